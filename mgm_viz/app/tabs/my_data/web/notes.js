export function render({model}) {
  const element = html("div", {class: "stack"})
  const menus = (list, isRetry) => list.map(([name, label, value, choices]) => {
    const menu = html("select", {onchange: () => act("option", name, menu.value, isRetry)}, ...options(choices))
    menu.value = value
    return html("label", {}, label, menu)
  })
  const note = (attributes, body, controls, ...rest) => html("div", attributes, icon(ICONS.warning),
    html("div", {class: "body"}, body, html("div", {class: "controls"}, ...controls)), ...rest)
  const act = follow(model, ({trouble, cures, retry, count, warnings, options: reading}) => {
    const notes = []
    if (trouble) {
      const controls = [...menus(retry, true), ...cures.map((title) => button(title, () => act("cure", title)))]
      notes.push(note({class: "note trouble", role: "alert"}, html("p", {}, trouble), controls,
        tool("close", "Dismiss", () => act("dismiss"))))
    }
    if (count || reading.length) {
      const rest = count > warnings.length ? [`${count - warnings.length} more warnings are not shown.`] : []
      const list = html("ul", {tabindex: 0, "aria-label": "Warnings"},
        ...[...warnings, ...rest].map((text) => html("li", {}, text)))
      const total = html("b", {}, count > 1 ? `${count} warnings` : "")
      notes.push(note({class: `note ${count ? "warnings" : "plain"}`}, list, menus(reading, false), total))
    }
    element.replaceChildren(...notes)
  })
  return element
}
