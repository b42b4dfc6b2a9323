"""Where the catalogue's views go when all are shown: in two rows, live and in the exports alike."""

from itertools import accumulate, pairwise

from mgm_viz.views.catalogue import VIEWS
from mgm_viz.views.parts.tiles import Box
from mgm_viz.views.scene import Size

GAP = 10
ROW_SHARES = {"upper": 0.56, "lower": 0.44}
"""Each row's share of the height, from the top down."""


def spans() -> dict[str, tuple[float, float]]:
    """Each view's left and right edge, as shares of the width."""
    found = {}
    for row in ROW_SHARES:
        widths = {name: view.width for name, view in VIEWS.items() if view.row == row}
        edges = [round(x / sum(widths.values()), 3) for x in accumulate(widths.values(), initial=0)]
        found |= dict(zip(widths, pairwise(edges), strict=True))
    return found


def card_boxes(
    size: Size, only: str | None, bar_height: float, gap: float = GAP
) -> tuple[dict[str, Box], Box]:
    """The box of each view, or of ``only`` one, and that of a bar below them, in pixels."""
    width, rest = size.width - gap, size.height - gap - (bar_height and bar_height + gap)
    divide = round(ROW_SHARES["upper"] * rest)
    rows = {"upper": (0, divide), "lower": (divide, rest)}
    boxes: dict[str, Box] = {}
    for name, span in ({only: (0, 1)} if only else spans()).items():
        left, right = (round(share * width) for share in span)
        top, bottom = (0, rest) if only else rows[VIEWS[name].row]
        boxes[name] = (left + gap, top + gap, right - left - gap, bottom - top - gap)
    return boxes, (gap, rest + gap, width - gap, bar_height)


def scene_room(card: Box) -> Size:
    """About what a live card leaves for its scene, between its header and its caption."""
    return Size(card[2] - 26, max(card[3] - 92, 30))


def grid_css() -> str:
    """The same arrangement as a CSS grid, whose children have their views' names as classes."""
    edges = sorted({edge for span in spans().values() for edge in span})
    rows = " ".join(f"minmax(0,{100 * share:g}fr)" for share in ROW_SHARES.values())
    columns = " ".join(f"minmax(0,{100 * (b - a):g}fr)" for a, b in pairwise(edges))
    css = f":host{{display:grid!important;gap:{GAP}px;grid-template:{rows} auto/{columns}}}"
    for name, span in spans().items():
        row, (left, right) = [*ROW_SHARES].index(VIEWS[name].row), map(edges.index, span)
        css += f".{name}{{grid-area:{row + 1}/{left + 1}/auto/{right + 1}}}"
    return css + ".lower-row{grid-area:2/1/auto/-1}.bar{grid-area:3/1/auto/-1}"
