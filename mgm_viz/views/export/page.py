"""One HTML file that plays a run with the live painter, and needs no server and no network."""

import json
from dataclasses import replace
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

from mgm_viz.views.arrangement import card_boxes
from mgm_viz.views.catalogue import scene_function
from mgm_viz.views.export.request import Order
from mgm_viz.views.painters.captions import without_invitations
from mgm_viz.views.painters.web.packing import compressed, painter_script, plain, web_source
from mgm_viz.views.scene import Layer, Scene, Size, is_column
from mgm_viz.views.selection import MEASURES, layouts_of
from mgm_viz.views.theme import css_variables

# The switches that change each view. The page holds a scene for every setting of them.
_SWITCHES = {
    "correspondences": ("layout", "node_measure"),
    "super-graph": ("graph_measure",),
    "nodes": ("node_measure",),
}
_BAR_HEIGHT = 58
_AROUND_A_SCENE = Size(26, 92)
_PAGE = """<!doctype html>
<html lang="en" style="color-scheme: {scheme}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; \
script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
<header><h1>{title}</h1><p>Space plays, and the arrows step. Point at a landmark to find it in \
every view.</p></header>
<main></main>
<noscript>This page needs JavaScript to play.</noscript>
<script>
{script}
play("{recording}", {pictures})
</script>
</html>
"""


class _Recording:
    """Scenes in which each distinct column is stored once, since most stay from step to step."""

    def __init__(self) -> None:
        self.pictures: dict[str, str] = {}
        self.values: list[Any] = []
        self._numbers: dict[str, int] = {}

    def add(self, scene: Scene) -> int:
        content, pictures = plain(scene)
        self.pictures |= pictures
        for layer in content["layers"]:
            layer["columns"] = {name: self._number(v) for name, v in layer["columns"].items()}
        return self._number(content)

    def _number(self, value: Any) -> int:
        number = self._numbers.setdefault(json.dumps(value, default=str), len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


def write(order: Order) -> bytes:
    """The page's file."""
    run, shown, recording = order.run, order.shown, _Recording()
    choices = {"layout": layouts_of(run), "node_measure": MEASURES, "graph_measure": MEASURES}
    if order.view == "correspondences":
        choices["node_measure"] = (shown.node_measure,)  # Its switch is on another view.
    boxes, bar = card_boxes(order, _BAR_HEIGHT, framed=True)
    scenes: dict[str, dict[str, list[int]]] = {view: {} for view in boxes}
    for step in range(len(run)):
        order.report(0.9 * step / len(run), f"Recording step {step} of {len(run) - 1}")
        for view, box in boxes.items():
            room = Size(box[2] - _AROUND_A_SCENE.width, max(box[3] - _AROUND_A_SCENE.height, 30))
            switches = _SWITCHES.get(view, ())
            for setting in product(*(choices[name] for name in switches)):
                changes: dict[str, Any] = dict(zip(switches, setting, strict=True))
                scene = scene_function(view)(run, step, replace(shown, **changes), room)
                number = recording.add(_standing_alone(scene, order.captions))
                scenes[view].setdefault(",".join(setting), []).append(number)
    order.report(0.9, "Compressing")
    content = {
        "values": recording.values,
        "summaries": [step.summary for step in run],
        "state": {"step": order.step_or(0)} | {name: getattr(shown, name) for name in choices},
        "size": order.sheet_size,
        "bar": bar,
        "views": [
            {"name": view, "box": box, "switches": _SWITCHES.get(view, ()), "scenes": scenes[view]}
            for view, box in boxes.items()
        ],
    }
    style = css_variables(":root") + web_source("base.css", "card.css", "transport.css")
    return _PAGE.format(
        scheme=order.theme or "light dark",
        title=escape(order.title),
        style=style + _own_source("page.css"),
        script="\n".join([painter_script(), web_source("transport.js"), _own_source("page.js")]),
        recording=compressed(content),
        pictures=json.dumps(recording.pictures),
    ).encode(errors="replace")


def _standing_alone(scene: Scene, captions: bool) -> Scene:
    """The scene without the controls that only a server could answer."""
    return replace(
        scene,
        caption=without_invitations(scene.caption) if captions else "",
        switches=[switch for switch in scene.switches if not switch.menu],
        layers=[_without_selecting(layer) for layer in scene.layers if len(layer)],
    )


def _without_selecting(layer: Layer) -> Layer:
    picks = layer.columns.get("pick", "")
    if (picks[0] if is_column(picks) else picks).startswith("step:"):
        return layer
    return Layer(layer.name, layer.mark, **layer.columns | {"pick": ""})


def _own_source(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")
