"""The base of the elements that show a step, and whose other steps the browser holds in advance."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import param

from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.fast_component import FastComponent
from mgm_viz.views.painters.web.packing import Packed, compressed, web_source
from mgm_viz.views.theme import css_variables

if TYPE_CHECKING:
    from mgm_viz.app.widgets.transport import TransportBar

Ahead = Callable[[], Callable[..., Any] | None]
"""Returns a function like an element's ``draw``, with a step as its first argument, or None while
the element is idle. Another thread calls that function, so it must read nothing that changes."""


class StepFollower(FastComponent):
    """It shows what ``draw`` returns. Given a ``bar``, it also draws its steps with ``ahead``."""

    frame = param.Dict(default={}, doc="What is on show, packed, with its step and revision.")
    pictures = param.Dict(default={})

    def __init__(
        self,
        draw: Callable[..., Any],
        bar: TransportBar | None = None,
        ahead: Ahead | None = None,
        **params: Any,
    ) -> None:
        super().__init__(**{"margin": 0, **params})
        self._draw, self._bar, self._ahead = draw, bar, ahead
        self._draw_step: Callable[..., Any] | None = None
        self._sent_pictures: set[str] = set()
        self._revision, self._failed = 0, False
        self._held: set[int] = set()
        if bar is not None:
            bar.add(self)

    def refresh(self, *_: object) -> None:
        """Draw anew, after a change that holds for every step."""
        self._revision, self._failed = self._revision + 1, False
        self._draw_step = self._ahead() if self._ahead else None
        self._start_over()

    def refresh_step(self, *_: object) -> None:
        """Draw anew, after a change that lasts only while this step is on show."""
        packed, pictures = self._packer()(self._draw)
        step = self._bar.step() if self._bar and self._draw_step else None
        frame = {"key": self.name, "revision": self._revision, "step": step, "packed": packed}
        frame["bar"] = self._bar.timeline if self._bar else None
        unsent = self._unsent(pictures)
        self.param.update(**({"pictures": unsent} if unsent else {}), frame=frame)

    def _start_over(self) -> None:
        # A new set, by which the bar knows that what it is drawing is out of date.
        self._held = set()
        self.refresh_step()
        if self._bar is not None and self._draw_step is not None:
            self._bar.send_ahead()

    def _packer(self) -> Callable[..., Packed]:
        """What calls a drawing function with the given arguments, and packs the result."""
        return lambda draw, *step: Packed(compressed(draw(*step)), {})

    def _unsent(self, pictures: dict[str, str]) -> dict[str, str]:
        unsent = {name: url for name, url in pictures.items() if name not in self._sent_pictures}
        self._sent_pictures.update(unsent)
        return unsent


class StepText(StepFollower):
    """HTML in the app's type. Whatever came from a user must pass through ``html.escape``."""

    _esm = (
        web_source("dom.js")
        + ui.source("timeline.js")
        + """
export function render({model}) {
  const element = html("div", {tabindex: 0})
  followSteps(model, (markup) => { element.innerHTML = markup })
  return element
}"""
    )
    _stylesheets = [css_variables() + ui.source("text.css")]  # noqa: RUF012

    def __init__(self, draw: Callable[[], str], css: str = "", **params: Any) -> None:
        super().__init__(draw, sizing_mode="stretch_width", stylesheets=[css], **params)
        self.refresh()
