"""Keeping NumPy's linear algebra on the calling thread."""

from mgm_viz.parallel import one_blas_thread

__all__ = ["one_blas_thread"]
