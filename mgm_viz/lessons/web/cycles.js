// Lesson 2 for a student's own matches, which are too many to record. This repeats a little of
// cycles.py's arithmetic, and a test holds it to that. The words and the layout are cycles.py's.

class Cycles {
  constructor(facts, [toK, direct, onward]) {
    const {labels: [inI, inK, inJ], order} = facts
    const landing = toK.map((middle) => onward[middle])
    const closed = landing.map((end, node) => end === direct[node])
    const right = (partners, from, to) => partners.filter((end, node) => to[end] === from[node]).length
    const broken = closed.filter((closes) => !closes).length
    const matches = 3 * order.length
    Object.assign(this, facts, {
      toK, direct, landing, closed, broken,
      colors: closed.map((closes) => closes ? "consistency" : "wrong"),
      consistency: 1 - broken / matches,
      accuracy: (right(toK, inI, inK) + right(direct, inI, inJ) + right(onward, inK, inJ)) / matches,
    })
  }

  say(phrase, node) {
    const {names: [inI, , inJ], broken, order} = this
    const blanks = {
      start: inI[node], direct: inJ[this.direct[node]], landing: inJ[this.landing[node]],
      broken, closed: order.length - broken, landmarks: order.length,
      consistency: this.consistency.toFixed(2), accuracy: this.accuracy.toFixed(2),
    }
    return this.words[phrase].replace(/{(\w+)}/g, (_, name) => blanks[name])
  }

  get outcome() {
    return this.say(this.broken ? "some broken" : this.accuracy === 1 ? "all right" : "agreeing")
  }

  get narration() {
    const each = this.order.map((node) => this.say(this.closed[node] ? "closed" : "broken", node))
    return [this.pattern.narration[0], ...each, this.say("total")]
  }

  // Changes a figure's scene, as recorded for other matches, into the scene for these.
  redraw(figure, scene, step) {
    const layers = Object.fromEntries(scene.layers.map(({name, columns}) => [name, columns]))
    if (figure === "cycles") this.redrawLines(layers, this.order[step - 1])
    else this.redrawList(layers)
    return scene
  }

  redrawLines(layers, focus) {
    const {points} = layers
    const at = (image, nodes, end) => Object.fromEntries(["x", "y"].map((axis) =>
      [axis + end, nodes.map((node) => points[axis][points.pick.indexOf(`point:${image}:${node}`)])]))
    const style = {color: this.colors, dashed: this.closed.map((closes) => !closes)}
    Object.assign(layers["i to j"], style, at(2, this.direct, "1"))
    Object.assign(layers["i to k"], style, at(1, this.toK, "1"))
    Object.assign(layers["k to j"], style, at(1, this.toK, "0"), at(2, this.landing, "1"))
    if (focus === undefined) return
    Object.assign(layers.ends, at(2, [this.direct[focus], this.landing[focus]], ""), {color: this.colors[focus]})
  }

  redrawList(layers) {
    this.order.forEach((node, row) => {
      Object.assign(layers[`verdict ${row}`], {color: this.colors[node], text: this.marks[this.colors[node]]})
      layers[`ends ${row}`].text = [this.names[0][node], this.say("direct", node), this.say("landing", node)]
    })
    const measures = [this.consistency, this.accuracy]
    layers.values.text = measures.map((value) => value.toFixed(2))
    layers.meters.w = measures.map((value) => value * layers.troughs.w)
  }
}
