"""Reading a ``.mgm`` file. Kernels do not check their indices, so every one is checked here."""

import zipfile
import zlib
from os import PathLike
from tokenize import TokenError
from typing import IO, Any, get_args

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mgm_viz.data.collection import Collection, LandmarkImage, Picture, placement_fields
from mgm_viz.errors import InputError
from mgm_viz.matching.representations import pair_list, permutations_from_pairs
from mgm_viz.matching.run import Run
from mgm_viz.matching.run_file.archive import (
    DESCRIPTION,
    FORMAT,
    VERSION,
    Archive,
    require,
    texts,
    typed,
)
from mgm_viz.matching.run_file.sources import with_sources
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.matching.solvers.registry import OPTIONS, SOLVERS
from mgm_viz.matching.step import Kind, Post, Step
from mgm_viz.problems import Problem, checks
from mgm_viz.problems.affinity import (
    KERNELS,
    Affinity,
    MatrixAffinity,
    PointAffinity,
    WeightAffinity,
)
from mgm_viz.problems.edges import EDGE_KINDS
from mgm_viz.problems.from_arrays import weight_table

_ANY_NUMBER = 2**62
_DAMAGE = (
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    Image.DecompressionBombError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


class _Refusal(Exception):
    """A file that is not damaged, yet cannot be opened."""


def load_run(source: str | PathLike[str] | IO[bytes], *, memory_limit: float | None = None) -> Run:
    """Read a run that `Run.save` wrote. It needs neither the source data nor any model.

    Parameters
    ----------
    source : str, path or open binary file
    memory_limit : float, bytes, optional
        A file that would need more than this, or than is free, is refused.

    Returns
    -------
    Run

    Raises
    ------
    InputError
        If the file is missing, damaged, too large, or from a newer version.

    Examples
    --------
    >>> import io
    >>> import mgm_viz as mgm
    >>> from mgm_viz.matching import run_bytes
    >>> run = mgm.solve(mgm.random_graphs(graphs=5))
    >>> mgm.load_run(io.BytesIO(run_bytes(run))).metrics.equals(run.metrics)
    True
    """
    name = source if isinstance(source, str | PathLike) else getattr(source, "name", "The file")
    available = checks.memory_within(memory_limit)
    try:
        with zipfile.ZipFile(source) as file:
            return _run(Archive(file), available)
    except _Refusal as refusal:
        raise InputError(f"{name} {refusal}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from error
    except _DAMAGE as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{name} is damaged, or not a saved run ({fault:.200}). Copy or save it again."
        ) from error


def _fits(need: float, available: float) -> None:
    if need > available:
        raise _Refusal(
            f"would need about {checks.size_in_words(need)} of memory, and "
            f"{checks.size_in_words(available)} is available. Save a run of fewer graphs."
        )


def _run(archive: Archive, available: float) -> Run:
    require(DESCRIPTION in archive.names, f"it has no {DESCRIPTION}")
    description = typed(archive.description(), dict)
    require(description["format"] == FORMAT, f"{DESCRIPTION} is of another format")
    if typed(description["version"], int) > VERSION:
        raise _Refusal(
            f"has format version {description['version']}, and this mgm-viz reads up to version "
            f"{VERSION}. It was saved by a newer mgm-viz: upgrade to open it."
        )
    require(description["version"] >= 1, "its version is unknown")
    for entry in texts(description["entries"]):
        require(entry in archive.names, f"{entry} is missing")
    solver = typed(description["solver"], str)
    if solver not in SOLVERS:
        raise _Refusal(f"is a run of {solver!r:.40}, a solver that this mgm-viz lacks. Upgrade it.")
    _fits(4.0 * archive.unpacked_size, available)
    graphs = checks.graph_count(len(texts(description["problem"]["names"])))
    sizes = archive.integers("problem/sizes", (graphs,), 1, checks.MAX_NODES + 1)
    nodes, records = int(sizes.max()), typed(description["steps"], list)
    # A small file can describe a run whose tables are huge.
    tables = graphs**2 * (40.0 * len(records) + 12 * nodes) + 64.0 * graphs * nodes**2
    _fits(4.0 * archive.unpacked_size + tables, available)
    problem = _problem(archive, description["problem"], sizes)
    require(problem.labels is not None or not SOLVERS[solver].needs_labels, "labels are missing")
    require(problem.points is not None or not SOLVERS[solver].needs_points, "points are missing")
    settings = {name: OPTIONS[name].default for name in ("seed", *SOLVERS[solver].options)}
    for name, value in _plain(description["settings"]).items():
        settings[name] = OPTIONS[name].checked(value) if name in OPTIONS else value
    steps: list[Step] = []
    for record in records:
        steps.append(_step(archive, record, problem, settings, steps[-1] if steps else None))
    require(steps, "it has no steps")
    require(all(step.kind != "post" for step in steps[:-1]), "a post-step is not the last")
    if solver in VARIANTS:
        require(all(step.permutations is not None for step in steps), "a matching is missing")
    return Run(problem, solver, settings, steps)


def _plain(settings: Any) -> dict[str, Any]:
    plain = str | int | float | None
    return {name: typed(value, plain) for name, value in typed(settings, dict).items()}


def _problem(archive: Archive, record: Any, sizes: NDArray[np.int64]) -> Problem:
    graphs, nodes = len(sizes), int(sizes.max())
    real = np.arange(nodes) < sizes[:, None]
    label_names = texts(record["label_names"])
    points = labels = collection = descriptors = None
    if archive.has("problem/points"):
        points = archive.floats("problem/points", (graphs, nodes, 2))
        require((np.isnan(points) != real[..., None]).all(), "the points do not fit the sizes")
    if archive.has("problem/labels"):
        stored = archive.integers("problem/labels", real.shape, -1, _ANY_NUMBER)
        labels = checks.label_table(stored, sizes)
    if archive.has("problem/descriptors"):
        descriptors = archive.unit_rows("problem/descriptors", real)
    require(len(record["picture_sizes"]) == graphs, "the pictures do not fit the graphs")
    pictures: tuple[Picture | None, ...] = tuple(
        None if size is None else archive.picture(number, size)
        for number, size in enumerate(record["picture_sizes"])
    )
    image_index = archive.integers("problem/image_index", (graphs,), 0, _ANY_NUMBER)
    point_index = archive.integers("problem/point_index", real.shape, -1, _ANY_NUMBER)
    if record["collection"] is not None:
        shown = dict(zip(image_index.tolist(), pictures, strict=True))
        collection = _collection(archive, record["collection"], label_names, shown)
        collection = with_sources(archive, collection)
        counts = np.array([len(collection[index].points) for index in image_index])
        require((point_index < counts[:, None]).all(), "a point is not in the collection")
    return Problem(
        name=typed(record["name"], str),
        names=texts(record["names"]),
        sizes=sizes,
        affinity=_affinity(archive, record["affinity"], real, points),
        points=points,
        labels=labels,
        image_index=image_index,
        point_index=point_index,
        pictures=pictures,
        collection=collection,
        label_names=label_names,
        coverage=checks.number("coverage", record["coverage"], 0, 1),
        settings=_plain(record["settings"]),
        descriptors=descriptors,
        warnings=texts(record.get("warnings", [])),
    )


def _affinity(
    archive: Archive, record: Any, real: NDArray[np.bool_], points: NDArray[np.float64] | None
) -> Affinity:
    graphs, nodes = real.shape
    kind = checks.choice("affinity", record["kind"], ("points", "weights", "matrices"))
    if kind == "matrices":
        shape = (graphs * (graphs - 1) // 2, nodes**2, nodes**2)
        matrices = archive.floats("problem/matrices", shape)
        require((matrices >= 0).all(), "an affinity is negative or not a number")
        return MatrixAffinity(matrices, graphs, nodes)
    sigma2 = checks.positive("sigma2", record["sigma2"])
    if kind == "weights":
        weights, _ = weight_table(archive.floats("problem/weights", (graphs, nodes, nodes)))
        require(np.isnan(weights[~real]).all(), "a dummy node has an edge")
        return WeightAffinity(weights, sigma2)
    if points is None:
        raise ValueError("points are missing")
    edges = checks.choice("edges", record["edges"], EDGE_KINDS)
    length_weight = checks.number("length_weight", record["length_weight"], 0, 1)
    kernel = checks.choice("kernel", record.get("kernel", "sum"), KERNELS)
    weight = checks.number("appearance_weight", record.get("node_weight", 0), 0, 1e6)
    features = None
    if weight or archive.has("problem/node_features"):
        features = archive.unit_rows("problem/node_features", real)
    return PointAffinity(points, edges, sigma2, length_weight, kernel, features, weight)


def _collection(
    archive: Archive, record: Any, label_names: tuple[str, ...], shown: dict[int, Picture | None]
) -> Collection:
    entries = typed(record["images"], list)
    counts = [checks.whole("An image's points", entry["points"]) for entry in entries]
    labelled = [count * bool(one["labelled"]) for count, one in zip(counts, entries, strict=True)]
    points = archive.floats("collection/points", (sum(counts), 2))
    labels = archive.integers("collection/labels", (sum(labelled),), -1, _ANY_NUMBER)
    require(np.isfinite(points).all(), "a point is not a number")
    marks = np.full(len(points), np.nan)
    if archive.has("collection/placement"):
        marks = archive.floats("collection/placement", marks.shape)
        require(not ((marks < 0) | (marks > 1)).any(), "a point's confidence is out of range")
    own_marks = np.split(marks, np.cumsum(counts))
    own_points = np.split(points, np.cumsum(counts))
    own_labels = np.split(labels, np.cumsum(labelled))
    images = [
        LandmarkImage(
            typed(entry["name"], str),
            own_points[index],
            own_labels[index] if entry["labelled"] else None,
            shown.get(index),
            absent=tuple(typed(label, int) for label in entry["absent"]),
            tps_fields={key: typed(text, str) for key, text in _plain(entry["tps_fields"]).items()},
            **placement_fields(own_marks[index]),
        )
        for index, entry in enumerate(entries)
    ]
    return Collection(
        typed(record["name"], str),
        images,
        label_names,
        kind=checks.choice("kind", record["kind"], ("photos", "sequence")),
        sigma2=checks.positive("sigma2", record["sigma2"]),
        length_weight=checks.number("length_weight", record["length_weight"], 0, 1),
        credit=typed(record["credit"], str),
    )


def _step(
    archive: Archive, record: Any, problem: Problem, settings: dict[str, Any], previous: Step | None
) -> Step:
    graphs, nodes = len(problem), problem.nodes
    folder = f"steps/{0 if previous is None else previous.index + 1}"
    arrays: dict[str, Any] = {}
    if archive.has(name := f"{folder}/tracks"):
        tracks = archive.integers(name, (graphs, nodes), -1, 2**31)
        sound = not checks.first_repeat(tracks) and (tracks[~problem.real] < 0).all()
        require(sound, f"{name} is not one-to-one")
        arrays["given_tracks"] = tracks
    else:
        name = f"{folder}/permutations"
        upper = archive.integers(name, (len(pair_list(graphs)), nodes), 0, nodes)
        require(not checks.first_repeat(upper), f"{name} is not one-to-one")
        arrays["permutations"] = permutations_from_pairs(upper, graphs)
    if archive.has(name := f"{folder}/anchors"):
        arrays["anchors"] = archive.integers(name, (graphs, graphs), -1, graphs).astype(np.int32)
    if archive.has(name := f"{folder}/tree"):
        arrays["tree"] = archive.integers(name, (graphs - 1, 2), 0, graphs)
    if archive.has(name := f"{folder}/confidence"):
        arrays["confidence"] = archive.floats(name, (graphs, nodes))
    weight = record["weight"]
    return Step(
        problem=problem,
        kind=checks.choice("kind of step", record["kind"], get_args(Kind)),
        headline=typed(record["headline"], str),
        weight=None if weight is None else checks.number("A step's weight", weight),
        extras={name: archive.array(f"{folder}/extras/{name}") for name in texts(record["extras"])},
        post=checks.choice("post-step", record["post"], (None, *get_args(Post))),
        seconds=checks.number("A step's seconds", record["seconds"]),
        previous=previous,
        inliers=settings.get("inliers"),
        elicit=settings.get("elicit"),
        **arrays,
    )
