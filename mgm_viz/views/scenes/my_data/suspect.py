"""A suspect on its photo, with the proposed fix, beside a typical image."""

from typing import Any

import numpy as np

from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.matching.audit import Suspect
from mgm_viz.views.parts.tiles import Box, positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.my_data.viewport import (
    Fetch,
    Viewport,
    covering,
    dot_size,
    frame_of,
    labels_of,
    photo_layers,
    point_layers,
    shortened,
)

_SIDE = 1000
_GAP, _HEADING = 14, 22


def suspect_scene(
    audited: Collection, suspect: Suspect, accepted: bool, size: Size, fetch: Fetch
) -> Scene:
    """The image as it was audited or, once the fix is ``accepted``, as it is now."""
    before, typical = audited[suspect.index], audited[suspect.typical]
    image = suspect.fixed if accepted and suspect.fixed else before
    viewports = _side_by_side([before, typical], size)
    old = labels_of(before)
    concerned = {old[point] for point in suspect.points} | set(suspect.expected)
    places = _places(suspect.fixed) | dict(suspect.expected)
    concerned |= {
        label
        for label, place in places.items()
        if any(np.array_equal(place, before.points[point]) for point in suspect.points)
    }
    concerned.discard(-1)

    def rings(name: str, side: int, points: object, color: str, **look: object) -> list[Layer]:
        xy = positions(viewports[side].to_screen(np.reshape(points, (-1, 2))))  # type: ignore[call-overload]
        shared = {
            "size": dot_size(image, viewports[side], 19) + 11,
            "color": "none",
            "key": image.name,
        }
        return [
            Layer(f"{name}-halo", "dot", **xy, **shared, outline="white", width=5.5),
            Layer(name, "dot", **xy, **shared, outline=color, width=3, **look),
        ]

    def where(one: LandmarkImage) -> list[tuple[float, float]]:
        return [place for label, place in _places(one).items() if label in concerned]

    layers = photo_layers([image, typical], viewports, _SIDE, fetch)
    layers += rings("same", 1, where(typical), "right")
    legend = [Key("where these labels belong", "right", "ring")] * bool(concerned)
    if accepted:
        layers += rings("mended", 0, where(image), "right")
    else:
        moves = [(before.points[k], places[old[k]]) for k in suspect.points if old[k] in places]
        layers.append(_arrows(moves, viewports[0], image.name))
        layers += rings("expected", 0, list(suspect.expected.values()), "right")
        layers += rings("faults", 0, before.points[list(suspect.points)], "wrong", dashed=True)
        legend = [Key("at fault", "wrong", "dashed-ring")] * bool(suspect.points) + legend
        legend += [Key("the proposed fix", "changed")] * bool(moves)
    for name, one, viewport in zip(
        ("suspect", "typical"), (image, typical), viewports, strict=True
    ):
        groups = [f"label-{label}" if label >= 0 else "" for label in labels_of(one)]
        layers += point_layers(name, audited, one, viewport, group=groups)
    headings = [("Fixed" if accepted else "Suspect", image), ("Typical", typical)]
    layers.append(
        Layer(
            "headings",
            "text",
            x=[viewport.box[0] for viewport in viewports],
            y=[viewport.box[1] - _HEADING / 2 for viewport in viewports],
            key=[role + one.name for role, one in headings],
            text=[f"{role}: {shortened(one.name, 30)}" for role, one in headings],
            color=["right" if accepted else "wrong", "muted"],
            align="start",
            bold=True,
            size=12,
        )
    )
    return screen_scene("Audit", f"{suspect.reason} {suspect.fix}", size, layers, legend=legend)


def _places(image: LandmarkImage | None) -> dict[int, tuple[float, float]]:
    """Where each label is."""
    if image is None:
        return {}
    pairs = zip(labels_of(image), image.points.tolist(), strict=True)
    return {label: (x, y) for label, (x, y) in pairs if label >= 0}


def _arrows(moves: list[tuple[Any, Any]], viewport: Viewport, key: str) -> Layer:
    """From each label's place to where the fix puts it. A swap's two arrows run side by side."""
    start, end = viewport.to_screen(np.reshape(moves, (-1, 2, 2))).swapaxes(0, 1)
    along = (end - start) / np.maximum(np.linalg.norm(end - start, axis=1, keepdims=True), 1e-9)
    aside = 5 * along[:, ::-1] * (1, -1)
    lines = segments(start + aside, end + aside)
    return Layer(
        "moves", "line", **lines, key=key, color="changed", halo="white", width=2.5, arrow=True
    )


def _side_by_side(images: list[LandmarkImage], size: Size) -> list[Viewport]:
    """In a row or in a column, whichever shows them larger."""

    def placed(rooms: list[Box]) -> list[Viewport]:
        return [
            Viewport.fit(frame_of(image), room, covering(frame_of(image), image.points))
            for image, room in zip(images, rooms, strict=True)
        ]

    width, height = (size.width - _GAP) / 2, size.height / 2
    row = placed([(x, _HEADING, width, size.height - _HEADING) for x in (0, width + _GAP)])
    column = placed([(0, y + _HEADING, size.width, height - _HEADING - 4) for y in (0, height)])
    return max(row, column, key=lambda viewports: viewports[0].scale)
