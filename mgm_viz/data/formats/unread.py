"""Formats that are recognised and not read, each with the export that would work."""

import re
from pathlib import PurePosixPath

from mgm_viz.data.parsing.document import Document, NotLandmarks

_NTS = (
    "this is an NTS file of NTSYSpc, which is not read. Convert it to TPS, with tpsUtil or with "
    "geomorph's readland.nts and writeland.tps."
)
_BY_NAME = {
    r".*\.slp": (
        "this is a SLEAP project, which is not read. In SLEAP, choose File > Export Analysis CSV."
    ),
    r".*\.analysis\.h5": (
        "this is SLEAP's analysis HDF5, which is not read. In SLEAP, choose File > Export Analysis "
        "CSV."
    ),
    r".*\.(h5|hdf5)": (
        "this is HDF5, as DeepLabCut's .h5 files are, which is not read. Give the CSV of the same "
        "name, which DeepLabCut saves beside its labels, and beside predictions with "
        "save_as_csv=True."
    ),
    r".*\.roi|.*roiset.*\.zip": (
        "these are ImageJ ROIs, which are not read. In ImageJ, open them on their image, choose "
        "Analyze > Measure, and save the Results table as CSV."
    ),
    r".*\.(nts|dta)": _NTS,
}
# After any comments in quotes: a rectangular matrix, its rows, its columns, and the missing code.
_NTS_START = re.compile(
    r"""(?i)(?:["'][^\n]*\n\s*)*1 +\d+[LBE]? +\d+[LBE]? +(?:0|1 +\S+) +DIM *= *[23]\b"""
)


def advice_by_name(path: PurePosixPath) -> str | None:
    name = path.name.lower()
    return next((text for pattern, text in _BY_NAME.items() if re.fullmatch(pattern, name)), None)


def refuse(document: Document) -> None:
    """Stops what would otherwise be mistaken for a table."""
    if _NTS_START.match(document.text[:2_000].lstrip()):
        raise NotLandmarks(f"{document.place}: {_NTS}")
    if document.text.startswith("# Exported using VGG Image Annotator"):
        raise NotLandmarks(
            f"{document.place}: this is the CSV of VIA 3, which is not read. Give the project's "
            "JSON file."
        )
    if document.xml is not None:
        raise NotLandmarks(
            f"{document.place}: this XML, which starts with <{document.xml.tag[-40:]}>, is not "
            "that of CVAT, dlib or PascalVOC keypoints. Export the points as one of them, as "
            "COCO keypoints or as CSV."
        )
