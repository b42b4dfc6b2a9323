// Paints a scene into an SVG element. Marks that keep their key glide to their new place.

const GLIDE_MS = 420
// A change in these columns moves a mark, and one in any other but the tip restyles it.
const PLACING = new Set(["x", "y", "w", "h", "x0", "y0", "x1", "y1", "xs", "ys", "dx", "dy"])
const NO_MOTION = matchMedia("(prefers-reduced-motion: reduce)")

const cell = (column, index) => Array.isArray(column) ? column[index] : column

function sameColumn(first, second) {
  return first === second || (Array.isArray(first) && Array.isArray(second) && sameNumbers(first, second))
}

function sameNumbers(first, second) {
  return first?.length === second.length && first.every((value, k) => value === second[k])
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

  // `lens` magnifies the picture: by `scale`, from the corner at `x`, `y`, with marks `growth` as large.
  paint(scene, {width, height, zoom, lens, urlOf}, glide) {
    const area = plotArea(scene, width, height, zoom)
    const magnified = (offset, ...pixels) => pixels.map((pixel) => offset + lens.scale * pixel)
    if (scene.in_pixels && !scene.axes) zoom = (area.right - area.left) / scene.x_range[1]
    this.frame = {
      x: linear(scene.x_range, magnified(lens.x, area.left, area.right)),
      y: linear(scene.y_range, magnified(lens.y, area.bottom, area.top)),
      zoom: Math.round(200 * zoom * lens.growth) / 200,
      extent: JSON.stringify([scene.x_range, scene.y_range, area, lens.x, lens.y, lens.scale]),
      urlOf,
    }
    refill(this.axes, [scene.axes, scene.x_range, scene.y_range, area, zoom],
      () => scene.axes ? axisElements(scene.axes, this.frame, area) : [])
    glide &&= !NO_MOTION.matches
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

  // Most of a scene is as it was, so only the columns that differ are read.
  paintLayer(group, layer, glide) {
    const mark = MARKS[layer.mark]
    const columns = {...DEFAULTS[layer.mark], ...layer.columns}
    const keptRows = group.marks?.size === layer.rows && sameColumn(group.columns.key, columns.key)
    const all = Object.keys(columns).filter((name) => name !== "key")
    const differing = all.filter((name) => !sameColumn(group.columns?.[name], columns[name]))
    const mayDiffer = keptRows ? differing : all.filter((name) => differing.includes(name) || Array.isArray(columns[name]))
    const restyleAll = group.zoom !== this.frame.zoom || layer.mark === "picture"
    // A dot that was dragged has left its place.
    const moveAll = group.extent !== this.frame.extent || group.zoom !== this.frame.zoom || columns.drag !== ""
    Object.assign(group, {columns, zoom: this.frame.zoom, extent: this.frame.extent})
    if (keptRows && !differing.length && !restyleAll && !moveAll) return
    if (!keptRows) this.matchRows(group, mark, layer.rows, columns.key)
    let index = 0
    for (const element of group.marks.values()) {
      const {row} = element
      let [restyled, moved] = [restyleAll, moveAll]
      for (const name of element.place ? mayDiffer : all) {
        const value = cell(columns[name], index)
        if (value === row[name]) continue
        if (PLACING.has(name)) moved = true
        else restyled ||= name !== "tip" || !value || !row.tip
        row[name] = value
      }
      if (restyled) this.style(element)
      if (moved) this.move(element, mark.place(row, this.frame), glide)
      if (restyled) mark.move(element, element.place)
      index++
    }
  }

  // An element for each row: the one that had its key, or a new one.
  matchRows(group, mark, count, keys) {
    const marks = new Map()
    for (let index = 0; index < count; index++) {
      const key = cell(keys, index) ?? index
      const unique = marks.has(key) ? Symbol() : key
      marks.set(unique, group.marks?.get(unique) ?? group.appendChild(Object.assign(mark.create(), {mark, row: {key}})))
    }
    for (const [key, element] of group.marks ?? []) {
      if (marks.has(key)) continue
      this.gliding.delete(element)
      element.remove()
    }
    group.marks = marks
  }

  move(element, place, glide) {
    if (sameNumbers(this.gliding.has(element) ? element.glide.to : element.place, place)) return
    if (glide && element.place?.length === place.length) {
      element.glide = {from: element.place, to: place, start: performance.now()}
      this.gliding.add(element)
    } else {
      this.gliding.delete(element)
      element.mark.move(element, element.place = place)
    }
  }

  style(element) {
    const {row} = element
    element.mark.style(element, row, this.frame)
    if (row.alpha !== 1 || element.faded) set(element, {"fill-opacity": row.alpha, "stroke-opacity": row.alpha})
    element.faded = row.alpha !== 1
    const kinds = {pick: row.pick, drag: row.drag, live: row.pick || row.tip || row.hover || row.drag, grouped: row.group}
    for (const name in kinds) {
      if (!kinds[name] !== !element.kinds?.[name]) element.classList.toggle(name, Boolean(kinds[name]))
    }
    element.kinds = kinds
  }

  animate() {
    cancelAnimationFrame(this.request)
    if (!this.gliding.size) return
    this.request = requestAnimationFrame(() => {
      for (const element of this.gliding) {
        const {from, to, start} = element.glide
        const progress = Math.min(1, (performance.now() - start) / GLIDE_MS)
        const eased = 1 - (1 - progress) ** 3
        element.place = progress < 1 ? from.map((value, k) => Math.round(100 * (value + eased * (to[k] - value))) / 100) : to
        element.mark.move(element, element.place)
        if (progress === 1) this.gliding.delete(element)
      }
      this.animate()
    })
  }
}
