// A card that fills the window, over its transport bar: by its button, the F key or `#full=NAME`.
// It rises to the browser's top layer, which nothing around it, as in a notebook, can clip.

const FILL_ICONS = {
  fill: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5", restore: "M9 4v5H4M20 9h-5V4M15 20v-5h5M4 15h5v5",
}

function raise(element, raised) {
  if (raised) element.popover = "manual"
  if (raised) element.showPopover()
  else element.removeAttribute("popover")
}

class Filling {
  on = false

  // `bar` returns the transport bar that should stay in reach, if there is one.
  constructor(card, bar) {
    Object.assign(this, {card, bar, listening: new AbortController()})
    this.button = html("button", {class: "fill", onclick: () => this.set(!this.on)})
    this.label()
    const {signal} = this.listening
    document.addEventListener("keydown", (event) => this.key(event), {capture: true, signal})
    card.addEventListener("pointerenter", () => { globalThis.mgmHovered = card })
    addEventListener("hashchange", () => this.followLink(), {signal})
  }

  remove() {
    this.listening.abort()
    if (this.on) this.set(false)
  }

  label() {
    const [text, key] = this.on ? ["Back to all views", "Esc"] : ["Fill the window", "F"]
    this.button.replaceChildren(icon(this.on ? FILL_ICONS.restore : FILL_ICONS.fill))
    filled(this.button, {title: `${text} (${key})`, "aria-label": text}, [])
  }

  set(on) {
    if (on) globalThis.mgmFilling?.set(false)
    globalThis.mgmFilling = on ? this : null
    this.on = on
    const bar = this.bar()?.element
    this.card.classList.toggle("over-bar", Boolean(bar))
    // The bar leaves its room behind, or every other card would be drawn anew for the gain.
    if (bar?.parentElement) bar.parentElement.style.minHeight = on ? `${bar.offsetHeight}px` : ""
    for (const element of bar ? [this.card, bar] : [this.card]) raise(element, on && element.isConnected)
    this.label()
    if (on) document.dispatchEvent(new Event("mgm-filled"))
    if (!this.name || on === this.isLinked()) return
    try {
      history.replaceState(null, "", location.href.split("#")[0] + (on ? `#full=${this.name}` : ""))
    } catch {
      this.name = ""  // A sandboxed frame, as on some course pages, may not change its address.
    }
  }

  isLinked() {
    return Boolean(this.name) && location.hash === `#full=${this.name}`
  }

  // A card that goes out of sight, as when another tab is opened, gives the window back.
  followLink() {
    const wanted = this.card.clientWidth > 0 && (this.name ? this.isLinked() : this.on)
    if (wanted !== this.on) this.set(wanted)
  }

  // F takes the card under the pointer or, with the pointer on none, the one that has the focus.
  key(event) {
    if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) return
    const path = event.composedPath()
    if (this.on && event.key === "Tab") return this.cycle(event, path[0])
    if (path[0].matches?.("input:not([type=range]), textarea, [contenteditable]")) return
    const chosen = this.card.matches(":hover") || (path.includes(this.card) && !globalThis.mgmHovered?.matches(":hover"))
    const isF = event.key?.toLowerCase() === "f"
    if (this.on ? !isF && event.key !== "Escape" : !isF || !chosen || globalThis.mgmFilling) return
    event.preventDefault()
    this.set(!this.on)
  }

  // The focus stays out of what the card covers.
  cycle(event, focused) {
    const stops = [this.card, this.bar()?.element]
      .flatMap((part) => [...part?.querySelectorAll("button, select, input, [tabindex]") ?? []])
      .filter((stop) => stop.getClientRects().length)
    const index = stops.indexOf(focused)
    stops.at(event.shiftKey ? Math.max(index, 0) - 1 : (index + 1) % stops.length).focus()
    event.preventDefault()
  }
}
