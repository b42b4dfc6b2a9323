// Sends dropped or chosen files: first their paths and sizes, then their bytes as one stream.

// Small enough for a slow network to answer a ping between two of them.
const CHUNK_BYTES = 1_000_000

async function filesUnder(entries) {
  const found = []
  for (const entry of entries) {
    if (found.length > MOST_FILES) break
    if (entry.name.startsWith(".")) continue
    if (entry.isFile) {
      found.push([entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))])
      continue
    }
    // A folder is listed in portions, until an empty one.
    const reader = entry.createReader()
    for (let more; (more = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
      entries.push(...more)
    }
  }
  return found
}

function named(files) {
  return [...files].map((file) => [file.webkitRelativePath || file.name, file])
}

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "")
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}

export function render({model}) {
  const zone = (kind) => html("div", {class: `zone ${kind}`}, icon(ICONS[kind]), html("b"))
  const [addZone, newZone] = [zone("file"), zone("upload")]
  const veil = html("div", {class: "veil", hidden: ""}, addZone, newZone)
  const act = follow(model, ({target}) => {
    addZone.hidden = !target
    addZone.lastChild.textContent = `Add to ${target}`
    newZone.lastChild.textContent = target ? "Open as a new collection" : "Drop to open"
  })
  const [bar, words] = [html("progress"), html("span")]
  let serial = 0, answered = null
  const stop = () => {
    serial++
    pill.hidden = true
    act("cancel")
  }
  const pill = html("div", {class: "pill card", role: "status", hidden: ""}, bar, words, button("Cancel", stop))
  model.on("msg:custom", (answer) => answer.serial === serial && answered(answer.more))

  async function upload(listing, add) {
    const own = ++serial
    const ask = (name, ...rest) => own === serial && new Promise((resolve) => {
      answered = resolve
      act(name, own, ...rest)
    })
    try {
      const files = (await listing).slice(0, MOST_FILES + 1)
      const stream = new Blob(files.map(([, file]) => file))
      const megabytes = (bytes) => (Math.min(bytes, stream.size) / 1e6).toFixed(stream.size < 1e7 ? 1 : 0)
      let more = await ask("begin", files.map(([path, file]) => [path, file.size]), add)
      for (let sent = 0; more; sent += CHUNK_BYTES) {
        Object.assign(bar, {max: stream.size || 1, value: sent})
        words.textContent = `Uploading ${megabytes(sent)} of ${megabytes(stream.size)} MB`
        pill.hidden = false
        more = await ask("chunk", await base64(stream.slice(sent, sent + CHUNK_BYTES)))
      }
      if (own === serial) pill.hidden = true
    } catch (error) {
      if (own !== serial) return
      stop()
      act("fail", `The browser could not read a file (${error.name}). Close what has it open, and drop it again.`)
    }
  }

  const input = (label, attributes) => html("input", {
    type: "file", hidden: "", "aria-label": label, ...attributes,
    onchange: ({target}) => {
      if (target.files.length) upload(named(target.files), true)
      target.value = ""
    },
  })
  const inputs = {files: input("Files", {multiple: ""}), folder: input("Folder", {webkitdirectory: ""})}
  onPage(model, "mgm-choose", ({detail}) => inputs[detail].click(), {capture: true})

  const onDrag = (type, listener) => onPage(model, type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return
    event.preventDefault()
    listener(event, event.composedPath())
  })
  onDrag("dragover", (_, path) => {
    if (veil.hidden) act("show")
    veil.hidden = false
    for (const one of veil.children) one.classList.toggle("over", path.includes(one))
  })
  onDrag("dragleave", ({relatedTarget}) => { veil.hidden ||= !relatedTarget })
  onPage(model, "pointermove", () => { veil.hidden = true })
  onDrag("drop", ({dataTransfer}, path) => {
    veil.hidden = true
    act("show")
    const entries = [...dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean)
    upload(entries.length ? filesUnder(entries) : named(dataTransfer.files), !path.includes(newZone))
  })
  // A page that loads anew has no way back to the files.
  onPage(model, "pagehide", () => tabMemory("uploading", !pill.hidden))
  if (tabMemory("uploading")) act("fail", "The upload was cut off. Drop the files again.")
  tabMemory("uploading", false)
  onPage(model, "beforeunload", (event) => !pill.hidden && !globalThis.mgmReconnecting && event.preventDefault())
  return html("div", {}, veil, pill, inputs.files, inputs.folder)
}
