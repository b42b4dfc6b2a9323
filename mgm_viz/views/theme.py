"""Colours by meaning. Scenes name a role; a painter looks it up in the light or dark theme."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Theme = Literal["light", "dark"]

# The data colours follow Okabe and Ito's palette, which survives colour blindness.
_ROLES: dict[str, tuple[str, str]] = {
    "page": ("#f3f4f7", "#0e1116"),
    "surface": ("#ffffff", "#181c24"),
    "canvas": ("#f0f2f6", "#222834"),
    "rule": ("#e0e3ea", "#2d3442"),
    "ink": ("#1a2030", "#e9ecf3"),
    "muted": ("#5f687b", "#9ba5b8"),
    "faint": ("#a9b1c1", "#5a6478"),
    "accent": ("#1565d8", "#5aa7ff"),
    "right": ("#1683ec", "#4aaeff"),
    "wrong": ("#e8531a", "#ff7a3d"),
    "consistency": ("#00916b", "#25c99a"),
    "affinity": ("#c98400", "#f2b632"),
    "appearance": ("#7b52d1", "#b094f5"),
    "changed": ("#cf4fa0", "#f285c8"),
    # Small type needs more contrast on a light ground than a line does.
    "wrong-text": ("#b53a0a", "#ff7a3d"),
    "consistency-text": ("#00694e", "#25c99a"),
    "affinity-text": ("#8a5a00", "#f2b632"),
    "white": ("#ffffff", "#ffffff"),
    "black": ("#11151d", "#11151d"),
}
_RAMP_STOPS = {
    "consistency": (("#f2f8ee", "#56cba6", "#005f50"), ("#1e2a31", "#148a6e", "#b5f7d9")),
    "affinity": (("#fdf9ea", "#f7cd5c", "#b86e00"), ("#2a2823", "#ab7612", "#ffe9a6")),
}
RAMP_LEVELS = 13

# Not system-ui: on Linux that is often DejaVu, which is far wider than all of these.
_FONTS = '-apple-system,BlinkMacSystemFont,"Segoe UI",Roboto,Helvetica,Arial,sans-serif'

_IDENTITIES = (
    "#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7",
    "#0072b2", "#d55e00", "#ffffff", "#7b52d1", "#99ddcc",
)  # fmt: skip
_DARK_IDENTITIES = {"#009e73", "#0072b2", "#d55e00", "#7b52d1"}

SERIES = ("right", "affinity", "consistency", "changed", "wrong", "muted")
"""Colours for curves that only need telling apart, such as one for each solver."""


def _blend(stops: tuple[str, ...], level: int) -> str:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    position = level / (RAMP_LEVELS - 1) * (len(stops) - 1)
    mixed = (round(np.interp(position, range(len(stops)), channel)) for channel in channels)
    return "#" + bytes(mixed).hex()


_PALETTE = _ROLES | {
    f"{name}-{level}": (_blend(light, level), _blend(dark, level))
    for name, (light, dark) in _RAMP_STOPS.items()
    for level in range(RAMP_LEVELS)
}


def resolve(color: str, theme: Theme = "light") -> str:
    """The hex code of a role. A hex code, or ``"none"``, is returned as it is."""
    return _PALETTE[color][theme == "dark"] if color in _PALETTE else color


def ramp(measure: str, shares: ArrayLike) -> list[str]:
    """Roles along the ``"consistency"`` or ``"affinity"`` ramp, for shares from 0 to 1."""
    levels = np.rint(np.clip(np.nan_to_num(shares), 0, 1) * (RAMP_LEVELS - 1)).astype(int)
    return [f"{measure}-{level}" for level in levels.ravel().tolist()]


def identity_color(track: int) -> str:
    """The colour of a shared identity. Colours repeat, so the number is drawn too."""
    return _IDENTITIES[track % len(_IDENTITIES)]


def identity_ink(track: int) -> str:
    """The text colour that is legible on ``identity_color(track)``."""
    return "white" if identity_color(track) in _DARK_IDENTITIES else "black"


def css_colors() -> dict[str, str]:
    """Every role as a CSS colour that follows the inherited ``color-scheme``."""
    return {role: f"light-dark({light},{dark})" for role, (light, dark) in _PALETTE.items()}


def css_variables(selector: str = ":host") -> str:
    """Every role as ``--mgm-ROLE``, following the inherited CSS ``color-scheme``."""
    rules = (f"--mgm-{role}:{color};" for role, color in css_colors().items())
    return f"{selector}{{{''.join(rules)}--mgm-font:{_FONTS};}}"
