"""A slider of whole numbers.

Bokeh's own throws if its range changes before it is first drawn, and has no accessible name.
"""

import param
from panel.custom import JSComponent
from panel.widgets import WidgetBase

from mgm_viz.views.painters.web.packing import web_source

_RENDER = """
export function render({model}) {
  const input = html("input", {type: "range", oninput: () => { model.value = Number(input.value) }})
  const reading = html("b")
  const show = () => {
    const {label, start, end, value} = model
    filled(input, {min: start, max: end, "aria-label": label}, [])
    input.value = reading.textContent = value
    input.style.setProperty("--done", (value - start) / Math.max(1, end - start))
  }
  model.on(["value", "start", "end"], show)
  show()
  return html("div", {class: "slider"}, html("span", {}, model.label), reading, input)
}
"""
_STYLE = """
.slider { display: grid; grid-template-columns: 1fr auto; gap: 3px; font-size: 12px; }
span { color: var(--mgm-muted); }
input { grid-column: 1 / -1; width: 100%; }
"""


class Slider(WidgetBase, JSComponent):
    """``value`` follows the thumb while it is dragged."""

    value = param.Integer(0)
    start = param.Integer(0)
    end = param.Integer(1)

    _esm = web_source("dom.js") + _RENDER
    _stylesheets = [web_source("base.css") + _STYLE]  # noqa: RUF012
