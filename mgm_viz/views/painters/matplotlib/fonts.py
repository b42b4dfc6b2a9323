"""The type of the still pictures: choosing it, measuring it and embedding it."""

import base64
import io
from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from mgm_viz.views.painters.placed_marks import printable

# Of those installed, the first that has a character draws it. matplotlib brings DejaVu Sans.
_WANTED = (
    "Arial", "Liberation Sans", "DejaVu Sans",
    "Arial Unicode MS", "Microsoft YaHei", "Noto Sans CJK JP", "WenQuanYi Zen Hei",
)  # fmt: skip


@cache
def families() -> list[str]:
    """The font families to draw with, best first."""
    installed = set(font_manager.get_font_names())
    return [family for family in _WANTED if family in installed]


def font(points: float, bold: bool = False, family: str | None = None) -> FontProperties:
    """The type at a size."""
    weight = "bold" if bold else "normal"
    return FontProperties(family=[family] if family else families(), size=points, weight=weight)


def text_width(text: str, size: float, bold: bool = False) -> float:
    """The width of a line, in the units of ``size``."""
    return size * sum(_advance(character, bold) for character in printable(text))


@lru_cache(4096)
def outline(text: str, bold: bool) -> tuple[Path, float]:
    """A line's shape at size 1, with y up from its baseline, and its width."""
    if not text.strip():
        return Path(np.empty((0, 2))), text_width(text, 1, bold)
    vertices, codes = text_to_path.get_text_path(font(1, bold), text, ismath=False)
    shape = np.reshape(vertices, (-1, 2)) / text_to_path.FONT_SCALE
    return Path(shape, codes or None), _measured(text, bold)


@cache
def _advance(character: str, bold: bool) -> float:
    # Between two bars, even a space has a width.
    return _measured(f"|{character}|", bold) - _measured("||", bold)


def _measured(text: str, bold: bool) -> float:
    return float(text_to_path.get_text_width_height_descent(text, font(1, bold), ismath=False)[0])


def wrapped(text: str, width: float, size: float) -> list[str]:
    """A text broken between words into lines that fit."""
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def font_faces(characters: Iterable[str], bold: bool) -> str:
    """CSS that embeds just these characters of the fonts that draw them."""
    from fontTools import subset, ttLib

    missing, css = set(map(ord, characters)), ""
    for family in families():
        if not missing:
            break
        with ttLib.TTFont(font_manager.findfont(font(10, bold, family)), fontNumber=0) as face:
            found = missing & set(face.getBestCmap())
            if not found:
                continue
            missing -= found
            options = subset.Options(hinting=False, layout_features=["kern"])
            options.drop_tables += ["FFTM", "MATH", "meta"]
            subsetter = subset.Subsetter(options)
            subsetter.populate(unicodes=found)
            subsetter.subset(face)
            face.flavor, face.recalcTimestamp = "woff", False
            face.save(buffer := io.BytesIO())
        css += (
            f"@font-face{{font-family:'{family}';font-weight:{700 if bold else 400};"
            f"src:url(data:font/woff;base64,{base64.b64encode(buffer.getvalue()).decode()})}}"
        )
    return css
