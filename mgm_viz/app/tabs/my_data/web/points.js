const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}

const REVIEW_KEYS = [["Enter", "accept, and go on"], ["← →", "another image"], ["↑ ↓", "another point"], ["Shift ←", "nudge the point"]]

export function render({model}) {
  const [place, list, names] = [html("h2"), html("ol"), html("datalist", {id: "names"})]
  const empty = html("p", {class: "empty"})
  const doubt = html("p", {class: "doubt"})
  const carry = button("Carry names to all images", () => act("carry"))
  const naming = html("footer", {}, carry,
    html("p", {class: "quiet"}, "Name the points of one image, and the matching names them in the rest."))
  const accept = button("Accept", () => edit("accept", model.state.image), "primary", "check")
  const clear = button("No object", () => edit("clear", model.state.image))
  clear.title = "This photo does not show the object: it gets no points"
  const keys = keyHelp(REVIEW_KEYS)
  const reviewing = html("footer", {}, html("div", {class: "pair"}, accept, clear), keys)
  const newRow = (point) => {
    const row = nameRow(`point ${point}`, point, {
      select: () => change("select", model.state.image, point),
      rename: (text) => change("rename", row.owner, point, text),
      remove: () => change("delete", model.state.image, point),
    })
    return row
  }
  // The chosen point is known here before the server has answered. -1 is the newest.
  let chosenHere = null
  const change = (name, image, ...rest) => {
    chosenHere = name === "add" ? -1 : name === "delete" ? null : rest[0]
    if (name === "select") act(name, image, ...rest)
    else edit(name, image, ...rest)
  }
  const act = follow(model, ({image, images, chosen, points, numbers, names: known, doubt: words, matchable, missing, review}) => {
    if (!COPIES.unconfirmed.some(({name}) => name !== "retrace") || image !== place.image) chosenHere = chosen < 0 ? null : chosen
    place.image = image
    place.replaceChildren(...!review || review.place < 0 ? [`Image ${image + 1} of ${images}`]
      : [`${review.place + 1} of ${review.length}, least sure first`, html("small", {}, `${review.left} left to review`)])
    fillRows(list, points.length, newRow)
    points.forEach(([text, color, ink, confidence, isUnsure], k) => list.children[k].show({
      text, color, ink, badge: numbers[k], owner: image, isChosen: k === chosen, isPlaced: confidence !== null, isUnsure,
      note: confidence?.toFixed(2) ?? "", tip: "The model's confidence, from 0 to 1",
    }))
    doubt.textContent = words
    doubt.hidden = !words
    naming.hidden = !matchable || Boolean(review)
    reviewing.hidden = !review && !words && points.every((point) => point[3] === null)
    keys.hidden = !review
    accept.lastChild.textContent = review?.accepted ? "Accepted: go on" : points.length ? "Accept" : "Leave it without points"
    clear.hidden = !points.length
    empty.textContent = missing ? `If the object is here, click its landmarks in turn, starting with “${missing}”.`
      : "No points yet. Click on the image to place them, in any order."
    names.replaceChildren(...known.map((value) => html("option", {value})))
    list.hidden = !points.length
    empty.hidden = points.length > 0
    carry.disabled = !points.some(([text]) => text)
  })
  const element = html("div", {class: "card panel"},
    html("header", {},
      tool("previous", "Previous image", () => act("step", -1), "←"), place,
      tool("next", "Next image", () => act("step", 1), "→")),
    doubt, list, empty, names, naming, reviewing)

  onKeys(model, element, ({key, shiftKey, ctrlKey, metaKey, altKey, repeat}, field, onButton) => {
    if (field || ctrlKey || metaKey || altKey) return false
    const onChosen = (name, ...rest) => chosenHere !== null && change(name, model.state.image, chosenHere, ...rest)
    if (key === "Delete" || key === "Backspace") onChosen("delete")
    else if (ARROWS[key] && shiftKey) onChosen("nudge", ...ARROWS[key].map((step) => step * (repeat ? 4 : 1)))
    else if (ARROWS[key]?.[0]) act("step", ARROWS[key][0])
    else if (!model.state.review) return false
    else if (key === "Enter" && onButton) return false
    else if (key === "Enter") repeat || edit("accept", model.state.image)
    else if (ARROWS[key] && model.state.points.length) {
      const count = model.state.points.length
      change("select", model.state.image, ((chosenHere ?? -1) + ARROWS[key][1] + count) % count)
    } else return false
    return true
  })
  onPointEdit(model, element, change)
  return element
}
