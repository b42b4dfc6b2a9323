"""A run's views, linked through one cursor."""

from collections.abc import Callable
from typing import Any

import panel as pn
import param

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.explain.panel import explain_panel, why_button
from mgm_viz.app.widgets.explain.state import ExplainState
from mgm_viz.app.widgets.scene_view import SceneView
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.views.arrangement import PHONE, card_boxes, grid_css, scene_room
from mgm_viz.views.catalogue import VIEWS, scene_function
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.explain import Topic

# What the views get in a 1440×900 window, for a first picture before the browser has said.
_USUAL_SIZE = Size(1188, 860)
_BAR_HEIGHT = 56
_FOOT = ":host{display:grid!important;gap:10px;grid-template-columns:minmax(0,1fr) auto}"
_FOOT += f"{PHONE}{{:host{{gap:5px}}}}"


def run_view(
    cursor: Cursor,
    view: str,
    bar: TransportBar,
    explain: ExplainState | None = None,
    **params: Any,
) -> SceneView:
    """One of a run's views, following a cursor and steering it. While hidden, it does no work.

    Whenever ``explain`` has a scene to stand in for the view, the card shows that one.
    """
    function, hidden = scene_function(view), not params.get("visible", True)

    def ahead() -> Callable[..., Scene] | None:
        if (run := cursor.run) is None or hidden:
            return None
        selection, topics = cursor.selection.resolved(run), explain and explain.topics()

        def draw_step(step: int, size: Size, topic: Topic | None = None) -> Scene:
            topic = topic or (topics(step) if topics else None)
            return (topic and topic.stand_in(view, size)) or function(run, step, selection, size)

        return draw_step

    def draw(size: Size) -> Scene:
        draw_step = ahead()
        topic = explain and explain.topic
        return draw_step(cursor.step, size, topic) if draw_step else Scene("", "")

    def follow_visibility(event: param.parameterized.Event) -> None:
        nonlocal hidden
        hidden = not event.new
        card.refresh()

    card = SceneView(
        draw,
        bar=bar,
        ahead=ahead,
        size=scene_room(card_boxes(_USUAL_SIZE, None, _BAR_HEIGHT)[0][view]),
        on_pick=lambda pick: cursor.pick(pick.token),
        **{"channel": cursor.name, "css_classes": [view], **params},
    )
    cursor.param.watch(card.refresh, ["run", "selection"])
    card.param.watch(follow_visibility, "visible")
    if explain is not None:
        explain.keep_fresh(card.refresh, card.refresh_step)
    return card


def linked_views(
    cursor: Cursor, *, explain: ExplainState | None = None, page_keys: bool = True, **params: Any
) -> pn.Column:
    """Every view over one transport bar. "Why?" swaps the lower row for an explanation."""
    explain = explain or ExplainState(cursor)
    bar = TransportBar.following(cursor, page_keys=page_keys)
    rows = {name: view.row for name, view in VIEWS.items()}
    upper = [run_view(cursor, v, bar, explain) for v in rows if rows[v] == "upper"]
    lower = [run_view(cursor, v, bar, visible=not explain.why) for v in rows if rows[v] == "lower"]
    foot = ui.box(bar, why_button(explain), css=_FOOT, css_classes=["bar"])
    layout = ui.box(*upper, *lower, foot, css=grid_css(), **params)
    panels: list[pn.Column] = []

    def swap(*_: object) -> None:
        if explain.why and not panels:
            panels.append(explain_panel(explain, bar))
            layout.append(panels[0])
        for part in (*panels, *lower):
            part.visible = explain.why == (part in panels)

    explain.param.watch(swap, "why")
    swap()
    return layout
