// Hovering, clicking, dragging and their keyboard equivalents on a painted scene.

// Views with the same channel light up the same groups together.
const LIGHTS = (globalThis.mgmLights ??= new EventTarget())
const FINGER = 18

class Pointer {
  constructor(painter, tip, channel, report) {
    Object.assign(this, {painter, tip, channel, report, current: null, lit: ""})
    this.onLight = ({detail}) => this.light(detail)
    LIGHTS.addEventListener(channel, this.onLight)
    filled(painter.element, {
      onpointermove: (event) => this.dragged ? this.drag(event) : this.hoverAt(event),
      // A finger leaves as it lifts, and what it touched should stay lit and named.
      onpointerleave: (event) => event.pointerType === "touch" || this.enter(null),
      onpointercancel: () => this.cancel(),
      onpointerdown: (event) => this.press(event),
      onpointerup: (event) => this.release(event),
      onkeydown: (event) => this.key(event),
      onblur: () => this.enter(null),
    }, [])
  }

  remove() {
    LIGHTS.removeEventListener(this.channel, this.onLight)
  }

  // A finger is wider than a dot, so it takes the nearest one within its reach.
  markAt(event) {
    let [found, reach] = [event.target.closest(".live"), FINGER]
    if (event.pointerType !== "touch" || found?.disc) return found
    const [x, y] = this.pixel(event)
    for (const element of this.painter.marks()) {
      if (!element.disc || !(element.row.pick || element.row.drag)) continue
      const distance = Math.hypot(element.place[0] - x, element.place[1] - y)
      if (distance < reach) [found, reach] = [element, distance]
    }
    return found
  }

  hoverAt(event) {
    if (event.pointerType !== "touch") this.enter(this.markAt(event))
  }

  // The press has become a scroll, a pan or a pinch.
  cancel() {
    const {pressed, dragged} = this
    if (dragged?.moved) pressed.mark.move(pressed, pressed.place = dragged.from)
    this.pressed = this.dragged = null
    this.enter(null)
  }

  pixel(event) {
    const {left, top} = this.painter.element.getBoundingClientRect()
    return [event.clientX - left, event.clientY - top]
  }

  send(type, token, [x, y]) {
    const {frame} = this.painter
    this.report({type, token, x: frame.x.invert(x), y: frame.y.invert(y)})
  }

  enter(element) {
    if (element === this.current) return
    this.current?.classList.remove("current")
    this.current = element
    element?.classList.add("current")
    const hover = element?.row.hover ?? ""
    if (hover !== (this.hover ?? "")) this.report({type: "hover", token: this.hover = hover})
    const group = element?.row.group.split(" ")[0] ?? ""
    if (group !== this.lit) LIGHTS.dispatchEvent(new CustomEvent(this.channel, {detail: group}))
    this.showTip()
  }

  refresh() {
    if (this.current && !this.current.isConnected) this.enter(null)
    if (this.lit) this.light(this.lit)
    this.showTip()
  }

  light(group) {
    this.lit = group
    let any = false
    for (const element of this.painter.marks()) {
      if (!element.row.group) continue
      const lit = group !== "" && element.row.group.split(" ").includes(group)
      element.classList.toggle("lit", lit)
      any ||= lit
    }
    this.painter.element.classList.toggle("lighting", any)
  }

  showTip() {
    const {tip, current} = this
    setText(tip, current?.row.tip ?? "")
    if (tip.hidden !== !tip.shownText) tip.hidden = !tip.shownText
    if (tip.hidden) return
    const mark = current.getBoundingClientRect()
    const middle = current.row.x0 !== undefined || mark.height > 90
    const [above, below] = middle ? Array(2).fill(mark.top + mark.height / 2) : [mark.top, mark.bottom]
    const left = mark.left + (mark.width - tip.offsetWidth) / 2
    const top = above - tip.offsetHeight - 10
    tip.style.left = `${Math.max(6, Math.min(left, innerWidth - tip.offsetWidth - 6))}px`
    tip.style.top = `${top > 6 ? top : below + 10}px`
  }

  press(event) {
    this.pressed = event.button === 0 ? this.markAt(event) : null
    if (event.pointerType === "touch") this.enter(this.pressed)
    if (!this.pressed?.row.drag) return
    this.dragged = {start: this.pixel(event), from: this.pressed.place, moved: false}
    this.painter.element.setPointerCapture(event.pointerId)
  }

  drag(event) {
    const [x, y] = this.pixel(event)
    const {dragged, pressed} = this
    dragged.moved ||= Math.hypot(x - dragged.start[0], y - dragged.start[1]) > 3
    if (!dragged.moved) return
    this.tip.hidden = true
    this.painter.gliding.delete(pressed)
    pressed.mark.move(pressed, pressed.place = [x, y])
  }

  release(event) {
    const {pressed, dragged} = this
    this.pressed = this.dragged = null
    if (dragged?.moved) this.send("drag", pressed.row.drag, this.pixel(event))
    else if (pressed?.row.pick) this.send("pick", pressed.row.pick, this.pixel(event))
  }

  // Up and down walk through the marks; left and right stay with the transport bar.
  key(event) {
    const direction = {ArrowDown: 1, ArrowUp: -1}[event.key]
    if (event.shiftKey) return
    if (direction) {
      const marks = [...this.painter.marks()].filter(({row}) => row.pick || row.hover)
      const index = marks.indexOf(this.current)
      this.enter(marks.at(index < 0 ? Math.min(0, direction) : (index + direction) % marks.length) ?? null)
    } else if (event.key === "Enter" && this.current?.row.pick) {
      const {left, top, width, height} = this.current.getBoundingClientRect()
      const centre = this.pixel({clientX: left + width / 2, clientY: top + height / 2})
      this.send("pick", this.current.row.pick, centre)
    } else if (event.key === "Escape" && this.current) {
      this.enter(null)
    } else {
      return
    }
    event.preventDefault()
  }
}
