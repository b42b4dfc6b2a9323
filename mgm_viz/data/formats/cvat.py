"""CVAT's XML, for images and for video. Only ``points`` and ``skeleton`` shapes count."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits
from mgm_viz.data.formats.slots import OCCLUSION
from mgm_viz.data.names import quoted
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.parsing.markup import xml_point, xml_size
from mgm_viz.errors import InputError


class _CvatShape(NamedTuple):
    """In a video, the label and the group are those of the shape's track."""

    element: Element
    label: str
    group: str


class _CvatFrame(NamedTuple):
    name: str
    size: tuple[int, int] | None
    shapes: list[_CvatShape]


def read(document: Document) -> list[Entry] | None:
    root = document.xml
    if root is None or root.tag != "annotations":
        return None
    entries, bare = [], []
    for frame in (*_images(root, document.place), *_video_frames(root, document.place)):
        place = f"{document.place}, {frame.name}"
        if any(shape.element.tag not in ("points", "skeleton", "tag") for shape in frame.shapes):
            document.warn("shapes other than points and skeletons are left out.")
            document.extras.append("other shapes")
        found = [_entry(own, frame, place) for own in _objects(frame.shapes)]
        found = [entry for entry in found if not np.isnan(entry.points).all()]
        entries += found
        bare += [] if found else [frame.name]
        limits.check_images(len(entries), document.place)
    document.list_bare(bare)
    document.extras += [OCCLUSION] * any(entry.occluded for entry in entries)
    document.extras += ["attributes"] * (root.find(".//points/attribute") is not None)
    return entries


def _images(root: Element, place: str) -> Iterator[_CvatFrame]:
    images = root.findall("image")
    times = Counter(image.get("name") for image in images)
    for number, image in enumerate(images, 1):
        if not (name := image.get("name", "")).strip():
            raise InputError(f"{place}: image {number} has no name. Export the file again.")
        # A project keeps each subset's images in a folder, so names may recur.
        if times[name] > 1 and image.get("subset"):
            name = f"{image.get('subset')}/{name}"
        shapes = [_CvatShape(one, one.get("label", ""), one.get("group_id", "")) for one in image]
        yield _CvatFrame(name, xml_size(image.get("width"), image.get("height")), shapes)


def _video_frames(root: Element, place: str) -> Iterator[_CvatFrame]:
    """Named as CVAT names the frames that it exports."""
    frames = defaultdict(list)
    for track in root.iterfind("track"):
        for element in track:
            if not (number := element.get("frame", "")).isdecimal() or len(number) > 9:
                raise InputError(f"{place}: {quoted(number)} is no frame. Export the file again.")
            shape = _CvatShape(element, track.get("label", ""), track.get("group_id", ""))
            # A track ends with a shape that is outside, where it was last seen.
            if element.get("outside") != "1":
                frames[int(number)].append(shape)
    size = xml_size(*(root.findtext(f"meta//original_size/{side}") for side in ("width", "height")))
    for frame, shapes in sorted(frames.items()):
        yield _CvatFrame(f"frame_{frame:06d}", size, shapes)


def _objects(shapes: list[_CvatShape]) -> list[list[_CvatShape]]:
    """The ``points`` shapes of each object: a skeleton's, a group's, or all that are loose."""
    objects = [
        [_CvatShape(point, point.get("label", ""), "") for point in shape.element.findall("points")]
        for shape in shapes
        if shape.element.tag == "skeleton"
    ]
    groups = defaultdict(list)
    for shape in shapes:
        if shape.element.tag == "points":
            groups[shape.group].append(shape)
    for group in groups.values():
        # Shapes of several points that all have one label are so many objects of that kind.
        is_one_kind = len({shape.label for shape in group}) == 1
        are_objects = is_one_kind and all(map(_has_several, group))
        objects += [[shape] for shape in group] if are_objects else [group]
    return [own for own in objects if own]


def _has_several(shape: _CvatShape) -> bool:
    return ";" in shape.element.get("points", "").strip("; ")


def _entry(shapes: list[_CvatShape], frame: _CvatFrame, place: str) -> Entry:
    points: list[NDArray[np.float64]] = []
    labels: list[str] = []
    occluded: list[int] = []
    for shape in shapes:
        pairs = shape.element.get("points", "").strip("; ").split(";")
        limits.check_points(len(points) + len(pairs), place)
        is_outside = shape.element.get("outside") == "1"
        for number, pair in enumerate(pairs):
            x, comma, y = pair.partition(",")
            occluded += [len(points)] * (shape.element.get("occluded") == "1" and not is_outside)
            point = np.full(2, np.nan) if is_outside else xml_point(x, y if comma else None, place)
            points.append(point)
            labels.append(f"{shape.label} {number}" if len(pairs) > 1 else shape.label)
    is_ordered = len(shapes) == 1 and len(points) > 1
    return Entry(
        np.array(points),
        frame.name,
        labels=None if is_ordered else labels,
        ordered=is_ordered,
        size=frame.size,
        occluded=tuple(occluded),
    )
