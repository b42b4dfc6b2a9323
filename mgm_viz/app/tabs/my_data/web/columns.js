export function render({model}) {
  const element = html("div", {class: "tables"})
  let drawn = "", open = -1

  const summary = (table, number, {refused, changeable}) => {
    const entry = (role, names, kind = "") => html("li", {class: kind, title: names}, html("span", {}, role), names)
    const entries = refused ? [html("li", {class: "ask"}, "Say which columns are x and y, and the image and label if it has them.")]
      : [...table.summary.map(([role, names]) => entry(role, names)),
        ...table.unused ? [entry("not used", table.unused, "unused")] : []]
    const change = button(open === number ? "Close" : `Change ${table.arrays ? "arrays" : "columns"}`, () => {
      open = open === number ? -1 : number
      draw()
      element.querySelectorAll(".change")[number].focus()
    }, "change")
    change.setAttribute("aria-expanded", open === number)
    change.hidden = !changeable || (refused && model.state.tables.length === 1)
    return html("header", {}, icon(ICONS.table), html("b", {title: table.title}, table.title), html("ul", {}, ...entries), change)
  }

  const chooser = (table, number, {chosen}) => {
    const isNumber = (text) => /^([-+−]?[\d.,]+(e[-+]?\d+)?|na|nan|)$/i.test(text)
    const menus = table.columns.map(([title, role, words], index) => {
      const known = table.roles.some(([value]) => value === role)
      const menu = html("select", {"aria-label": `Role of ${title}`, onchange: () => choose(index)},
        ...options(known ? table.roles : [...table.roles, [role, words]]))
      menu.value = role
      return menu
    })
    const cards = table.columns.map(([title, , , examples], index) => html("div", {class: "column"},
      menus[index], html("b", {title}, title), ...examples.map((text) => html("span", {title: text}, text.replace(/^.*[/\\](?=.*\.)/, "…/") || "\u00a0"))))
    const count = (role) => menus.filter((menu) => menu.value === role).length
    const hint = html("span", {class: "quiet", role: "status"})
    const read = button("Read with these", () => act("read", number, menus.map((menu) => menu.value)), "primary")

    function choose(index) {
      const role = menus[index].value
      if (role === "xy" && !table.arrays) {
        for (let at = index; table.columns[at]?.[3].every(isNumber) || at === index; at++) menus[at].value = "xy"[(at - index) % 2]
      }
      // A row has one of each of these, so the earlier choice gives way.
      if (["image", "label", "object"].includes(role)) {
        menus.forEach((menu, at) => at !== index && menu.value === role && (menu.value = "unused"))
      }
      check()
    }
    function check() {
      cards.forEach((card, index) => card.classList.toggle("idle", ["unused", "box", "row number"].includes(menus[index].value)))
      const [xs, ys] = [count("x"), count("y")]
      hint.textContent = xs !== ys ? `${xs} of x and ${ys} of y. Each x needs a y.`
        : xs + count("xy") ? "" : `Choose ${table.arrays ? "the points" : "an x and a y"}.`
      read.disabled = Boolean(hint.textContent)
    }
    check()
    return html("div", {class: "chooser"}, html("div", {class: "columns"}, ...cards),
      html("footer", {}, read, ...chosen ? [button("Guess again", () => act("guess"))] : [], hint))
  }

  function draw() {
    const state = model.state
    element.replaceChildren(...state.tables.map((table, number) => html("section", {class: "card", "aria-label": `Columns of ${table.title}`},
      summary(table, number, state), ...open === number ? [chooser(table, number, state)] : [])))
  }

  // The menus keep what the visitor has set until another reading arrives.
  const act = follow(model, (state) => {
    if (drawn === JSON.stringify(state)) return
    drawn = JSON.stringify(state)
    open = state.refused ? 0 : -1
    draw()
  })
  return element
}
