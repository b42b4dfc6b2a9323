"""The Berkeley keypoints for PascalVOC: an XML file for each object, which names its image."""

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.formats.slots import BOXES, OCCLUSION
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.data.parsing.markup import xml_box, xml_point


def read(document: Document) -> list[Entry] | None:
    root = document.xml
    if root is None or root.tag != "annotation":
        return None
    if root.find("keypoints") is None:
        if root.find("object/bndbox") is None:
            return None
        raise NotLandmarks(
            f"{document.place}: this PascalVOC file has boxes and no keypoints. Give the keypoint "
            "annotations, or export the points as COCO keypoints."
        )
    keypoints = root.findall("keypoints/keypoint")
    limits.check_points(len(keypoints), document.place)
    if not keypoints:
        return []
    names = [keypoint.get("name", "") for keypoint in keypoints]
    points = np.array(
        [
            xml_point(keypoint.get("x"), keypoint.get("y"), f"{document.place}, keypoint {name}")
            for keypoint, name in zip(keypoints, names, strict=True)
        ]
    )
    # A hidden point has a place, which the matching benchmarks use; one at the corner has none.
    hidden = np.array([keypoint.get("visible") in ("0", "false") for keypoint in keypoints])
    points[hidden & (points <= 0).all(axis=1)] = np.nan
    occluded = tuple(np.flatnonzero(hidden & ~np.isnan(points[:, 0])).tolist())
    if occluded:
        document.warn("points marked as not visible have a place, and are kept.")
    box = xml_box(root.find("visible_bounds"), "xmin", "ymin", "width", "height")
    document.extras += [BOXES] * (box is not None) + [OCCLUSION] * bool(occluded)
    document.extras += ["categories"] * bool(root.findtext("category"))
    image = (root.findtext("image") or root.findtext("filename") or "").strip() or None
    return [Entry(points, image, labels=names, box=box, occluded=occluded, is_one_of_several=True)]
