"""Passing a placed collection through the audit."""

from collections.abc import Iterator
from dataclasses import replace

from mgm_viz.data.collection import Collection
from mgm_viz.errors import InputError
from mgm_viz.landmarking.confidence import UNSURE, rounded
from mgm_viz.landmarking.placement import Placement, assemble
from mgm_viz.landmarking.tasks import Stages


def audited(
    collection: Collection, latest: dict[int, Placement], stages: Stages
) -> Iterator[Placement]:
    """The images that the audit suspects, with less confidence in the points that it names."""
    from mgm_viz.matching.audit import audit

    whole = assemble(collection, latest.values())
    indices = [index for index, image in enumerate(whole) if len(image.points)]
    whole = replace(whole, images=[whole[index] for index in indices])
    start = stages.done
    try:
        suspects = audit(
            whole, lambda share, _: stages.report(start + (1 - start) * share, "Auditing")
        )
    except InputError:  # There are too few images or landmarks to audit.
        return
    for suspect in suspects:
        image, index = whole[suspect.index], indices[suspect.index]
        is_placed = not len(collection[index].points)
        # Placing mirrors on purpose, and any image may lack landmarks.
        if suspect.kind == "count" or (is_placed and suspect.kind == "mirrored"):
            continue
        if is_placed and image.confidence is not None:
            confidence = image.confidence.copy()
            confidence[list(suspect.points)] *= UNSURE
            image = replace(image, confidence=rounded(confidence))
        before = latest[index].doubt if index in latest else ""
        doubt = f"{before} The audit says: {suspect.reason}".strip()
        yield Placement(index, image, tuple(whole.label_names), doubt)
