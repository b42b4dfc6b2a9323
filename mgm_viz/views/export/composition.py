"""The views of a run arranged on one canvas, as in the explorer."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mgm_viz.views.arrangement import GAP, card_boxes
from mgm_viz.views.catalogue import scene_function
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.painters.matplotlib.canvas import Canvas
from mgm_viz.views.painters.matplotlib.cards import PADDING, Card, cards, surface
from mgm_viz.views.painters.matplotlib.fonts import text_width, wrapped
from mgm_viz.views.painters.placed_marks import Marks
from mgm_viz.views.parts.tiles import Box
from mgm_viz.views.scene import Layer, Scene, Size

_STATUS_HEIGHT = 46
_STATUS_TYPE = 13.5


def blank_canvas(request: ExportRequest, scale: float) -> Canvas:
    """An empty canvas."""
    background = "page" if request.view is None else "surface"
    return Canvas(request.whole_size, request.theme or "light", background, scale)


def compose(request: ExportRequest, steps: Sequence[int], share: float) -> list[list[Card]]:
    """For each step, its cards. This takes the first ``share`` of the progress bar."""
    selection, framed = request.shown, request.view is None
    status_height = _STATUS_HEIGHT if request.captions else 0
    boxes, status = card_boxes(request.whole_size, request.view, status_height, GAP * framed)
    drawn = 0

    def draw(view: str, step: int, size: Size) -> Scene:
        nonlocal drawn
        request.report(share * drawn / (2 * len(boxes) * len(steps)), "Laying out the views")
        drawn += 1
        return scene_function(view)(request.run, step, selection, size)

    columns = [
        cards(
            [partial(draw, view, t) for t in steps], box, framed=framed, captions=request.captions
        )
        for view, box in boxes.items()
    ]
    if request.captions:
        columns.append([_status(request, step, status, framed) for step in steps])
    return [list(step_cards) for step_cards in zip(*columns, strict=True)]


def _status(request: ExportRequest, step: int, box: Box, framed: bool) -> Card:
    """How far the run is, and what this step did."""
    x, top, width, height = box
    last, y, right = len(request.run) - 1, top + height / 2, x + width - PADDING
    rule = Layer("rule", "line", x0=PADDING, x1=right, y0=top, y1=top, color="rule", width=1)
    layers = [surface(box) if framed else rule]
    bar = []
    x += PADDING
    if width > 700:
        start, end = x + 8, x + 8 + 0.14 * width
        now = start + (end - start) * (step / last if last else 1)
        bar = [
            Layer("track", "line", x0=start, x1=[end, now], y0=y, y1=y, width=4,
                  color=["rule", "accent"]),
            Layer("thumb", "dot", x=now, y=y, size=11, color="surface", outline="accent", width=4),
        ]  # fmt: skip
        x = end + 24
    size = _STATUS_TYPE if width > 700 else 11.5
    look = {"size": size, "align": "start"}
    layers.append(Layer("step", "text", x=x, y=y, text=f"Step {step} of {last}", bold=True, **look))
    x += text_width(f"Step {last} of {last}", size, bold=True) + 12
    lines = wrapped(request.run[step].summary, right - x, size)
    while 1.2 * size * len(lines) > height - 4:
        size = look["size"] = 0.9 * size
        lines = wrapped(request.run[step].summary, right - x, size)
    heights = y + 1.2 * size * (np.arange(len(lines)) - (len(lines) - 1) / 2)
    layers.append(Layer("summary", "text", x=x, y=heights, text=lines, **look))
    return [*map(Marks.of, layers), *(Marks.of(layer, glides=True) for layer in bar)]
