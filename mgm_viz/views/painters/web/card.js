// A view's frame: its title, switches, painted scene, legend and the line on how to read it.
// `report` receives {type: "pick" | "hover" | "drag", token, x, y}, {type: "resize", width, height}
// {type: "pictures", names} for pictures that the page lacks, and {type: "detail", name, side}.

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

// The text alternative: what the picture is, what it shows now, and how to use it by keyboard.
function inWords({title, caption, notice, legend, layers}, zoomable) {
  const keys = legend.map(({label, low}) => low ? `${low} to ${label}` : label).join(", ")
  const selects = layers.some(({columns}) => columns.pick?.length)
  return [
    `${title || "Nothing is drawn yet"}.`, notice, caption, keys && `Legend: ${keys}.`,
    selects && "Up and down move through the marks; Enter selects.", zoomable && "Plus and minus zoom.",
  ].filter(Boolean).join(" ")
}

class Card {
  constructor(report, channel = "page") {
    this.report = report
    this.title = html("h2")
    this.switches = html("div", {class: "switches"})
    this.legend = html("div", {class: "legend"})
    this.caption = html("p", {class: "caption"})
    this.notice = html("p", {class: "notice"})
    const canvas = svg("svg", {class: "scene", tabindex: 0, role: "img", "aria-label": "Nothing is drawn yet"})
    const tip = html("div", {class: "tip", role: "status", hidden: ""})
    this.fit = html("button", {class: "fit", hidden: "", title: "Zoom out (0)", onclick: () => this.lens.fit()})
    this.room = html("div", {class: "room"}, canvas, this.notice, this.fit)
    this.header = html("header", {}, this.title, this.switches)
    this.footer = html("footer", {}, this.legend, this.caption)
    this.element = html("section", {class: "card"}, this.header, this.room, this.footer, tip)
    this.painter = new Painter(canvas)
    this.pointer = new Pointer(this.painter, tip, channel, report)
    this.lens = new Lens(this.pointer, () => this.paintSoon())
    this.details = new Details(this.painter, report)
    this.filling = new Filling(this.element, () => this.bar?.())
    this.header.append(this.filling.button)
    this.observer = new ResizeObserver(() => this.resized())
    this.observer.observe(this.room)
  }

  remove() {
    this.observer.disconnect()
    this.pointer.remove()
    this.filling.remove()
  }

  // On a page of its own, the address names the card that fills the window.
  link(name) {
    this.filling.name = name
  }

  async addPictures(pictures = {}, details = {}) {
    for (const [name, url] of Object.entries(pictures)) PICTURES.set(name, url)
    await Promise.all(Object.entries(details).map(([name, url]) => Details.add(name, url)))
    this.paint(true)
  }

  display(scene) {
    const isFirst = !this.scene?.title
    this.scene = scene
    setText(this.title, scene.title)
    setText(this.caption, scene.caption)
    setText(this.notice, scene.notice)
    this.title.hidden = !scene.title
    refill(this.legend, scene.legend, () => scene.legend.map(legendEntry))
    this.lens.follow(scene)
    set(this.painter.element, {"aria-label": inWords(scene, this.lens.enabled)})
    set(this.element, {"data-title": scene.title})
    this.showSwitches(scene.switches)
    this.paint(true)
    this.element.dispatchEvent(new CustomEvent("mgm-painted", {bubbles: true, composed: true}))
    const names = scene.layers.flatMap(({columns}) => columns.bitmap ?? []).filter((n) => !PICTURES.has(n))
    if (names.length) this.report({type: "pictures", names})
    if (isFirst && this.filling.on) this.filling.set(true)
  }

  // Switches are kept while their options stay, so that they keep the keyboard's focus.
  showSwitches(switches) {
    const existing = new Map([...this.switches.children].map((element) => [element.signature, element]))
    const elements = switches.map((choice) => {
      const signature = JSON.stringify([choice.name, choice.options])
      const element = existing.get(signature) ?? switchElement(choice, this.report)
      existing.delete(element.signature = signature)
      if (choice.menu && element.value !== choice.value) element.value = choice.value
      if (!choice.menu) for (const b of element.children) set(b, {"aria-pressed": b.value === choice.value})
      return element
    })
    for (const stale of existing.values()) stale.remove()
    elements.forEach((element, index) => {
      const there = this.switches.children[index]
      if (there !== element) this.switches.insertBefore(element, there ?? null)
    })
  }

  paint(glide) {
    const {scene, width, height, zoom, lens} = this
    if (!scene || !width || !height) return
    const isClose = lens.scale > 1 || this.filling.on
    const urlOf = (name) => (isClose && DETAILS.get(name)?.getAttribute("src")) || (PICTURES.get(name) ?? "")
    this.painter.paint(scene, {width, height, zoom, lens, urlOf}, glide)
    this.pointer.refresh()
    lens.reveal(this.painter.layers.get("dot:chosen-accent")?.firstChild)
    this.painter.element.classList.toggle("zoomed", lens.scale > 1)
    if (this.fit.hidden !== (lens.scale === 1)) this.fit.hidden = lens.scale === 1
    setText(this.fit, `${lens.scale.toFixed(1)}× · Fit`)
    if (isClose) this.details.askSoon(width, height)
  }

  paintSoon() {
    cancelAnimationFrame(this.request)
    this.request = requestAnimationFrame(() => this.paint(false))
  }

  // Measuring while painting would make the browser lay the page out once for each view.
  resized() {
    const outer = `${this.element.clientWidth} ${this.element.clientHeight}`
    const [width, height] = [this.room.clientWidth, this.room.clientHeight]
    const zoom = Number(getComputedStyle(this.element).getPropertyValue("--mgm-zoom")) || 1
    // A line that one step's caption frees is not taken: every step would be drawn anew for it.
    const isLoose = outer === this.outer && width === this.width && zoom === this.zoom && height >= this.height
    if (isLoose && height - this.height < 40 * zoom) return
    Object.assign(this, {outer, width, height, zoom})
    this.lens.resize(width, height)
    this.paint(false)
    if (width && height) this.report({type: "resize", width: width / zoom, height: height / zoom})
    requestAnimationFrame(() => this.filling.followLink())
  }
}
