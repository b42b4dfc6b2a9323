"""Brings points into the one frame used everywhere: the upright picture, y down."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.names import listed
from mgm_viz.data.parsing.document import Entry, Frame
from mgm_viz.data.pictures import FilePicture
from mgm_viz.data.sources.image_finder import Located

_IN_WORDS = {"upright": "turned upright", "stored": "as stored, before turning"}
_UNKNOWN_SIZE = (1000, 1000)


def outside(points: NDArray[np.float64], size: tuple[int, int]) -> NDArray[np.bool_]:
    """Which points lie off a picture. A pixel's slack covers tools that count from the edge."""
    return np.asarray(((points < -1) | (points > np.add(size, 0.5))).any(axis=1))


def bring_upright(
    entries: Sequence[Entry],
    pictures: Sequence[FilePicture | None],
    names: Sequence[str],
    frame: Frame | None,
    warn: Callable[[str], None],
) -> None:
    """Changes each entry's points. ``frame`` overrules what the files suggest."""
    turned = [
        (entry, picture, name)
        for entry, picture, name in zip(entries, pictures, names, strict=True)
        if picture is not None and picture.orientation != 1 and len(entry.points)
    ]
    if frame is None:
        _choose_frames(turned, warn)
    for entry, _, _ in turned:
        entry.frame = frame or entry.frame
    _scale([pair for pair in zip(entries, pictures, strict=True) if pair[0].is_relative], warn)
    _flip([pair for pair in zip(entries, pictures, strict=True) if pair[0].y_up], warn)
    for entry, picture, _ in turned:
        if entry.frame == "stored":
            entry.points = picture.to_upright(entry.points)


def follow_tps_twins(
    items: Sequence[Located], beside: Sequence[Located], warn: Callable[[str], None]
) -> None:
    """A table that repeats the raw numbers of a TPS file counts y upwards too.

    ``beside`` are the entries of TPS files that are near the source and no part of it.
    """
    tables = defaultdict(list)
    for item in items:
        if not item.entry.y_up and item.source.suffix not in (".json", ".xml"):
            tables[item.source].append(item)
    if not tables:
        return
    twins = {_numbers(item): item for item in [*beside, *items] if item.entry.y_up}
    twins.pop(b"", None)
    for source, own in tables.items() if twins else ():
        pairs = [(item, twins[key]) for item in own if (key := _numbers(item)) in twins]
        if not pairs:
            continue
        for item in own:
            item.entry.y_up, item.entry.frame = True, pairs[0][1].entry.frame
        for item, twin in pairs:
            if "HEIGHT" in twin.entry.tps_fields:
                item.entry.tps_fields["HEIGHT"] = twin.entry.tps_fields["HEIGHT"]
            # The table may have the specimens' IDs, or nothing, where the TPS file has images.
            if twin.image is not None and item.image is None:
                item.image = twin.image
            elif not item.reference and item.image is None:
                item.entry.image = twin.entry.image
        warn(
            f"{source.path} repeats the numbers of {pairs[0][1].source.path}, so its y is taken "
            "to point up too."
        )


def _numbers(item: Located) -> bytes:
    points = item.entry.points[~np.isnan(item.entry.points[:, 0])]
    return (points.round(2) + 0.0).tobytes()


def size_in_frame(picture: FilePicture, frame: Frame) -> tuple[int, int]:
    return picture.stored_size if frame == "stored" else picture.size


def _choose_frames(
    turned: Sequence[tuple[Entry, FilePicture, str]], warn: Callable[[str], None]
) -> None:
    """A size in the file decides; then where the points fit; then the tool's habit."""
    unsure = []
    for entry, picture, name in turned:
        if picture.size != picture.stored_size and entry.size in (
            picture.size,
            picture.stored_size,
        ):
            entry.frame = "upright" if entry.size == picture.size else "stored"
        elif not entry.frame_is_known:
            unsure.append((entry, picture, name))

    def misfits(frame: Frame) -> int:
        return sum(any(outside(e.points, size_in_frame(p, frame))) for e, p, _ in unsure)

    off = {"upright": misfits("upright"), "stored": misfits("stored")}
    doubtful: dict[Frame, list[str]] = {}
    for entry, _, name in unsure:
        other: Frame = "stored" if entry.frame == "upright" else "upright"
        switch = off[entry.frame] > 0 and off[other] == 0
        if switch or off[other] <= off[entry.frame]:
            entry.frame = other if switch else entry.frame
            doubtful.setdefault(entry.frame, []).append(name)
    for frame, own in doubtful.items():
        warn(
            f"{listed(own)}: the image has an EXIF rotation, and its points are taken to be on the "
            f"picture {_IN_WORDS[frame]}. If they miss their spots, load it with "
            f"--frame {'stored' if frame == 'upright' else 'upright'}."
        )


def _scale(pairs: Sequence[tuple[Entry, FilePicture | None]], warn: Callable[[str], None]) -> None:
    """From shares of the image's size to pixels. That size becomes the entry's."""
    sizes = [size_in_frame(own, entry.frame) if own else None for entry, own in pairs]
    fallback = max(
        counts := Counter(filter(None, sizes)), key=counts.__getitem__, default=_UNKNOWN_SIZE
    )
    for (entry, _), size in zip(pairs, sizes, strict=True):
        entry.size = size or fallback
        entry.points = np.round(entry.points * entry.size, 9)
    if None in sizes:
        warn(
            f"YOLO gives points as shares of the image's size. {sizes.count(None)} of {len(sizes)} "
            f"objects have no image, so it was taken to be {fallback[0]}×{fallback[1]} pixels."
        )


def _flip(pairs: Sequence[tuple[Entry, FilePicture | None]], warn: Callable[[str], None]) -> None:
    """y′ = H − 1 − y for every specimen, or those with no image would mirror the rest."""
    heights = [size_in_frame(picture, entry.frame)[1] if picture else 0 for entry, picture in pairs]
    if known := Counter(filter(None, heights)):
        fallback, origin = known.most_common(1)[0][0], "the other images"
    else:
        top = max((np.nanmax(entry.points[:, 1], initial=0) for entry, _ in pairs), default=0)
        fallback, origin = math.ceil(top) + 1, "the largest y"
    guessed = 0
    for (entry, _), own in zip(pairs, heights, strict=True):
        guessed += not own and "HEIGHT" not in entry.tps_fields
        height = int(entry.tps_fields.get("HEIGHT", own or fallback))
        entry.tps_fields |= {"HEIGHT": str(height), "FRAME": entry.frame}
        flipped = np.round(height - 1 - entry.points[:, 1], 9)
        entry.points = np.column_stack([entry.points[:, 0], flipped])
    if guessed:
        warn(
            f"TPS counts y upwards. {guessed} of {len(pairs)} specimens have no image, so they "
            f"were flipped with a height of {fallback}, taken from {origin}."
        )
