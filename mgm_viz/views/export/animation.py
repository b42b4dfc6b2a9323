"""A run as frames, in which marks glide from step to step as they do on the live page."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.views.export.composition import blank_canvas, compose
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.painters.matplotlib.cards import Card
from mgm_viz.views.painters.placed_marks import Marks

TICK = 0.04
"""Seconds. Every frame lasts a whole number of these."""

_GLIDE_TICKS, _HOLD_TICKS, _END_TICKS = 12, 24, 50
_UNHURRIED_STEPS = 14
_MOST_STEPS = 150
_LAYOUT_SHARE = 0.15


class Frame(NamedTuple):
    """RGBA pixels, and how long they stay."""

    pixels: NDArray[np.uint8]
    ticks: int


class Animation:
    """The steps up to the requested one. A long run plays faster; a very long one skips steps."""

    def __init__(self, request: ExportRequest, scale: float) -> None:
        last = request.step_or(-1)
        self._request = request
        self._steps = np.linspace(0, last, min(last + 1, _MOST_STEPS)).round().astype(int).tolist()
        self._cards = compose(request, self._steps, _LAYOUT_SHARE)
        self._canvas = blank_canvas(request, scale)

    def ends(self) -> list[NDArray[np.uint8]]:
        """The pixels of the first step and of the last."""
        return [self._canvas.pixels(chain(*self._cards[end])) for end in (0, -1)]

    def frames(self, ticks_each: int = 1) -> Iterator[Frame]:
        """Every frame. Those of a glide last ``ticks_each``."""
        count = len(self._steps)
        pace = min(1, _UNHURRIED_STEPS / count)
        glide = max(1, round(pace * _GLIDE_TICKS / ticks_each))
        hold = max(4, round(pace * _HOLD_TICKS))
        for index, step_cards in enumerate(self._cards):
            resting, moving = _split(step_cards, self._cards[max(index - 1, 0)])
            background = self._canvas.pixels(resting)
            for tick in range(1 if moving else glide, glide + 1):
                done = (index + tick / glide) / count
                self._request.report(
                    _LAYOUT_SHARE + (0.98 - _LAYOUT_SHARE) * done,
                    f"Drawing step {self._steps[index]} of {self._steps[-1]}",
                )
                share = (1 - np.cos(np.pi * tick / glide)) / 2
                between = (marks.towards(start, share) for marks, start in moving)
                stay = hold if 0 < index < count - 1 else _END_TICKS if index else _HOLD_TICKS
                yield Frame(
                    self._canvas.pixels(between, background), stay if tick == glide else ticks_each
                )


def _split(
    step_cards: list[Card], before: list[Card]
) -> tuple[list[Marks], list[tuple[Marks, Marks]]]:
    """The marks that are drawn once, and those to redraw in each frame, with where they start.

    In each card the second kind begins at the first layer that moves.
    """
    resting: list[Marks] = []
    moving: list[tuple[Marks, Marks]] = []
    for card, earlier in zip(step_cards, before, strict=True):
        starts = {(marks.name, marks.mark): marks for marks in earlier if marks.glides}
        pairs = [(m, starts.get((m.name, m.mark), m) if m.glides else m) for m in card]
        still = next(
            (k for k, (end, start) in enumerate(pairs) if end.moves_from(start)), len(pairs)
        )
        resting += card[:still]
        moving += pairs[still:]
    return resting, moving
