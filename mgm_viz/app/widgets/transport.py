"""The transport bar, live on the page."""

from collections.abc import Callable
from typing import Any, Self

import panel as pn
import param

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets.fast_component import FastComponent
from mgm_viz.views.painters.web.packing import web_source
from mgm_viz.views.theme import css_variables

_RENDER = """
export function render({model}) {
  const bar = new Transport((step) => model.send_msg({step}), model.page_keys)
  let answers = model.position.answers
  const update = () => {
    bar.update(model.position, model.position.answers !== answers)
    answers = model.position.answers
  }
  model.on("position", update)
  model.on("remove", () => bar.remove())
  update()
  return bar.element
}
"""


class TransportBar(FastComponent):
    """Play, pause, step, scrub and speed. It calls ``seek(step)``; answer with ``report``."""

    position = param.Dict(default={"step": 0, "count": 0, "summary": "", "answers": 0})
    page_keys = param.Boolean(True, doc="Whether space and the arrows work anywhere on the page.")

    _esm = web_source("dom.js", "transport.js") + _RENDER
    _stylesheets = [css_variables() + web_source("base.css", "transport.css")]  # noqa: RUF012

    def __init__(self, seek: Callable[[int], object], **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **params})
        self._seek = seek

    @classmethod
    def following(cls, cursor: Cursor, **params: Any) -> Self:
        """A bar that drives a cursor and reports its step."""
        bar = cls(cursor.seek, **params)

        def follow(*_: object) -> None:
            if cursor.run is not None:
                bar.report(cursor.step, len(cursor.run), cursor.run[cursor.step].summary)

        cursor.param.watch(follow, ["run", "step"], precedence=1)
        follow()
        return bar

    def report(self, step: int, count: int, summary: str) -> None:
        """Say which of ``count`` steps is on show, and what it did."""
        self.position = self.position | {"step": step, "count": count, "summary": summary}

    def _handle_msg(self, data: Any) -> None:
        # The browser sends no further step until this one is answered, whatever happens.
        with pn.io.hold():  # All the views then travel as one message.
            try:
                self._seek(int(data["step"]))
            finally:
                self.position = self.position | {"answers": self.position["answers"] + 1}
