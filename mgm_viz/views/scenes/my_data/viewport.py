"""An image and its points, placed on the screen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.data import Collection, LandmarkImage, Picture
from mgm_viz.data.collection import placement_marks
from mgm_viz.data.labels import label_texts
from mgm_viz.landmarking import UNSURE
from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.parts.run_values import placement_text
from mgm_viz.views.parts.tiles import Box, Figure, positions
from mgm_viz.views.scene import Key, Layer
from mgm_viz.views.theme import identity_color, identity_ink

Fetch = Callable[[Picture, int], Bitmap | None]
"""A picture at about that many pixels a side, or None while it is still being read."""

_EMPTY_CANVAS = (0.0, 0.0, 640.0, 480.0)
_LETTER_WIDTH, _LINE_HEIGHT = 6.6, 14


def frame_of(image: LandmarkImage) -> Box:
    """The picture or, without one, a canvas around the points; in the points' coordinates."""
    if image.picture is None and len(image.points) < 2:
        return covering(_EMPTY_CANVAS, image.points)
    return Figure(image.points, image.picture).frame


def covering(frame: Box, points: NDArray[np.float64]) -> Box:
    """``frame``, grown until it holds the points."""
    corners = np.vstack([frame[:2], np.add(frame[:2], frame[2:]), points])
    return (*corners.min(axis=0), *np.ptp(corners, axis=0))


@dataclass(frozen=True)
class Viewport:
    """Where an image's ``frame`` falls on the screen."""

    frame: Box
    scale: float
    offset: NDArray[np.float64]

    @classmethod
    def fit(cls, frame: Box, room: Box, shown: Box | None = None) -> "Viewport":
        """With ``shown``, by default the frame, at its largest in the middle of ``room``."""
        shown = shown or frame
        scale = max(min(room[2] / shown[2], room[3] / shown[3]), 1e-12)
        return cls(frame, scale, _middle(room) - scale * _middle(shown))

    @property
    def box(self) -> Box:
        return (*self.to_screen(self.frame[:2]), *np.multiply(self.frame[2:], self.scale))

    def to_screen(self, points: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(points) * self.scale + self.offset

    def token(self, kind: str, image: int, point: int = 0) -> str:
        """The `edit_token` of a mark in this viewport."""
        return edit_token(
            kind, image, point, np.column_stack([np.eye(2), -self.offset]) / self.scale
        )

    def within(self, points: ArrayLike) -> NDArray[np.float64]:
        """The nearest places inside the frame."""
        return np.clip(np.asarray(points), self.frame[:2], np.add(self.frame[:2], self.frame[2:]))


def edit_token(kind: str, image: int, point: int, to_image: NDArray[np.float64]) -> str:
    """A pick that carries its affine map back to the image, whatever is shown by then."""
    return ":".join([kind, str(image), str(point), *(f"{n:.12g}" for n in to_image.ravel())])


def _middle(box: Box) -> NDArray[np.float64]:
    return np.add(box[:2], np.divide(box[2:], 2))


def photo_layers(
    images: Sequence[LandmarkImage],
    viewports: Sequence[Viewport],
    side: int,
    fetch: Fetch,
    **columns: Any,
) -> list[Layer]:
    """A canvas for each image, which takes the clicks, under the pictures that are ready."""
    x, y, w, h = np.reshape([viewport.box for viewport in viewports], (-1, 4)).T
    places = {"x": x, "y": y, "w": w, "h": h, "radius": np.clip(w / 28, 3, 9)}
    places["key"] = np.array([f"{place}:{image.name}" for place, image in enumerate(images)])
    bitmaps = [image.picture and fetch(image.picture, side) for image in images]
    ready = [place for place, bitmap in enumerate(bitmaps) if bitmap is not None]
    shown = {name: column[ready] for name, column in places.items()}
    return [
        Layer("canvases", "box", **places, **columns),
        Layer("photos", "picture", bitmap=[bitmaps[place] for place in ready], **shown),
    ]


def labels_of(image: LandmarkImage) -> list[int]:
    return [-1] * len(image.points) if image.labels is None else image.labels.tolist()


def point_color(label: int) -> str:
    return identity_color(label) if label >= 0 else "black"


def point_ink(label: int) -> str:
    return identity_ink(label) if label >= 0 else "white"


def point_looks(labels: Sequence[int], marks: NDArray[np.float64]) -> dict[str, Any]:
    """In its label's colour, a person's point is a disc and the model's a diamond."""
    return {
        "color": [point_color(label) for label in labels],
        "outline": ["black" if label >= 0 else "white" for label in labels],
        "diamond": np.isfinite(marks),
    }


def placement_keys(images: Sequence[LandmarkImage], unsure_shape: Any = "ring") -> list[Key]:
    """The legend of `point_looks`, if any point is the model's."""
    marks = np.concatenate([placement_marks(image) for image in images])
    if np.isnan(marks).all():
        return []
    keys = [Key("placed by a person", "muted", "dot"), Key("model-placed", "muted", "diamond")]
    return keys + [Key("unsure", "wrong", unsure_shape)] * bool((marks < UNSURE).any())


def dot_size(image: LandmarkImage, viewport: Viewport, largest: float) -> float:
    """A diameter that leaves the points room."""
    room = np.sqrt(viewport.box[2] * viewport.box[3] / max(1, len(image.points)))
    return float(np.clip(0.2 * room, min(12, largest), largest))


def point_layers(
    name: str,
    collection: Collection,
    image: LandmarkImage,
    viewport: Viewport,
    numbers: Sequence[str] = (),
    **columns: Any,
) -> list[Layer]:
    """Numbered dots in their labels' colours, over those names that say more than the number."""
    labels, texts = labels_of(image), label_texts(collection, image)
    xy, size = viewport.to_screen(image.points), dot_size(image, viewport, 19)
    marks, numbers = placement_marks(image), numbers or [str(k) for k in range(len(labels))]
    places = [f"{x:.6g}, {y:.6g}" for x, y in image.points]
    keys = [f"{image.name} {place}" for place in places]
    telling = {
        k: shortened(text, 24) for k, text in enumerate(texts) if text not in ("", numbers[k])
    }
    named = _with_room(telling, xy)
    names = Layer(
        f"{name}-names",
        "text",
        **positions(xy[named]),
        key=[keys[k] for k in named],
        text=[telling[k] for k in named],
        dy=-size / 2 - 9,
        size=11.5,
        bold=True,
        color="white" if image.picture else "ink",
        halo="black" if image.picture else "canvas",
    )
    dots = Layer(
        name,
        "dot",
        **positions(xy),
        key=keys,
        size=size,
        **point_looks(labels, marks),
        width=1.1,
        text=list(numbers),
        text_color=[point_ink(label) for label in labels],
        tip=[
            f"Point {k}: {text or 'no name'}\n{places[k]}\n{placement_text(marks[k])}".strip()
            for k, text in enumerate(texts)
        ],
        **columns,
    )
    unsure = np.flatnonzero(marks < UNSURE)
    rings = Layer(
        f"{name}-unsure",
        "dot",
        **positions(xy[unsure]),
        key=[keys[k] for k in unsure],
        size=size + 20,
        color="none",
        outline="wrong",
        width=2.2,
    )
    return [rings, names, dots]


def _with_room(names: dict[int, str], xy: NDArray[np.float64]) -> list[int]:
    """The points whose names do not run into an earlier one. Zooming in makes room for more."""
    kept: list[int] = []
    for point, name in names.items():
        apart = np.abs(xy[kept] - xy[point])
        widths = [_LETTER_WIDTH * (len(name) + len(names[other])) / 2 for other in kept]
        if not ((apart[:, 0] < widths) & (apart[:, 1] < _LINE_HEIGHT)).any():
            kept.append(point)
    return kept


def shortened(text: str, most: int) -> str:
    """Cut in the middle, because file names tend to differ at their ends."""
    half = max(1, (most - 1) // 2)
    return text if len(text) <= max(most, 3) else f"{text[:half]}…{text[-half:]}"
