"""One step as a PNG, SVG or PDF."""

from itertools import chain

from mgm_viz.views.export.composition import boards, sheet
from mgm_viz.views.export.request import Order
from mgm_viz.views.painters.matplotlib.canvas import PRINT_SCALE


def write(order: Order) -> bytes:
    """The picture's file."""
    (board,) = boards(order, [order.step_or(-1)], share=0.3)
    order.report(0.3, "Drawing")
    return sheet(order, PRINT_SCALE).file(chain(*board), order.suffix.removeprefix("."))
