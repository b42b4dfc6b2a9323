"""Scenes recorded ahead, and the HTML file that plays them with no server and no network."""

import json
from html import escape
from typing import Any

import numpy as np

from mgm_viz.data import Picture
from mgm_viz.views.painters.web.packing import bitmaps_of, plain
from mgm_viz.views.parts.bitmaps import Bitmap, Raster
from mgm_viz.views.scene import Scene

_DETAIL_PIXELS, _DETAIL_BYTES = 16e6, 2e6
_PAGE = """<!doctype html>
<html lang="en" style="color-scheme: {scheme}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; \
script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
<header><h1>{title}</h1>{hint}</header>
<main></main>
<noscript>This page needs JavaScript to play.</noscript>
<script>
{script}
</script>
</html>
"""


class SceneRecording:
    """Scenes in which each distinct column is stored once, since most stay from step to step."""

    def __init__(self) -> None:
        self.pictures: dict[str, str] = {}
        self.values: list[Any] = []
        self._numbers: dict[str, int] = {}
        self._crops: dict[Picture, dict[str, Bitmap]] = {}

    def add(self, scene: Scene) -> int:
        """Store a scene. ``recordedScene`` in ``recording.js`` finds it by the number returned."""
        content, pictures = plain(scene)
        self.pictures |= pictures
        for name, bitmap in bitmaps_of(scene).items():
            if not isinstance(bitmap.picture, Raster):
                self._crops.setdefault(bitmap.picture, {})[name] = bitmap
        for layer in content["layers"]:
            layer["columns"] = {name: self._number(v) for name, v in layer["columns"].items()}
        return self._number(content)

    def details(self) -> list[dict[str, Any]]:
        """The photos in more detail, each once, for ``recordedDetail`` in ``recording.js``."""
        details = self._details(_DETAIL_PIXELS)
        size = sum(len(detail["url"]) for detail in details)
        if size > _DETAIL_BYTES:
            details = self._details(0.8 * _DETAIL_PIXELS * _DETAIL_BYTES / size)
        return details

    def _details(self, pixels: float) -> list[dict[str, Any]]:
        """The photos share the pixels by how large and how often each is shown."""
        total = sum(one.longest_side for crops in self._crops.values() for one in crops.values())
        details = []
        for picture, crops in self._crops.items():
            windows = np.array([one.window or (0, 0, *picture.size) for one in crops.values()])
            corner = windows[:, :2].min(axis=0)
            extent = (windows[:, :2] + windows[:, 2:]).max(axis=0) - corner
            share = sum(one.longest_side for one in crops.values()) / total
            scale = min(1, np.sqrt(share * pixels / extent.prod()))
            gaining = {
                name: (np.subtract(window, [*corner, 0, 0]) / [*extent, *extent]).tolist()
                for (name, one), window in zip(crops.items(), windows, strict=True)
                if scale * window[2:].max() > 1.2 * one.longest_side
            }
            if gaining:
                left, top, width, height = map(int, (*corner, *extent))
                whole = Bitmap(picture, round(scale * extent.max()), (left, top, width, height))
                details.append({"url": whole.encoded()[1], "crops": gaining})
        return details

    def _number(self, value: Any) -> int:
        number = self._numbers.setdefault(json.dumps(value, default=str), len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


def standalone_page(
    title: str, style: str, script: str, hint: str = "", scheme: str | None = None
) -> bytes:
    """A page that may request nothing: a header, and an empty ``main`` for the script to fill."""
    return _PAGE.format(
        title=escape(title),
        hint=hint and f"<p>{escape(hint)}</p>",
        scheme=scheme or "light dark",
        style=style,
        script=script,
    ).encode(errors="replace")
