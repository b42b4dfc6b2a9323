"""LabelMe: a JSON file per image, of which only the ``point`` shapes count."""

import base64
from typing import Any

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.parsing.document import Document, Entry, json_numbers, json_size
from mgm_viz.errors import InputError


def read(document: Document) -> list[Entry] | None:
    content = document.json
    if not isinstance(content, dict) or not isinstance(content.get("shapes"), list):
        return None
    groups: dict[str, list[tuple[str, Any]]] = {}
    for index, shape in enumerate(content["shapes"]):
        place = f"{document.place}, shapes[{index}]"
        if not isinstance(shape, dict):
            raise InputError(f"{place}: this is not a shape. Save the file again from LabelMe.")
        if str(shape.get("shape_type")).strip().lower() != "point":
            document.warn("shapes other than points are left out.")
            document.extras.append("other shapes")
            continue
        points = shape.get("points")
        single = isinstance(points, list) and len(points) == 1
        if len(point := json_numbers(points[0], place) if single and points else ()) != 2:
            raise InputError(f"{place}: a point needs one pair [x, y]. Correct or remove it.")
        label = "" if shape.get("label") is None else str(shape["label"])
        group = groups.setdefault(str(shape.get("group_id")), [])
        group.append((label, point))
        limits.check_points(len(group), place)
    objects = list(groups.values())
    # Groups are objects only if they hold several points; some people number the points with them.
    if all(len(group) == 1 for group in objects):
        objects = [[point for group in objects for point in group]]
    path, embedded = content.get("imagePath"), _embedded_image(document)
    return [
        Entry(
            np.array([point for _, point in group]).reshape(-1, 2),
            path if isinstance(path, str) and path.strip() else None,
            labels=[label for label, _ in group],
            frame_is_known=True,
            size=json_size(content.get("imageWidth"), content.get("imageHeight")),
            embedded_image=embedded,
        )
        for group in objects
    ]


def _embedded_image(document: Document) -> bytes | None:
    try:
        return base64.b64decode(document.json.get("imageData") or "") or None
    except (TypeError, ValueError):
        document.warn("the image in imageData is damaged. Save it again from LabelMe.")
        return None
