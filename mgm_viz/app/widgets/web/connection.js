// Says when the server is out of reach, and comes back by loading the page anew: the address holds
// the settings and the server keeps the work, so neither the old session nor its token is needed.

const PING_MS = 2000
const SILENCE_MS = 4000
const PROBE_MS = 1000
// A socket that is silent while the server answers otherwise may only be busy with a large file.
const BUSY_SOCKET_MS = 25_000
const COOKIE_SECONDS = 400 * 86_400

function rememberBrowser({browser}) {
  if (!browser) return
  const known = document.cookie.match(`(?:^|; )${COOKIE}=([0-9a-f]{32})(?:;|$)`)?.[1]
  const secure = location.protocol === "https:" ? ";Secure" : ""
  document.cookie = `${COOKIE}=${known ?? browser};Path=/;Max-Age=${COOKIE_SECONDS};SameSite=Lax${secure}`
  // Two first tabs were each given a secret, and the other's was stored.
  if (known && known !== browser && !tabMemory("rejoined")) {
    tabMemory("rejoined", true)
    if (tabMemory("rejoined")) location.reload()
  }
}

// A static file, since asking for the page itself would start a session.
async function serverAnswers() {
  const settings = {method: "HEAD", cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(SILENCE_MS)}
  return fetch(new URL("static/js/bokeh.min.js", location.href), settings).then(({status}) => status < 500, () => false)
}

function connectionWatch(model, say) {
  const [title, downloads] = [html("b"), html("div", {class: "copies"})]
  const element = html("div", {class: "offline", hidden: ""},
    html("div", {class: "card", role: "alert"}, html("i", {class: "spinner"}), title,
      html("p", {}, "Trying again. The page comes back by itself, with your uploads and edits."), downloads))
  let asked = null, closed = false, watching = false

  async function show() {
    element.classList.toggle("closed", closed)
    title.textContent = closed ? "The connection is lost" : "The server is not answering"
    element.hidden = false
    if (watching) return
    watching = true
    const copies = (await COPIES.all()).filter(({key, unsaved}) => COPIES.own.has(key) || unsaved)
    downloads.replaceChildren(...copies.map((copy) =>
      html("button", {onclick: () => downloadCopy(copy)}, `Download the points of ${copy.name}`)))
    // Two answers in a row give a socket that has survived the time to speak.
    for (let answers = 0, since = null, wasAway = false; !element.hidden;) {
      const isBack = await serverAnswers()
      if (element.hidden) break
      answers = isBack ? answers + 1 : 0
      since = isBack ? since ?? Date.now() : null
      wasAway ||= !isBack
      if (!isBack) title.textContent = "The connection is lost"
      if (isBack && (closed || (wasAway && answers > 2) || Date.now() - since > BUSY_SOCKET_MS)) {
        await COPIES.writing
        tabMemory("reconnected", true)
        globalThis.mgmReconnecting = true
        return location.reload()
      }
      await new Promise((resolve) => setTimeout(resolve, PROBE_MS))
    }
    watching = false
  }

  // Silence counts from the question, because a hidden tab's timers may run a minute apart.
  const check = () => {
    if (closed) return
    if (asked === null) {
      asked = Date.now()
      model.send_msg({action: "ping"})
    } else if (Date.now() - asked >= SILENCE_MS) show()
  }
  const answered = () => {
    asked = null
    element.hidden = !closed
  }
  model.on("msg:custom", answered)
  // The ping alone would find this too, some seconds later.
  globalThis.Bokeh?.documents?.[0]?.on_event?.("connection_lost", () => {
    closed = true
    show()
  })
  setInterval(check, PING_MS)
  document.addEventListener("visibilitychange", check)
  addEventListener("offline", check)
  // Keys would edit blind under the veil.
  addEventListener("keydown", (event) => closed && event.stopImmediatePropagation(), {capture: true})
  if (tabMemory("reconnected") && !model.notice.text) say({text: "Connected again.", kind: "info"})
  tabMemory("reconnected", false)
  return element
}
