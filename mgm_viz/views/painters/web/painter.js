// Paints a scene into an SVG element. Marks that keep their key glide to their new place.

const GLIDE_MS = 420
// Shared by every view on the page, so that a picture is sent once.
const PICTURES = (globalThis.mgmPictures ??= new Map())

// A Blob or a Response would yield to the browser, which would then draw a frame for each view.
async function unpack(packed) {
  const {readable, writable} = new DecompressionStream("deflate")
  const [reader, writer, decoder] = [readable.getReader(), writable.getWriter(), new TextDecoder()]
  writer.write(bytesOf(packed))
  writer.close()
  let text = ""
  for (let chunk; !(chunk = await reader.read()).done;) text += decoder.decode(chunk.value, {stream: true})
  return JSON.parse(text)
}

function* rowsOf(layer) {
  const columns = Object.entries(layer.columns)
  for (let index = 0; index < layer.rows; index++) {
    const row = {...DEFAULTS[layer.mark]}
    for (const [name, column] of columns) row[name] = Array.isArray(column) ? column[index] : column
    row.key ??= index
    yield row
  }
}

function linear([from0, from1], [to0, to1]) {
  const slope = (to1 - to0) / (from1 - from0)
  const scale = (value) => Math.round(100 * (to0 + slope * (value - from0))) / 100
  scale.invert = (pixel) => from0 + (pixel - to0) / slope
  return scale
}

function plotArea({axes, x_range, y_range}, width, height, zoom) {
  if (!axes) {
    const [w, h] = [x_range, y_range].map(([a, b]) => Math.abs(b - a))
    const fit = Math.min(width / w, height / h)
    const [left, top] = [(width - fit * w) / 2, (height - fit * h) / 2]
    return {left, top, right: width - left, bottom: height - top}
  }
  const longest = Math.max(0, ...axes.y_ticks.map(([, text]) => text.length))
  return {
    left: zoom * (8 + 5.4 * longest + 3 + (axes.y_label ? 16 : 0)),
    right: width - zoom * axes.right_margin,
    top: zoom * 7,
    bottom: height - zoom * (4 + (axes.x_ticks.length ? 14 : 0) + (axes.x_label ? 14 : 0)),
  }
}

function axisElements(axes, {x, y, zoom}, {left, right, top, bottom}) {
  const text = (content, attributes) => svg("text", {"font-size": 10.5 * zoom, ...attributes}, content)
  return [
    ...axes.y_ticks.flatMap(([value, label]) => [
      ...(axes.grid ? [svg("path", {d: `M${left} ${y(value)}H${right}`})] : []),
      text(label, {x: left - 6 * zoom, y: y(value), "text-anchor": "end"}),
    ]),
    ...axes.x_ticks.map(([value, label]) =>
      text(label, {x: x(value), y: bottom + 11 * zoom, "text-anchor": "middle"})),
    text(axes.x_label, {
      x: (left + right) / 2, y: bottom + (axes.x_ticks.length ? 25 : 11) * zoom, "text-anchor": "middle",
    }),
    text(axes.y_label, {
      transform: `translate(${7 * zoom} ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle",
    }),
  ]
}

class Painter {
  constructor(element) {
    this.element = element
    this.axes = element.appendChild(svg("g", {class: "axes"}))
    this.layers = new Map()
    this.gliding = new Set()
  }

  *marks() {
    for (const layer of this.layers.values()) yield* layer.marks.values()
  }

  paint(scene, width, height, zoom, glide) {
    const area = plotArea(scene, width, height, zoom)
    this.frame = {
      x: linear(scene.x_range, [area.left, area.right]),
      y: linear(scene.y_range, [area.bottom, area.top]),
      zoom,
      pictures: PICTURES,
    }
    refill(this.axes, [scene.axes, scene.x_range, scene.y_range, area, zoom],
      () => scene.axes ? axisElements(scene.axes, this.frame, area) : [])
    glide &&= !matchMedia("(prefers-reduced-motion: reduce)").matches
    const layers = new Map()
    let previous = this.axes
    for (const layer of scene.layers) {
      const name = `${layer.mark}:${layer.name}`
      const group = this.layers.get(name) ?? svg("g", {class: layer.mark, "data-layer": layer.name})
      if (previous.nextSibling !== group) previous.after(group)
      this.paintLayer(group, layer, glide)
      layers.set(name, previous = group)
    }
    for (const [name, group] of this.layers) if (!layers.has(name)) group.remove()
    this.layers = layers
    this.animate()
  }

  paintLayer(group, layer, glide) {
    const mark = MARKS[layer.mark]
    const marks = new Map()
    for (const row of rowsOf(layer)) {
      const key = marks.has(row.key) ? Symbol() : row.key
      const element = group.marks?.get(key) ?? group.appendChild(mark.create())
      marks.set(key, element)
      const place = mark.place(row, this.frame)
      const look = JSON.stringify([row, place, this.frame.zoom, PICTURES.has(row.bitmap)])
      if (element.look === look) continue
      Object.assign(element, {row, look, mark})
      mark.style(element, row, this.frame)
      set(element, {opacity: row.alpha})
      element.classList.toggle("pick", Boolean(row.pick))
      element.classList.toggle("drag", Boolean(row.drag))
      element.classList.toggle("live", Boolean(row.pick || row.tip || row.hover || row.drag))
      element.classList.toggle("grouped", Boolean(row.group))
      const from = element.place
      if (glide && from?.length === place.length && from.some((value, k) => value !== place[k])) {
        element.glide = {from, to: place, start: performance.now()}
        this.gliding.add(element)
      } else {
        this.gliding.delete(element)
        element.place = place
      }
      mark.move(element, element.place)
    }
    for (const [key, element] of group.marks ?? []) if (!marks.has(key)) element.remove()
    group.marks = marks
  }

  animate() {
    cancelAnimationFrame(this.request)
    if (!this.gliding.size) return
    this.request = requestAnimationFrame(() => {
      for (const element of this.gliding) {
        const {from, to, start} = element.glide
        const progress = Math.min(1, (performance.now() - start) / GLIDE_MS)
        const eased = 1 - (1 - progress) ** 3
        element.place = progress < 1 ? from.map((value, k) => value + eased * (to[k] - value)) : to
        element.mark.move(element, element.place)
        if (progress === 1) this.gliding.delete(element)
      }
      this.animate()
    })
  }
}
