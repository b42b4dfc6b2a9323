"""The transport bar, live on the page. It keeps the browser supplied with its followers' steps."""

import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, Self
from uuid import uuid4

import panel as pn
import param

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.background import Background
from mgm_viz.app.widgets.fast_component import FastComponent
from mgm_viz.app.widgets.step_follower import StepFollower
from mgm_viz.views.painters.web.packing import Packed, web_source
from mgm_viz.views.theme import css_variables

MOST_STEPS, MOST_BYTES = 64, 3_000_000
"""What the browser holds of a run. Past either, it holds the steps around the cursor."""
_FEWEST_STEPS = 8
# A batch ends at either limit, so that an answer to a click never waits long behind it.
_BATCH_SECONDS, _BATCH_BYTES = 0.25, 500_000
# One thread for all visitors, which leaves most of the interpreter to the one that answers clicks.
_DRAWING = ThreadPoolExecutor(1, thread_name_prefix="mgm-draw")
_log = logging.getLogger(__name__)


class _Wanted(NamedTuple):
    """A frame that the browser lacks. ``held`` is its follower's set of steps at the time."""

    follower: StepFollower
    held: set[int]
    draw: Callable[[], Packed]


def steps_to_hold(step: int, count: int, most: int) -> list[int]:
    """The steps that may come next, likeliest first: those ahead, those behind, and both ends."""

    def distance(other: int) -> int:
        away = other - step if other >= step else 3 * (step - other)
        return min(away, 3) if other in (0, count - 1) else away

    return sorted(range(count), key=distance)[:most]


class TransportBar(FastComponent):
    """Play, pause, step, scrub and speed. Call ``report`` when the step has changed.

    Parameters
    ----------
    seek : callable
        Called with the step that the viewer has gone to.
    step : callable
        Returns the step on show.
    """

    position = param.Dict(default={"step": 0, "serial": 0})
    summaries = param.List(doc="A line on what each step did.")
    timeline = param.String(doc="The name by which the browser finds the bar.")
    page_keys = param.Boolean(True, doc="Whether space and the arrows work anywhere on the page.")

    _esm = (
        web_source("dom.js", "transport.js")
        + ui.source("timeline.js")
        + ui.source("transport_bar.js")
    )
    _stylesheets = [css_variables() + web_source("base.css", "transport.css")]  # noqa: RUF012

    def __init__(
        self, seek: Callable[[int], object], step: Callable[[], int], **params: Any
    ) -> None:
        defaults = {"sizing_mode": "stretch_width", "margin": 0, "timeline": uuid4().hex}
        super().__init__(**defaults | params)
        self._seek, self.step = seek, step
        self._followers: list[StepFollower] = []
        self._frame_bytes: dict[str | None, int] = {}
        self._opened = self._busy = False
        self._background = Background(_DRAWING)

    @classmethod
    def following(cls, cursor: Cursor, **params: Any) -> Self:
        """A bar that drives a cursor and reports its step."""
        bar = cls(cursor.seek, lambda: cursor.step, **params)

        def follow(*_: object) -> None:
            if cursor.run is not None:
                bar.report([step.summary for step in cursor.run])

        cursor.param.watch(follow, ["run", "step"], precedence=1)
        follow()
        return bar

    def add(self, follower: StepFollower) -> None:
        """Keep the browser supplied with an element's steps."""
        self._followers.append(follower)

    def report(self, summaries: Sequence[str]) -> None:
        """Show the present step. ``summaries`` has a line for each step of the run."""
        step = self.step()
        for one in self._followers:
            if one._draw_step and step not in one._held and step != one.frame["step"]:
                one.refresh_step()
        self.param.update(summaries=list(summaries), position=self.position | {"step": step})
        self.send_ahead()

    def send_ahead(self) -> None:
        """Soon, draw and send the steps that the browser lacks."""
        if self._opened and not self._busy and self._wanted():
            self._busy = True
            if not self._background.soon(self._start_batch):
                self._send_msg({"more": True})

    def _steps(self) -> list[int]:
        most = MOST_BYTES // max(1, sum(self._frame_bytes.values()))
        most = min(max(most, _FEWEST_STEPS), MOST_STEPS)
        return steps_to_hold(self.step(), len(self.summaries), most)

    def _wanted(self) -> dict[int, list[_Wanted]]:
        wanted: dict[int, list[_Wanted]] = {}
        for step in self._steps():
            for one in self._followers:
                if one._draw_step and not one._failed and step not in one._held:
                    draw = partial(one._packer(), one._draw_step, step)
                    wanted.setdefault(step, []).append(_Wanted(one, one._held, draw))
        return wanted

    def _start_batch(self) -> None:
        self._busy = True
        self._background.run(partial(_draw_batch, self._wanted()), self._send_batch)

    def _send_batch(self, drawn: list[tuple[int, _Wanted, Packed | None]]) -> None:
        frames = []
        pictures: dict[str, str] = {}
        for step, (follower, held, _), packed in drawn:
            if held is follower._held and packed is None:
                follower._failed = True
            elif held is follower._held and packed is not None:
                held.add(step)
                frames.append([follower.name, follower._revision, step, packed.scene])
                pictures |= follower._unsent(packed.pictures)
                largest = max(len(packed.scene), self._frame_bytes.get(follower.name, 0))
                self._frame_bytes[follower.name] = largest if len(held) > 1 else len(packed.scene)
        steps = self._steps()
        for follower in self._followers:
            follower._held.intersection_update(steps)
        # The browser asks for the rest once it has these, so a slow network builds no queue.
        self._busy = more = bool(self._wanted())
        self._send_msg({"frames": frames, "pictures": pictures, "steps": steps, "more": more})

    def _handle_msg(self, data: Any) -> None:
        # The bar says that it has opened while the page is still loading, when Panel drops changes.
        pn.state.onload(partial(self._answer, data))

    def _answer(self, data: Any) -> None:
        if "step" in data:
            with pn.io.hold():  # All the views then travel as one message.
                try:
                    self._seek(int(data["step"]))
                finally:
                    self.position = self.position | {"serial": data["serial"]}
            return
        if "opened" in data:
            self._opened = True
            for follower in self._followers:
                follower._held = set()
        self._start_batch()


def _draw_batch(wanted: dict[int, list[_Wanted]]) -> list[tuple[int, _Wanted, Packed | None]]:
    """The first few steps' frames. One that fails is None, and is left to the page's thread."""
    drawn: list[tuple[int, _Wanted, Packed | None]] = []
    deadline, size = time.thread_time() + _BATCH_SECONDS, 0
    for step, frames in wanted.items():
        for frame in frames:
            if frame.held is frame.follower._held:
                try:
                    packed = frame.draw()
                except Exception:
                    _log.exception("A view failed to draw step %d", step)
                    return [*drawn, (step, frame, None)]
                drawn.append((step, frame, packed))
                size += len(packed.scene)
        if time.thread_time() > deadline or size > _BATCH_BYTES:
            break
    return drawn
