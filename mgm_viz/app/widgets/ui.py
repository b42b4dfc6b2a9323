"""Small building blocks that give every tab the same look."""

import html
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import panel as pn

W = TypeVar("W", bound=pn.viewable.Viewable)

SCROLLING = ":host{overflow:hidden auto;scrollbar-width:thin}:host>*{flex-shrink:0!important}"
"""CSS for a box that scrolls when its children need more height than it has."""
RULE_ABOVE = "h3{margin-top:4px;padding-top:12px;border-top:1px solid var(--mgm-rule)}"


@cache
def source(name: str) -> str:
    """A file of the ``web`` folder beside this module."""
    return (Path(__file__).parent / "web" / name).read_text(encoding="utf-8")


def box(*children: Any, css: str = "", **params: Any) -> pn.Column:
    """A container laid out by ``css``: ``:host`` is the box, and a child is its ``css_classes``."""
    defaults = {"margin": 0, "sizing_mode": "stretch_both"}
    column = pn.Column(*children, stylesheets=[source("box.css") + css], **defaults | params)
    classes = list(column.css_classes)

    def mark_if_hidden(*_: object) -> None:
        column.css_classes = classes if column.visible else [*classes, "hidden"]

    column.param.watch(mark_if_hidden, "visible")
    mark_if_hidden()
    return column


def stack(*children: Any, gap: int = 10, css: str = "", **params: Any) -> pn.Column:
    """Children one above the other, as tall as they need."""
    params.setdefault("sizing_mode", "stretch_width")
    return box(*children, css=f":host{{gap:{gap}px}}{css}", **params)


def row(*children: Any, gap: int = 10, css: str = "", **params: Any) -> pn.Column:
    """Children side by side, in equal columns."""
    columns = "display:grid!important;grid-auto-flow:column;grid-auto-columns:minmax(0,1fr)"
    return stack(
        *children,
        gap=gap,
        css=f":host{{{columns};align-items:end}}:host>*{{align-self:end}}{css}",
        **params,
    )


def beside(sidebar: pn.Column, main: Any, width: str = "clamp(196px,16.5vw,250px)") -> pn.Column:
    """A tab's usual layout: controls at the left, which presentation mode hides, and the rest.

    On a narrow screen the controls go below.
    """
    sidebar.styles = {"flex": f"0 0 {width}", "display": "var(--mgm-controls, flex)"}
    sidebar.css_classes = [*sidebar.css_classes, "controls"]
    return box(sidebar, main, css=source("beside.css"))


def card(*children: Any, css: str = "", **params: Any) -> pn.Column:
    """A stack on a raised surface."""
    return stack(*children, css=source("surface.css") + css, **params)


def styled(widget: W) -> W:
    """A Panel widget in the app's look, as wide as its container."""
    widget.param.update(stylesheets=[source("widgets.css")], margin=0, sizing_mode="stretch_width")
    return widget


def button(label: str, on_click: Any, *, primary: bool = False, **params: Any) -> pn.widgets.Button:
    """A button that calls ``on_click()``."""
    color = "primary" if primary else "default"
    return styled(
        pn.widgets.Button(label=label, color=color, on_click=lambda _: on_click(), **params)
    )


def markup(content: str = "", css: str = "", **params: Any) -> pn.pane.HTML:
    """HTML in the app's type. Whatever came from a user must pass through ``html.escape``."""
    defaults = {"margin": 0, "sizing_mode": "stretch_width", "disable_math": True}
    return pn.pane.HTML(content, stylesheets=[source("text.css") + css], **defaults | params)


def heading(text: str) -> pn.pane.HTML:
    """A small heading over a group of controls."""
    return markup(f"<h3>{html.escape(text)}</h3>")


def note(text: str) -> pn.pane.HTML:
    """A line of quiet plain text."""
    return markup(f'<p class="note">{html.escape(text)}</p>')
