// The transport bar: play, pause, step, scrub and speed, with a line that says what the step did.
// It asks `seek(step)` for one step at a time and waits for `update`, so frames drop and never queue.

const STEP_MS = 1200
const SPEEDS = [0.25, 0.5, 1, 2, 4]
const TRANSPORT_ICONS = {
  first: "M6 5v14M18 6l-8 6 8 6z", back: "M15 6l-6 6 6 6", forward: "M9 6l6 6-6 6",
  last: "M18 5v14M6 6l8 6-8 6z", play: "M8 5.5v13l11-6.5z", pause: "M7 6h3v12H7zM14 6h3v12h-3z",
}

class Transport {
  // With `pageKeys` the keys work anywhere on the page; without, only while the bar has the focus.
  constructor(seek, pageKeys = true) {
    Object.assign(this, {seek, step: 0, wanted: 0, count: 0, waiting: false, playing: false})
    const button = (name, label, onclick) =>
      html("button", {class: name, title: label, "aria-label": label, onclick}, icon(TRANSPORT_ICONS[name]))
    this.playButton = button("play", "Play", () => this.play(!this.playing))
    this.slider = html("input", {
      type: "range", min: 0, max: 0, value: 0, "aria-label": "Step",
      oninput: () => this.jump(Number(this.slider.value)),
    })
    this.ticks = html("div", {class: "ticks", "aria-hidden": true})
    this.speed = html("select", {"aria-label": "Speed", title: "Speed"},
      ...SPEEDS.map((value) => html("option", {value}, `${value}×`)))
    this.speed.value = 1
    this.position = html("strong")
    this.summary = html("span")
    this.element = html("div", {class: "card transport"},
      html("div", {class: "buttons"},
        button("first", "First step", () => this.jump(0)),
        button("back", "Previous step", () => this.jump(this.wanted - 1)),
        this.playButton,
        button("forward", "Next step", () => this.jump(this.wanted + 1)),
        button("last", "Last step", () => this.jump(this.count - 1))),
      html("div", {class: "scrubber"}, this.slider, this.ticks),
      this.speed,
      html("p", {class: "status", role: "status"}, this.position, " ", this.summary))
    this.keyTarget = pageKeys ? document : this.element
    this.onKey = (event) => this.key(event)
    this.onPress = (event) => { this.clicked = event.composedPath() }
    this.keyTarget.addEventListener("keydown", this.onKey)
    this.keyTarget.addEventListener("pointerdown", this.onPress)
  }

  remove() {
    clearTimeout(this.timer)
    this.keyTarget.removeEventListener("keydown", this.onKey)
    this.keyTarget.removeEventListener("pointerdown", this.onPress)
  }

  // `answer` is true when this is the reply to a seek, and false when the step was set elsewhere.
  update({step, count, summary}, answer = true) {
    if (count !== this.count) {
      this.slider.max = Math.max(0, count - 1)
      const every = Math.ceil(count / 12)
      const tick = (_, index) => html("i", {}, index % every ? "" : String(index))
      this.ticks.replaceChildren(...Array.from({length: count}, tick))
    }
    const hasMoved = answer || step !== this.step
    Object.assign(this, {step, count})
    if (answer) this.waiting = false
    else if (!this.waiting) this.wanted = step
    setText(this.position, count ? `Step ${step} of ${count - 1}` : "")
    setText(this.summary, summary)
    this.element.dataset.step = step
    this.request(this.wanted)
    if (this.playing && hasMoved) this.schedule()
  }

  request(step) {
    this.slider.value = this.wanted = Math.max(0, Math.min(step, this.count - 1))
    this.slider.style.setProperty("--done", this.wanted / Math.max(1, this.count - 1))
    if (this.waiting || this.wanted === this.step) return
    this.waiting = true
    this.seek(this.wanted)
  }

  jump(step) {
    if (this.playing) this.play(false)
    this.request(step)
  }

  play(playing) {
    clearTimeout(this.timer)
    this.playing = playing && this.count > 1
    const name = this.playing ? "Pause" : "Play"
    this.playButton.replaceChildren(icon(TRANSPORT_ICONS[name.toLowerCase()]))
    filled(this.playButton, {title: `${name} (space)`, "aria-label": name}, [])
    if (this.playing) this.request(this.wanted >= this.count - 1 ? 0 : this.wanted + 1)
  }

  schedule() {
    clearTimeout(this.timer)
    if (this.waiting) return
    if (this.step >= this.count - 1) return this.play(false)
    const advance = () => this.element.clientWidth ? this.request(this.step + 1) : this.play(false)
    this.timer = setTimeout(advance, STEP_MS / Number(this.speed.value))
  }

  key(event) {
    if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) return
    if (!this.element.clientWidth) return
    const target = event.composedPath()[0]
    const typing = target.matches?.("input:not([type=range]), select, textarea, [contenteditable]")
    const sliding = target.matches?.("input[type=range], [role=slider], [role=tab]")
    // A button reached by keyboard keeps Space for itself; one that was merely clicked does not.
    const pressing = target.matches?.("button, summary, a") && !this.clicked?.includes(target)
    if (typing) return
    if (event.key === " " && !pressing) this.play(!this.playing)
    else if (event.key === "ArrowRight" && !sliding) this.jump(this.wanted + 1)
    else if (event.key === "ArrowLeft" && !sliding) this.jump(this.wanted - 1)
    else return
    event.preventDefault()
  }
}
