"""Where the catalogue's views go when all are shown: in two rows, live and in the exports alike."""

from itertools import accumulate, pairwise

from mgm_viz.views.catalogue import VIEWS
from mgm_viz.views.parts.tiles import Box
from mgm_viz.views.scene import Size

GAP = 10
ROW_SHARES = {"upper": 0.56, "lower": 0.44}
"""Each row's share of the height, from the top down."""
TABLET, PHONE = "@media (max-width:900px)", "@media (max-width:620px)"
"""Where the page scrolls and has two columns of views, and where it has one."""
_PHONE_WIDTH = 374


def spans() -> dict[str, tuple[float, float]]:
    """Each view's left and right edge, as shares of the width."""
    found: dict[str, tuple[float, float]] = {}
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


def phone_box(name: str) -> Box:
    """The size of a view's card where the page scrolls."""
    return (0, 0, _PHONE_WIDTH, 560 if _is_wide(name) else 420)


def _is_wide(name: str) -> bool:
    left, right = spans()[name]
    return right - left > 0.5


def grid_css(selector: str = ":host", only: str | None = None) -> str:
    """The same arrangement as a CSS grid, whose children have their views' names as classes."""
    shown = {only: (0.0, 1.0)} if only else spans()
    edges = sorted({edge for span in shown.values() for edge in span})
    rows = " ".join(f"minmax(0,{100 * share:g}fr)" for share in ROW_SHARES.values())
    columns = " ".join(f"minmax(0,{100 * (b - a):g}fr)" for a, b in pairwise(edges))
    css = f"{selector}{{display:grid!important;gap:{GAP}px;grid-template:{rows} auto/{columns}}}"
    css += ".lower-row{grid-area:2/1/auto/-1}.bar{grid-area:3/1/auto/-1}"
    narrow = f"{selector}{{grid-template:none/repeat(2,minmax(0,1fr));height:auto!important}}"
    narrow += ".lower-row,.bar{grid-area:auto/1/auto/-1}"
    narrow += ".bar{order:2;position:sticky!important;bottom:4px}"
    for name, span in shown.items():
        row, (left, right) = [*ROW_SHARES].index(VIEWS[name].row), map(edges.index, span)
        area = "1/1/3/2" if only else f"{row + 1}/{left + 1}/auto/{right + 1}"
        css += f".{name}{{grid-area:{area}}}"
        area = "auto/1/auto/-1" if only or _is_wide(name) else "auto"
        height = f"min({phone_box(name)[3]}px,max(100svh - 70px,280px))"
        narrow += f".{name}{{grid-area:{area};height:{height}!important}}"
    # On a tablet, a card that would stand alone in the last row takes all of it.
    if len(halves := [name for name in shown if not _is_wide(name)]) % 2:
        narrow += f".{halves[-1]}{{grid-column:1/-1}}"
    # What replaces the lower row comes straight after the first card, where it is in sight.
    narrow += "".join(f".{name}{{order:1}}" for name in [*shown][1:])
    one_column = f"{selector}{{grid-template-columns:minmax(0,1fr)}}"
    return f"{css}{TABLET}{{{narrow}}}{PHONE}{{{one_column}}}"
