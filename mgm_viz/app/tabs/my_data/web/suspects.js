const FAULTS = {swapped: "Wrong labels", misplaced: "Misplaced", count: "Wrong count", mirrored: "Mirrored"}

function suspectRow(act, [image, kind, reason, fix, canFix, accepted], place, isChosen) {
  const row = html("li", {class: "suspect", "aria-current": isChosen},
    html("button", {class: "summary", onclick: () => act("choose", place)},
      html("b", {}, image),
      html("span", {class: `tag ${accepted ? "fixed" : ""}`}, accepted ? "Fixed" : FAULTS[kind] ?? kind),
      html("span", {class: "reason"}, reason)))
  if (!isChosen) return row
  const decide = accepted ? button("Take back", () => act("take_back", place))
    : button("Accept fix", () => act("accept", place), "primary", "check")
  row.append(html("p", {}, fix),
    html("div", {class: "actions"}, canFix ? decide : "", button("Edit", () => act("edit", place))))
  return row
}

export function render({model}) {
  const [title, list] = [html("h2"), html("ol", {"aria-label": "Suspects"})]
  const about = html("p", {class: "empty"},
    "The audit compares each image with the shape that the others show. It finds swapped labels, misplaced points and wrong counts.")
  const again = button("Audit again", () => act("start"))
  const all = button("Accept all fixes", () => act("accept"))
  const download = button("Download the fixed file", () => act("download"))
  const act = follow(model, ({done, running, chosen, suspects}) => {
    const count = suspects.length
    title.textContent = !done ? "Suspects" : count > 1 ? `${count} suspects, worst first` : `${count || "No"} suspect${count ? "" : "s"}`
    const hadFocus = list.matches(":focus-within")
    list.replaceChildren(...suspects.map((one, place) => suspectRow(act, one, place, place === chosen)))
    list.children[chosen]?.scrollIntoView({block: "nearest"})
    if (hadFocus) list.children[chosen]?.firstChild.focus()
    list.hidden = all.hidden = download.hidden = !count
    about.hidden = count > 0
    again.disabled = running
    all.disabled = !suspects.some(([, , , , canFix, accepted]) => canFix && !accepted)
    download.disabled = !suspects.some((one) => one.at(-1))
  })
  const element = html("div", {class: "card panel"},
    html("header", {class: "plain"}, title), list, about, html("footer", {}, all, download, again))
  onKeys(model, element, ({key, altKey, metaKey}, field) => {
    const step = !field && !altKey && !metaKey && {ArrowLeft: -1, ArrowRight: 1}[key]
    if (step) act("choose", model.state.chosen + step)
    return Boolean(step)
  })
  return element
}
