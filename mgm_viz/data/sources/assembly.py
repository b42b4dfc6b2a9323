"""Turns what the readers found into a collection, and says what is odd about it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.changes import map_to_file
from mgm_viz.data.collection import LandmarkImage, placement_fields
from mgm_viz.data.labels import Labels, number_labels
from mgm_viz.data.names import counted, listed, natural_key, tidy
from mgm_viz.data.origin import AnnotationFile, FileRecord, Origin
from mgm_viz.data.parsing.document import Entry, Frame
from mgm_viz.data.pictures import FilePicture, open_picture
from mgm_viz.data.sources.coordinate_frames import bring_upright, outside, size_in_frame
from mgm_viz.data.sources.files import File, memory_file
from mgm_viz.data.sources.image_finder import Located
from mgm_viz.data.sources.stacks import page_of
from mgm_viz.errors import InputError

Warn = Callable[[str], None]


def without_repeats(items: Sequence[Located], warn: Warn) -> list[Located]:
    """Keeps one annotation file per image: a folder often holds an export beside its original."""
    by_image: dict[object, dict[File, list[Located]]] = defaultdict(lambda: defaultdict(list))
    for item in items:
        by_image[_identity(item)][item.source].append(item)
    kept, passed_over = set(), defaultdict(set)
    for by_source in by_image.values():
        first, *others = sorted(_joined(by_source), key=_preference)
        for other in others:
            gives_way = other[0].entry.is_output and not first[0].entry.is_output
            if not gives_way and not _same_points(first, other):
                raise InputError(
                    f"{first[0].source.path} and {other[0].source.path} give different points for "
                    f"{_long_name(first[0])}. Name the file that you mean, or move the other away."
                )
            passed_over[first[0].source].add(str(other[0].source.path))
        kept.update(first)
    for source, repeats in passed_over.items():
        warn(f"{listed(sorted(repeats))}: left out where {source.path} covers the same images.")
    return [item for item in items if item in kept]


def _joined(by_source: Mapping[File, list[Located]]) -> list[list[Located]]:
    """An image's objects, for each annotation of it. Files of one object each make up one."""
    whole = [own for own in by_source.values() if not own[0].entry.is_one_of_several]
    parts = [item for own in by_source.values() for item in own if item.entry.is_one_of_several]
    return [*whole, parts] if parts else whole


def _identity(item: Located) -> object:
    if item.image is not None:
        return item.image.path, item.page
    return item.source.path.parent / _long_name(item) if item.reference else id(item)


def _preference(items: list[Located]) -> tuple[bool, bool, bool]:
    entry = items[0].entry
    # A TPS file has more to say than its twin, unless that has names for the landmarks.
    is_twin = entry.y_up and not entry.ordered and "".join(entry.labels or "0").isdecimal()
    return entry.is_output, entry.labels is None and not entry.ordered, is_twin


def _same_points(first: list[Located], second: list[Located]) -> bool:
    a, b = (np.concatenate([item.entry.points for item in own]) for own in (first, second))
    return a.shape == b.shape and np.allclose(a, b, atol=1e-3, equal_nan=True)


def assemble(
    items: Sequence[Located], files: Mapping[File, AnnotationFile], frame: Frame | None, warn: Warn
) -> tuple[list[LandmarkImage], list[str]]:
    """The images in natural name order, and the label names."""
    names = _names(items, warn)
    entries = [item.entry for item in items]
    for item, name in zip(items, names, strict=True):
        limits.check_points(len(item.entry.points), f"{item.source.path}, {name}")
        if len(halves := np.flatnonzero(np.diff(np.isnan(item.entry.points), axis=1))):
            raise InputError(
                f"{item.source.path}, {name}: point {halves[0]} has only x or only y. "
                "Give both or neither."
            )
    pictures = _pictures(items, names, warn)
    bring_upright(entries, pictures, names, frame, warn)
    label_names, labels = number_labels(entries, names, warn)
    records = [
        _record(*own, label_names) for own in zip(entries, names, pictures, labels, strict=True)
    ]
    origins = _origins(items, records, files)
    images, resized = [], []
    for index, (entry, name, picture) in enumerate(zip(entries, names, pictures, strict=True)):
        own = labels[index]
        present = ~np.isnan(entry.points[:, 0])
        absent = () if own is None else tuple(own[~present & (own >= 0)].tolist())
        own = None if own is None else own[present]
        images.append(
            LandmarkImage(
                name,
                entry.points[present],
                own,
                picture,
                absent,
                entry.tps_fields,
                **placement_fields(records[index].marks[present]),
                _origin=origins[index],
            )
        )
        if picture and entry.size and entry.size != size_in_frame(picture, entry.frame):
            resized.append(name)
    if resized:
        warn(
            f"{listed(resized)}: the image's size is not the one that its annotation gives. "
            "If it was resized since, the points will miss their spots; use the original."
        )
    images.sort(key=lambda image: natural_key(image.name))
    _review_points(images, warn)
    if not any(entry.ordered and own is None for entry, own in zip(entries, labels, strict=True)):
        _review_counts(images, warn)
    return images, label_names


def _record(
    entry: Entry,
    name: str,
    picture: FilePicture | None,
    labels: Labels | None,
    label_names: Sequence[str],
) -> FileRecord:
    count = len(entry.points)
    numbers = [-1] * count if labels is None else labels.tolist()
    height = int(entry.tps_fields["HEIGHT"]) if entry.y_up else None
    to_file = map_to_file(picture if entry.frame == "stored" else None, height)
    if entry.is_relative:
        to_file /= np.reshape(entry.size or (1, 1), (2, 1))
    box = entry.box
    if box is not None:
        box = np.asarray(np.linalg.solve(to_file[:, :2], (box - to_file[:, 2]).T).T, float).round(9)
    return FileRecord(
        entry.where,
        entry.points,
        tuple("" if number < 0 else label_names[number] for number in numbers),
        np.full(count, np.nan) if entry.marks is None else entry.marks,
        to_file,
        box,
        entry.occluded,
        picture.size if picture else None if entry.is_relative else entry.size,
        name,
        dict(entry.tps_fields),
    )


def _origins(
    items: Sequence[Located], records: Sequence[FileRecord], files: Mapping[File, AnnotationFile]
) -> list[Origin | None]:
    members = defaultdict(list)
    for index, item in enumerate(items):
        if item.source in files:
            members[item.source].append(index)
    origins: list[Origin | None] = [None] * len(items)
    for source, own in members.items():
        first = items[own[0]].entry
        file = replace(
            files[source],
            y_up=first.y_up,
            stored_frame=first.frame == "stored",
            records=(*(records[index] for index in own), *files[source].records),
        )
        for number, index in enumerate(own):
            origins[index] = Origin(file, number)
    return origins


def review(images: Sequence[LandmarkImage]) -> list[str]:
    """The warnings that follow from the points alone, and so change when they are edited."""
    warnings: list[str] = []
    _review_points(images, warnings.append)
    _review_counts(images, warnings.append)
    return warnings


def _long_name(item: Located) -> str:
    if item.reference:
        return item.reference
    if item.image is not None:
        return str(item.image.path)
    path = item.source.path
    return str(path if path.suffix[1:].isdigit() else path.with_suffix(""))


def _names(items: Sequence[Located], warn: Warn) -> list[str]:
    """The shortest names that tell the images apart, with #1, #2 for objects in one image."""
    long = [_long_name(item) for item in items]
    short = [
        name
        if item.reference and not re.match(r"/|[A-Za-z]:/|\.\.?/", name)
        else PurePosixPath(name).name or name
        for item, name in zip(items, long, strict=True)
    ]
    places = [
        str(item.image.path if item.image else item.source.path.parent / name)
        for item, name in zip(items, long, strict=True)
    ]
    names = next((own for own in (short, long) if len(set(own)) >= len(set(places))), places)
    names = [tidy(item.entry.name or name) for item, name in zip(items, names, strict=True)]
    times, taken, seen = Counter(names), set(names), Counter[str]()
    several = [
        name
        for item, name in zip(items, names, strict=True)
        if times[name] > 1 and (item.reference or item.image)
    ]
    for index, base in enumerate(list(names)):
        while times[base] > 1 and names[index] in taken:
            seen[base] += 1
            names[index] = f"{base}#{seen[base]}"
        taken.add(names[index])
    if several:
        warn(
            f"{listed(list(dict.fromkeys(several)))}: the image has several objects, and each "
            "counts as an image of its own, numbered #1, #2 and so on."
        )
    return names


def _pictures(items: Sequence[Located], names: list[str], warn: Warn) -> list[FilePicture | None]:
    opened: dict[PurePosixPath, FilePicture | None] = {}
    pictures, missing, broken = [], [], []
    for item, name in zip(items, names, strict=True):
        file = item.image
        if file is None and (data := item.entry.embedded_image):
            file = memory_file(item.source.path, data)
        if file is None:
            missing.append(name)
        elif file.path not in opened:
            try:
                opened[file.path] = open_picture(file)
            except limits.LimitError:
                raise
            except InputError:
                opened[file.path] = None
                broken.append(str(file.path))
        picture = opened[file.path] if file else None
        pictures.append(page_of(picture, item) if picture and item.page else picture)
    if broken:
        warn(
            f"{listed(broken)}: the image is damaged or can't be read, so its points are drawn on "
            "a blank canvas. Save or copy it again."
        )
    if missing:
        warn(
            f"{counted(len(missing), 'image')} not found: {listed(missing)}. The points are drawn "
            "on a blank canvas; put the images beside the annotation to see them."
        )
    return pictures


def _review_points(images: Sequence[LandmarkImage], warn: Warn) -> None:
    off, doubled, tiny = [], [], []
    for image in images:
        if image.picture and len(
            found := np.flatnonzero(outside(image.points, image.picture.size))
        ):
            off.append(f"{image.name} (point {listed([str(index) for index in found], 3)})")
        if len(set(map(tuple, image.points.tolist()))) < len(image.points):
            doubled.append(image.name)
        if image.picture and len(image.points) > 2 and np.abs(image.points).max() <= 1:
            tiny.append(image.name)
    if off:
        warn(f"Points lie outside their image: {listed(off)}. Check the units and the x, y order.")
    if doubled:
        warn(f"{listed(doubled)}: two points lie on the same spot. Check for a repeated row.")
    if tiny:
        warn(f"{listed(tiny)}: all coordinates are at most 1. Give pixels, not shares of the size.")


def _review_counts(images: Sequence[LandmarkImage], warn: Warn) -> None:
    counts = Counter(len(image.points) for image in images)
    usual = max(counts, key=lambda count: (count > 0, counts[count], count))
    if usual == 0:
        warn("No image has points yet. Place them in the app's My data tab, or add a table.")
    elif len(counts) > 1:
        odd = [
            f"{image.name} has {len(image.points)}"
            + (f" ({len(image.absent)} marked absent)" if image.absent else "")
            for image in images
            if len(image.points) != usual
        ]
        warn(f"Uneven counts: the usual number of points is {usual}, but {listed(odd)}.")
