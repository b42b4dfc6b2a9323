"""Images and landmarks: named data sets, other tools' files, and writers for them."""

from mgm_viz.data.collection import Collection, LandmarkImage, Picture
from mgm_viz.data.datasets.catalogue import NAMED, NamedCollection
from mgm_viz.data.datasets.fetching import fetch
from mgm_viz.data.labels import labelled_only
from mgm_viz.data.loading import load
from mgm_viz.data.saving import collection_bytes, write_collection

__all__ = [
    "NAMED",
    "Collection",
    "LandmarkImage",
    "NamedCollection",
    "Picture",
    "collection_bytes",
    "fetch",
    "labelled_only",
    "load",
    "write_collection",
]
