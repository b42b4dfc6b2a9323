"""HTML with buttons, live on the page."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from mgm_viz.views.painters.web.packing import web_source
from mgm_viz.views.theme import css_variables


def _source(name: str) -> str:
    return (Path(__file__).parents[3] / "lessons" / "web" / name).read_text(encoding="utf-8")


class LessonPane(JSComponent):
    """It shows ``content`` and calls ``act(value)`` for a button. Updates keep the focus."""

    content = param.String()

    _esm = _source("pane.js")
    _stylesheets = [css_variables() + web_source("base.css") + _source("pane.css")]  # noqa: RUF012

    def __init__(self, act: Callable[[str], object], **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **params})
        self._act = act

    def _handle_msg(self, data: Any) -> None:
        self._act(str(data["action"]))
