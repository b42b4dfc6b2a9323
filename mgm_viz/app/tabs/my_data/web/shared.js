// What the tab's elements have in common.

const ICONS = {
  upload: "M12 16V4M7 9l5-5 5 5M4 15v3a2 2 0 0 0 2 2h12a2 2 0 0 0 2-2v-3",
  file: "M14 3H7a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2V8zM14 3v5h5M12 11.5v6M9 14.5h6",
  folder: "M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z",
  image: "M4 5h16v14H4zM4 16l5-5 4 4 2-2 5 5M15.5 9h.01",
  table: "M4 5h16v14H4zM4 10h16M4 14.5h16M10 5v14",
  points: "M6 17a2 2 0 1 0 .01 0M12 4a2 2 0 1 0 .01 0M18 13a2 2 0 1 0 .01 0M7 17l4-9M13.2 7.7l3.7 5.5M8 18.4l8-2.7",
  play: "M12 3a9 9 0 1 0 .01 0M10 8.5l5.5 3.5-5.5 3.5z",
  undo: "M9 14L4 9l5-5M4 9h10a6 6 0 0 1 0 12h-3",
  redo: "M15 14l5-5-5-5M20 9H10a6 6 0 0 0 0 12h3",
  previous: "M14.5 6l-6 6 6 6",
  next: "M9.5 6l6 6-6 6",
  close: "M6 6l12 12M18 6L6 18",
  place: "M12 8a4 4 0 1 0 .01 0M12 2.5V6M12 18v3.5M2.5 12H6M18 12h3.5M12 12h.01",
  check: "M5 12.5l4.5 4.5L19 7.5",
  warning: "M12 4l9 16H3zM12 10v4.5M12 17.2v.01",
}

// Draws now and at each new state. Returns the function that reports an action to the server.
function follow(model, draw) {
  const show = () => Object.keys(model.state).length && draw(model.state)
  model.on("state", show)
  queueMicrotask(show)
  return (...message) => model.send_msg(message)
}

function button(label, onclick, kind = "", picture = "") {
  return html("button", {class: `button ${kind}`, onclick}, picture && icon(ICONS[picture]), html("span", {}, label))
}

function tool(picture, label, onclick, keys = "") {
  const title = keys ? `${label} (${keys})` : label
  return html("button", {class: "tool", title, "aria-label": label, onclick}, icon(ICONS[picture]))
}

function options(entries) {
  return entries.map(([value, text]) => html("option", {value}, text))
}

// The receiver owns the file dialogs, so that every way in shares one upload.
function chooseFiles(kind) {
  document.dispatchEvent(new CustomEvent("mgm-choose", {detail: kind}))
}

// An edit goes by way of the backup, which sends it again if the connection is lost.
function edit(...detail) {
  document.dispatchEvent(new CustomEvent("mgm-edit", {detail}))
}

// Turns clicks and drags on a scene into edits in the image's own pixels, while `element` is on
// show. The tokens are those of `edit_token`.
function onPointEdit(model, element, change) {
  onPage(model, "mgm-report", (event) => {
    const {type, token = "", x, y} = event.detail
    const [kind, ...numbers] = token.split(":")
    if (!element.offsetParent || !["add", "point"].includes(kind) || type === "hover") return
    event.preventDefault()
    const [image, point, a, b, c, d, e, f] = numbers.map(Number)
    const place = [a * x + b * y + c, d * x + e * y + f, 1 / Math.hypot(a, d)]
    if (kind === "add") change("add", image, ...place)
    else if (type === "drag") change("move", image, point, ...place)
    else change("select", image, point)
  }, {capture: true})
}

// Listens to the whole page for as long as the component lives.
function onPage(model, type, listener, settings = {}) {
  window.addEventListener(type, listener, settings)
  model.on("remove", () => window.removeEventListener(type, listener, settings))
}

// Calls `handle(event, field, onButton)` while `element` is on show. It returns true if it took the
// key. A button counts only if the keyboard went there: one that was clicked keeps the focus too.
function onKeys(model, element, handle) {
  let tabbedTo = null
  onPage(model, "keyup", (event) => { if (event.key === "Tab") tabbedTo = event.composedPath()[0] }, {capture: true})
  onPage(model, "keydown", (event) => {
    const target = event.composedPath()[0]
    const field = target.matches?.("input, select, textarea") ? target : null
    if (!element.offsetParent || !handle(event, field, target === tabbedTo && target.matches("button, a"))) return
    event.preventDefault()
    event.stopPropagation()
  }, {capture: true})
}
