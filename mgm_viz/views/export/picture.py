"""One step as a PNG, SVG or PDF."""

from itertools import chain

from mgm_viz.views.export.composition import blank_canvas, compose
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.painters.matplotlib.canvas import PRINT_SCALE


def write(request: ExportRequest) -> bytes:
    """The picture's file."""
    step = request.step_or(-1)
    (step_cards,) = compose(request, [step], share=0.3)
    request.report(0.3, "Drawing")
    return blank_canvas(request, PRINT_SCALE).file(
        chain(*step_cards), request.suffix.removeprefix("."), request.alternative(step)
    )
