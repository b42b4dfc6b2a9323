"""HTML with buttons, live on the page."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from mgm_viz.lessons.layout import source
from mgm_viz.views.painters.web.packing import web_source
from mgm_viz.views.theme import css_variables

_RENDER = """
export function render({model}) {
  const {root, show} = textPane((action) => model.send_msg({action}))
  model.on("content", () => show(model.content))
  show(model.content)
  return root
}
"""


class LessonPane(JSComponent):
    """It shows ``content`` and calls ``act(value)`` for a button. Updates keep the focus."""

    content = param.String()

    _esm = source("pane.js") + _RENDER
    _stylesheets = [css_variables() + web_source("base.css") + source("pane.css")]  # noqa: RUF012

    def __init__(self, act: Callable[[str], object], **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0, **params})
        self._act = act

    def _handle_msg(self, data: Any) -> None:
        self._act(str(data["action"]))
