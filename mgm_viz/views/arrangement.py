"""Where each view goes in an export: as in the explorer, over a line that tells the step."""

import numpy as np

from mgm_viz.views.export.request import Order
from mgm_viz.views.parts.tiles import Box

_GAP = 10
_UPPER_SHARE = 0.61
_UPPER_ROW = {"correspondences": 2.0, "super-graph": 1.0}
_LOWER_WIDTHS = {"nodes": 1.14, "hit-rate": 0.86}


def card_boxes(order: Order, status_height: float, *, framed: bool) -> tuple[dict[str, Box], Box]:
    """The box of each view, and that of the status line. Framed cards have gaps around them."""
    width, height = order.sheet_size
    gap = _GAP * framed
    rest = height - gap - (status_height and status_height + gap)
    if order.view is None:
        divide = round(_UPPER_SHARE * rest)
        lower = {view: _LOWER_WIDTHS.get(view, 1) for view in order.views if view not in _UPPER_ROW}
        rows = [(_UPPER_ROW, 0, divide), (lower, divide, rest)]
    else:
        rows = [({order.view: 1}, 0, rest)]
    boxes: dict[str, Box] = {}
    for row, top, bottom in rows:
        edges = np.rint(np.cumsum([0, *row.values()]) / sum(row.values()) * (width - gap)).tolist()
        for view, left, right in zip(row, edges, edges[1:], strict=False):
            boxes[view] = (left + gap, top + gap, right - left - gap, bottom - top - gap)
    return boxes, (gap, rest + gap, width - 2 * gap, status_height)
