"""The VGG Image Annotator: JSON of versions 1 to 3, and CSV of 1 and 2. Only points count."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.names import listed, natural_key
from mgm_viz.data.parsing.document import Document, Entry, json_numbers
from mgm_viz.errors import InputError

_LABEL_ATTRIBUTES = ("name", "label", "landmark", "keypoint", "part")
_CSV_HEADER = re.compile(r"(?im)^.{0,200}([,;\t])[ \"]*region_shape_attributes")
_POINT_IN_VERSION_3 = 1


class _ViaRegion(NamedTuple):
    """``point`` is None for another shape. An image's first region, with no ``place``, lists it."""

    image: str
    place: str = ""
    point: list[Any] | None = None
    attributes: Any = None


def read(document: Document) -> list[Entry] | None:
    regions = _regions(document)
    if regions is None:
        return None
    images: dict[str, list[tuple[Any, dict[str, str]]]] = {}
    try:
        for image, place, point, attributes in regions:
            own = images.setdefault(image, [])
            if point is not None:
                texts = {str(key): _text(value) for key, value in (attributes or {}).items()}
                own.append((json_numbers(point, place).reshape(2), texts))
                limits.check_points(len(own), place)
            elif place:
                document.warn("regions other than points are left out.")
                document.extras.append("other regions")
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, csv.Error) as error:
        raise InputError(
            f"{document.place}: this is not laid out as VIA writes it. Export it again."
        ) from error
    key = _label_attribute(document, [[texts for _, texts in own] for own in images.values()])
    document.list_bare([image for image, own in images.items() if not own])
    return [
        Entry(
            np.array([point for point, _ in own]),
            image,
            labels=None if key is None else [texts.get(key, "") for _, texts in own],
        )
        for image, own in images.items()
        if own
    ]


def _regions(document: Document) -> Iterator[_ViaRegion] | None:
    content = document.json
    if content is None:
        header = _CSV_HEADER.search(document.text[:2_000])
        return _csv_regions(document, header) if header else None
    if not isinstance(content, dict):
        return None
    if {"file", "metadata", "view"} <= content.keys():
        return _version_3_regions(content, document.place)
    images = content.get("_via_img_metadata", content)
    records = images.values() if isinstance(images, dict) else ()
    if any(isinstance(one, dict) and {"filename", "regions"} <= one.keys() for one in records):
        return _json_regions(images, document.place)
    return None


def _region(image: str, place: str, shape: dict[str, Any], attributes: Any) -> _ViaRegion:
    if shape.get("name") != "point":
        return _ViaRegion(image, place if shape else "")
    if shape.get("cx") is None or shape.get("cy") is None:
        raise InputError(f"{place}: a point needs cx and cy. Correct or remove it.")
    return _ViaRegion(image, place, [shape["cx"], shape["cy"]], attributes)


def _json_regions(images: dict[str, Any], place: str) -> Iterator[_ViaRegion]:
    for record in images.values():
        image, regions = str(record["filename"]), record.get("regions") or []
        yield _ViaRegion(image)
        # Version 1 numbers the regions in an object.
        if isinstance(regions, dict):
            regions = [regions[key] for key in sorted(regions, key=natural_key)]
        for number, one in enumerate(regions):
            where = f"{place}, {image}, region {number}"
            yield _region(image, where, one["shape_attributes"], one.get("region_attributes"))


def _csv_regions(document: Document, header: re.Match[str]) -> Iterator[_ViaRegion]:
    skipped = document.text.count("\n", 0, header.start())
    text = io.StringIO(document.text[header.start() :], newline="")
    rows = csv.reader(text, delimiter=header[1], skipinitialspace=True)
    names = [name.strip("# ").lower() for name in next(rows)]
    for cells in rows:
        row, place = (
            dict(zip(names, cells, strict=False)),
            f"{document.place}, line {skipped + rows.line_num}",
        )
        if not "".join(cells).strip():
            continue
        try:
            shape = json.loads(row["region_shape_attributes"])
            attributes = json.loads(row.get("region_attributes", "").strip() or "{}")
        except (KeyError, ValueError, RecursionError) as error:
            raise InputError(
                f"{place}: the region is not given as VIA writes it. Export the file again."
            ) from error
        if not (image := row["filename"].strip()):
            raise InputError(f"{place}: the image is not named. Name it on every row.")
        yield _region(image, place, shape, attributes)


def _version_3_regions(content: dict[str, Any], place: str) -> Iterator[_ViaRegion]:
    """Attributes and their options go by ids, and a region belongs to a view of some files."""
    files = {str(key): str(file["fname"]) for key, file in content["file"].items()}
    yield from map(_ViaRegion, files.values())
    for key, region in content["metadata"].items():
        if not region.get("xy"):
            continue
        where = f"{place}, metadata {key}"
        if region.get("z"):
            raise InputError(f"{where}: this is on a video. Annotate its frames as images.")
        image = files[str(content["view"][str(region["vid"])]["fid_list"][0])]
        attributes = {}
        for number, value in region.get("av", {}).items():
            attribute = content["attribute"][number]
            attributes[attribute["aname"]] = (attribute.get("options") or {}).get(str(value), value)
        shape, *numbers = region["xy"]
        yield _ViaRegion(
            image, where, numbers if shape == _POINT_IN_VERSION_3 else None, attributes
        )


def _text(value: Any) -> str:
    """A set of checkboxes is an object, with true for those that are ticked."""
    if isinstance(value, dict):
        return " ".join(str(option) for option, ticked in value.items() if ticked)
    return "" if value is None else str(value).strip()


def _label_attribute(document: Document, images: list[list[dict[str, str]]]) -> str | None:
    """Users name their own attributes. The label is the one that best tells the points apart."""
    keys = list(dict.fromkeys(k for own in images for texts in own for k in texts if texts[k]))

    def merit(key: str) -> tuple[int, bool]:
        distinct = sum(len({texts.get(key) for texts in own} - {None, ""}) for own in images)
        return distinct, key.lower() in _LABEL_ATTRIBUTES

    best = max(keys, key=merit, default=None)
    if others := [key for key in keys if key != best]:
        document.warn(f"the attribute {best} is taken as the label, and not {listed(others)}.")
        document.extras += [f"the attribute {key}" for key in others]
    return best
