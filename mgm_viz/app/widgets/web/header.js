const ICONS = {
  link: "M10 14a4 4 0 0 0 5.7 0l3-3A4 4 0 0 0 13 5.3l-1 1M14 10a4 4 0 0 0-5.7 0l-3 3A4 4 0 0 0 11 18.7l1-1",
  present: "M3 5h18v11H3zM12 16v4M8 20h8",
  theme: "M20 14.5A8 8 0 0 1 9.5 4a8 8 0 1 0 10.5 10.5z",
  settings: "M4 7h9M17 7h3M15 4.5v5M4 17h3M11 17h9M9 14.5v5",
  close: "M6 6l12 12M18 6L6 18",
}
const NOTICE_MS = 5000

function logo() {
  const corners = [[5, 19, "right"], [13, 5, "consistency"], [21, 19, "affinity"]]
  return svg("svg", {class: "logo", viewBox: "0 0 26 24", "aria-hidden": true},
    svg("path", {d: "M5 19L13 5l8 14z"}),
    ...corners.map(([cx, cy, color]) => svg("circle", {cx, cy, r: 4, style: `fill:${cssColor(color)}`})))
}

function tabList(model, act) {
  const buttons = model.tabs.map(([name, title]) =>
    html("button", {value: name, onclick: () => act("tab", name)}, title))
  const show = () => buttons.forEach((b) => b.setAttribute("aria-current", b.value === model.tab))
  model.on("tab", show)
  show()
  return html("nav", {"aria-label": "Sections"}, ...buttons)
}

function progressPill(model, act) {
  const [text, bar] = [html("span"), html("progress", {max: 1})]
  const pill = html("div", {class: "busy", role: "status"},
    bar, text, html("button", {onclick: () => act("cancel")}, "Cancel"))
  const show = () => {
    pill.hidden = !model.status.length
    const [fraction, words] = model.status
    if (fraction) bar.value = fraction
    else bar.removeAttribute("value")
    text.textContent = words ?? ""
  }
  model.on("status", show)
  show()
  return pill
}

function toast(model) {
  const text = html("span")
  const hide = () => { element.hidden = true }
  const element = html("div", {role: "alert", hidden: ""},
    text, html("button", {"aria-label": "Dismiss", onclick: hide}, icon(ICONS.close)))
  let timer
  element.say = ({text: words, kind}) => {
    clearTimeout(timer)
    element.hidden = !words
    element.className = `toast ${kind}`
    text.textContent = words ?? ""
    if (kind === "info") timer = setTimeout(hide, NOTICE_MS)
  }
  model.on("notice", () => element.say(model.notice))
  element.say(model.notice)
  return element
}

// On a narrow screen a tab's controls stand below its views.
function showControls() {
  [...everyElement()].find((element) => element.matches(".controls") && element.offsetHeight)?.scrollIntoView()
}

export function render({model}) {
  document.title = "mgm_viz: multi-graph matching"
  const act = (action, value = null) => model.send_msg({action, value})
  const root = document.documentElement
  document.head.append(html("style", {}, PAGE_STYLE, "html{background:var(--mgm-page)}",
    // A card that fills the window leaves the header in view, unless that has scrolled away.
    "@media (min-width:901px){html{--mgm-top:48px}}"))
  // Panel's page says neither what its language is, nor that it suits a phone.
  root.lang = "en"
  document.head.append(html("meta", {name: "viewport", content: "width=device-width, initial-scale=1"}))
  const message = toast(model)
  rememberBrowser(model)
  nameWidgets()
  bearEarlyChanges()

  const tool = (name, label, onclick) =>
    html("button", {class: `tool ${name}`, title: label, "aria-label": label, onclick},
      icon(ICONS[name]), html("span", {}, name === "theme" ? "" : label))
  const copyLink = async () => {
    // The clipboard is closed to pages served over plain HTTP, as in a classroom.
    const copied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false)
    const text = copied ? "Link copied. It opens what you see now." : "Copy the address bar: it opens what you see now."
    const hasOwn = /source=(mine|upload)\//.test(location.search)
    message.say({text: hasOwn ? `${text} Your uploads are not in it: they open in this browser only.` : text, kind: "info"})
  }
  const isDark = () => model.scheme === "dark" ||
    (model.scheme === "auto" && matchMedia("(prefers-color-scheme: dark)").matches)
  const present = tool("present", "Present", () => act("present", !model.present))

  const settings = tool("settings", "Settings", showControls)
  // Messages rise above a card that fills the window.
  const notices = html("div", {class: "notices"}, message, connectionWatch(model, message.say))
  document.addEventListener("mgm-filled", () => {
    notices.popover = "manual"
    notices.hidePopover()
    notices.showPopover()
  })

  const apply = () => {
    settings.hidden = model.tab === "learn" || model.present
    root.style.colorScheme = model.scheme === "auto" ? "light dark" : model.scheme
    root.style.setProperty("--mgm-zoom", model.present ? "1.25" : "1")
    root.style.setProperty("--mgm-controls", model.present ? "none" : "flex")
    present.setAttribute("aria-pressed", model.present)
    history.replaceState(null, "", location.pathname + (model.query && `?${model.query}`) + location.hash)
  }
  model.on(["scheme", "present", "query", "tab"], apply)
  apply()
  document.addEventListener("keydown", ({key, defaultPrevented}) => {
    if (key === "Escape" && model.present && !defaultPrevented) act("present", false)
  })
  // A dropped file would make the browser leave the page. My data takes it instead.
  for (const type of ["dragenter", "dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      if (type === "dragenter" && model.tab !== "data") act("tab", "data")
    })
  }

  return html("header", {},
    html("h1", {}, logo(), "mgm_viz"),
    tabList(model, act),
    html("div", {class: "middle"}, progressPill(model, act)),
    settings,
    tool("link", "Share", copyLink),
    present,
    tool("theme", "Light or dark", () => act("scheme", isDark() ? "light" : "dark")),
    notices)
}
