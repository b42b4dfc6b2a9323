// The lessons as standalone.py recorded them: the words and the scenes for any place.

class Course {
  constructor(content) {
    Object.assign(this, content)
  }

  scenario({number, choices}) {
    const {opening, scenarios} = this.lessons[number]
    return scenarios[Object.values({...opening, ...choices}).join()]
  }

  lastStep(place) {
    return this.scenario(place).played[0].narration.length - 1
  }

  // The matches on show.
  wiring(place) {
    return place.wiring ?? this.scenario(place).wirings[place.step]
  }

  // The narration and the outcome.
  words(place) {
    const {played, rewired, cycles} = this.scenario(place)
    if (!place.wiring) return played[Number(place.revealed)]
    return cycles ? new Cycles(cycles, place.wiring) : rewired[written(place.wiring)]
  }

  article(place, presenting) {
    const moved = Boolean(Object.keys(place.choices).length || place.wiring)
    return this.scenario(place).articles[JSON.stringify([place.guess, place.revealed, moved, presenting])]
  }

  exercise(place) {
    const outcome = place.revealed || place.wiring ? this.words(place).outcome : ""
    const text = this.scenario(place)[place.wiring ? "rewiredExercise" : "exercise"]
    return text.replace(/(<p class="outcome".*?>).*?(?=<\/p>)/, (_, start) => start + outcome)
  }

  // `room` counts among the sizes at which the figure was recorded.
  scene(place, figure, room) {
    const {cycles, held} = this.scenario(place)
    const words = this.words(place)
    const moment = place.wiring && !cycles ? Number(place.revealed) : place.step
    const scene = recordedScene(this.values, (words.pattern ?? words).scenes[figure][room][moment])
    if (words.pattern) words.redraw(figure, scene, place.step)
    const points = scene.layers.findIndex(({columns}) => columns.drag)
    if (place.held && points >= 0) {
      const {caption, ring} = held[place.held][room]
      scene.caption = caption
      scene.layers.splice(points, 0, ring)
    }
    return scene
  }

  nearestRoom(number, figure, {width, height}) {
    const misfits = this.lessons[number].rooms[figure].map(([w, h]) => {
      const [across, down] = [Math.log(width / w), Math.log(height / h)]
      // A scene keeps its shape, so the shape matters most; and shrinking crowds its text.
      return Math.abs(across - down) + Math.max(Math.min(across, down), -2.5 * Math.min(across, down))
    })
    return misfits.indexOf(Math.min(...misfits))
  }

  // The landmark on which a drag ended, if any.
  pointNear(scene, x, y) {
    const points = scene.layers.find(({name}) => name === "points").columns
    const distances = points.x.map((_, k) => Math.hypot(points.x[k] - x, points.y[k] - y))
    const least = Math.min(...distances)
    return least > this.reach ? null : numbersOf(points.pick[distances.indexOf(least)])
  }
}

function numbersOf(token) {
  return token.split(":").slice(1).map(Number)
}
