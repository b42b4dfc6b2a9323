"""The formulas of ``problems.affinity``, compiled into the kernels that call them."""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.numerics.simd import WIDTH, filled, load, total, where_above
from mgm_viz.problems import affinity

# Keeps single-precision products clear of the denormal numbers, which are slow.
TINY = 1e-18

inlined: Any = numba.njit(forceinline=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]
edge_affinity = inlined(affinity.edge_affinity)
pair_number = inlined(affinity.pair_number)
_node_affinity = inlined(affinity.node_affinity)


@inlined
def node_affinity(features: NDArray[np.float64], i: int, a: int, j: int, b: int) -> float:
    """K[ab, ab] for node a of graph i and node b of graph j."""
    own, other, products = features[i, a], features[j, b], filled(features, 0)
    for vector in range(len(own) // WIDTH):
        products += load(own, vector) * load(other, vector)
    return _node_affinity(total(products))


@inlined
def single_affinity(edges: NDArray[np.float32], left: int, right: int, kernel: Any) -> Any:
    """K in single precision for two of ``edges``, which has each one's weight over σ and angle."""
    gap = load(edges, 2 * left) - load(edges, 2 * right)
    value = edge_affinity(gap, load(edges, 2 * left + 1) - load(edges, 2 * right + 1), kernel)
    return where_above(value, TINY, value, 0)
