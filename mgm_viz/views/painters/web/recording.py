"""Scenes recorded ahead, and the HTML file that plays them with no server and no network."""

import json
from html import escape
from typing import Any

from mgm_viz.views.painters.web.packing import plain
from mgm_viz.views.scene import Scene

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

    def add(self, scene: Scene) -> int:
        """Store a scene. ``recordedScene`` in ``recording.js`` finds it by the number returned."""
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
