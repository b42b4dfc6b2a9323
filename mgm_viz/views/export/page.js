// Plays a recording: the page's stand-in for the server that answers the live views.

const SMALLEST_ZOOM = 0.7

async function play(packed, pictures) {
  const {values, summaries, state, size, bar, switches, views} = await unpack(packed)
  for (const [name, url] of Object.entries(pictures)) PICTURES.set(name, url)
  const main = document.querySelector("main")

  const place = (element, name, box) => {
    const [left, top, width, height] = box.map((length, k) => `${100 * length / size[k % 2]}%`)
    Object.assign(main.appendChild(html("div", {class: name}, element)).style, {left, top, width, height})
  }
  const sceneOf = ({scenes}) => recordedScene(values, scenes[switches.map((name) => state[name]).join()][state.step])
  const show = (changes, answer) => {
    Object.assign(state, changes)
    views.forEach((view, index) => cards[index].display(sceneOf(view)))
    transport.update({step: state.step, count: summaries.length, summary: summaries[state.step]}, answer)
  }
  const pick = ({type, token}) => {
    if (type !== "pick") return
    const [name, value] = token.split(":")
    if (name === "step") transport.jump(Number(value))
    else show({[name]: value}, false)
  }
  // Answering in the next frame lets a fast scrub skip the steps in between.
  const transport = new Transport((step) => requestAnimationFrame(() => show({step}, true)))
  const cards = views.map(() => new Card(pick))
  views.forEach(({name, box}, index) => place(cards[index].element, name, box))
  place(transport.element, "bar", bar)

  const fit = () => {
    const zoom = Math.min(innerWidth / size[0], innerHeight / (size[1] + 40))
    document.body.style.setProperty("--mgm-zoom", Math.max(SMALLEST_ZOOM, Math.min(zoom, 1.6)))
  }
  Object.assign(main.style, {minWidth: `${SMALLEST_ZOOM * size[0]}px`, minHeight: `${SMALLEST_ZOOM * size[1]}px`})
  addEventListener("resize", fit)
  fit()
  show({}, false)
}
