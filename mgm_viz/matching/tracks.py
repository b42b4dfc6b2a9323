"""A run's result in the user's own terms: their images, their point numbers, their names."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Collection, LandmarkImage, placement_marks, take_points
from mgm_viz.data.labels import label_texts
from mgm_viz.data.names import counted, listed, tidy
from mgm_viz.data.overwriting import write_atomically
from mgm_viz.data.parsing.tables import csv_bytes
from mgm_viz.data.saving import encode, not_carried, save_collection, warn_of, writer_for
from mgm_viz.errors import InputError
from mgm_viz.matching.run import Run

if TYPE_CHECKING:
    import pandas as pd


def tracks_table(run: Run) -> "pd.DataFrame":
    """A row for each input point of the run's images. Outliers that the problem added have none.

    Parameters
    ----------
    run : Run

    Returns
    -------
    pandas.DataFrame
        ``image, point, x, y, track``, with ``track`` empty for an outlier. ``label`` and
        ``confidence`` follow where they are known. If a model placed any point, ``placed`` says
        which, and ``placed_confidence`` how sure it was.
    """
    import pandas as pd

    header, rows = _track_rows(run)
    kinds = {"x": float, "y": float, "track": "Int64", "confidence": float}
    kinds["placed_confidence"] = float
    table = pd.DataFrame(rows, columns=header)
    return table.astype({name: kind for name, kind in kinds.items() if name in header})


def tracks_bytes(run: Run, suffix: str = ".csv") -> bytes:
    """The tracks table (``.csv``), or the matched collection as `collection_bytes` gives it."""
    data, notice = encode_tracks(run, suffix)
    warn_of(notice)
    return data


def write_tracks(run: Run, path: str | os.PathLike[str]) -> None:
    """Save which point is which.

    Parameters
    ----------
    run : Run
    path : str or path
        ``.csv`` gets `tracks_table`. Any other suffix that `write_collection` takes gets the
        matched landmarks, and a warning says what that format can't hold.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> problem = mgm.Problem.from_collection(mgm.load("sample/fish"), graphs=4)
    >>> mgm.write_tracks(mgm.solve(problem, "consensus"), "tracks.csv")
    """
    warn_of(save_tracks(run, path))


def encode_tracks(run: Run, file_name: str) -> tuple[bytes, str]:
    """`tracks_bytes`, and the notice of what the format can't hold."""
    writer_for(file_name)
    if file_name.lower().endswith(".csv"):
        return csv_bytes(*_track_rows(run)), not_carried(source_collection(run), "the tracks table")
    matched = matched_collection(run)
    data, notice = encode(_with_bare(run, matched), file_name)
    return data, f"{_differences(run, matched)} {notice}".strip()


def save_tracks(run: Run, path: str | os.PathLike[str]) -> str:
    """`write_tracks`, which returns its notice."""
    if os.fspath(path).lower().endswith(".csv"):
        data, notice = encode_tracks(run, ".csv")
        write_atomically(path, data)
        return notice
    matched = matched_collection(run)
    notice = save_collection(_with_bare(run, matched), path)
    return f"{_differences(run, matched)} {notice}".strip()


def _differences(run: Run, matched: Collection) -> str:
    """What the matched landmarks lack of the collection, and what they add to it."""
    source, said = source_collection(run), []
    if left := sum(len(image.points) > 0 for image in source) - len(matched):
        said.append(f"The file lacks {counted(left, 'image')} that the run did not match.")
    given, kept = (sum(len(one.points) for one in own) for own in (run_collection(run), matched))
    if given > kept:
        said.append(f"Left out {counted(given - kept, 'point')} on no track; a .csv has all.")
    new = [name for name in matched.label_names if name not in source.label_names]
    if new and source.label_names:
        said.append(f"Tracks that fit none of the labels are added as {listed(new, 3)}.")
    return " ".join(said)


def _with_bare(run: Run, matched: Collection) -> Collection:
    """The file's images with no points take no part in a run, and stay in the file."""
    in_run = set(run.problem.image_index.tolist())
    bare = [
        replace(image, absent=())
        for index, image in enumerate(source_collection(run))
        if image._origin and not len(image.points) and index not in in_run
    ]
    return replace(matched, images=[*matched, *bare])


def matched_collection(run: Run) -> Collection:
    """The run's images with only their matched points, all in one order, labelled by track.

    A track takes the name that most of its points had, and that name's place in the order.
    """
    if run.problem.points is None:
        raise InputError(f"{run.problem.name} has no coordinates to write. Save its tracks as CSV.")
    source = run_collection(run)
    tracks = _by_point(run, run.tracks, -1)
    given = _majority_labels(source.images, tracks)
    used = {track for own in tracks for track in own.tolist() if track >= 0}
    order = sorted(used, key=lambda track: (track not in given, given.get(track, track)))
    names = [source.label_names[given[track]] for track in order if track in given]
    for track in order[len(names) :]:
        name = f"track {track}"
        while name in names:
            name += "′"
        names.append(name)
    matched = []
    for image, own in zip(source, tracks, strict=True):
        point_of = {track: point for point, track in enumerate(own.tolist())}
        places = [place for place, track in enumerate(order) if track in point_of]
        matched.append(
            take_points(
                image,
                [point_of[order[place]] for place in places],
                labels=np.array(places, np.int64),
                absent=tuple(sorted(set(range(len(order))) - set(places))),
            )
        )
    return replace(source, images=matched, label_names=names, warnings=())


def carry_names(run: Run, image: int | str, names: Sequence[str] | None = None) -> Collection:
    """The run's collection, with one image's names given to its partners in all the others.

    Parameters
    ----------
    run : Run
    image : str or int
        Its name, or its number in the collection.
    names : sequence of str, optional
        One for each of its points in file order, "" for none. By default, its own labels.

    Returns
    -------
    Collection
        A point that receives no name keeps the one it had, unless that has moved to another point.
    """
    source = source_collection(run)
    in_run = run.problem.image_index.tolist()
    chosen = next((index for index in in_run if image in (index, source[index].name)), None)
    if chosen is None:
        raise InputError(f"The image {image!r} is not in this run. Solve again with it included.")
    texts = [label_texts(source, one) for one in source]
    names = texts[chosen] if names is None else [tidy(name) for name in names]
    _check_names(source[chosen], names)
    tracks = dict(zip(in_run, _by_point(run, run.tracks, -1), strict=True))
    name_of = {track: name for track, name in zip(tracks[chosen], names, strict=True) if track >= 0}
    for index, own in tracks.items():
        carried = [name_of.get(track, "") for track in own]
        pairs = zip(carried, texts[index], strict=True)
        texts[index] = [new or ("" if old in carried else old) for new, old in pairs]
    texts[chosen] = list(names)
    in_use = [*source.label_names, *(text for own in (names, *texts) for text in own if text)]
    numbers = {text: number for number, text in enumerate(dict.fromkeys(in_use))}
    images = []
    for one, own in zip(source, texts, strict=True):
        labels = [numbers[text] if text else -1 for text in own]
        absent = tuple(label for label in one.absent if label not in labels)
        images.append(replace(one, labels=np.array(labels) if any(own) else None, absent=absent))
    return replace(source, images=images, label_names=list(numbers))


def run_collection(run: Run) -> Collection:
    """The images that a run matched, in its order, with all their input points."""
    source = source_collection(run)
    return replace(source, images=[source[index] for index in run.problem.image_index])


def _check_names(image: LandmarkImage, names: Sequence[str]) -> None:
    if len(names) != len(image.points):
        raise InputError(
            f"{image.name} has {len(image.points)} points, but there are {len(names)} names. "
            'Give one for each point, "" for none.'
        )
    if not any(names):
        raise InputError(f"{image.name} has no labels to carry over. Label its points first.")
    name, times = Counter(filter(None, names)).most_common(1)[0]
    if times > 1:
        raise InputError(f"{image.name} has {times} points named “{name}”. Give each its own name.")


def source_collection(run: Run) -> Collection:
    """The collection behind a run; for a problem given as arrays, one made of its graphs."""
    problem = run.problem
    if problem.collection is not None:
        return problem.collection
    images = []
    places = np.full((*problem.real.shape, 2), np.nan) if problem.points is None else problem.points
    for graph, (name, index) in enumerate(zip(problem.names, problem.point_index, strict=True)):
        nodes = np.argsort(index)[(index < 0).sum() :]
        labels = None if problem.labels is None else problem.labels[graph, nodes]
        images.append(LandmarkImage(name, places[graph, nodes], labels, problem.pictures[graph]))
    if problem.labels is None:
        return Collection(problem.name, images)
    # Given labels may be any integers, however large, so they are numbered afresh.
    used = np.unique(np.append(problem.labels, -1))
    images = [
        replace(one, labels=np.searchsorted(used, np.asarray(one.labels)) - 1) for one in images
    ]
    return Collection(problem.name, images, [str(label) for label in used[1:]])


def _by_point(run: Run, by_node: NDArray[Any], fill: float) -> list[NDArray[Any]]:
    """Values of the shuffled nodes, put back in each image's file order."""
    images, result = run_collection(run), []
    for image, values, points in zip(images, by_node, run.problem.point_index, strict=True):
        own = np.full(len(image.points), fill)
        own[points[points >= 0]] = values[points >= 0]
        result.append(own)
    return result


def _majority_labels(
    images: Sequence[LandmarkImage], tracks: Sequence[NDArray[np.int64]]
) -> dict[int, int]:
    """A label for each track that has one, the best supported first, and none twice."""
    votes = Counter(
        pair
        for image, own in zip(images, tracks, strict=True)
        if image.labels is not None
        for pair in zip(own.tolist(), image.labels.tolist(), strict=True)
        if min(pair) >= 0
    )
    given: dict[int, int] = {}
    for (track, label), _ in votes.most_common():
        if track not in given and label not in given.values():
            given[track] = label
    return given


def _track_rows(run: Run) -> tuple[list[str], list[list[object]]]:
    images, confidence = run_collection(run), run[-1].confidence
    labelled = any(image.labels is not None for image in images)
    header = ["image", "point", "x", "y", "track"]
    header += ["label"] * labelled + ["confidence"] * (confidence is not None)
    modelled = any(image.placed is not None for image in images)
    header += ["placed", "placed_confidence"] * modelled
    sureness = [] if confidence is None else _by_point(run, confidence, np.nan)
    rows = []
    for graph, tracks in enumerate(_by_point(run, run.tracks, -1)):
        image = images[graph]
        labels, marks = label_texts(images, image), placement_marks(image).tolist()
        for point, track in enumerate(tracks.tolist()):
            row: list[object] = [image.name, point, *map(_known, image.points[point])]
            row.append(track if track >= 0 else None)
            if labelled:
                row.append(labels[point] or None)
            if sureness:
                row.append(_known(round(sureness[graph][point], 4)) if track >= 0 else None)
            if modelled:
                row += [False, 1.0] if np.isnan(marks[point]) else [True, marks[point]]
            rows.append(row)
    return header, rows


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
