// What Bokeh's widgets lack. Each mend does nothing if Bokeh is not as it expects.

function* everyElement(root = document) {
  for (const element of root.querySelectorAll("*")) {
    yield element
    if (element.shadowRoot) yield* everyElement(element.shadowRoot)
  }
}

function viewOf(kind) {
  return globalThis.Bokeh?.Models?.[kind]?.prototype.default_view?.prototype
}

// A widget that is changed before it is first drawn throws, and the rest of the server's message is
// lost. That happens when a new tab's work ends at once. Drawing it takes up the change anyway.
function bearEarlyChanges() {
  let view = viewOf("Select")
  while (view && view.constructor.__name__ !== "WidgetView") view = Object.getPrototypeOf(view)
  const connect = view?.connect
  if (!connect) return
  view.connect = function (signal, slot) {
    return connect.call(this, signal, (...given) => {
      try {
        slot.apply(this, given)
      } catch (error) {
        if (this.el.shadowRoot.querySelector(":not(style, link)")) throw error
      }
    })
  }
}

// A check box, and the arrows of a number box, have no name for a screen reader.
function nameWidgets() {
  const name = (root) => {
    for (const element of everyElement(root)) {
      if (element.matches(".bk-spin-btn")) {
        filled(element, {"aria-label": element.matches(".bk-spin-btn-up") ? "Increase" : "Decrease", tabindex: -1}, [])
      } else if (element.type === "checkbox" && !element.labels.length && element.nextSibling?.matches?.(".bk-label")) {
        Object.assign(element.nextSibling, {id: "words", onclick: () => element.click()})
        element.setAttribute("aria-labelledby", "words")
      }
    }
  }
  for (const kind of ["Spinner", "Checkbox"]) {
    const view = viewOf(kind)
    const render = view?.render
    if (render) view.render = function () { render.call(this); name(this.el.shadowRoot) }
  }
  name(document)
}
