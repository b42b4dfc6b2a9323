"""The live painter's Python half: scenes packed for ``painter.js``, and the web sources."""

import base64
import json
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson

from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scene import DEFAULTS, DIAMOND, Layer, Scene, is_column
from mgm_viz.views.theme import RAMP_LEVELS, css_colors

_WEB = Path(__file__).parent
_LONGEST_SIDE = 8192  # Browsers on phones refuse larger images.


class Packed(NamedTuple):
    """A scene as compressed text, and the data URLs of its pictures by name."""

    scene: str
    pictures: dict[str, str]


def pack(scene: Scene) -> Packed:
    """Pack a scene for the browser. Pictures travel apart, so that each is sent once."""
    content, pictures = plain(scene)
    return Packed(compressed(content), pictures)


def bitmaps_of(scene: Scene) -> dict[str, Bitmap]:
    """A scene's pictures, by the names that the painter knows them by."""
    columns = (layer.columns["bitmap"] for layer in scene.layers if layer.mark == "picture")
    bitmaps = (b for column in columns for b in (column if is_column(column) else [column]))
    return {bitmap.encoded()[0]: bitmap for bitmap in bitmaps}


def enlarged(bitmap: Bitmap, side: int) -> Bitmap:
    """A bitmap with up to ``side`` pixels on its longest side, as far as its picture has them."""
    side = min(side, max(bitmap.full_size), _LONGEST_SIDE)
    return replace(bitmap, longest_side=side) if side > bitmap.longest_side else bitmap


def compressed(content: Any) -> str:
    """JSON, deflated, in base64: what the painter's ``unpack`` reads."""
    try:
        text = orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # It refuses named tuples, and file names that are not Unicode.
        text = json.dumps(content, default=np.generic.item).encode()
    return base64.b64encode(zlib.compress(text, 1)).decode()


def plain(scene: Scene) -> tuple[dict[str, Any], dict[str, str]]:
    """A scene as plain data, and the data URLs of its pictures by name."""
    pictures: dict[str, str] = {}
    span = min(abs(np.subtract(*scene.x_range)), abs(np.subtract(*scene.y_range))) or 1
    decimals = max(2, 4 - int(np.log10(span)))
    axes = scene.axes and vars(scene.axes) | {
        "x_ticks": list(scene.axes.x_ticks.items()),
        "y_ticks": list(scene.axes.y_ticks.items()),
    }
    content = vars(scene) | {
        "layers": [_pack_layer(layer, decimals, pictures) for layer in scene.layers if len(layer)],
        "axes": axes,
        "legend": [vars(key) for key in scene.legend],
        "switches": [vars(s) | {"options": list(s.options.items())} for s in scene.switches],
    }
    return content, pictures


def _pack_layer(layer: Layer, decimals: int, pictures: dict[str, str]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, column in layer.columns.items():
        if name == "bitmap":
            encoded = [b.encoded() for b in (column if is_column(column) else [column])]
            pictures.update(encoded)
            names = [picture_name for picture_name, _ in encoded]
            columns[name] = names if is_column(column) else names[0]
        elif name in ("xs", "ys"):
            columns[name] = [_plain(np.asarray(row), decimals) for row in column]
        else:
            columns[name] = _plain(column, decimals)
    return {"name": layer.name, "mark": layer.mark, "rows": len(layer), "columns": columns}


def _plain(column: Any, decimals: int) -> Any:
    if isinstance(column, np.ndarray):
        is_real = column.dtype.kind == "f"
        return (column.astype(float).round(decimals) if is_real else column).tolist()
    return list(column) if is_column(column) else column


@cache
def web_source(*names: str) -> str:
    """Files of this folder, joined. The scripts are plain and share one scope."""
    return "\n".join((_WEB / name).read_text(encoding="utf-8") for name in names)


def painter_script() -> str:
    """The script that defines ``Card``, which paints packed scenes."""
    constants = f"const DEFAULTS = {json.dumps(DEFAULTS)}, RAMP_LEVELS = {RAMP_LEVELS}\n"
    constants += f"const PALETTE = {json.dumps(css_colors())}\n"
    constants += f"const DIAMOND = {DIAMOND}\n"
    parts = ("dom", "marks", "painter", "pointer", "zoom", "filling", "card")
    return constants + web_source(*(f"{part}.js" for part in parts))
