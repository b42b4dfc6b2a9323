"""One HTML file that plays a run with the live painter, and needs no server and no network."""

import json
from dataclasses import fields, replace
from itertools import product
from pathlib import Path
from typing import Any

from mgm_viz.views.arrangement import card_boxes, grid_css, phone_box, scene_room
from mgm_viz.views.catalogue import scene_function
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.painters.captions import without_invitations
from mgm_viz.views.painters.web.packing import compressed, painter_script, web_source
from mgm_viz.views.painters.web.recording import SceneRecording, standalone_page
from mgm_viz.views.scene import Layer, Scene, Size, is_column
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import css_variables

_FIELDS = {field.name for field in fields(Selection)}
_BAR_HEIGHT = 58
_HINT = "Space plays, and the arrows step. The wheel zooms a photo, and F fills the window."


class _WatchedSelection(Selection):
    """It notes the fields that a view reads. No other field can change that view's scene."""

    def __getattribute__(self, name: str) -> Any:
        if name in _FIELDS:
            vars(self).setdefault("read", set()).add(name)
        return super().__getattribute__(name)


def _scenes(
    request: ExportRequest, view: str, step: int, room: Size, choices: dict[str, list[str]]
) -> tuple[list[Scene], dict[str, int]]:
    """A view's distinct scenes, and which of them each setting of the switches shows."""
    scenes: list[Scene] = []
    causes: list[dict[str, str]] = []
    shown, index = vars(request.shown), {}
    for values in product(*choices.values()):
        setting = dict(zip(choices, values, strict=True))
        known = (k for k, cause in enumerate(causes) if cause.items() <= setting.items())
        index[",".join(values)] = number = next(known, len(scenes))
        if number == len(scenes):
            arguments: dict[str, Any] = shown | setting
            selection = _WatchedSelection(**arguments)
            scene = scene_function(view)(request.run, step, selection, room)
            scenes.append(_standing_alone(scene, request.captions))
            causes.append(
                {k: v for k, v in setting.items() if k in vars(selection).get("read", ())}
            )
    return scenes, index


def _choices(request: ExportRequest, rooms: dict[str, Size]) -> dict[str, list[str]]:
    """The options of every switch that the reader can reach, by way of other switches too."""
    choices: dict[str, list[str]] = {}
    while found := {
        switch.name: list(switch.options)
        for view, room in rooms.items()
        for scene in _scenes(request, view, 0, room, choices)[0]
        for switch in scene.switches
        if switch.name not in choices
    }:
        choices |= found
    return choices


def write(request: ExportRequest) -> bytes:
    """The page's file. It holds a scene for every step and every setting of the switches."""
    run, shown, recording = request.run, request.shown, SceneRecording()
    boxes, _ = card_boxes(request.whole_size, request.view, _BAR_HEIGHT)
    choices = _choices(request, {view: scene_room(box) for view, box in boxes.items()})
    # Each view is drawn for a desk and for a phone, and a card shows whichever fits it better.
    drafts: list[dict[str, Any]] = [
        {"view": view, "room": scene_room(box), "scenes": {}}
        for view in boxes
        for box in (boxes[view], phone_box(view))
    ]
    for step in range(len(run)):
        request.report(0.8 * step / len(run), f"Recording step {step} of {len(run) - 1}")
        for draft in drafts:
            distinct, index = _scenes(request, draft["view"], step, draft["room"], choices)
            numbers = [recording.add(scene) for scene in distinct]
            for setting, number in index.items():
                draft["scenes"].setdefault(setting, []).append(numbers[number])
    request.report(0.8, "Adding the photos' detail")
    content = {
        "values": recording.values,
        "summaries": [step.summary for step in run],
        "state": {"step": request.step_or(0)} | {name: getattr(shown, name) for name in choices},
        "size": request.whole_size,
        "switches": list(choices),
        "drafts": [draft | {"room": list(draft["room"])} for draft in drafts],
    }
    style = css_variables(":root") + web_source("base.css", "card.css", "transport.css")
    scripts = [painter_script(), web_source("transport.js", "recording.js"), _own_source("page.js")]
    pictures = f"{json.dumps(recording.pictures)}, {json.dumps(recording.details())}"
    scripts.append(f'play("{compressed(content)}", {pictures})')
    style += grid_css("main", request.view) + _own_source("page.css")
    return standalone_page(request.title, style, "\n".join(scripts), _HINT, request.theme)


def _standing_alone(scene: Scene, captions: bool) -> Scene:
    """The scene without the controls that only a server could answer."""
    return replace(
        scene,
        caption=without_invitations(scene.caption) if captions else "",
        switches=[
            switch for switch in scene.switches if not switch.menu and switch.name in _FIELDS
        ],
        layers=[_without_selecting(layer) for layer in scene.layers if len(layer)],
    )


def _without_selecting(layer: Layer) -> Layer:
    picks = layer.columns.get("pick", "")
    if (picks[0] if is_column(picks) else picks).startswith("step:"):
        return layer
    return Layer(layer.name, layer.mark, **layer.columns | {"pick": ""})


def _own_source(name: str) -> str:
    return (Path(__file__).parent / name).read_text(encoding="utf-8")
