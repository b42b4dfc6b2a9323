"""The tables of a beam search: its partial hypotheses, and the best moves that extend them."""

from typing import NamedTuple

import numpy as np

from mgm_viz.matching.numerics.jit import kernel_part
from mgm_viz.matching.solvers.consensus.density import IMPOSSIBLE, Array, PosePrior

MOST_ANCHORS = 8
LARGE = 32
"""A shape of more landmarks is large: work that grows as k³ is then shared between images."""
_LEADING = 12
MARGIN = 12.0
"""A partial hypothesis this many nats behind the best is dropped."""

PARTIAL = np.dtype(
    [
        ("score", float),
        ("distance", float),  # squared Mahalanobis
        ("placed", np.int64),  # landmarks, after the two anchors
        ("pattern", np.int64),  # of its gaps, as an index into the level's covariances
        ("log_scale", float),
        ("shrink", complex),  # shrink * point + shift is in the frame that the anchors define
        ("shift", complex),
    ],
    align=True,
)
WHITENING = np.dtype(
    [("xx", float), ("yx", float), ("yy", float), ("log_volume", float)], align=True
)
"""The inverse Cholesky factor of a landmark's covariance, and the log of its normaliser."""


class SearchPlan(NamedTuple):
    """The order in which to place the landmarks, and how hard to look."""

    order: Array
    anchors: int
    """At least two of this many leading landmarks are taken to be present. 0: no search."""
    width: int
    """Hypotheses kept at each landmark; several times as many while little is placed."""
    prior: PosePrior
    """The pose prior, widened because two points give only a rough pose."""


class Level(NamedTuple):
    """The partial hypotheses after one landmark, with landmarks in the plan's order."""

    partials: Array
    """Of ``PARTIAL``."""
    chosen: Array
    forecast: Array
    """Where the remaining landmarks should be, in the frame that the two anchors define."""
    covariance: Array
    """Of that forecast, by pattern of gaps. Only the upper triangle is kept, and of a large shape
    only the rows of the leading landmarks."""


class Moves(NamedTuple):
    """A min-heap of ways to go on. ``search`` says what the codes mean."""

    scores: Array
    codes: Array


class Conditioning(NamedTuple):
    """For each pattern of gaps, what placing the present landmark does."""

    whitening: Array
    """Of ``WHITENING``."""
    gain: Array
    """(patterns, 2, 2k): how its whitened offset moves the later landmarks."""
    heirs: Array
    """The next level's pattern after a gap, after a placement, and for each first anchor."""
    rows: Array
    """(2, 2k): room for ``anchored_covariance``."""


class PointTables(NamedTuple):
    """An image's points, laid out so that loops over them vectorise."""

    xs: Array
    ys: Array
    distances: Array
    log_length: Array
    """(n, n): of the edge between each two points."""
    direction: Array


class Beam(NamedTuple):
    """Room for a search. The two levels take turns as parents and children."""

    even: Level
    odd: Level
    moves: Moves
    conditioning: Conditioning
    tables: PointTables


def make_beam(landmarks: int, nodes: int, width: int) -> Beam:
    """The covariances take most of the room, so more landmarks get fewer patterns."""
    room, size = 4 * width, 2 * landmarks
    rows = 2 * _LEADING if landmarks > LARGE else size
    patterns = max(20, min(room, 100_000 // (rows * size)))
    even, odd = (
        Level(
            np.empty(room, PARTIAL),
            np.empty((room, landmarks), np.int32),
            np.empty((room, size)),
            np.empty((patterns, rows, size)),
        )
        for _ in range(2)
    )
    heirs = np.empty(2 * patterns + MOST_ANCHORS, np.int64)
    return Beam(
        even,
        odd,
        Moves(np.empty(room), np.empty(room, np.int64)),
        Conditioning(
            np.empty(patterns, WHITENING), np.empty((patterns, 2, size)), heirs, np.empty((2, size))
        ),
        PointTables(*np.empty((3, nodes)), *np.empty((2, nodes, nodes))),
    )


@kernel_part
def _sink(scores: Array, codes: Array, count: int, score: float, code: int) -> None:
    """Put an entry in place of the root of a min-heap."""
    at = 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count:
            child += scores[child + 1] < scores[child]
        if scores[child] >= score:
            break
        scores[at], codes[at] = scores[child], codes[child]
        at = child
    scores[at], codes[at] = score, code


@kernel_part
def offer(moves: Moves, floor: float, score: float, code: int) -> float:
    """Keep a move if it beats the ``floor``, and give the score that the next must beat."""
    if not score > floor:
        return floor
    _sink(moves.scores, moves.codes, len(moves.scores), score, code)
    return max(floor, moves.scores[0], score - MARGIN)


@kernel_part
def sort_moves(moves: Moves) -> int:
    """Put the best first, and give the number that are within the margin of it."""
    scores, codes = moves
    for end in range(len(scores) - 1, 0, -1):
        score, code = scores[end], codes[end]
        scores[end], codes[end] = scores[0], codes[0]
        _sink(scores, codes, end, score, code)
    count = 0
    while count < len(scores) and scores[count] > max(IMPOSSIBLE, scores[0] - MARGIN):
        count += 1
    return count
