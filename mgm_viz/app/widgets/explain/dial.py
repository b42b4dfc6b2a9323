"""A slider that answers at once: it sends one value at a time, and always the newest."""

from collections.abc import Callable
from typing import Any

import param

from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.step_follower import StepFollower
from mgm_viz.views.painters.web.packing import web_source
from mgm_viz.views.theme import css_variables


class DialView(StepFollower):
    """It draws the fields of a `Dial`, or none, and calls ``turn(value)``."""

    answers = param.Integer(0)

    _esm = web_source("dom.js") + ui.source("timeline.js") + ui.source("dial.js")
    _stylesheets = [css_variables() + web_source("base.css") + ui.source("dial.css")]  # noqa: RUF012

    def __init__(self, turn: Callable[[float], object], **params: Any) -> None:
        super().__init__(sizing_mode="stretch_width", css_classes=["dial"], **params)
        self._turn = turn
        self.refresh()

    def _handle_msg(self, data: Any) -> None:
        try:
            self._turn(float(data["value"]))
        finally:
            self.answers += 1
