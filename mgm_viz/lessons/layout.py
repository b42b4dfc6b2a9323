"""Where a lesson's text and figures stand, the same in the app and in the file."""

from functools import cache
from pathlib import Path

from mgm_viz.lessons.lesson import Lesson
from mgm_viz.views.arrangement import TABLET

_PAGE = """ {
  display: grid !important; gap: 8px 10px;
  grid-template: "contents contents" auto "article stage" minmax(0, 1fr) "article exercise" auto
    / clamp(340px, 32vw, 560px) minmax(0, 1fr);
}
.contents { grid-area: contents; } .article { grid-area: article; }
.stage { grid-area: stage; } .exercise { grid-area: exercise; }
"""
# In one column the article's own parts are placed too: see the end of ``web/pane.css``.
_NARROW_PAGE = """ { grid-template: none / minmax(0, 1fr); }
.contents, .stage, .exercise { grid-area: auto; }
.article { display: contents !important; }
.stage { order: 1; } .exercise { order: 3; }
"""
# The stage's rows and columns, by how many small figures there are, and the large one's place.
_STAGES = {
    "above": ("minmax(0,1.75fr) minmax(0,1fr) auto/repeat({0},minmax(0,1fr))", "1/1/2/-1"),
    "beside": ("repeat({0},minmax(0,1fr)) auto/minmax(0,1fr) max(205px,28%)", "1/1/-2/2"),
    "halves": ("minmax(0,1fr) auto/minmax(0,1fr) minmax(0,1.25fr)", "1/1"),
}
# A card's height in one column, by its figure's name. Any other is a chart.
_HEIGHTS = {
    "edges": "min(100vw + 120px,560px)",
    "cycles": "min(100vw + 20px,560px)",
    "route": "min(100vw + 20px,560px)",
    "outlines": "min(100vw,480px)",
    "method": "min(100vw,480px)",
    "blocks": "min(100vw + 70px,560px)",
    "suspects": "min(100vw + 150px,560px)",
    "landings": "420px",
    "routes": "420px",
}


def page_css(selector: str) -> str:
    """The grid of an element that holds the contents, the article, the stage and the exercise."""
    return f"{selector}{_PAGE}{TABLET}{{{selector}{_NARROW_PAGE}}}"


def stage_css(lesson: Lesson, selector: str) -> str:
    """The grid of an element that holds a lesson's figures, the large one first, and its bar."""
    grid, large = _STAGES[lesson.layout]
    grid = grid.format(len(lesson.figures()) - 1)
    heights = "".join(
        f"{selector}>.{name}{{grid-area:auto;height:{_HEIGHTS.get(name, '230px')}!important}}"
        for name in lesson.figures()
    )
    return (
        f"{selector}{{display:grid!important;gap:8px;grid-auto-columns:minmax(0,1fr);"
        f"grid-template:{grid}}}{selector}>*{{min-width:0;min-height:0}}"
        f"{selector}>.bar{{grid-column:1/-1}}{selector}>.large{{grid-area:{large}}}"
        f"{TABLET}{{{selector}{{grid-template:none/minmax(0,1fr)}}{heights}"
        f"{selector}>.bar{{position:sticky!important;bottom:4px}}}}"
    )


@cache
def source(*names: str) -> str:
    """Files of ``lessons/web``, joined."""
    return "\n".join((Path(__file__).parent / "web" / n).read_text(encoding="utf-8") for n in names)
