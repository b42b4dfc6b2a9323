const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}
const SCROLL_PAUSE_MS = 250

function pointRow(model, change, point) {
  const name = html("input", {
    type: "text", list: "names", placeholder: "No name", maxlength: 100, autocomplete: "off",
    spellcheck: false, "aria-label": `Name of point ${point}`,
    onfocus: () => change("select", model.state.image, point),
    onchange: () => change("rename", name.image, point, name.value),
    onkeydown: ({key, isComposing}) => {
      if (isComposing) return
      if (key === "Escape") name.value = name.stored
      if (key === "Escape" || key === "Enter") name.blur()
      if (key === "Enter") row.nextSibling?.querySelector("input").select()
    },
  })
  const row = html("li", {class: "point"},
    html("i", {onclick: () => change("select", model.state.image, point)}, point), name,
    tool("close", `Delete point ${point}`, () => change("delete", model.state.image, point)))
  row.show = ([text, color, ink], image, isChosen) => {
    row.firstChild.style.cssText = `background:${cssColor(color)};color:${cssColor(ink)}`
    // What is being typed stays, unless the name itself has changed.
    if (text !== name.stored || image !== name.image || !name.matches(":focus")) name.value = text
    Object.assign(name, {stored: text, image})
    if (isChosen && row.ariaCurrent !== "true") row.scrollIntoView({block: "nearest"})
    row.ariaCurrent = isChosen
  }
  return row
}

export function render({model}) {
  const [place, list, names] = [html("h2"), html("ol"), html("datalist", {id: "names"})]
  const empty = html("p", {class: "empty"}, "No points yet. Click on the image to place them, in any order.")
  const carry = button("Carry names to all images", () => act("carry"))
  // The chosen point is known here before the server has answered. -1 is the newest.
  let chosenHere = null
  const change = (name, image, ...rest) => {
    chosenHere = name === "add" ? -1 : name === "delete" ? null : rest[0]
    if (name === "select") act(name, image, ...rest)
    else edit(name, image, ...rest)
  }
  const act = follow(model, ({image, images, chosen, points, names: known}) => {
    if (!COPIES.unconfirmed.some(({name}) => name !== "retrace") || image !== place.image) chosenHere = chosen < 0 ? null : chosen
    place.image = image
    place.textContent = `Image ${image + 1} of ${images}`
    while (list.children.length > points.length) list.lastChild.remove()
    while (list.children.length < points.length) list.append(pointRow(model, change, list.children.length))
    points.forEach((point, k) => list.children[k].show(point, image, k === chosen))
    names.replaceChildren(...known.map((value) => html("option", {value})))
    list.hidden = !points.length
    empty.hidden = points.length > 0
    carry.disabled = !points.some(([text]) => text)
  })
  const element = html("div", {class: "card panel"},
    html("header", {},
      tool("previous", "Previous image", () => act("step", -1), "←"), place,
      tool("next", "Next image", () => act("step", 1), "→")),
    list, empty, names,
    html("footer", {}, carry,
      html("p", {class: "quiet"}, "Name the points of one image, and the matching names them in the rest.")))

  onKeys(model, element, ({key, shiftKey, ctrlKey, metaKey, altKey}, field) => {
    if (field || ctrlKey || metaKey || altKey) return false
    const onChosen = (name, ...rest) => chosenHere !== null && change(name, model.state.image, chosenHere, ...rest)
    if (key === "Delete" || key === "Backspace") onChosen("delete")
    else if (ARROWS[key] && shiftKey) onChosen("nudge", ...ARROWS[key])
    else if (ARROWS[key]?.[0]) act("step", ARROWS[key][0])
    else return false
    return true
  })
  onPointEdit(model, element, change)
  let scrolled = 0
  onPage(model, "wheel", (event) => {
    const scene = element.offsetParent && event.composedPath().find((one) => one.matches?.("svg.scene"))
    if (!scene || !event.deltaY) return
    event.preventDefault()
    if (event.timeStamp - scrolled < SCROLL_PAUSE_MS) return
    scrolled = event.timeStamp
    const {left, top} = scene.getBoundingClientRect()
    const zoom = Number(getComputedStyle(scene).getPropertyValue("--mgm-zoom")) || 1
    act("scroll", -Math.sign(event.deltaY), (event.clientX - left) / zoom, (event.clientY - top) / zoom)
  }, {passive: false})
  return element
}
