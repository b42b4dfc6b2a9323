// Keeps the browser's copy of the points up to date, and carries each edit until it is confirmed.

const PAGE = Math.random().toString(36).slice(2)

export function render({model}) {
  const act = (...message) => model.send_msg(message)
  const offers = html("div", {class: "offers"})
  const send = ({page, serial, key, name, args}) => act("edit", page, serial, key, name, args)
  const seenHere = new Set(tabMemory("collections") ?? [])
  let serial = 0, isRestored = false

  onPage(model, "mgm-edit", ({detail: [name, ...args]}) => {
    const edit = {page: PAGE, serial: ++serial, key: model.state.open, name, args}
    COPIES.setUnconfirmed([...COPIES.unconfirmed, edit])
    if (isRestored) send(edit)
  }, {capture: true})

  const answers = {
    changed({count, changes, applied, ...about}) {
      const images = COPIES.own.get(about.key)?.images.slice(0, count) ?? []
      for (const [index, image] of changes) images[index] = image
      COPIES.put({...about, images})
      tabMemory("collections", [...seenHere.add(about.key)])
      answers.confirmed({key: about.key, applied})
    },
    confirmed({key, applied}) {
      COPIES.setUnconfirmed(COPIES.unconfirmed.filter((edit) => edit.key !== key || !(edit.serial <= applied[edit.page])))
    },
    removed: ({key}) => COPIES.remove(key),
    restored() {
      if (!isRestored) COPIES.unconfirmed.forEach(send)
      isRestored = true
    },
  }
  model.on("msg:custom", ([name, content]) => answers[name](content))

  function offer(copy) {
    const done = (action) => () => {
      action()
      row.remove()
    }
    const row = html("div", {class: "card offer"},
      html("p", {}, "This browser has points of ", html("b", {}, copy.name), " that you never downloaded, and that the server no longer has."),
      button("Restore", done(() => act("restore", [copy])), "primary"),
      button("Download", () => downloadCopy(copy)),
      button("Discard", done(() => COPIES.remove(copy.key))))
    offers.append(row)
  }

  // What this very tab was working on comes back unasked. Older work may be of other files.
  const kept = new Set(model.state.kept)
  const waiting = new Set(COPIES.unconfirmed.map(({key}) => key))
  const wasHere = new Set(seenHere)
  COPIES.all().then((copies) => {
    const lost = copies.filter(({key}) => !kept.has(key))
    const mine = lost.filter(({key, edited}) => wasHere.has(key) && (edited || waiting.has(key)))
    for (const copy of lost.filter((one) => !mine.includes(one))) {
      if (copy.unsaved) offer(copy)
      else if (!COPIES.own.has(copy.key)) COPIES.remove(copy.key)
    }
    act("restore", mine)
  })
  return offers
}
