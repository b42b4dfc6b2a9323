"""Pixels to numbers: descriptors of points, the network behind them, and their cache."""

from mgm_viz.vision.cache import cache_privately
from mgm_viz.vision.descriptors import (
    APPEARANCES,
    Appearance,
    check_appearance,
    describe,
    similarity_map,
)
from mgm_viz.vision.weights import MODEL_MEGABYTES, fetch_model, model_present

__all__ = [
    "APPEARANCES",
    "MODEL_MEGABYTES",
    "Appearance",
    "cache_privately",
    "check_appearance",
    "describe",
    "fetch_model",
    "model_present",
    "similarity_map",
]
