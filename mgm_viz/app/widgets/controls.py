"""Widgets made from the settings' descriptions."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn
import param

from mgm_viz.app.state.settings import DESCRIPTIONS, Settings
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.slider import Slider
from mgm_viz.matching import SOLVERS

Control = pn.widgets.Widget | Slider

_TITLES = {"sift": "SIFT", "dinov2": "DINOv2"} | {n: solver.title for n, solver in SOLVERS.items()}

_FOLD = """
:host .bk-btn.bk-btn.bk-btn.bk-btn {
  min-height: 1.6em; padding: 0; color: var(--mgm-accent) !important; background: none !important;
  justify-content: start; text-align: left;
}
"""


def linked(widget: Control, owner: param.Parameterized, name: str) -> Control:
    """A styled widget whose value follows a parameter, and the other way round."""

    def store(event: param.parameterized.Event) -> None:
        try:
            setattr(owner, name, event.new)
        except ValueError:  # An emptied or out-of-range box returns to the last good value.
            widget.value = getattr(owner, name)

    widget.value = getattr(owner, name)
    widget.param.watch(store, "value")
    owner.param.watch(lambda event: setattr(widget, "value", event.new), name)
    return ui.styled(widget)


def control(settings: Settings, name: str, slide_to: int | None = None) -> Control:
    """The widget of one setting, with its paper symbol and a tooltip."""
    option, parameter = DESCRIPTIONS[name], settings.param[name]
    label = f"{option.label} ({option.symbol})" if option.symbol else option.label
    tip = option.help + (
        " 0 leaves it open." if option.default is None and option.kind is int else ""
    )
    widget: Control
    if slide_to is not None:
        widget = Slider(label=option.label, end=slide_to)
    elif option.kind is bool:
        widget = pn.widgets.Checkbox(label=f"{label}: {tip[0].lower()}{tip[1:-1]}")
    elif option.kind is str:
        titles = {_TITLES.get(c, c.capitalize()): c for c in parameter.objects}
        widget = pn.widgets.Select(label=label, options=titles, description=tip)
    else:
        low, high = parameter.bounds
        kind = pn.widgets.IntInput if option.kind is int else pn.widgets.FloatInput
        step = 1 if option.kind is int else 10 ** math.floor(math.log10(option.default or 1) - 0.5)
        widget = kind(label=label, start=low, end=high, step=step, description=tip)
    return linked(widget, settings, name)


def solver_menu(settings: Settings, label: str = "") -> Control:
    """A menu of every solver."""
    titles = {solver.title: name for name, solver in SOLVERS.items()}
    return linked(pn.widgets.Select(label=label, options=titles), settings, "solver")


def folded(label: str, build: Callable[[], Any]) -> pn.Column:
    """A link that unfolds ``build()``, which is not built until then."""
    toggle = ui.styled(pn.widgets.Toggle(label=f"▸ {label}"))
    toggle.stylesheets = [*toggle.stylesheets, _FOLD]
    fold = ui.stack(toggle, gap=6)

    def show(event: param.parameterized.Event) -> None:
        toggle.label = f"{'▾' if event.new else '▸'} {label}"
        if len(fold) == 1:
            fold.append(build())
        fold.objects[1].visible = event.new

    toggle.param.watch(show, "value")
    return fold
