"""YOLO pose, as Ultralytics defines it: a text file per image, and a YAML file for the data set.

A row is ``class, box centre, box size`` and then ``x y`` or ``x y v`` for each keypoint. All
lengths are shares of the image's width and height.
"""

from mgm_viz.data.formats.yolo.reading import read
from mgm_viz.data.formats.yolo.writing import patch, remarks, write

__all__ = ["patch", "read", "remarks", "write"]
