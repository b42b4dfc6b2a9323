"""A set of graphs to match."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from html import escape
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.data.collection import Collection, Picture
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.problems import checks
from mgm_viz.problems.affinity import KERNELS, Affinity, PointAffinity, WeightAffinity
from mgm_viz.problems.appearance import descriptor_table, learn_features
from mgm_viz.problems.edges import EDGE_KINDS
from mgm_viz.problems.from_arrays import matrix_affinity, weight_table
from mgm_viz.problems.sampling import select
from mgm_viz.vision import Appearance, check_appearance, describe


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """N graphs of up to n nodes, and how they are compared.

    Build one with a ``from_`` method, `random_graphs` or `random_points`.

    Attributes
    ----------
    name : str
    names : sequence of str
        One for each graph.
    sizes : ndarray of int, shape (N,)
        Each graph's real nodes, which come first; the rest are dummies.
    affinity : object
        What stands for K. `affinity_matrix` writes it out.
    points : ndarray, shape (N, n, 2), or None
        ``(x, y)``, NaN for dummies.
    labels : ndarray of int, shape (N, n), or None
        The true identities, -1 for outliers and dummies. They score a run and never steer it.
    image_index, point_index : ndarray of int, shapes (N,) and (N, n)
        The way back into ``collection``; -1 for added outliers and dummies.
    pictures : sequence of Picture or None
    collection : Collection or None
    label_names : sequence of str
    coverage : float
        c: the share of the pairs that start from the pairwise solver.
    settings : mapping
        What it was built with.
    descriptors : ndarray of float32, shape (N, n, d), or None
        Each node's look, of length 1; zeros for a dummy, or where there is no picture.
    warnings : sequence of str
        What was amiss, such as pictures that could not be read.
    """

    name: str
    names: Sequence[str]
    sizes: NDArray[np.int64]
    affinity: Affinity
    points: NDArray[np.float64] | None
    labels: NDArray[np.int64] | None
    image_index: NDArray[np.int64]
    point_index: NDArray[np.int64]
    pictures: Sequence[Picture | None]
    collection: Collection | None = None
    label_names: Sequence[str] = ()
    coverage: float = 1.0
    settings: Mapping[str, Any] = field(default_factory=dict)
    descriptors: NDArray[np.float32] | None = None
    warnings: Sequence[str] = ()

    @classmethod
    def from_collection(
        cls,
        collection: Collection,
        graphs: int | Sequence[int] | None = None,
        outliers: int = 0,
        landmarks: int | None = None,
        seed: int = 0,
        edges: str = "delaunay",
        sigma2: float | None = None,
        length_weight: float | None = None,
        coverage: float = 1,
        keep_unlabelled: bool = False,
        kernel: str = "sum",
        appearance: Appearance | None = None,
        appearance_weight: float | None = None,
        *,
        progress: Callable[[float, str], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> "Problem":
        """A problem on images of a collection, with each image's nodes shuffled.

        Parameters
        ----------
        collection : Collection
        graphs : int or sequence of int, optional
            How many images to draw, or which ones. By default, all.
        outliers : int
            Points to add to each image: in a sequence spare landmarks (it then keeps 10 landmarks
            unless told otherwise), on a photo SIFT keypoints, and without a picture random points.
        landmarks : int, optional
            Keep only this many of the labelled landmarks.
        seed : int
            Decides every draw, and the shuffle.
        edges, sigma2, length_weight, kernel, appearance_weight
            As for `from_points`. ``sigma2`` and ``length_weight`` default to the collection's.
        coverage : float, 0 to 1
            c: the share of the pairs that start from the pairwise solver, and not at random.
        keep_unlabelled : bool
            Keep the odd image without labels among labelled ones, though it cannot be scored.
        appearance : "sift", "dinov2" or function(rgb_image, points) -> (n, d), optional
            Also compare what the points look like. "dinov2" downloads its model if it is absent.
            An image with no usable picture is compared by shape alone, with a warning.
        progress : function(share done, words), optional
            Called while the pictures are described.
        cancel : threading.Event, optional
            Setting it raises `Cancelled`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import mgm_viz as mgm
        >>> house = mgm.load("sample/house")
        >>> mgm.Problem.from_collection(house, graphs=5, outliers=2, appearance="sift")
        <Problem sample/house: 5 graphs of 12 nodes, 10 inliers>
        """
        if not isinstance(collection, Collection):
            raise InputError(
                f"from_collection needs a Collection, not {type(collection).__name__}. "
                "Read one with mgm_viz.load(...)."
            )
        outliers = checks.whole("outliers", outliers, 0, checks.MAX_NODES)
        seed = checks.whole("seed", seed)
        coverage = checks.number("coverage", coverage, 0, 1)
        if appearance is not None:
            check_appearance(appearance)
        appearance_weight = _checked_weight(appearance_weight, "appearance", appearance)
        chosen = select(collection, graphs, outliers, landmarks, seed, keep_unlabelled)
        images = [collection[index] for index in chosen.image_index]
        problem = cls.from_points(
            chosen.points,
            chosen.labels,
            edges,
            collection.sigma2 if sigma2 is None else sigma2,
            collection.length_weight if length_weight is None else length_weight,
            kernel,
            names=[image.name for image in images],
        )
        pictures = tuple(image.picture for image in images)
        faults: list[str] = []
        if appearance is not None:
            looks = describe(
                pictures, chosen.points, appearance, progress, cancel, problem.names, faults.append
            )
            problem = problem._with_appearance(
                _name_of(appearance), looks, appearance_weight, partial(_learning, progress, cancel)
            )
        for fault in faults:
            warn(fault, stacklevel=2)
        settings = {
            **problem.settings,
            "source": collection.name,
            "outliers": outliers,
            "landmarks": chosen.landmarks,
            "coverage": coverage,
            "seed": seed,
        }
        return replace(
            problem,
            name=collection.name,
            image_index=np.array(chosen.image_index),
            point_index=checks.padded(chosen.point_index, -1),
            pictures=pictures,
            collection=collection,
            label_names=tuple(collection.label_names),
            coverage=coverage,
            settings=settings,
            warnings=tuple(faults),
        )

    @classmethod
    def from_points(
        cls,
        arrays: Sequence[ArrayLike] | NDArray[Any],
        labels: Sequence[ArrayLike] | NDArray[Any] | None = None,
        edges: str = "delaunay",
        sigma2: float = 0.1,
        length_weight: float = 0.9,
        kernel: str = "sum",
        descriptors: Sequence[ArrayLike] | NDArray[Any] | None = None,
        appearance_weight: float | None = None,
        *,
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """A problem on point sets, in the given node order.

        Parameters
        ----------
        arrays : sequence of array_like, shapes (n_i, 2)
            Each graph's points, in any unit.
        labels : sequence of array_like of int, shapes (n_i,), optional
            Each point's true identity, -1 for an outlier.
        edges : {"delaunay", "complete"}
            Which points are joined.
        sigma2 : float
            σ²: how much two edges may differ. A length is a share of its graph's largest distance,
            and an angle is in units of π/2.
        length_weight : float, 0 to 1
            β: the share of length, against angle.
        kernel : {"sum", "joint"}
            A Gaussian each for length and angle, added; or one Gaussian, which needs both to agree.
        descriptors : sequence of array_like, shapes (n_i, d), optional
            What each point looks like. Only a row's direction counts; zeros mean unknown.
        appearance_weight : float, optional
            w: what two nodes that look the same add to J, where two equal edges add 2.
            By default it is learned from the graphs, without their labels: 0 if looks mislead.
        names : sequence of str, optional
            One for each graph.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import mgm_viz as mgm
        >>> kite = np.array([[0, 0], [4, 1], [5, 5], [-1, 2]])
        >>> problem = mgm.Problem.from_points([kite, 2 * kite[::-1]], kernel="joint")
        >>> mgm.solve(problem)[-1].between(0, 1).tolist()
        [3, 2, 1, 0]
        """
        points, sizes = checks.point_sets(arrays, names)
        settings = {
            "edges": checks.choice("edges", edges, EDGE_KINDS),
            "sigma2": checks.positive("sigma2", sigma2),
            "length_weight": checks.number("length_weight", length_weight, 0, 1),
        }
        if checks.choice("kernel", kernel, KERNELS) != "sum":
            settings["kernel"] = kernel
        weight = _checked_weight(appearance_weight, "descriptors", descriptors)
        affinity = PointAffinity(points, **settings)
        problem = cls._of("points", affinity, sizes, labels, names, settings, points)
        if descriptors is None:
            return problem
        return problem._with_appearance("descriptors", descriptors, weight, lambda share: None)

    def _with_appearance(
        self, name: str, descriptors: Any, weight: float | None, report: Callable[[float], None]
    ) -> "Problem":
        assert isinstance(self.affinity, PointAffinity)
        table = descriptor_table(descriptors, self.sizes, self.names)
        features, learned = learn_features(self.affinity.points, table, report)
        weight = learned if weight is None else weight
        return replace(
            self,
            affinity=replace(self.affinity, node_features=features, node_weight=weight),
            descriptors=table,
            settings={**self.settings, "appearance": name, "appearance_weight": weight},
        )

    @classmethod
    def from_weights(
        cls,
        weights: Sequence[ArrayLike] | NDArray[Any],
        labels: Sequence[ArrayLike] | NDArray[Any] | None = None,
        sigma2: float = 0.05,
        *,
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """A problem on weighted, undirected graphs.

        Parameters
        ----------
        weights : sequence of array_like, shapes (n_i, n_i)
            A symmetric table for each graph, with NaN for no edge.
        labels, names
            As for `from_points`.
        sigma2 : float
            σ², in the weights' unit squared: how much two edges may differ.

        Returns
        -------
        Problem
        """
        table, sizes = weight_table(weights)
        sigma2 = checks.positive("sigma2", sigma2)
        affinity = WeightAffinity(table, sigma2)
        return cls._of("weights", affinity, sizes, labels, names, {"sigma2": sigma2})

    @classmethod
    def from_affinity(
        cls,
        K: ArrayLike,
        labels: Sequence[ArrayLike] | NDArray[Any] | None = None,
        *,
        sizes: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> "Problem":
        """A problem from affinity matrices that you built.

        Parameters
        ----------
        K : array_like, shape (N, N, n*n, n*n)
            As pygmtools has it, column-major; finite and not negative. Only i < j is read.
        labels, names
            As for `from_points`.
        sizes : array_like of int, shape (N,), optional
            Each graph's real nodes, if ``K`` is padded.

        Returns
        -------
        Problem
        """
        affinity, real_sizes = matrix_affinity(K, sizes)
        return cls._of("affinity", affinity, real_sizes, labels, names, {})

    @classmethod
    def _of(
        cls,
        source: str,
        affinity: Affinity,
        sizes: NDArray[np.int64],
        labels: Any,
        names: Sequence[str] | None,
        settings: Mapping[str, Any],
        points: NDArray[np.float64] | None = None,
    ) -> "Problem":
        order = np.arange(sizes.max())
        return cls(
            name=source,
            names=checks.graph_names(names, len(sizes)),
            sizes=sizes,
            affinity=affinity,
            points=points,
            labels=checks.label_table(labels, sizes),
            image_index=np.arange(len(sizes)),
            point_index=np.where(order < sizes[:, None], order, -1),
            pictures=(None,) * len(sizes),
            settings={"source": source, "graphs": len(sizes), **settings},
        )

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def nodes(self) -> int:
        """n, the size of the largest graph."""
        return self.point_index.shape[1]

    @property
    def kernel(self) -> str:
        """How edges are compared: ``"sum"`` or ``"joint"``."""
        return self.affinity.kernel if isinstance(self.affinity, PointAffinity) else "sum"

    @property
    def appearance(self) -> str | None:
        """``"sift"``, ``"dinov2"``, ``"function NAME"`` or ``"descriptors"``; else None."""
        return self.settings.get("appearance")

    @property
    def appearance_weight(self) -> float:
        """w, the most that one pair of nodes adds to J by looking alike; 0 for shape alone."""
        return self.affinity.node_weight if isinstance(self.affinity, PointAffinity) else 0.0

    @cached_property
    def real(self) -> NDArray[np.bool_]:
        """``(N, n)``: True for a real node, False for a dummy."""
        return np.arange(self.nodes) < self.sizes[:, None]

    @property
    def inlier_count(self) -> int | None:
        """The true n_i: the most labelled nodes in a graph. None without labels."""
        return None if self.labels is None else int((self.labels >= 0).sum(axis=1).max())

    def edge_list(self, i: int) -> NDArray[np.int64]:
        """The edges of a graph.

        Parameters
        ----------
        i : int
            The graph's number.

        Returns
        -------
        ndarray of int, shape (m, 2)
            Each edge with its lower node first.
        """
        return np.argwhere(np.triu(self.affinity.joined(self._graph(i)), 1))

    def affinity_matrix(self, i: int, j: int) -> NDArray[np.float64]:
        """K_ij written out, which no solver needs.

        Parameters
        ----------
        i, j : int
            Two different graphs.

        Returns
        -------
        ndarray, shape (n*n, n*n)
            Matching node a of ``i`` to node b of ``j`` is row b·n + a.
        """
        if self._graph(i) == self._graph(j):
            raise InputError(f"An affinity matrix needs two different graphs, not {i} twice.")
        return self.affinity.matrix(int(i), int(j))

    def _graph(self, index: int) -> int:
        return checks.whole("The graph's number", index, 0, len(self) - 1)

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self._description()}>"

    def _description(self) -> str:
        smallest = self.sizes.min()
        nodes = self.nodes if smallest == self.nodes else f"{smallest} to {self.nodes}"
        truth = "no labels" if self.labels is None else f"{self.inlier_count} inliers"
        return f"{len(self)} graphs of {nodes} nodes, {truth}"

    def _repr_html_(self) -> str:
        settings = ", ".join(f"{key} = {value}" for key, value in self.settings.items())
        return (
            f"<p><b>{escape(self.name)}</b>: {self._description()}<br>"
            f"<small>{escape(settings)}</small></p>"
        )


def _checked_weight(weight: Any, argument: str, value: Any) -> float | None:
    if weight is not None and value is None:
        raise InputError(f"appearance_weight has nothing to weigh. Give {argument} too.")
    return None if weight is None else checks.number("appearance_weight", weight, 0, 1e6)


def _learning(
    progress: Callable[[float, str], None] | None, cancel: threading.Event | None, share: float
) -> None:
    if cancel is not None and cancel.is_set():
        raise Cancelled
    if progress is not None:
        progress(1.0, f"Learning what recurs in the images: {share:.0%}")


def _name_of(appearance: Appearance) -> str:
    if isinstance(appearance, str):
        return appearance
    # The prefix keeps a function that is called sift from passing for ours.
    return f"function {getattr(appearance, '__name__', type(appearance).__name__)}"
