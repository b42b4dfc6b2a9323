"""Reads COCO keypoints."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits
from mgm_viz.data.formats import slots
from mgm_viz.data.names import counted, quoted
from mgm_viz.data.parsing.document import Document, Entry, json_numbers, json_size
from mgm_viz.errors import InputError

WRITTEN_BY = "Landmarks written by mgm-viz"
#: In an annotation: the confidence of each model-placed keypoint, and null for the others.
MARKS = "model_placed"
_EXTRAS = {"segmentation": "segmentations", "skeleton": "skeleton", "attributes": "attributes"}


def read(document: Document) -> list[Entry] | None:
    content, place = document.json, document.place
    if not isinstance(content, dict) or "annotations" not in content:
        return None
    images = _by_id(content, "images", place)
    categories = _by_id(content, "categories", place)
    annotations = _records(content, "annotations", place)
    objects = [(n, found) for n, found in enumerate(annotations) if found.get("keypoints")]
    if annotations and not objects and not document.keeps_bare_images:
        raise InputError(f"{place}: no annotation has keypoints. Export it as COCO keypoints.")
    info = content.get("info")
    is_output = isinstance(info, dict) and info.get("description") == WRITTEN_BY
    limits.check_images(len({str(found.get("image_id")) for _, found in objects}), place)
    entries = [
        _entry(found, images, categories, f"{place}, annotations[{n}]") for n, found in objects
    ]
    for entry, (number, found) in zip(entries, objects, strict=True):
        entry.where = number
        entry.is_output = entry.frame_is_known = is_output
        if is_output and isinstance(found.get("name"), str):
            entry.name = found["name"]
    per_image = Counter(entry.image for entry in entries)
    entries = [
        entry
        for entry in entries
        if is_output or per_image[entry.image] == 1 or not np.isnan(entry.points).all()
    ]
    if skipped := len(annotations) - len(entries):
        document.warn(f"left out {counted(skipped, 'annotation')} with no keypoints.")
    used = {entry.image for entry in entries}
    document.list_bare(
        [name for key in images if (name := _file_name(images[key], key)) not in used]
    )
    document.extras += [slots.OCCLUSION] * any(entry.occluded for entry in entries)
    if not is_output:
        records = [*annotations, *categories.values()]
        document.extras += ["ids", "categories"]
        document.extras += [slots.BOXES] * any(entry.box is not None for entry in entries)
        document.extras += [
            word for key, word in _EXTRAS.items() if any(r.get(key) for r in records)
        ]
    if len(kinds := {str(found.get("category_id")) for _, found in objects}) > 1:
        document.warn(f"it mixes {len(kinds)} categories; matching expects one kind of object.")
    return entries


def _records(content: dict[str, Any], key: str, place: str) -> list[dict[str, Any]]:
    records = content.get(key, [])
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(f"{place}: “{key}” is not a list of objects. Export the file again.")
    return records


def _by_id(content: dict[str, Any], key: str, place: str) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for index, record in enumerate(_records(content, key, place)):
        if found.setdefault(id_key(record.get("id")), record) != record:
            raise InputError(
                f"{place}, {key}[{index}]: the id {quoted(record.get('id'))} is used twice. "
                "Give each its own."
            )
    return found


def id_key(identifier: object) -> str:
    return str(identifier).removesuffix(".0")


def _file_name(image: dict[str, Any], key: str) -> str:
    return str(image.get("file_name") or key)


def _entry(
    annotation: dict[str, Any],
    images: dict[str, dict[str, Any]],
    categories: dict[str, dict[str, Any]],
    place: str,
) -> Entry:
    key = id_key(annotation.get("image_id"))
    if key not in images:
        raise InputError(f"{place}: no image has the id {quoted(key)}. Add it to “images”.")
    numbers = json_numbers(annotation["keypoints"], place)
    limits.check_points(len(numbers) // 3, place)
    names = categories.get(id_key(annotation.get("category_id")), {}).get("keypoints")
    if not isinstance(names, list) or not names:
        names = list(range(len(numbers) // 3))
    if len(numbers) != 3 * len(names):
        raise InputError(
            f"{place}: {len(numbers)} numbers for {len(names)} keypoints. Give x, y and v for each."
        )
    triples = numbers.reshape(-1, 3)
    points = np.where(triples[:, 2:] <= 0, np.nan, triples[:, :2])
    image = images[key]
    size = json_size(image.get("width"), image.get("height"))
    return Entry(
        points,
        _file_name(image, key),
        labels=[str(name) for name in names],
        size=size,
        marks=slots.read_marks(annotation.get(MARKS), len(names)),
        box=_box(annotation.get("bbox")),
        occluded=tuple(np.flatnonzero(triples[:, 2] == 1).tolist()),
    )


def _box(values: Any) -> NDArray[np.float64] | None:
    is_box = isinstance(values, list) and len(values) == 4
    if not is_box or not all(isinstance(v, int | float) and abs(v) < 1e9 for v in values):
        return None
    return np.cumsum(np.array(values, np.float64).reshape(2, 2), axis=0)
