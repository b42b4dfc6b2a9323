// Plays a recording: the page's stand-in for the server that answers the live views.

async function play(packed, pictures, details) {
  const {values, summaries, state, size, switches, drafts} = await unpack(packed)
  for (const [name, url] of Object.entries(pictures)) PICTURES.set(name, url)
  const main = document.querySelector("main")

  const display = (card) => {
    const setting = switches.map((name) => state[name]).join()
    card.display(recordedScene(values, card.draft.scenes[setting][state.step]))
  }
  const show = (changes, answer) => {
    Object.assign(state, changes)
    cards.forEach(display)
    transport.update({step: state.step, count: summaries.length, summary: summaries[state.step]}, answer)
  }
  const pick = (token) => {
    const [name, value] = token.split(":")
    if (name === "step") transport.jump(Number(value))
    else show({[name]: value}, false)
  }
  const cardOf = (view) => {
    const own = drafts.filter((draft) => draft.view === view)
    const card = new Card(({type, token, name, width, height}) => {
      if (type === "pick") pick(token)
      if (type === "detail") recordedDetail(details, card, name)
      if (type !== "resize") return
      const misfit = ({room}) => Math.abs(Math.log(room[0] / width)) + Math.abs(Math.log(room[1] / height))
      const best = own.toSorted((first, second) => misfit(first) - misfit(second))[0]
      if (best !== card.draft) requestAnimationFrame(() => display(Object.assign(card, {draft: best})))
    })
    card.link(view)
    main.append(html("div", {class: view}, card.element))
    return Object.assign(card, {draft: own[0], bar: () => transport})
  }
  const transport = new Transport((step) => show({step}, true))
  const cards = [...new Set(drafts.map(({view}) => view))].map(cardOf)
  main.append(html("div", {class: "bar"}, transport.element))

  // On a large screen the type grows with the pictures.
  const fit = () => {
    const zoom = Math.min(innerWidth / size[0], innerHeight / (size[1] + 40))
    document.body.style.setProperty("--mgm-zoom", innerWidth > 900 ? Math.max(0.85, Math.min(zoom, 1.6)) : 1)
  }
  addEventListener("resize", fit)
  fit()
  show({}, false)
}
