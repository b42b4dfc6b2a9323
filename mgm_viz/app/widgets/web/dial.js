// A slider with a way back to the solver's own value or, for a replay, a play button.

const REPLAY_MS = {whole: 14000, slowest: 900, fastest: 30}

export function render({model}) {
  let [dial, waiting, wanted, timer] = [{}, false, null, null]

  const fill = () => slider.style.setProperty("--done", slider.value / slider.max)
  const send = () => {
    if (waiting || wanted === null) return
    follower.timeline.flush?.()
    model.send_msg({value: wanted})
    ;[waiting, wanted] = [true, null]
  }
  const turn = (value) => {
    slider.value = wanted = value
    fill()
    send()
  }
  const stop = () => {
    clearInterval(timer)
    timer = null
  }
  const advance = () => {
    const next = Number(slider.value) + 1
    if (next >= dial.end || !element.offsetParent) stop()
    turn(Math.min(next, dial.end))
  }
  const press = () => {
    const {plays, usual, end} = dial
    if (!plays) return turn(usual)
    if (timer) stop()
    else {
      const {whole, slowest, fastest} = REPLAY_MS
      timer = setInterval(advance, Math.max(fastest, Math.min(slowest, whole / end)))
      if (Number(slider.value) >= end) turn(0)
    }
    show()
  }
  const show = () => {
    const {label, value, end, stride, text, usual, plays} = dial
    element.hidden = label === undefined
    if (!plays) stop()
    if (element.hidden) return
    name.textContent = plays ? "" : label
    reading.textContent = text
    filled(slider, {max: end, step: stride, "aria-label": label, "aria-valuetext": text}, [])
    // While values are on their way, the thumb stays under the pointer.
    if (!waiting) slider.value = value
    fill()
    button.textContent = plays ? (timer ? "Pause" : label) : `Solver's ${usual.toFixed(2)}`
    button.className = plays ? "plays" : ""
    button.disabled = !plays && value === usual
  }

  const slider = html("input", {type: "range", min: 0, oninput: () => { stop(); turn(Number(slider.value)) }})
  const [name, reading, button] = [html("span"), html("output"), html("button", {onclick: press})]
  const element = html("div", {class: "dial"}, name, slider, reading, button)
  const follower = followSteps(model, (fields) => {
    dial = fields
    show()
  })
  model.on("answers", () => follower.timeline.whenUnpacked(null, () => {
    waiting = false
    send()
    show()
  }))
  model.on("remove", stop)
  show()
  return element
}
