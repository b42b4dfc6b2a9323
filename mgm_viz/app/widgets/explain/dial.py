"""A slider that answers at once: it sends one value at a time, and always the newest."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from mgm_viz.app.widgets import ui
from mgm_viz.views.painters.web.packing import web_source
from mgm_viz.views.scenes.explain.topic import Dial
from mgm_viz.views.theme import css_variables


class DialView(JSComponent):
    """It calls ``turn(value)``; answer with ``present``."""

    dial = param.Dict(default={})
    answers = param.Integer(0)

    _esm = web_source("dom.js") + ui.source("dial.js")
    _stylesheets = [css_variables() + web_source("base.css") + ui.source("dial.css")]  # noqa: RUF012

    def __init__(self, turn: Callable[[float], object]) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0, css_classes=["dial"])
        self._turn = turn

    def present(self, dial: Dial | None) -> None:
        """Show a slider, or none."""
        self.dial = vars(dial) if dial else {}

    def _handle_msg(self, data: Any) -> None:
        try:
            self._turn(float(data["value"]))
        finally:
            self.answers += 1
