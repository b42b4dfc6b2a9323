// The browser moves first, and tells the server after. It waits only for a step that it lacks.

const TELL_AFTER_MS = 60

export function render({model}) {
  const timeline = Timeline.named(model.timeline)
  let [timer, awaited] = [null, null]

  const tell = (step) => {
    clearTimeout(timer)
    timer = null
    model.send_msg({step, serial: awaited = Math.floor(1e9 * Math.random())})
  }
  const update = (step, answer) =>
    bar.update({step, count: model.summaries.length, summary: model.summaries[step] ?? ""}, answer)
  const bar = new Transport((step) => {
    if (!timeline.has(step)) {
      for (const follower of timeline.followers) follower.newest = null
      return tell(step)
    }
    timeline.move(step)
    timer ??= setTimeout(() => tell(timeline.step), TELL_AFTER_MS)
    update(step, true)
  }, model.page_keys)
  timeline.bar = bar
  bar.element.timeline = timeline
  // A click that follows at once must find the server at the step on show.
  timeline.flush = () => timer && tell(timeline.step)

  const adopt = ({step, serial}) => {
    const isAnswer = awaited !== null && serial === awaited
    if (isAnswer) awaited = null
    if (awaited !== null || timer) return
    timeline.show(step)
    update(step, isAnswer && bar.waiting)
  }
  const receive = async (message) => {
    for (const [name, url] of Object.entries(message.pictures ?? {})) PICTURES.set(name, url)
    const unpacked = async ([key, revision, step, packed]) => [key, revision, step, await unpack(packed)]
    if (message.frames) {
      timeline.whenUnpacked(Promise.all(message.frames.map(unpacked)), (frames) => {
        timeline.keep({frames, steps: message.steps})
      })
    }
    if (message.more) model.send_msg({more: true})
  }
  model.on(["position", "summaries"], () => timeline.whenUnpacked(model.position, adopt))
  model.on("msg:custom", receive)
  model.on("remove", () => {
    clearTimeout(timer)
    bar.remove()
    globalThis.mgmTimelines.delete(model.timeline)
  })
  adopt(model.position)
  model.send_msg({opened: true})
  return bar.element
}
