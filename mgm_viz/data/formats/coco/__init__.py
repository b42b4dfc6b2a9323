"""COCO keypoints: triples ``x, y, v``, where v is 0 for absent, 1 for hidden and 2 for visible."""

from mgm_viz.data.formats.coco.reading import read
from mgm_viz.data.formats.coco.writing import patch, remarks, write

__all__ = ["patch", "read", "remarks", "write"]
