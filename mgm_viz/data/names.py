"""How names are ordered, compared and listed."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_OBJECT_NUMBER = re.compile(r"(?<=.)#[0-9]{1,4}$")
_POSITION = re.compile(r"(?<=.)(?:@(?:slice|frame|index)[0-9]{1,18})+$")
_NAME_GAP = re.compile(r"[ _.()-]+|(?<=[a-z0-9])(?=[A-Z]{2}|(?i:lm|pts|points|landmarks))")


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts ``img2`` before ``img10``, whatever the letter case."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def tidy(name: str) -> str:
    """A name on one line, with accents composed as most systems but macOS write them."""
    return unicodedata.normalize("NFC", _CONTROL.sub(" ", name)).strip()


def fold(name: str) -> str:
    """The form in which two spellings of one file name are equal."""
    return tidy(name).replace("\\", "/").replace("\xa0", " ").casefold()


def without_object_number(name: str) -> str:
    """The image file of ``herd.jpg#2``, which names the second object in ``herd.jpg``."""
    return _OBJECT_NUMBER.sub("", name)


def with_position(name: str, position: Mapping[str, int]) -> str:
    """``movie.tif@frame3``, which names one page of ``movie.tif``."""
    return name + "".join(f"@{axis}{number}" for axis, number in position.items())


def split_position(name: str) -> tuple[str, dict[str, int]]:
    """The inverse of `with_position`."""
    if not (match := _POSITION.search(name)):
        return name, {}
    parts = re.findall("@([a-z]+)([0-9]+)", match[0])
    return name[: match.start()], {axis: int(number) for axis, number in parts}


def stems_within(stem: str) -> list[str]:
    """The runs of words in a file's name that may be its image's, the likeliest first.

    A number next to a run belongs to it: ``wing_2_3`` is not of ``wing_2``.
    """
    gaps = [gap.span() for gap in _NAME_GAP.finditer(stem)][:12]
    starts, ends = [0, *(end for _, end in gaps)], [*(start for start, _ in gaps), len(stem)]
    words = ["", *(stem[start:end] for start, end in zip(starts, ends, strict=True)), ""]
    return [
        stem[starts[first] : ends[last]]
        for first in range(len(starts))
        for last in reversed(range(first, len(starts)))
        if words[first + 1] and not words[first].isdecimal() and not words[last + 2].isdecimal()
    ]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def quoted(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 50 else f"{text[:47]}…"
