// A scene that recording.py stored, as a copy whose layers and columns may be replaced.
function recordedScene(values, number) {
  const columnsOf = (layer) => Object.entries(layer.columns).map(([name, column]) => [name, values[column]])
  const scene = values[number]
  return {...scene, layers: scene.layers.map((layer) => ({...layer, columns: Object.fromEntries(columnsOf(layer))}))}
}
