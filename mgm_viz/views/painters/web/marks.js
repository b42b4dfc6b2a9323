// How each kind of mark is drawn. `place` gives the screen numbers that glide between scenes,
// `move` applies them, and `style` applies the rest of the row.
// No mark has a transform or an `opacity`: the browser composites each such element on its own,
// which with hundreds of marks costs more than all the rest of a step.

// Setting even the same value again would make the browser restyle the element.
function set(element, attributes) {
  const known = (element.known ??= {})
  for (const name in attributes) {
    if (known[name] !== attributes[name]) element.setAttribute(name, known[name] = attributes[name])
  }
}

function paint(element, fill, stroke, width = 0, dashed = false) {
  const dashes = dashed ? `${1.5 * width + 2} ${1.5 * width + 2.5}` : "none"
  const known = (element.painted ??= {stroke: "none", dashes: "none"})
  // Spelled out, a colour costs the browser less than its variable does.
  if (known.fill !== fill) element.style.fill = PALETTE[known.fill = fill] ?? fill
  if (known.stroke !== stroke) element.style.stroke = PALETTE[known.stroke = stroke] ?? stroke
  if (stroke === "none") return
  if (known.width !== width) element.style.strokeWidth = known.width = width
  if (known.dashes !== dashes) element.style.strokeDasharray = known.dashes = dashes
}

function placeRectangle(row, {x, y}) {
  const [left, right, top, bottom] = [x(row.x), x(row.x + row.w), y(row.y), y(row.y + row.h)]
  return [Math.min(left, right), Math.min(top, bottom), Math.abs(right - left), Math.abs(bottom - top)]
}

function moveRectangle(element, [x, y, width, height]) {
  set(element, {x, y, width, height})
}

function arrowHead([x0, y0, x1, y1], length) {
  const angle = Math.atan2(y1 - y0, x1 - x0)
  const [x, y] = [x0 + 0.56 * (x1 - x0), y0 + 0.56 * (y1 - y0)]
  const barb = (turn) => `${x - length * Math.cos(angle + turn)} ${y - length * Math.sin(angle + turn)}`
  return `M${barb(0.5)}L${x} ${y}L${barb(-0.5)}`
}

// The optional parts of a mark exist only while its row asks for them.
function part(element, name, wanted, tag, where = "append") {
  if (wanted && !element[name]) element[where](element[name] = svg(tag, {class: name}))
  if (!wanted && element[name]) { element[name].remove(); element[name] = null }
  return element[name]
}

const MARKS = {
  picture: {
    create: () => svg("image", {preserveAspectRatio: "xMidYMid slice"}),
    place: placeRectangle,
    move: moveRectangle,
    style(element, row, {zoom, urlOf}) {
      const corners = row.radius ? `inset(0 round ${row.radius * zoom}px)` : ""
      if (element.corners !== corners) element.style.clipPath = element.corners = corners
      set(element, {opacity: row.alpha})
      const url = urlOf(row.bitmap)
      if (element.url !== url) element.setAttribute("href", element.url = url)
    },
  },
  box: {
    create: () => svg("rect"),
    place: placeRectangle,
    move: moveRectangle,
    style(element, row, {zoom}) {
      paint(element, row.alpha ? row.color : "none", row.outline, row.width * zoom, row.dashed)
      set(element, {rx: row.radius * zoom})
    },
  },
  line: {
    create: () => svg("g"),
    place: (row, {x, y}) => [x(row.x0), y(row.y0), x(row.x1), y(row.y1)],
    move(element, ends) {
      const d = `M${ends[0]} ${ends[1]}L${ends[2]} ${ends[3]}`
      for (const path of element.children) {
        set(path, {d: path === element.head ? arrowHead(ends, element.headLength) : d})
      }
    },
    style(element, row, {zoom}) {
      const width = row.width * zoom
      paint(part(element, "stroke", true, "path"), "none", row.color, width, row.dashed)
      if (part(element, "halo", row.halo !== "none", "path", "prepend")) {
        paint(element.halo, "none", row.halo, width + 2 * zoom)
        set(element.halo, {"stroke-opacity": 0.55 * row.alpha})
      }
      if (part(element, "head", row.arrow, "path")) paint(element.head, "none", row.color, width)
      element.headLength = 5 * zoom + 2 * width
      part(element, "target", row.pick || row.tip, "path")
    },
  },
  path: {
    create: () => svg("path"),
    place: (row, {x, y}) => row.xs.flatMap((value, index) => [x(value), y(row.ys[index])]),
    move: (element, numbers) => element.setAttribute("d", numbers.length ? `M${numbers.join(" ")}` : ""),
    style: (element, row, {zoom}) => paint(element, row.fill, row.color, row.width * zoom, row.dashed),
  },
  dot: {
    create: () => svg("g"),
    place: (row, {x, y}) => [x(row.x), y(row.y)],
    move({disc, label, reach: r}, [x, y]) {
      set(disc, r ? {d: `M${x - r} ${y}l${r} ${-r} ${r} ${r} ${-r} ${r}z`} : {cx: x, cy: y})
      if (label) set(label, {x, y})
    },
    style(element, row, {zoom}) {
      const [before, radius] = [element.reach ?? 0, row.size * zoom / 2]
      element.reach = row.diamond ? DIAMOND * radius : 0
      if (!before !== !element.reach) part(element, "disc", false)
      const disc = part(element, "disc", true, row.diamond ? "path" : "circle", "prepend")
      paint(disc, row.color, row.outline, row.width * zoom, row.dashed)
      if (!row.diamond) set(disc, {r: radius})
      if (part(element, "label", row.text !== "", "text")) {
        paint(element.label, row.text_color, "none")
        set(element.label, {"font-size": 0.64 * row.size * zoom})
        setText(element.label, row.text)
      }
    },
  },
  text: {
    create: () => svg("text"),
    place: (row, {x, y, zoom}) => [x(row.x) + row.dx * zoom, y(row.y) + row.dy * zoom],
    move: (element, [x, y]) => set(element, {x, y}),
    style(element, row, {zoom}) {
      paint(element, row.color, row.halo, 3 * zoom)
      set(element, {"font-size": row.size * zoom, "font-weight": row.bold ? 600 : 400, "text-anchor": row.align})
      setText(element, row.text)
    },
  },
}
