"""The YAML file of a YOLO data set: finding it, reading it, and changing a key of it."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from weakref import WeakKeyDictionary

import yaml

from mgm_viz.data import limits
from mgm_viz.data.formats.slots import line_end
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.sources.files import File
from mgm_viz.errors import InputError

SUFFIXES = (".yaml", ".yml")
MARKS = "model_placed"
_MOST_BYTES = 5_000_000
_READ: WeakKeyDictionary[File, "DatasetSettings | None"] = WeakKeyDictionary()


@dataclass(frozen=True)
class DatasetSettings:
    """``values`` are the YAML file's. ``files`` are that file and the image lists that it names."""

    values: dict[str, Any]
    keypoints: int
    dimensions: int
    files: tuple[tuple[str, bytes], ...]

    def names(self, kind: int) -> list[str] | None:
        """The names of a class's keypoints, if the file gives them."""
        names = self.values.get("kpt_names")
        if isinstance(names, dict):
            names = names.get(kind, names.get(str(kind)))
        if not isinstance(names, list) or len(names) != self.keypoints:
            return None
        return [str(name) for name in names]

    def marks(self, label_file: PurePosixPath) -> list[Any]:
        """For each row of a label file, what `slots.marks_text` made of it."""
        noted = self.values.get(MARKS)
        noted = noted if isinstance(noted, dict) else {}
        # The path is known from where the loading began, which may be above or below the root.
        parts = label_file.parts
        rows = next(filter(None, (noted.get("/".join(parts[n:])) for n in range(len(parts)))), None)
        rows = rows or next((noted[k] for k in noted if str(k).endswith(f"/{label_file}")), None)
        return rows if isinstance(rows, list) else []


class _NoAliases(yaml.SafeLoader):
    """Aliases let a few lines unfold into gigabytes."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.YAMLError("write each value out, with no *alias")
        return super().compose_node(parent, index)


def parse(text: str, place: str) -> dict[str, Any]:
    try:
        values = yaml.load(text, _NoAliases)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{place}{f', line {mark.line + 1}' if mark else ''}: this YAML can't be read "
            f"({getattr(error, 'problem', None) or error}). Correct it, or export it again."
        ) from error
    return values if isinstance(values, dict) else {}


def settings_for(document: Document) -> DatasetSettings | None:
    """Those of the nearest YAML file at or above a label file that gives ``kpt_shape``."""
    home = document.file.path.parent

    def is_above(folder: PurePosixPath) -> bool:
        return home.is_relative_to(folder) or set(folder.parts) == {".."}

    found = [file for file in document.nearby(SUFFIXES) if is_above(file.path.parent)]
    found.sort(key=lambda file: (file.path.parts.count(".."), -len(file.path.parts)))
    for file in found:
        if file not in _READ:
            _READ[file] = _read(file, document)
        if settings := _READ[file]:
            return settings
    return None


def _read(file: File, label: Document) -> DatasetSettings | None:
    document = Document(file, label.encoding, set)
    if file.size > _MOST_BYTES or b"kpt_shape" not in document.data.replace(b"\0", b""):
        return None
    values = parse(document.text, document.place)
    match values.get("kpt_shape"):
        case None:
            return None
        case [int(keypoints), 2 | 3 as dimensions] if keypoints > 0:
            limits.check_points(keypoints, document.place)
        case _:
            raise InputError(
                f"{document.place}: kpt_shape is not such as [17, 3]. Give the number of "
                "keypoints, then 2, or 3 if each has a visibility."
            )
    named = {file.path.parent / str(values.get(split)) for split in ("train", "val", "test")}
    lists = [one for one in label.nearby((".txt",)) if one.path in named]
    files = [(document.place, document.data), *((str(one.path), one.read()) for one in lists)]
    return DatasetSettings(values, keypoints, int(dimensions), tuple(files))


def with_values(text: str, changed: dict[str, Any]) -> str:
    """YAML with these top-level keys set, or removed for None. Comments and order stay."""
    end = line_end(text)
    if text.lstrip().startswith("{"):
        values = parse(text, "The YAML file") | changed
        return dump({key: value for key, value in values.items() if value is not None})
    for key, value in changed.items():
        block = "" if value is None else dump({key: value}).replace("\n", end)
        old = re.search(
            rf"(?m)^[\"']?{key}[\"']?[ \t]*:.*\n?(?:(?:(?:#.*|\r)?\n)*(?:[ \t\]}}]|- ).*\n?)*", text
        )
        if old:
            text = text[: old.start()] + block + text[old.end() :]
        elif block:
            text += ("" if text.endswith(("\n", "\r")) else end) + block
    return text


def dump(values: dict[str, Any]) -> str:
    """A line or a block for each key."""
    lines = []
    for key, value in values.items():
        # Lists go on one line, as Ultralytics writes them; a lone scalar would get braces.
        flow = None if isinstance(value, list | dict) else False
        lines.append(
            yaml.safe_dump({key: value}, default_flow_style=flow, allow_unicode=True, width=10**6)
        )
    return "".join(lines)
