"""COCO keypoints: triples ``x, y, v``, where v = 0 marks a point absent."""

import json
from collections import Counter
from typing import Any

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.collection import Collection
from mgm_viz.data.labels import in_common_order
from mgm_viz.data.names import counted, listed, quoted, without_object_number
from mgm_viz.data.parsing.document import Document, Entry, json_numbers, json_size
from mgm_viz.errors import InputError

_WRITTEN_BY = "Landmarks written by mgm-viz"


def read(document: Document) -> list[Entry] | None:
    content, place = document.json, document.place
    if not isinstance(content, dict) or "annotations" not in content:
        return None
    images = _by_id(content, "images", place)
    categories = _by_id(content, "categories", place)
    annotations = _records(content, "annotations", place)
    objects = [(n, found) for n, found in enumerate(annotations) if found.get("keypoints")]
    if annotations and not objects:
        raise InputError(f"{place}: no annotation has keypoints. Export it as COCO keypoints.")
    info = content.get("info")
    is_output = isinstance(info, dict) and info.get("description") == _WRITTEN_BY
    limits.check_images(len({str(found.get("image_id")) for _, found in objects}), place)
    entries = [
        _entry(found, images, categories, f"{place}, annotations[{n}]") for n, found in objects
    ]
    for entry, (_, found) in zip(entries, objects, strict=True):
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
    if bare := [name for key in images if (name := _file_name(images[key], key)) not in used]:
        document.warn(f"left out {counted(len(bare), 'image')} with no keypoints: {listed(bare)}.")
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
        if found.setdefault(_key(record.get("id")), record) != record:
            raise InputError(
                f"{place}, {key}[{index}]: the id {quoted(record.get('id'))} is used twice. "
                "Give each its own."
            )
    return found


def _key(identifier: object) -> str:
    return str(identifier).removesuffix(".0")


def _file_name(image: dict[str, Any], key: str) -> str:
    return str(image.get("file_name") or key)


def _entry(
    annotation: dict[str, Any],
    images: dict[str, dict[str, Any]],
    categories: dict[str, dict[str, Any]],
    place: str,
) -> Entry:
    key = _key(annotation.get("image_id"))
    if key not in images:
        raise InputError(f"{place}: no image has the id {quoted(key)}. Add it to “images”.")
    numbers = json_numbers(annotation["keypoints"], place)
    limits.check_points(len(numbers) // 3, place)
    names = categories.get(_key(annotation.get("category_id")), {}).get("keypoints")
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
    return Entry(points, _file_name(image, key), labels=[str(name) for name in names], size=size)


def write(collection: Collection) -> bytes:
    names, shapes = in_common_order(collection, "COCO")
    images: dict[str, dict[str, Any]] = {}
    annotations: list[dict[str, Any]] = []
    for image, shape in zip(collection, shapes, strict=True):
        file_name = without_object_number(image.name)
        extent = image.points if len(image.points) else np.zeros((1, 2))
        low, high = extent.min(axis=0), extent.max(axis=0)
        record = images.setdefault(
            file_name, {"id": len(images) + 1, "file_name": file_name, "width": 1, "height": 1}
        )
        size = image.picture.size if image.picture else np.ceil(high) + 1
        for side, length in zip(("width", "height"), size, strict=True):
            record[side] = max(record[side], int(length))
        triples = ((0, 0, 0) if np.isnan(x) else (x, y, 2) for x, y in shape.tolist())
        annotations.append(
            {
                "id": len(annotations) + 1,
                "image_id": record["id"],
                "category_id": 1,
                "name": image.name,
                "keypoints": [number for triple in triples for number in triple],
                "num_keypoints": len(image.points),
                "bbox": [*low.tolist(), *(high - low).tolist()],
                "area": float(np.prod(high - low)),
                "iscrowd": 0,
            }
        )
    category = {"id": 1, "name": collection.name, "supercategory": "object"}
    content = {
        "info": {"description": _WRITTEN_BY},
        "images": list(images.values()),
        "annotations": annotations,
        "categories": [category | {"keypoints": names, "skeleton": []}],
    }
    return (json.dumps(content) + "\n").encode()
