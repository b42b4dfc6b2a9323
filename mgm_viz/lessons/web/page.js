// The page of the lessons' file: its stand-in for the app's Learn tab.

class LessonsPage {
  constructor(course, details) {
    const query = new URLSearchParams(location.search)
    Object.assign(this, {course, details, places: {}, figures: [], presenting: query.get("present") === "true"})
    this.scheme = ["light", "dark"].find((scheme) => scheme === query.get("scheme"))
    const tool = (label, onclick) => html("button", {onclick}, label)
    this.presentButton = tool("Present", () => this.adjust({presenting: !this.presenting}))
    const isDark = () => this.scheme ? this.scheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches
    document.querySelector("header").append(
      this.presentButton, tool("Light or dark", () => this.adjust({scheme: isDark() ? "light" : "dark"})))
    addEventListener("keydown", ({key, defaultPrevented}) => {
      if (key === "Escape" && this.presenting && !defaultPrevented) this.adjust({presenting: false})
    })
    this.main = document.querySelector("main")
    this.contents = this.pane("contents")
    this.article = this.pane("article")
    this.stage = this.main.appendChild(html("div", {class: "stage"}))
    this.exercise = this.pane("exercise")
    const complaints = []
    this.place = linkedPlace(course, query, (text) => complaints.push(text))
    this.adjust({})
    if (complaints.length) {
      const close = html("button", {"aria-label": "Close", onclick: () => notice.remove()}, "✕")
      const notice = document.body.appendChild(html("div", {class: "card toast", role: "alert"}, complaints.join("\n"), close))
    }
  }

  // Each pane has a style of its own, as in the app.
  pane(name) {
    const pane = textPane((action) => this.act(...action.split(":")))
    this.main.appendChild(html("div", {class: name})).attachShadow({mode: "open"})
      .append(html("style", {}, this.course.paneStyle), html("div", {}, pane.root))
    return pane
  }

  adjust(changes) {
    Object.assign(this, changes)
    const {style} = document.documentElement
    style.colorScheme = this.scheme ?? "light dark"
    style.setProperty("--mgm-zoom", this.presenting ? 1.25 : 1)
    this.presentButton.setAttribute("aria-pressed", this.presenting)
    this.show(this.place)
  }

  act(action, name, value) {
    const {course, place} = this
    if (action === "lesson") this.show(this.places[name] ?? opening(name))
    else if (action === "knob") this.show(chosen(course, place, name, value))
    else if (action === "guess") this.show({...place, guess: Number(name)})
    else if (action === "undo") this.show({...place, wiring: null, held: null})
  }

  // New figures and a new bar, so that no lesson opens already playing.
  buildStage(number) {
    for (const part of [this.transport, ...this.figures.map(({card}) => card)]) part?.remove()
    // Answering in the next frame lets a fast scrub skip the steps in between.
    const transport = this.transport = new Transport((step) => requestAnimationFrame(() => {
      if (transport === this.transport) this.show(sought(this.course, this.place, step), true)
    }))
    this.figures = Object.keys(this.course.lessons[number].rooms).map((name) => {
      const figure = {name, room: 0}
      figure.card = new Card((message) => this.figures.includes(figure) && this.answer(figure, message), "learn")
      figure.card.bar = () => transport
      figure.card.link(name)
      return figure
    })
    this.stage.dataset.lesson = number
    this.stage.replaceChildren(
      ...this.figures.map(({name, card}, k) => html("div", {class: `${name} ${k ? "small" : "large"}`}, card.element)),
      html("div", {class: "bar"}, transport.element))
  }

  answer(figure, message) {
    const {course, place} = this
    const {type, token = "", x, y} = message
    const numbers = numbersOf(token)
    if (type === "resize") {
      const room = course.nearestRoom(place.number, figure.name, message)
      if (room !== figure.room) this.draw(Object.assign(figure, {room}))
    } else if (type === "detail") {
      recordedDetail(this.details, figure.card, message.name)
    } else if (type === "drag") {
      this.show(dragged(course, place, numbers, course.pointNear(figure.card.scene, x, y)))
    } else if (type === "pick") {
      if (token.startsWith("step:")) this.transport.jump(numbers[0])
      else if (token.startsWith("matching:")) this.show(rewired(course, place, [numbers]))
      else if (token.startsWith("point:")) this.show(touched(course, place, numbers))
    }
  }

  draw({name, room, card}) {
    card.display(this.course.scene(this.place, name, room))
  }

  show(place, isAnswer = false) {
    const {course} = this
    this.place = this.places[place.number] = place
    if (this.stage.dataset.lesson !== place.number) this.buildStage(place.number)
    this.contents.show(course.lessons[place.number].contents)
    for (const button of this.contents.root.querySelectorAll("button")) {
      button.classList.toggle("done", Boolean(this.places[numbersOf(button.value)[0]]?.revealed))
    }
    this.article.show(course.article(place, this.presenting))
    this.exercise.show(course.exercise(place))
    for (const figure of this.figures) this.draw(figure)
    const {narration} = course.words(place)
    this.transport.update({step: place.step, count: narration.length, summary: narration[place.step]}, isAnswer)
    const own = Object.entries({scheme: this.scheme, present: this.presenting}).filter(([, value]) => value)
    try {
      history.replaceState(null, "", `?${new URLSearchParams([...linkTo(place), ...own])}${location.hash}`)
    } catch {
      // A sandboxed frame, as on some course pages, may not change its address.
    }
  }
}

async function openLessons(packed, pictures, details) {
  for (const [name, url] of Object.entries(pictures)) PICTURES.set(name, url)
  globalThis.lessonsPage = new LessonsPage(new Course(await unpack(packed)), details)
}
