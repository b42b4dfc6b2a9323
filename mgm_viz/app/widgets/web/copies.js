// The browser's own copy of the points, and the edits that the server has not confirmed yet.
// The header reads them when the server is gone; My data writes them.
//
// A copy is {key, name, edited, unsaved, images}, an image is {name, edited, absent, points}, and
// a point is [x, y, label, confidence], whose confidence is null if a person placed it.

// Storage may be switched off or full. The page must work without it.
function tabMemory(name, value) {
  try {
    if (value === undefined) return JSON.parse(sessionStorage.getItem(`mgm-viz-${name}`))
    sessionStorage.setItem(`mgm-viz-${name}`, JSON.stringify(value))
  } catch {}
  return null
}

const COPIES = (globalThis.mgmCopies ??= new class {
  own = new Map()
  unconfirmed = tabMemory("edits") ?? []
  writing = Promise.resolve()

  async request(mode, use) {
    try {
      const database = await (this.opened ??= new Promise((resolve, reject) => {
        const opening = indexedDB.open("mgm-viz", 1)
        opening.onupgradeneeded = () => opening.result.createObjectStore("copies", {keyPath: "key"})
        opening.onsuccess = () => resolve(opening.result)
        opening.onerror = reject
      }))
      const transaction = database.transaction("copies", mode)
      const request = use(transaction.objectStore("copies"))
      await new Promise((...ends) => { [transaction.oncomplete, transaction.onabort] = ends })
      return request.result
    } catch {
      return null
    }
  }

  // This page's, and those that earlier pages left.
  async all() {
    const stored = await this.request("readonly", (store) => store.getAll()) ?? []
    return [...new Map([...stored.map((copy) => [copy.key, copy]), ...this.own]).values()]
  }

  put(copy) {
    this.own.set(copy.key, copy)
    this.writing = this.request("readwrite", (store) => store.put(copy))
  }

  remove(key) {
    this.own.delete(key)
    this.writing = this.request("readwrite", (store) => store.delete(key))
  }

  setUnconfirmed(edits) {
    tabMemory("edits", this.unconfirmed = edits)
  }
}())

// The points as they will be once the unconfirmed edits have arrived.
function withUnconfirmed(copy) {
  const images = structuredClone(copy.images)
  for (const {key, name, args: [index, ...args]} of COPIES.unconfirmed) {
    if (key !== copy.key) continue
    if (name === "retrace") break  // Only the server knows what an undo brings back.
    if (name.endsWith("_landmark")) {
      for (const image of images) {
        for (const point of image.points) if (point[2] === index) point[2] = args[0]
        image.points = image.points.filter((point) => point[2] !== undefined)
      }
      continue
    }
    const points = images[index]?.points ?? []
    const point = points.at(args[0]) ?? []
    const rounded = (...numbers) => numbers.map((number) => Number(number.toFixed(2)))
    if (name === "add") points.push([...rounded(args[0], args[1]), "", null])
    if (name === "move") point.splice(0, 4, ...rounded(args[1], args[2]), point[2], null)
    if (name === "delete") points.splice(args[0], 1)
    if (name === "clear") points.length = 0
    if (name === "accept") points.forEach((one) => { one[3] = null })
    if (name === "rename") {
      const namesake = args[1] && points.find((one) => one[2] === args[1])
      if (namesake) namesake[2] = point[2]
      point[2] = args[1]
    }
  }
  return images
}

// The table that the server would write. An apostrophe keeps a spreadsheet from computing a name.
function downloadCopy(copy) {
  const images = withUnconfirmed(copy)
  const anyPlaced = images.some(({points}) => points.some((point) => point[3] !== null))
  const text = (words) => `"${words.replace(/(^|[;\t\r\n])(?='*\s*[=+\-@＝＋－＠])/g, "$1'").replaceAll('"', '""')}"`
  const rows = images.flatMap(({name, points, absent}) => {
    const own = [
      ...points.map(([x, y, label, confidence]) => [x, y, text(label), confidence ?? 1, confidence !== null]),
      ...absent.filter((label) => !points.some((point) => point[2] === label)).map((label) => ["", "", text(label), "", ""]),
    ]
    return (own.length ? own : [Array(5).fill("")]).map((cells) => [text(name), ...cells])
  })
  const lines = [["image", "x", "y", "label", "confidence", "placed"], ...rows]
  const table = lines.map((cells) => `${cells.slice(0, anyPlaced ? 6 : 4)}\n`).join("")
  const href = URL.createObjectURL(new Blob([/[^\0-\x7f]/.test(table) ? "\ufeff" : "", table], {type: "text/csv"}))
  html("a", {href, download: `${[...copy.name.match(/[\p{L}\p{N}_]+/gu) ?? [], "landmarks"].join("-")}.csv`}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
