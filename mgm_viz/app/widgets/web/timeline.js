// The steps that the page holds for one transport bar, so that showing one needs no round trip.
// The bar and its followers are separate components, and find each other by the bar's name.

class Timeline {
  static named(name) {
    const all = (globalThis.mgmTimelines ??= new Map())
    if (!all.has(name)) all.set(name, new Timeline())
    return all.get(name)
  }

  step = null
  followers = new Set()
  held = new Map()
  arrivals = Promise.resolve()

  // Unpacking takes a moment, and what the server sent must still take effect in order.
  whenUnpacked(content, use) {
    this.arrivals = this.arrivals.then(async () => use(await content)).catch(reportError)
  }

  // A follower's frames by step. A newer revision voids those of the one before.
  frames(key, revision = 0) {
    if (!(this.held.get(key)?.revision >= revision)) this.held.set(key, {revision, frames: new Map()})
    return this.held.get(key).frames
  }

  keep({frames, steps}) {
    for (const {frames: held} of this.held.values()) {
      for (const step of held.keys()) if (!steps.includes(step)) held.delete(step)
    }
    for (const [key, revision, step, content] of frames) this.frames(key, revision).set(step, content)
    this.show(this.step)
  }

  has(step) {
    return this.followers.size > 0 && [...this.followers].every(({key}) => this.frames(key).has(step))
  }

  // What was being tried out on one step does not come along to another.
  move(step) {
    for (const follower of this.followers) follower.newest = null
    this.show(step)
  }

  show(step) {
    this.step = step
    for (const follower of this.followers) {
      const {key, newest} = follower
      const isNow = newest && (step === null || newest.step === step)
      const content = isNow ? newest.content : this.frames(key).get(step)
      if (content !== undefined && content !== follower.shown) follower.display(follower.shown = content)
    }
  }

  leave(follower) {
    this.followers.delete(follower)
  }
}

// Calls `display` with what a StepFollower should show. Returns what the timeline knows of it.
function followSteps(model, display) {
  const follower = {display}
  const receive = () => {
    const {bar, key, revision, step, packed} = model.frame
    if (!packed) return
    const timeline = (follower.timeline ??= bar ? Timeline.named(bar) : new Timeline())
    timeline.whenUnpacked(unpack(packed), (content) => {
      if (follower.removed) return
      Object.assign(follower, {key, newest: {step, content}})
      if (step === null) {
        timeline.leave(follower)
        return display(follower.shown = content)
      }
      timeline.frames(key, revision)
      timeline.followers.add(follower)
      timeline.show(timeline.step)
    })
  }
  model.on("frame", receive)
  model.on("remove", () => {
    follower.removed = true
    follower.timeline?.leave(follower)
  })
  receive()
  return follower
}
