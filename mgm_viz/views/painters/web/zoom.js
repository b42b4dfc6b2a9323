// Magnifying a scene that has pictures: by wheel, pinch or key, and panning it by drag or key.

const MOST_ZOOM = 40
const PHOTO_LAYERS = ["photos", "canvases"]
const PAN_KEYS = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}
const ZOOM_KEYS = {"+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0}

class Lens {
  scale = 1
  x = 0
  y = 0
  touches = new Map()

  constructor(pointer, changed) {
    Object.assign(this, {pointer, changed, element: pointer.painter.element})
    const listen = (type, listener) => this.element.addEventListener(type, listener, {passive: false})
    listen("wheel", (event) => this.wheel(event))
    listen("pointerdown", (event) => this.press(event))
    listen("pointermove", (event) => this.drag(event))
    for (const type of ["pointerup", "pointercancel"]) listen(type, (event) => this.touches.delete(event.pointerId))
    listen("keydown", (event) => this.key(event))
    // One finger scrolls the page, unless it holds a dot; two never do.
    listen("touchmove", (event) => {
      if (event.cancelable && (pointer.dragged || (this.enabled && event.touches.length > 1))) event.preventDefault()
    })
  }

  // On photos the marks grow little, so that they cover less of what is under them.
  get growth() {
    return this.onPhotos ? Math.min(this.scale ** 0.35, 2) : this.scale
  }

  // The magnification stays from step to step, and ends when other photos are shown.
  follow({layers, switches, axes}) {
    const photos = layers.filter(({name}) => PHOTO_LAYERS.includes(name))
    const pictures = layers.filter(({mark}) => mark === "picture")
    this.onPhotos = photos.length > 0
    this.enabled = !axes && photos.length + pictures.length > 0 && !switches.some(({name}) => name === "zoom")
    const subject = JSON.stringify(photos.map(({rows, columns}) => columns.bitmap ?? rows))
    if (subject !== this.subject || !this.enabled) Object.assign(this, {subject, scale: 1, x: 0, y: 0})
    this.element.classList.toggle("zoomable", this.enabled)
  }

  // Pans to a newly chosen point that is out of sight.
  reveal(mark) {
    const isNew = mark?.row.key !== this.revealed
    this.revealed = mark?.row.key
    const [x, y] = mark?.place ?? [0, 0]
    if (!isNew || (x >= 0 && y >= 0 && x <= this.width && y <= this.height)) return
    this.move(1, [x, y], [this.width / 2, this.height / 2])
  }

  resize(width, height) {
    if (this.width && width && height) Object.assign(this, {x: this.x * width / this.width, y: this.y * height / this.height})
    if (width && height) Object.assign(this, {width, height})
  }

  // What was at `from` comes to lie at `to`, `factor` times as large.
  move(factor, from, to = from) {
    const scale = Math.max(1, Math.min(this.scale * factor, MOST_ZOOM))
    const corner = (offset, axis, length) =>
      Math.max(length * (1 - scale), Math.min(0, to[axis] - (from[axis] - offset) * scale / this.scale))
    Object.assign(this, {x: corner(this.x, 0, this.width), y: corner(this.y, 1, this.height), scale})
    this.pointer.cancel()
    this.changed()
  }

  fit() {
    this.move(0, [0, 0])
  }

  wheel(event) {
    // A wheel that is already scrolling the page cannot be taken over.
    if (!this.enabled || !event.deltaY || !event.cancelable) return
    // With nothing to zoom out of, the wheel scrolls the page as usual.
    if (this.scale === 1 && event.deltaY > 0 && !event.ctrlKey) return
    event.preventDefault()
    // A pinch on a trackpad arrives as a wheel with the control key, in far smaller turns.
    const pixels = event.deltaY * (event.deltaMode ? 33 : 1) * (event.ctrlKey ? 4 : 1)
    this.move(2 ** (-Math.max(-240, Math.min(pixels, 240)) / 300), this.pointer.pixel(event))
  }

  press(event) {
    if (event.isPrimary) this.touches.clear()
    if (this.enabled && event.button === 0) this.touches.set(event.pointerId, this.pointer.pixel(event))
    if (this.touches.size > 1) this.pointer.cancel()
  }

  drag(event) {
    if (!event.buttons) this.touches.delete(event.pointerId)
    const [from, to] = [this.touches.get(event.pointerId), this.pointer.pixel(event)]
    if (!from || this.pointer.dragged) return
    const apart = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0)
    const other = [...this.touches].find(([id]) => id !== event.pointerId)?.[1]
    if (other) {
      const middle = ([x, y]) => [(x + other[0]) / 2, (y + other[1]) / 2]
      this.move(apart(to, other) / (apart(from, other) || 1), middle(from), middle(to))
    } else if (this.scale > 1 && (!this.pointer.pressed || apart(from, to) > 4)) {
      this.element.setPointerCapture(event.pointerId)
      this.move(1, from, to)
    } else {
      return
    }
    this.touches.set(event.pointerId, to)
  }

  key(event) {
    if (!this.enabled || event.ctrlKey || event.metaKey || event.altKey) return
    const middle = [this.width / 2, this.height / 2]
    const pan = event.shiftKey && this.scale > 1 && PAN_KEYS[event.key]
    if (pan) this.move(1, middle, middle.map((value, axis) => value + 60 * pan[axis]))
    else if (event.key in ZOOM_KEYS) this.move(ZOOM_KEYS[event.key], middle)
    else return
    event.preventDefault()
  }
}

// Larger versions of the pictures, by name. Each is fetched when the screen would show its pixels.
const DETAILS = (globalThis.mgmDetails ??= new Map())

class Details {
  asked = new Map()

  constructor(painter, report) {
    Object.assign(this, {painter, report})
  }

  // It is decoded first, so that the photo does not blink.
  static async add(name, url) {
    const image = html("img", {src: url})
    await image.decode().catch(() => {})
    if (image.naturalWidth > (DETAILS.get(name)?.naturalWidth ?? 0)) DETAILS.set(name, image)
  }

  askSoon(width, height) {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      for (const {row, place} of this.painter.marks()) {
        if (!row.bitmap) continue
        const [x, y, w, h] = place
        if (x > width || y > height || x + w < 0 || y + h < 0) continue
        const side = 2 ** Math.ceil(Math.log2(devicePixelRatio * Math.max(w, h)))
        if (side <= (this.asked.get(row.bitmap) ?? 128)) continue
        this.asked.set(row.bitmap, side)
        this.report({type: "detail", name: row.bitmap, side})
      }
    }, 150)
  }
}
