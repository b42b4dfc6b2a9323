"""A run as the bytes of a ``.mgm`` file."""

import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mgm_viz.data.collection import Collection, Picture, placement_marks
from mgm_viz.matching.representations import pair_list
from mgm_viz.matching.run import Run
from mgm_viz.matching.run_file.archive import (
    DESCRIPTION,
    FORMAT,
    LONGEST_PICTURE_SIDE,
    VERSION,
    StoredPicture,
)
from mgm_viz.matching.run_file.sources import source_entries
from mgm_viz.matching.step import Step
from mgm_viz.parallel import spread
from mgm_viz.problems import Problem
from mgm_viz.problems.affinity import PointAffinity, WeightAffinity

Arrays = dict[str, NDArray[Any] | None]


def run_bytes(run: Run) -> bytes:
    """What `Run.save` writes.

    Parameters
    ----------
    run : Run

    Returns
    -------
    bytes
        A zip. The same run always gives the same bytes.
    """
    arrays: Arrays = {}
    description = {
        "format": FORMAT,
        "version": VERSION,
        "solver": run.solver,
        "settings": run.settings,
        "problem": _problem(run.problem, arrays),
        "steps": [_step(step, arrays) for step in run],
    }
    entries = {f"{name}.npy": _npy(array) for name, array in arrays.items() if array is not None}
    entries |= {f"pictures/{k}.jpg": jpeg for k, jpeg in _jpegs(run.problem.pictures).items()}
    entries |= source_entries(run.problem.collection)
    # A zip's checksums do not cover its list of names, so the description repeats it.
    text = json.dumps({**description, "entries": list(entries)}, indent=1)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        for name, data in {DESCRIPTION: text.encode(), **entries}.items():
            file.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()


def _npy(array: NDArray[Any]) -> bytes:
    stream = io.BytesIO()
    np.lib.format.write_array(stream, np.asarray(array, order="C"), (1, 0), allow_pickle=False)
    return stream.getvalue()


def _problem(problem: Problem, arrays: Arrays) -> dict[str, Any]:
    for name in ("sizes", "points", "labels", "image_index", "point_index", "descriptors"):
        arrays[f"problem/{name}"] = getattr(problem, name)
    source = problem.affinity
    affinity: dict[str, Any]
    if isinstance(source, PointAffinity):
        affinity = {"kind": "points", "edges": source.edges, "sigma2": source.sigma2}
        affinity |= {"length_weight": source.length_weight, "kernel": source.kernel}
        affinity["node_weight"] = source.node_weight
        arrays["problem/node_features"] = source.node_features
    elif isinstance(source, WeightAffinity):
        affinity = {"kind": "weights", "sigma2": source.sigma2}
        arrays["problem/weights"] = source.weights
    else:
        affinity = {"kind": "matrices"}
        arrays["problem/matrices"] = source.matrices
    collection = problem.collection
    return {
        "name": problem.name,
        "names": list(problem.names),
        "label_names": list(problem.label_names),
        "coverage": problem.coverage,
        "settings": dict(problem.settings),
        "warnings": list(problem.warnings),
        "affinity": affinity,
        "picture_sizes": [one and list(map(int, one.size)) for one in problem.pictures],
        "collection": None if collection is None else _collection(collection, arrays),
    }


def _collection(collection: Collection, arrays: Arrays) -> dict[str, Any]:
    arrays["collection/points"] = np.concatenate([image.points for image in collection])
    labels = [image.labels for image in collection if image.labels is not None]
    arrays["collection/labels"] = np.concatenate([np.empty(0, dtype=np.int64), *labels])
    if any(image.placed is not None for image in collection):
        arrays["collection/placement"] = np.concatenate(list(map(placement_marks, collection)))
    return {
        "name": collection.name,
        "kind": collection.kind,
        "sigma2": collection.sigma2,
        "length_weight": collection.length_weight,
        "credit": collection.credit,
        "images": [
            {
                "name": image.name,
                "points": len(image.points),
                "labelled": image.labels is not None,
                "absent": list(map(int, image.absent)),
                "tps_fields": dict(image.tps_fields),
            }
            for image in collection
        ],
    }


def _step(step: Step, arrays: Arrays) -> dict[str, Any]:
    folder = f"steps/{step.index}"
    if step.permutations is not None:
        first, second = pair_list(len(step.problem)).T
        arrays[f"{folder}/permutations"] = step.permutations[first, second]
    arrays[f"{folder}/tracks"] = step.given_tracks
    for name in ("anchors", "confidence", "tree"):
        arrays[f"{folder}/{name}"] = getattr(step, name)
    for name, array in step.extras.items():
        arrays[f"{folder}/extras/{name}"] = array
    return {
        "kind": step.kind,
        "headline": step.headline,
        "weight": None if step.weight is None else float(step.weight),
        "post": step.post,
        "seconds": step.seconds,
        "extras": list(step.extras),
    }


def _jpegs(pictures: Sequence[Picture | None]) -> dict[int, bytes]:
    present = [(number, picture) for number, picture in enumerate(pictures) if picture is not None]
    side = LONGEST_PICTURE_SIDE if len(present) <= 100 else LONGEST_PICTURE_SIDE // 2
    jpegs = {number: b"" for number, _ in present}

    def encode(start: int, stop: int) -> None:
        for number, picture in present[start:stop]:
            if isinstance(picture, StoredPicture):
                jpegs[number] = picture.jpeg
            else:
                stream = io.BytesIO()
                Image.fromarray(picture.read(side)).save(stream, "JPEG", quality=85)
                jpegs[number] = stream.getvalue()

    spread(encode, len(present), 0.01)
    return jpegs
