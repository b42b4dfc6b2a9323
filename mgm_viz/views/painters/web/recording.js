// A scene that recording.py stored, as a copy whose layers and columns may be replaced.
function recordedScene(values, number) {
  const columnsOf = (layer) => Object.entries(layer.columns).map(([name, column]) => [name, values[column]])
  const scene = values[number]
  return {...scene, layers: scene.layers.map((layer) => ({...layer, columns: Object.fromEntries(columnsOf(layer))}))}
}

// Answers a card's request for detail, by cutting the picture out of its photo.
async function recordedDetail(details, card, name) {
  const detail = details.find(({crops}) => name in crops)
  if (!detail || DETAILS.has(name)) return
  const photo = html("img", {src: detail.url})
  await new Promise((loaded) => { photo.onload = loaded })
  const [x, y, w, h] = detail.crops[name].map((share, k) => share * (k % 2 ? photo.naturalHeight : photo.naturalWidth))
  const canvas = html("canvas", {width: Math.round(w), height: Math.round(h)})
  canvas.getContext("2d").drawImage(photo, x, y, w, h, 0, 0, canvas.width, canvas.height)
  card.addPictures({}, {[name]: canvas.toDataURL("image/jpeg", 0.93)})
}
