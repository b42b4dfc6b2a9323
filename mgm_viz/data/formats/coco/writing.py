"""Writes a new COCO file, or changes the keypoints of the one that was read."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from mgm_viz.data.changes import Changes, ImageChange, as_new
from mgm_viz.data.collection import Collection
from mgm_viz.data.formats import slots
from mgm_viz.data.formats.coco.reading import MARKS, WRITTEN_BY, id_key
from mgm_viz.data.names import fold, listed

Json = dict[str, Any]


def write(collection: Collection) -> bytes:
    changes = as_new(collection)
    names = slots.new_slot_names(collection, changes, "COCO")
    images: dict[str, Json] = {}
    annotations: list[Json] = []
    for change in changes:
        file_name = slots.image_file_name(change.image)
        image = images.setdefault(
            file_name, {"id": len(images) + 1, "file_name": file_name, "width": 1, "height": 1}
        )
        for side, length in _size(change).items():
            image[side] = max(image[side], length)
        annotation = _annotation(change, len(annotations) + 1, image["id"], 1)
        annotations.append(annotation | {"name": change.image.name})
        _set_keypoints(annotations[-1], change, names)
    category = {"id": 1, "name": collection.name, "supercategory": "object"}
    content = {
        "info": {"description": WRITTEN_BY},
        "images": list(images.values()),
        "annotations": annotations,
        "categories": [category | {"keypoints": names, "skeleton": []}],
    }
    return (json.dumps(content) + "\n").encode()


def remarks(collection: Collection, patched: bool) -> list[str]:
    unknown = [change.image.name for change in as_new(collection) if change.size is None]
    if patched or not unknown:
        return []
    return [f"With no image at hand, the size of {listed(unknown, 3)} is that of its points."]


def patch(changes: Changes) -> bytes | None:
    """None for several files whose categories differ, as their ids would then mean two things."""
    documents = [file.open() for file in changes.files]
    content = documents[0].json
    if any(one.json.get("categories") != content.get("categories") for one in documents):
        return None
    pairs = []
    for file, document in zip(changes.files, documents, strict=True):
        own = document.json["annotations"]
        pairs += [(one, own[one.record.where]) for one in file.kept if one.record.where is not None]
        _drop(document.json, {record.where for record in file.dropped})
    for document in documents[1:]:
        _merge(content, document.json)
    usual = _usual_category(content, [annotation for _, annotation in pairs])
    for change in changes:
        if change.record.where is None and len(change.image.points):
            pairs.append((change, _annotation_for(content, change, usual, pairs)))
    by_category = defaultdict(list)
    for change, annotation in pairs:
        by_category[id_key(annotation.get("category_id"))].append((change, annotation))
    for key, members in by_category.items():
        _patch_category(content, key, changes.collection, members)
    return documents[0].encode(_laid_out_like(documents[0].text, content))


def _patch_category(
    content: Json, key: str, collection: Collection, members: list[tuple[ImageChange, Json]]
) -> None:
    category: Json = next(
        (c for c in content.get("categories", []) if id_key(c.get("id")) == key), {}
    )
    changes = [change for change, _ in members]
    listed_names = category["keypoints"] if isinstance(category.get("keypoints"), list) else []
    old = slots.longest_labels(changes) or tuple(map(str, listed_names))
    names = slots.slot_names(collection, changes, old, "COCO")
    if names != list(old):
        spelling = dict(zip(old, listed_names, strict=False))
        category["keypoints"] = [spelling.get(name, name) for name in names]
    for change, annotation in members:
        if not change.is_unchanged:
            _set_keypoints(annotation, change, names)
    for annotation in content["annotations"] if len(names) > len(old) else ():
        if id_key(annotation.get("category_id")) == key and annotation.get("keypoints"):
            annotation["keypoints"] += [0] * (3 * len(names) - len(annotation["keypoints"]))
            if isinstance(annotation.get(MARKS), list):
                annotation[MARKS] += [None] * (len(names) - len(annotation[MARKS]))


def _set_keypoints(annotation: Json, change: ImageChange, names: Sequence[str]) -> None:
    """A point takes its v with it, and its very numbers unless it has moved."""
    numbers = annotation.get("keypoints") or []
    old = {slot: numbers[3 * slot : 3 * slot + 3] for slot in range(len(numbers) // 3)}
    was_present = set(np.flatnonzero(~np.isnan(change.record.points[:, 0])).tolist())
    order = slots.points_by_slot(change, names, "COCO")
    places, moved = change.points.tolist(), change.moved
    keypoints: list[Any] = []
    for slot, point in enumerate(order):
        if point is None:
            keypoints += old[slot] if slot in old and slot not in was_present else [0, 0, 0]
        elif (source := int(change.slots[point])) in old and source in was_present:
            keypoints += [*places[point], old[source][2]] if moved[point] else old[source]
        else:
            keypoints += [*places[point], slots.visibility(change, point)]
    annotation["keypoints"] = keypoints
    if not old or ("num_keypoints" in annotation and len(places) != len(was_present)):
        annotation["num_keypoints"] = len(places)
    if marks := slots.marks_by_slot(change, order):
        annotation[MARKS] = marks
    else:
        annotation.pop(MARKS, None)


def _annotation(change: ImageChange, number: object, image: object, category: object) -> Json:
    low, high = slots.box_of(change)
    return {
        "id": number,
        "image_id": image,
        "category_id": category,
        "bbox": [*low.tolist(), *(high - low).tolist()],
        "area": float(np.prod(high - low)),
        "iscrowd": 0,
    }


def _size(change: ImageChange) -> dict[str, int]:
    width, height = change.size or np.ceil(slots.box_of(change)[1]) + 1
    return {"width": int(width), "height": int(height)}


def _annotation_for(
    content: Json, change: ImageChange, category: object, taken: list[tuple[ImageChange, Json]]
) -> Json:
    """For an image that had no keypoints: its one box of this category, or a new annotation."""
    images, annotations = content.setdefault("images", []), content["annotations"]
    name = slots.image_file_name(change.image)
    named = [(fold(str(one.get("file_name"))), one) for one in images]
    found = [one for own, one in named if own == fold(name)]
    found = found or [one for own, one in named if own.endswith(f"/{fold(name)}")]
    if not found:
        images.append({"id": _free_id(images), "file_name": name} | _size(change))
    image = (found or images[-1:])[0].get("id")
    own = [
        one
        for one in annotations
        if id_key(one.get("image_id")) == id_key(image)
        and id_key(one.get("category_id")) == id_key(category)
    ]
    is_free = len(own) == 1 and not any(own[0] is annotation for _, annotation in taken)
    if is_free and not own[0].get("iscrowd") and not any((own[0].get("keypoints") or [])[2::3]):
        return own[0]
    annotations.append(_annotation(change, _free_id(annotations), image, category))
    return annotations[-1]


def _usual_category(content: Json, annotations: list[Json]) -> object:
    """The category that further images are given."""
    annotations = annotations or content["annotations"]
    counts = Counter(id_key(annotation.get("category_id")) for annotation in annotations)
    if annotations:
        usual = max(annotations, key=lambda one: counts[id_key(one.get("category_id"))])
        return usual.get("category_id")
    if not content.get("categories"):
        content["categories"] = [{"id": 1, "name": "object"}]
    return max(content["categories"], key=lambda one: bool(one.get("keypoints"))).get("id")


def _drop(content: Json, gone: set[int | None]) -> None:
    """Removes these annotations, and each image that this leaves with none."""
    own = content["annotations"]
    kept = [annotation for number, annotation in enumerate(own) if number not in gone]
    before, after = ({id_key(one.get("image_id")) for one in some} for some in (own, kept))
    content["annotations"] = kept
    if emptied := before - after:
        content["images"] = [i for i in content["images"] if id_key(i.get("id")) not in emptied]


def _merge(content: Json, other: Json) -> None:
    """Adds the images and annotations of ``other``. An id changes only if it is taken."""
    renumbered = {}
    for kind in ("images", "annotations"):
        own, more = content.setdefault(kind, []), other.get(kind, [])
        known = {id_key(record.get("id")): record for record in own}
        fresh = [r for r in more if kind != "images" or known.get(id_key(r.get("id"))) != r]
        own += fresh
        free = _free_id(own)
        for record in fresh:
            if "id" in record and (key := id_key(record["id"])) in known:
                renumbered[kind, key] = record["id"] = free
                free += 1
            if (image := ("images", id_key(record.get("image_id")))) in renumbered:
                record["image_id"] = renumbered[image]


def _free_id(records: list[Json]) -> int:
    keys = (id_key(record.get("id")) for record in records)
    return 1 + max((int(key) for key in keys if re.fullmatch("[0-9]{1,30}", key)), default=0)


def _laid_out_like(text: str, content: Json) -> str:
    """JSON with the indentation, spacing and line ends of ``text``."""
    indent = re.match(r'\s*\{[ \t]*[\r\n]+([ \t]*)"', text)
    colon = ": " if re.search(r'":\s', text[:1_000]) else ":"
    separators = ("," if indent or colon == ":" else ", ", colon)
    written = json.dumps(
        content, indent=indent and indent[1], separators=separators, ensure_ascii=text.isascii()
    )
    return written.replace("\n", slots.line_end(text)) + text[len(text.rstrip()) :]
