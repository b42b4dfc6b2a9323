// A view's frame: its title, switches, painted scene, legend and the line on how to read it.
// `report` receives {type: "pick" | "hover" | "drag", token, x, y}, {type: "resize", width, height}
// and {type: "pictures", names} for pictures that the page lacks.

function legendEntry({label, color, shape, low}) {
  const swatch = html("i", {class: `swatch ${shape}`})
  if (shape === "ramp") {
    const stops = [0, (RAMP_LEVELS - 1) / 2, RAMP_LEVELS - 1].map((level) => cssColor(`${color}-${level}`))
    swatch.style.background = `linear-gradient(90deg, ${stops})`
  } else {
    swatch.style.color = cssColor(color)
  }
  return html("span", {}, low, swatch, label)
}

function switchElement({name, options, label, menu}, report) {
  const pick = (value) => report({type: "pick", token: `${name}:${value}`})
  if (menu) {
    const items = options.map(([value, text]) => html("option", {value}, text))
    return html("select", {"aria-label": label, title: label, onchange: (e) => pick(e.target.value)}, ...items)
  }
  const buttons = options.map(([value, text]) => html("button", {value, onclick: () => pick(value)}, text))
  return html("div", {class: "segments", role: "group", "aria-label": label}, ...buttons)
}

class Card {
  constructor(report, channel = "page") {
    this.report = report
    this.title = html("h2")
    this.switches = html("div", {class: "switches"})
    this.legend = html("div", {class: "legend"})
    this.caption = html("p", {class: "caption"})
    this.notice = html("p", {class: "notice"})
    const canvas = svg("svg", {class: "scene", tabindex: 0, role: "group"})
    const tip = html("div", {class: "tip", role: "status", hidden: ""})
    this.room = html("div", {class: "room"}, canvas, this.notice)
    this.element = html("section", {class: "card"},
      html("header", {}, this.title, this.switches), this.room, this.legend, this.caption, tip)
    this.painter = new Painter(canvas)
    this.pointer = new Pointer(this.painter, tip, channel, report)
    this.observer = new ResizeObserver(() => this.resized())
    this.observer.observe(this.room)
  }

  remove() {
    this.observer.disconnect()
    this.pointer.remove()
  }

  async show(packed, pictures = {}) {
    for (const [name, url] of Object.entries(pictures)) PICTURES.set(name, url)
    if (!packed) return
    this.newest = packed
    const scene = await unpack(packed)
    if (this.newest === packed) this.display(scene)
  }

  display(scene) {
    this.scene = scene
    this.title.textContent = scene.title
    this.caption.textContent = this.caption.title = scene.caption
    this.notice.textContent = scene.notice
    refill(this.legend, scene.legend, () => scene.legend.map(legendEntry))
    this.painter.element.setAttribute("aria-label",
      `${scene.title}. ${scene.caption} Up and down move through the marks; Enter selects.`)
    this.element.dataset.title = scene.title
    this.showSwitches(scene.switches)
    this.paint(true)
    this.element.dispatchEvent(new CustomEvent("mgm-painted", {bubbles: true, composed: true}))
    const names = scene.layers.flatMap(({columns}) => columns.bitmap ?? []).filter((n) => !PICTURES.has(n))
    if (names.length) this.report({type: "pictures", names})
  }

  // Switches are kept while their options stay, so that they keep the keyboard's focus.
  showSwitches(switches) {
    const existing = new Map([...this.switches.children].map((element) => [element.signature, element]))
    const elements = switches.map((choice) => {
      const signature = JSON.stringify([choice.name, choice.options])
      const element = existing.get(signature) ?? switchElement(choice, this.report)
      existing.delete(element.signature = signature)
      if (choice.menu) element.value = choice.value
      else for (const b of element.children) b.setAttribute("aria-pressed", b.value === choice.value)
      return element
    })
    for (const stale of existing.values()) stale.remove()
    elements.forEach((element, index) => {
      const there = this.switches.children[index]
      if (there !== element) this.switches.insertBefore(element, there ?? null)
    })
  }

  paint(glide) {
    if (!this.scene || !this.width || !this.height) return
    this.painter.paint(this.scene, this.width, this.height, this.zoom, glide)
    this.pointer.refresh()
  }

  // Measuring while painting would make the browser lay the page out once for each view.
  resized() {
    const [width, height] = [this.room.clientWidth, this.room.clientHeight]
    const zoom = Number(getComputedStyle(this.element).getPropertyValue("--mgm-zoom")) || 1
    Object.assign(this, {width, height, zoom})
    this.paint(false)
    if (width && height) this.report({type: "resize", width: width / zoom, height: height / zoom})
  }
}
