// Makes `shown` look like `wanted` while keeping its elements, and with them focus and scrolling.
function patch(shown, wanted) {
  const nodes = [...wanted.childNodes]
  while (shown.childNodes.length > nodes.length) shown.lastChild.remove()
  nodes.forEach((node, index) => {
    const there = shown.childNodes[index]
    if (!there) return shown.append(node)
    if (there.isEqualNode(node)) return
    if (there.nodeName !== node.nodeName || !(node instanceof HTMLElement)) return there.replaceWith(node)
    for (const {name, value} of node.attributes) there.setAttribute(name, value)
    for (const name of there.getAttributeNames()) {
      if (!node.hasAttribute(name) && name !== "open") there.removeAttribute(name)
    }
    patch(there, node)
  })
}

// HTML with buttons: `show(content)` updates it, and a button calls `act(value)`.
function textPane(act) {
  const root = document.createElement("div")
  const find = (selector) => root.querySelector(selector)
  const show = (content) => {
    const [lesson, reply] = [find("article")?.dataset.lesson, find(".reply")?.textContent]
    const template = document.createElement("template")
    template.innerHTML = content
    patch(root, template.content)
    if (lesson !== find("article")?.dataset.lesson) {
      find(".scroll").scrollTo({top: 0, behavior: "instant"})
      if (lesson) find("h1").focus()
    } else if (reply !== find(".reply")?.textContent) {
      find(".scroll").scrollTop = find(".scroll").scrollHeight
    }
  }
  root.addEventListener("click", ({target}) => {
    const action = target.closest("button")?.value
    if (!action) return
    act(action)
    // A focused button would keep Space for itself, and Play is what comes next.
    if (action.startsWith("guess")) find(".reply").focus({preventScroll: true})
  })
  return {root, show}
}
