"""The "Why?" button, and the panel that it opens."""

from collections.abc import Callable
from typing import Any

import panel as pn

from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.explain.dial import DialView
from mgm_viz.app.widgets.explain.state import ExplainState, figure
from mgm_viz.app.widgets.scene_view import SceneView
from mgm_viz.app.widgets.step_follower import StepText
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.views.parts import mathml
from mgm_viz.views.scene import Scene, Size

_LAYOUT = """
:host { display: grid !important; gap: 10px;
  grid-template: minmax(0, 1fr)
    / minmax(0, 1fr) max((100% - 20px) / 3, 350px * var(--mgm-zoom, 1)); }
@media (max-width: 900px) { :host { grid-template: 330px 300px / minmax(0, 1fr); } }
"""
_BUTTON = """
:host { width: 7.6em !important; }
@media (max-width: 620px) {
  :host { width: 4.9em !important; }
  :host .bk-btn.bk-btn.bk-btn.bk-btn { padding: 0; font-size: 1.1em; }
}
:host .bk-btn.bk-btn.bk-btn { border-radius: 12px; font-size: 1.25em; font-weight: 650; }
:host .bk-btn.bk-btn.bk-btn:not(.bk-btn-primary) {
  color: var(--mgm-accent) !important; border: 1.5px solid var(--mgm-accent);
  background: color-mix(in srgb, var(--mgm-accent) 9%, var(--mgm-surface)) !important;
}
"""


def why_button(state: ExplainState) -> pn.widgets.Button:
    """Opens and closes the panel."""
    button = ui.button("", state.toggle, css_classes=["why"])
    button.param.update(stylesheets=[*button.stylesheets, _BUTTON], sizing_mode="stretch_both")

    def follow(*_: object) -> None:
        label, color = ("Charts", "primary") if state.why else ("Why?", "default")
        button.param.update(label=label, color=color)

    state.param.watch(follow, "why")
    follow()
    return button


def explain_panel(state: ExplainState, bar: TransportBar) -> pn.Column:
    """The topic's figure beside its words and its slider."""

    def following(draw: Callable[..., Any], blank: object) -> dict[str, Any]:
        def ahead() -> Callable[..., Any] | None:
            topics = state.topics()
            return topics and (lambda step, *size: draw(topics(step), *size))

        def now(*size: Size) -> Any:
            return draw(state.topic, *size) if state.topic else blank

        return {"draw": now, "bar": bar, "ahead": ahead}

    card = SceneView(
        **following(figure, Scene("", "")),
        size=Size(770, 180),
        on_pick=lambda pick: state.pick(pick.token),
        on_hover=lambda pick: setattr(state, "hover", pick.token),
        css_classes=["explanation"],
    )
    words = StepText(
        **following(lambda topic: mathml.unbroken(topic.words()), ""),
        css=ui.source("answer.css"),
        css_classes=["answer"],
    )
    slider = DialView(
        state.turn, **following(lambda topic: vars(dial) if (dial := topic.dial()) else {}, {})
    )
    for part in (card, words, slider):
        state.keep_fresh(part.refresh, part.refresh_step)
        state.cursor.param.watch(part.refresh, ["run", "selection"])
    answer = ui.card(words, slider, gap=6, sizing_mode="stretch_both")
    return ui.box(card, answer, css=_LAYOUT, css_classes=["lower-row"])
