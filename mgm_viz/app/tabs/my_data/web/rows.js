// A list of names that can be chosen, changed and deleted.

// `on` has select(), rename(text) and remove(). The row's `owner` is what the text was shown for.
function nameRow(label, number, on) {
  const name = html("input", {
    type: "text", list: "names", placeholder: "No name", maxlength: 100, autocomplete: "off",
    spellcheck: false, "aria-label": `Name of ${label}`,
    onfocus: on.select,
    onchange: () => on.rename(name.value),
    onblur: () => setTimeout(() => row.shown && !COPIES.unconfirmed.length && row.show(row.shown), 500),
    onkeydown: ({key, isComposing}) => {
      if (isComposing) return
      if (key === "Escape") name.value = name.stored
      if (key === "Escape" || key === "Enter") name.blur()
      if (key === "Enter") row.nextSibling?.querySelector("input").select()
    },
  })
  const [dot, aside] = [html("i", {onclick: on.select}), html("small")]
  const row = html("li", {class: "point"}, dot, name, aside, tool("close", `Delete ${label}`, on.remove))
  row.show = (shown) => {
    const {text, color, ink, badge = number, owner, isChosen, isPlaced = false, isUnsure = false, note = "", tip = ""} = row.shown = shown
    dot.textContent = badge
    dot.style.cssText = `--color:${cssColor(color)};--ink:${cssColor(ink)}`
    row.classList.toggle("placed", isPlaced)
    row.classList.toggle("unsure", isUnsure)
    Object.assign(aside, {textContent: note, title: tip})
    // What is being typed stays, unless the name itself has changed.
    if (text !== name.stored || owner !== row.owner || !name.matches(":focus")) name.value = text
    name.stored = row.stored = text
    row.owner = owner
    if (isChosen && row.ariaCurrent !== "true") row.scrollIntoView({block: "nearest"})
    row.ariaCurrent = isChosen
  }
  return row
}

function fillRows(list, count, newRow) {
  while (list.children.length > count) list.lastChild.remove()
  while (list.children.length < count) list.append(newRow(list.children.length))
}

function keyHelp(entries) {
  return html("dl", {class: "keys quiet"},
    ...entries.flatMap(([keys, words]) => [html("dt", {}, ...keys.split(" ").map((key) => html("kbd", {}, key))), html("dd", {}, words)]))
}
