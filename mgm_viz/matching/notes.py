"""What a user should be told of a result that the tracks alone do not show."""

import numpy as np

from mgm_viz.data.names import counted, listed
from mgm_viz.matching.step import Step

_MOST_NAMES = 12


def mirrored_names(step: Step) -> tuple[str, ...]:
    """The images that a step matches as mirror images of the others."""
    flags = np.flatnonzero(step.extras.get("mirrored", ()))
    return tuple(name for index, name in enumerate(step.problem.names) if index in flags)


def notes_on(step: Step) -> list[str]:
    """A sentence or two for mirror images, and for points that were left out."""
    return [note for note in (_mirror_note(step), _unmatched_note(step)) if note]


def _mirror_note(step: Step) -> str:
    names = mirrored_names(step)
    if len(names) == 1:
        return f"{names[0]} is a mirror image of the others, and was matched as one."
    if names:
        some = listed(names, _MOST_NAMES)
        return f"{len(names)} images are mirror images of the others, and were matched so: {some}."
    return ""


def _unmatched_note(step: Step) -> str:
    """Nothing is said where leaving points out was asked for, or outliers were added as a test."""
    problem = step.problem
    if "shape" not in step.extras or step.inliers is not None or problem.settings.get("outliers"):
        return ""
    lost = (problem.real & (step.tracks < 0)).sum(1)
    if not lost.any():
        return ""
    names = [problem.names[index] for index in np.argsort(-lost, kind="stable") if lost[index]]
    where = listed(names, 3) if len(names) <= 3 else counted(len(names), "image")
    fit = "fits no landmark, and is" if lost.sum() == 1 else "fit no landmark, and are"
    note = (
        f"{lost.sum():,} of the {problem.sizes.sum():,} points, in {where}, {fit} left unmatched."
    )
    usual = int(np.median(problem.sizes))
    if usual > len(step.extras["shape"]):
        note += f" If every point is a landmark, set inliers to {usual}."
    return note
