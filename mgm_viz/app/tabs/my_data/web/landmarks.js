export function render({model}) {
  const list = html("ol", {"aria-label": "Landmarks"})
  const empty = html("p", {class: "empty"}, "No point has a name yet.")
  const newRow = (place) => {
    const row = nameRow(`landmark ${place}`, place, {
      select: () => act("choose", row.stored),
      rename: (text) => edit("rename_landmark", row.stored, text),
      remove: () => edit("delete_landmark", row.stored),
    })
    return row
  }
  const act = follow(model, ({chosen, landmarks}) => {
    fillRows(list, landmarks.length, newRow)
    landmarks.forEach(([text, color, ink, unsure], place) => list.children[place].show({
      text, color, ink, isChosen: place === chosen, note: unsure ? `${unsure} unsure` : "", isUnsure: true,
    }))
    list.hidden = !landmarks.length
    empty.hidden = landmarks.length > 0
  })
  const element = html("div", {class: "card panel"},
    html("header", {class: "plain"}, html("h2", {}, "Landmarks")), list, empty,
    html("footer", {}, html("p", {class: "quiet"}, "Renaming or deleting a landmark here does so in every image."),
      keyHelp([["← →", "another landmark"]])))
  onKeys(model, element, ({key, altKey, metaKey}, field) => {
    const step = !field && !altKey && !metaKey && {ArrowLeft: -1, ArrowRight: 1}[key]
    const {chosen, landmarks} = model.state
    if (step && landmarks.length) act("choose", landmarks.at((chosen + step) % landmarks.length)[0])
    return Boolean(step)
  })
  onPointEdit(model, element, (name, ...rest) => name === "move" && edit(name, ...rest))
  return element
}
