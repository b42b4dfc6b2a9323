"""From one image's verdict to a suspect: what is wrong, in words, and how it should be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.data.collection import take_points
from mgm_viz.data.names import counted, listed
from mgm_viz.matching.audit.verdicts import ENOUGH, Verdict
from mgm_viz.matching.solvers.consensus.density import Array

Kind = Literal["swapped", "misplaced", "count", "mirrored"]


@dataclass(frozen=True, eq=False)
class Suspect:
    """An image whose labels disagree with the rest of its collection.

    Attributes
    ----------
    image : str
        Its name.
    index : int
        Its place in the collection.
    points : tuple of int
        The points at fault, from 0 in file order; none if the fault is that some are lacking.
    kind : {"swapped", "misplaced", "count", "mirrored"}
        The fault.
    reason : str
        The fault in words.
    score : float
        The natural log of how much likelier the fixed labels are. A wrong count adds 12.
    typical : int
        The place of a sound image that is close to the mean shape, to show beside it.
    fix : str
        The fix in words.
    fixed : LandmarkImage or None
        The image after the fix, or None if only a person can tell what to do.
    expected : mapping of int to (float, float)
        By label: the x and y, in pixels, at which the misplaced and lacking landmarks should be.
    """

    image: str
    index: int
    points: tuple[int, ...]
    kind: Kind
    reason: str
    score: float
    typical: int
    fix: str
    fixed: LandmarkImage | None = field(repr=False)
    expected: Mapping[int, tuple[float, float]] = field(repr=False)


class _Fault(NamedTuple):
    kind: Kind
    points: list[int]
    reason: str
    fix: str


def labels_of(image: LandmarkImage) -> Array:
    """Its labels, all -1 if it has none."""
    return np.full(len(image.points), -1) if image.labels is None else image.labels


def accuse(
    collection: Collection, index: int, labels: Array, usual: Array, verdict: Verdict | None
) -> Suspect | None:
    """The case against an image, if any. Of the shape's ``labels``, it needs the ``usual``."""
    image, names = collection[index], collection.label_names
    old = labels_of(image)
    new, places = old.copy(), {}
    if verdict is not None:
        found = verdict.chosen >= 0
        new[np.isin(old, labels)] = -1
        new[verdict.chosen[found]] = labels[found]
        places = {
            int(label): (float(place.real), float(place.imag))
            for label, place in zip(labels[~found], verdict.places[~found], strict=True)
        }
    moved = _misplaced(old, new, places)
    points = image.points.copy()
    for point, label in moved.items():
        new[point], points[point] = label, places[label]
    lacking = [int(label) for label in usual if label not in new and label not in image.absent]
    extra = np.flatnonzero((new < 0) & ((old >= 0) | (image.labels is None))).tolist()
    if verdict is None:
        extra = []

    faults = _label_faults(image, new, list(moved), names)
    if lacking or extra or (image.labels is None and len(old)):
        faults.insert(0, _count_fault(image, len(usual), lacking, extra, names))
    if verdict is not None and verdict.oddly_mirrored:
        faults.append(_Fault("mirrored", [], "It is a mirror image of the others.", ""))
    if not faults:
        return None

    absent = tuple(sorted({*image.absent, *lacking} - {*new.tolist()}))
    kept = np.setdiff1d(np.arange(len(new)), extra)
    fix = " ".join(fault.fix for fault in faults if fault.fix) if verdict else ""
    fixed = take_points(replace(image, points=points, labels=new), kept, absent=absent)
    return Suspect(
        image=image.name,
        index=index,
        points=tuple(sorted({point for fault in faults for point in fault.points})),
        kind=faults[0].kind,
        reason=" ".join(fault.reason for fault in faults),
        score=float((verdict.gain if verdict else 0) + 2 * ENOUGH * (faults[0].kind == "count")),
        typical=index,
        fix=fix or "Check the image and its points; there is no automatic fix.",
        fixed=fixed if fix else None,
        expected={label: places[label] for label in [*moved.values(), *lacking] if label in places},
    )


def _misplaced(old: Array, new: Array, vacant: Mapping[int, object]) -> dict[int, int]:
    """Labelled points that fit nowhere, each with a label that its image has no point for."""
    strays = np.flatnonzero((new < 0) & (old >= 0)).tolist()
    free = [label for label in vacant if label in old]
    moved = {}
    for point in sorted(strays, key=lambda point: old[point] not in free):
        if free:
            moved[point] = int(old[point]) if old[point] in free else free[0]
            free.remove(moved[point])
    return moved


def _label_faults(
    image: LandmarkImage, new: Array, moved: list[int], names: Sequence[str]
) -> list[_Fault]:
    faults = []
    old = labels_of(image)
    changed = np.flatnonzero((new != old) & (new >= 0)).tolist()
    if changed and image.labels is not None:
        if len(changed) == 2 and sorted(old[changed]) == sorted(new[changed]):
            reason, fix = "have each other's labels", "Swap the two labels."
        else:
            reason = "has the wrong label" if len(changed) == 1 else "have the wrong labels"
            fix = f"Label {listed([f'point {p} as {names[new[p]]}' for p in changed], 12)}."
        faults.append(_Fault("swapped", changed, f"{_points(changed)} {reason}.", fix))
    if moved:
        verb, it = ("lies", "it") if len(moved) == 1 else ("lie", "them")
        reason = f"{_points(moved)} {verb} far from where the other points put {it}."
        fix = f"Move {_points(moved).lower()} to the expected place, which is an estimate."
        faults.append(_Fault("misplaced", moved, reason, fix))
    return faults


def _count_fault(
    image: LandmarkImage, usual: int, lacking: list[int], extra: list[int], names: Sequence[str]
) -> _Fault:
    count = len(image.points)
    reasons = [f"It has {counted(count, 'point')}, not {usual}."] if count != usual else []
    fixes = []
    if image.labels is None and count:
        reasons.append("Its labels are unknown.")
        fixes.append("Label its points by the shape.")
    if lacking:
        missing = f"landmark{'s' * (len(lacking) > 1)} {listed([names[each] for each in lacking])}"
        reasons.append(f"It lacks {missing}.")
        fixes.append(f"Mark {missing} absent.")
    if extra:
        reasons.append(f"{_points(extra)} {'is' if len(extra) == 1 else 'are'} left over.")
        fixes.append(f"Remove {_points(extra).lower()}.")
    return _Fault("count", extra, " ".join(reasons), " ".join(fixes))


def _points(points: Sequence[int]) -> str:
    numbers = [str(point) for point in sorted(points)]
    text = " and ".join(numbers) if len(numbers) == 2 else listed(numbers, 12)
    return f"Point{'s' * (len(points) > 1)} {text}"
