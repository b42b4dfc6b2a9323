export function render({model}) {
  const views = html("div", {class: "segments", role: "group", "aria-label": "View"})
  const undo = tool("undo", "Undo", () => edit("retrace", false), "Ctrl+Z")
  const redo = tool("redo", "Redo", () => edit("retrace", true), "Ctrl+Shift+Z")
  const files = button("", () => chooseFiles("files"), "", "file")
  const folder = button("", () => chooseFiles("folder"), "", "folder")
  const act = follow(model, (state) => {
    if (!views.children.length) {
      views.append(...state.views.map(([value, title]) =>
        html("button", {value, onclick: () => act("view", value)}, title)))
    }
    for (const one of views.children) {
      one.setAttribute("aria-pressed", one.value === state.view)
      one.hidden = state.needless.includes(one.value) && one.value !== state.view
    }
    undo.disabled = !state.undo
    redo.disabled = !state.redo
    files.lastChild.textContent = state.adds ? "Add files" : "Upload files"
    folder.lastChild.textContent = state.adds ? "Add a folder" : "Upload a folder"
  })
  const element = html("div", {class: "card bar"}, views, undo, redo, html("i"), files, folder)
  onKeys(model, element, (event, field) => {
    const key = event.key?.toLowerCase()
    // A name that is being typed keeps the browser's own undo.
    const typing = field?.type === "text" && field.value !== field.stored
    if (typing || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return false
    edit("retrace", key === "y" || event.shiftKey)
    return true
  })
  return element
}
