"""A run's views, linked through one cursor."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn
import param

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.explain.panel import explain_panel, why_button
from mgm_viz.app.widgets.explain.state import ExplainState
from mgm_viz.app.widgets.scene_view import SceneView
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.views.catalogue import VIEWS, scene_function
from mgm_viz.views.scene import Scene, Size

# What the cards get in a 1440×900 window, so that the first picture needs no second draft.
_USUAL_SIZES = {"correspondences": Size(742, 380), "super-graph": Size(356, 364)}
_SMALL_CARD = Size(356, 180)
_FOOT = ":host{display:grid!important;gap:10px;grid-template-columns:minmax(0,1fr) auto}"


def run_view(
    cursor: Cursor,
    view: str,
    *,
    switches: bool = True,
    instead: Callable[[Size], Scene | None] | None = None,
    **params: Any,
) -> SceneView:
    """One of a run's views, following a cursor and steering it. While hidden, it does no work.

    Whenever ``instead`` has a scene to give, the card shows that one.
    """
    function, hidden = scene_function(view), not params.get("visible", True)

    def draw(size: Size) -> Scene:
        if cursor.run is None or hidden:
            return Scene("", "")
        scene = instead(size) if instead else None
        if scene is None:
            scene = function(cursor.run, cursor.step, cursor.selection.resolved(cursor.run), size)
        return scene if switches else replace(scene, switches=())

    def follow_visibility(event: param.parameterized.Event) -> None:
        nonlocal hidden
        hidden = not event.new
        card.refresh()

    card = SceneView(
        draw,
        size=_USUAL_SIZES.get(view, _SMALL_CARD),
        on_pick=lambda pick: cursor.pick(pick.token),
        **{"channel": cursor.name, "css_classes": [view], **params},
    )
    cursor.param.watch(card.refresh, ["run", "step", "selection"])
    card.param.watch(follow_visibility, "visible")
    return card


def linked_views(
    cursor: Cursor, *, inquiry: ExplainState | None = None, page_keys: bool = True, **params: Any
) -> pn.Column:
    """Every view over one transport bar. "Why?" swaps the lower row for an explanation."""
    inquiry = inquiry or ExplainState(cursor)
    stand_ins = {"correspondences": inquiry.photos, "super-graph": inquiry.super_graph}
    upper = [run_view(cursor, view, instead=draw) for view, draw in stand_ins.items()]
    lower = [run_view(cursor, v, visible=not inquiry.why) for v in VIEWS if v not in stand_ins]
    bar = TransportBar.following(cursor, page_keys=page_keys)
    foot = ui.box(bar, why_button(inquiry), css=_FOOT, css_classes=["bar"])
    layout = ui.box(*upper, *lower, foot, css=ui.source("linked.css"), **params)
    panels: list[pn.Column] = []

    def swap(*_: object) -> None:
        if inquiry.why and not panels:
            panels.append(explain_panel(inquiry))
            layout.append(panels[0])
        for part in (*panels, *lower):
            part.visible = inquiry.why == (part in panels)

    inquiry.param.watch(swap, "why")
    inquiry.param.watch(upper[0].refresh, [*ExplainState.SHARED, "hover"])
    inquiry.param.watch(upper[1].refresh, ["why", "edges", "hover"])
    swap()
    return layout
