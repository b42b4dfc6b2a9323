"""From descriptors to the short features that K's node-to-node term compares."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.parallel import one_blas_thread

_COMPONENTS = 32
_MOST_ROWS = 1000


def node_features(descriptors: NDArray[np.float32]) -> NDArray[np.float32]:
    """``(N, n, k)``: the descriptors' leading principal components, at length 1 or 0."""
    known = descriptors.any(axis=2)
    features = np.zeros((*known.shape, _COMPONENTS), dtype=np.float32)
    if known.any():
        rows = descriptors[known] - descriptors[known].mean(axis=0)
        with one_blas_thread():
            axes = np.linalg.svd(rows[:: len(rows) // _MOST_ROWS + 1], full_matrices=False)[2]
            short = rows @ axes[:_COMPONENTS].T
        short /= np.maximum(np.linalg.norm(short, axis=1, keepdims=True), 1e-6)
        features[known, : short.shape[1]] = short
    return features
