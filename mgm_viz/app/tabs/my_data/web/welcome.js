const KINDS = [
  ["table", "Images with a table", "CSV, TSV or xlsx with the columns image, x, y and, if you have them, label."],
  ["points", "Another tool's landmarks", "COCO, YOLO pose, TPS, DeepLabCut, SLEAP, CVAT, LabelMe, VIA, dlib, PascalVOC, StereoMorph, ImageJ, napari, .pts, .mat or .npy."],
  ["image", "Photos alone", "Click the landmarks on one photo, or on none, and a model places them on the rest."],
  ["play", "A saved run", "An .mgm file opens in Explore, with every step."],
]

// Three views of one shape, whose points are joined across them.
function illustration() {
  const colors = ["right", "affinity", "consistency", "changed"]
  const views = [
    [[24, 62], [48, 34], [78, 48], [58, 78]],
    [[138, 44], [170, 24], [194, 54], [156, 70]],
    [[250, 66], [268, 36], [304, 42], [290, 78]],
  ]
  const frames = [[6, 18, -5], [118, 6, 0], [230, 18, 5]].map(([x, y, turn]) =>
    svg("rect", {x, y, width: 94, height: 78, rx: 10, transform: `rotate(${turn} ${x + 47} ${y + 39})`}))
  const tracks = colors.map((color, k) => svg("g", {style: `color:${cssColor(color)}`},
    svg("path", {d: `M${views.map((points) => points[k]).join("L")}`}),
    ...views.map((points) => svg("circle", {cx: points[k][0], cy: points[k][1], r: 5.5}))))
  const outlines = views.map((points) => svg("polygon", {points: points.join(" ")}))
  return svg("svg", {class: "art", viewBox: "0 0 330 104", "aria-hidden": true}, ...frames, ...outlines, ...tracks)
}

export function render({model}) {
  const limits = html("p", {class: "quiet"})
  const resume = html("div", {class: "line", hidden: ""})
  const menu = html("select", {"aria-label": "Open a collection", onchange: () => act("open", menu.value)})
  const act = follow(model, ({choices, opening, limits: most, lifetime, kept}) => {
    limits.textContent = `Up to ${most}. Only this browser sees your files. The server keeps them for ${lifetime} after you leave, unless you remove them or it stops.`
    resume.hidden = !kept.length
    resume.replaceChildren("Carry on with", ...kept.map(([key, name]) => button(name, () => act("open", key))))
    menu.replaceChildren(
      html("option", {value: "", hidden: ""}, opening ? "Reading…" : "Choose a collection"),
      ...choices.map(([label, own]) => html("optgroup", {label}, ...options(own.map(([t, key]) => [key, t])))))
  })
  return html("div", {class: "card sheet"}, html("div", {class: "column"},
    html("div", {class: "target"},
      illustration(),
      html("h1", {}, "Drop files, a folder or a zip"),
      html("p", {}, "The format is detected, and you see what was read before anything is solved."),
      html("div", {class: "line"},
        button("Choose files", () => chooseFiles("files"), "primary", "upload"),
        button("Choose a folder", () => chooseFiles("folder"), "", "folder")),
      limits),
    resume,
    html("ul", {}, ...KINDS.map(([picture, title, text]) =>
      html("li", {}, icon(ICONS[picture]), html("h2", {}, title), html("p", {}, text)))),
    html("div", {class: "line other"}, "Or inspect, edit and audit one that is here already:", menu)))
}
