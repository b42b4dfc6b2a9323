// A student's place in the file's lessons: how it moves, and how a link holds it. The rules are
// those of place.py and the keys those of the app's links; the same browser tests run on both.
// A point is [image, node].

const ANSWER_LETTERS = ["a", "b", "c"]

function opening(number) {
  return {number, choices: {}, guess: null, step: 0, revealed: false, wiring: null, held: null}
}

function sought(course, place, wanted) {
  const last = course.lastStep(place)
  const step = Math.max(0, Math.min(wanted, last))
  const dropped = course.lessons[place.number].wires.playsOwn ? {} : {wiring: null, held: null}
  return {...place, step, revealed: place.revealed || step === last, ...dropped}
}

function chosen(course, place, knob, value) {
  const choices = {...place.choices, [knob]: value}
  if (value === course.lessons[place.number].opening[knob]) delete choices[knob]
  const moved = {...place, choices, wiring: null, held: null}
  return sought(course, moved, place.step === course.lastStep(place) ? Infinity : place.step)
}

function rewired(course, place, wiring) {
  return {...place, wiring, held: null, step: place.revealed ? course.lastStep(place) : 0}
}

// Picks a point up, puts it down again, or matches it with the one that is held.
function touched(course, place, point) {
  const {held} = place
  if (held?.[0] === point[0] || !held) return {...place, held: `${held}` === `${point}` ? null : point}
  const [[from, start], [to, end]] = [held, point].sort((a, b) => a[0] - b[0])
  const {images} = course.lessons[place.number].wires
  const wiring = structuredClone(course.wiring(place))
  const partners = wiring[from * (2 * images - from - 1) / 2 + to - from - 1]
  partners[partners.indexOf(end)] = partners[start]
  partners[start] = end
  return rewired(course, place, wiring)
}

// A drag that changes nothing counts as a click.
function dragged(course, place, point, target) {
  if (target && target[0] !== point[0]) {
    const moved = touched(course, {...place, held: point}, target)
    if (written(moved.wiring) !== written(course.wiring(place))) return moved
  }
  return {...place, held: `${place.held}` === `${point}` ? null : point}
}

function written(wiring) {
  return wiring.map((pair) => pair.join("")).join("-")
}

function linkTo({number, choices, step, guess, revealed, wiring}) {
  const values = {lesson: number, ...choices, step, guess: ANSWER_LETTERS[guess], revealed, wiring: wiring && written(wiring)}
  return Object.entries(values).filter(([, value]) => value).map(([key, value]) => [`learn.${key}`, value])
}

// What is wrong in a link goes to `complain`, and is left out.
function linkedPlace(course, query, complain) {
  const read = (key, isValid, rule) => {
    const text = query.get(`learn.${key}`)
    if (text === null || isValid(text)) return text
    complain(`The link's learn.${key}=${text.slice(0, 40)} was ignored: ${rule}.`)
    return null
  }
  const oneOf = (key, options) => read(key, (text) => options.includes(text), `it must be one of ${options.join(", ")}`)
  let place = opening(oneOf("lesson", Object.keys(course.lessons)) ?? "1")
  const {knobs, wires} = course.lessons[place.number]
  for (const knob of new Set(Object.values(course.lessons).flatMap((lesson) => Object.keys(lesson.knobs)))) {
    const value = knobs[knob] ? oneOf(knob, knobs[knob]) : read(knob, () => false, `lesson ${place.number} has no such setting`)
    if (value !== null) place = chosen(course, place, knob, value)
  }
  const guess = oneOf("guess", ANSWER_LETTERS)
  place.guess = guess && ANSWER_LETTERS.indexOf(guess)
  place.revealed = oneOf("revealed", ["true", "false"]) === "true"
  place = sought(course, place, Number(read("step", (text) => /^\d{1,3}$/.test(text), "it must be a step's number")))
  const digits = wires ? [...Array(wires.landmarks).keys()].join("") : ""
  const isWiring = (text) => wires && text.split("-").length === course.wiring(place).length
    && text.split("-").every((pair) => [...pair].sort().join("") === digits)
  const rule = wires ? `it must order the digits ${digits}, once for each pair` : "this lesson's matches cannot be rewired"
  const wiring = read("wiring", isWiring, rule)?.split("-").map((pair) => [...pair].map(Number))
  if (!wiring) return place
  return wires.playsOwn ? {...place, wiring} : rewired(course, place, wiring)
}
