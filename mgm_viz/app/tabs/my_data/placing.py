"""Placing landmarks on the open collection's bare photos, with results shown as they come."""

import time
from collections import deque
from collections.abc import Callable
from threading import Event
from typing import Any

import numpy as np

from mgm_viz.app.server.fair_solve import in_turn
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.tabs.my_data.placing_data import model_input, preparation, take_results
from mgm_viz.app.tabs.my_data.state import MyDataState, OpenCollection
from mgm_viz.data import LandmarkImage, limits
from mgm_viz.data.collection import placement_marks
from mgm_viz.landmarking import UNSURE, Placement, placements
from mgm_viz.landmarking.placing import MOST_DISCOVERED
from mgm_viz.vision import MODEL_MEGABYTES, fetch_model, model_present

_REDRAW_SECONDS = 0.3
_PACE_SECONDS = 2
_MOST_LISTED = 6
_MOST_DISCOVERED = min(MOST_DISCOVERED, limits.MAX_POINTS)


class PlacingControl:
    """One placing is one step to undo. It never changes an image that a person has touched."""

    def __init__(self, state: MyDataState, finished: Callable[[], object]) -> None:
        self._state, self._finished = state, finished
        self._worker = state.workspace.new_worker()
        self._worker.param.watch(self._follow_worker, "status")
        self._asking: tuple[OpenCollection, int] | None = None
        self._working_on: OpenCollection | None = None
        self._turn: list[int] | None = None
        self._upsets = 0
        self._flush: Callable[[], object] = lambda: None
        self._may_resume = True
        state.param.watch(self._keep_up, "changed")

    def start(self, landmarks: int = 0, may_download: bool = False) -> None:
        """Place from the examples or, given a number of ``landmarks``, discover that many."""
        state, opened = self._state, self._state.opened
        if opened is None:
            return
        if not isinstance(landmarks, int) or not 0 <= landmarks <= _MOST_DISCOVERED:
            state.complain(f"Ask for a whole number of landmarks, up to {_MOST_DISCOVERED}.")
        elif may_download or model_present():
            self._asking = None
            state.view = "images" if state.view == "edit" else state.view
            self._submit(opened, landmarks)
            state.settle()
        else:
            self._asking = opened, landmarks
            state.show()

    def answer(self, may_download: bool) -> None:
        """The visitor's word on downloading the model."""
        asking, self._asking = self._asking, None
        if may_download and asking is not None and asking[0] is self._state.opened:
            self.start(asking[1], may_download=True)
        self._state.show()

    def cancel(self) -> None:
        """Stop. What has been placed stays."""
        self._worker.cancel()

    def shown(self) -> dict[str, Any]:
        """What the bar shows. It is empty if there is nothing to place."""
        opened = self._state.opened
        assert opened is not None
        draft, images = opened.draft, opened.draft.collection.images
        free = [image for image in images if draft.is_free(image)]
        status = self._worker.status if self._working_on is opened else None
        if not (free or status or any(map(draft.awaits_review, images))):
            return {}
        numbered = list(enumerate(images))
        lacking = [
            k
            for k, one in numbered
            if one.absent and draft.is_free(one) and draft.awaits_review(one)
        ]
        missed = [k for k in lacking if not len(images[k].points)]
        lists = {
            "The object was not found in": missed,
            "Some landmarks were not found in": [k for k in lacking if len(images[k].points)],
            "Check your points in": [
                k for k, one in numbered if opened.doubt(one) and not draft.is_free(one)
            ],
        }
        placed = [image for image in free if len(image.points)]
        return {
            "examples": sum(map(draft.is_example, images)),
            "bare": len(free) - len(placed) - len(missed),
            "placed": len(placed),
            "unsure": sum(bool(opened.doubt(one)) or _has_unsure(one) for one in placed),
            "waiting": sum(map(draft.awaits_review, images)),
            "missed": len(missed),
            "lists": [
                [text, len(own), [[k, images[k].name] for k in own[:_MOST_LISTED]]]
                for text, own in lists.items()
                if own
            ],
            "status": status and list(status),
            "asking": MODEL_MEGABYTES if self._asking and self._asking[0] is opened else 0,
            "most": _MOST_DISCOVERED,
        }

    def _submit(self, opened: OpenCollection, landmarks: int) -> None:
        self.cancel()
        opened.draft.begin_placing(*preparation(opened.draft, discover=landmarks > 0))
        given, before = model_input(opened, discover=landmarks > 0), opened.draft.collection
        results: deque[Placement] = deque()
        turn = opened.placing = [landmarks]
        # A redraw takes longer the more images there are, and must not hold up the placing.
        pause, shown = _REDRAW_SECONDS + len(before) / 500, 0.0

        def flush() -> None:
            ready = [results.popleft() for _ in range(len(results))]
            if ready and opened.placing is turn:
                take_results(opened, before, ready)
                self._state.show()

        def place(progress: Progress, cancel: Event) -> None:
            timed = _timed(progress)

            def report(fraction: float, text: str) -> None:
                nonlocal shown
                timed(fraction, text)
                if results and time.monotonic() - shown > pause:
                    shown = time.monotonic()
                    self._worker.on_page(flush)

            for result in placements(given, landmarks or None, 0, report, cancel):
                results.append(result)

        def task(progress: Progress, cancel: Event) -> None:
            fetch_model(progress, cancel)
            in_turn(lambda: place(progress, cancel), progress, cancel)

        self._working_on, self._turn, self._flush = opened, turn, flush
        self._upsets = opened.draft.upsets
        self._worker.submit("Placing", task, lambda _: self._finished(), self._state.complain)

    def _follow_worker(self, *_: object) -> None:
        if self._worker.status is None and (opened := self._working_on) is not None:
            self._working_on = None
            self._flush()
            self._flush = lambda: None
            if opened.placing is self._turn:
                opened.placing = None
            if opened.drops:
                opened.drops[0].count_features()
        self._state.show()

    def _keep_up(self, *_: object) -> None:
        """A new page carries on what its browser was placing, and the page before it stops."""
        opened, own = self._state.opened, self._working_on
        if own is not None:
            is_removed = self._state.collections.get(own.key) is not own
            if own.draft.upsets != self._upsets:
                self._state.workspace.say("Placing stopped for your change. Place again.", "info")
            if is_removed or own.draft.upsets != self._upsets:
                own.placing = None
            if own.placing is not self._turn:
                self.cancel()
        elif self._may_resume and opened is not None:
            self._may_resume = False
            if opened.placing is not None:
                self._submit(opened, opened.placing[0])


def _has_unsure(image: LandmarkImage) -> bool:
    return bool(np.any(placement_marks(image) < UNSURE))


def _timed(progress: Progress) -> Progress:
    """Adds the time left, once the pace is known."""
    started, done_by_then = 0.0, 0.0

    def report(fraction: float, text: str) -> None:
        nonlocal started, done_by_then
        if not done_by_then:  # Loading the model says nothing of the pace.
            started, done_by_then = time.monotonic(), fraction
        spent = time.monotonic() - started
        if spent > _PACE_SECONDS and done_by_then < fraction < 1:
            text += f" · {time_left(spent * (1 - fraction) / (fraction - done_by_then))}"
        progress(fraction, text)

    return report


def time_left(seconds: float) -> str:
    """In words, and no more exactly than a guess deserves.

    >>> time_left(3), time_left(42), time_left(200)
    ('about 5 s left', 'about 40 s left', 'about 3 min left')
    """
    if seconds < 87.5:
        return f"about {5 * max(1, round(seconds / 5))} s left"
    return f"about {max(2, round(seconds / 60))} min left"
