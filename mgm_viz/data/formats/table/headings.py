"""The words that people and tools put at the head of a column, and what they mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from mgm_viz.data.names import tidy
from mgm_viz.data.parsing.tables import heading
from mgm_viz.data.pictures import IMAGE_SUFFIXES


def _words(text: str) -> re.Pattern[str]:
    """Alternatives for a whole `key`."""
    return re.compile("|".join(text.split()))


_NUMBERED = "(name|id|no|nr|num|number|idx|index|label|code)"

IMAGE = _words("(image|img|photo|picture|pic|video|movie)s?(name|file|filename|path)? file(name)?")
PATH = _words("(file)?path")
FOLDER = _words("(image|img)?(folder|dir|directory)")
SPECIMEN = _words(f"specimen{_NUMBERED}? (image|img|photo|picture){_NUMBERED} frame")
#: These may name an image, if their values agree.
NAME = _words(f"id name (sample|subject|individual|ind|indiv|animal|case|spec){_NUMBERED}?")
LANDMARK = _words(
    f"(landmark|lm|lmk|keypoint|kp|kpt|bodypart|part|joint|node|marker)s?{_NUMBERED}? "
    "(point|pt|feature)(name|label|id|no|nr|num|number)"
)
LABEL = _words("labels? label(name|id)")
#: These may name a point, if their values agree.
POINT_NAME = _words("name point pt feature")
POINT_TRACK = _words("point pt track trackid particle counter")
OBJECT = _words(f"(track|instance|individual|animal|object|person){_NUMBERED}? annotationid")
#: The axis of a stack that a column counts along. Only ``index`` always starts at 0.
FRAMES = {
    "slice": _words("slice(no|nr|num|number)?"),
    "frame": _words("(frame|page)(no|nr|num|number|id)?"),
    "index": _words("frame(idx|index)"),
}
BOX_SIZE = _words("(b|bb|bbox|box|roi|crop|face)?(w|h|width|height)")
BOX = _words(
    r"[xy](min|max) (min|max)[xy] b[xy] x?(left|right) y?(top|bottom) (bbox|box|boxe|bb)s?\w{0,7}"
)
SUMMARIES = frozenset({"total", "sum", "mean", "average", "median", "sd", "min", "max"})

#: What a pair of x and y columns may be, other than a landmark.
BOX_CORNER = _words(r"min max (bbox|box|bb|roi|crop|bounding|rect)\w* (\d|\w+b)box")
DIAGONALS = ({"topleft", "bottomright"}, {"upperleft", "lowerright"}, {"tl", "br"})
MEASURE = _words(
    "err error sd std stdev se sigma var mm cm um µm μm norm normalized normalised rel scaled "
    "(image|img|pixel|voxel)?(size|scale|res|resolution|dim|spacing|offset) dpi shift delta "
    "velocity vel speed feret stage"
)

_SHOWN = "visibility|visible|isvisible|is_visible|vis|v|present|valid|labell?ed|annotated"
_HIDDEN = "occluded|hidden|invisible|missing|is_missing|absent|outside|skipped"
_KINDS = {
    "x": "x",
    "y": "y",
    "z": "z",
    "visibility": f"{_SHOWN}|{_HIDDEN}",
    "score": "score|confidence|conf|likelihood|probability|prob",
    "placed": "placed",
}
_KIND = "(?i:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _KINDS.items()) + ")"
_GAP = r"[ _.:-]+|(?<=[a-z])(?=[A-Z])"
_FILLER = r"(?i:[ _.-]?(?:px|pixels?|coord|coordinate|pos|position))?"
_ALONE = re.compile(_KIND)
_KIND_LAST = re.compile(rf"(?P<landmark>.+?)(?:{_GAP}|(?<=\d)){_KIND}{_FILLER}")
_KIND_FIRST = re.compile(rf"{_KIND}(?:{_GAP}|(?=\d)| ?[(\[])(?P<landmark>.+?)[)\]]?")
_GLUED = re.compile(r"(?P<landmark>.{2,})(?i:(?P<x>x)|(?P<y>y))")

_PIXELS = r"px|pix|pixels?"
_LENGTHS = r"[mcunµμ]m|microns?|inch(?:es)?"
_UNIT = re.compile(rf"(?i)\s*[(\[]\s*(?:in )?(?:{_PIXELS}|({_LENGTHS}))\s*[)\]]$")

_SPELLINGS = (
    *("{}", "{}px", "{}pixel", "{}pixels", "{}coord", "{}coordinate", "{}pos", "{}position"),
    *("coord{}", "pos{}", "position{}", "pixel{}"),
)
#: The keys of an x and a y column that name no landmark, the surest first.
AXES = (
    *((spelling.format("x"), spelling.format("y")) for spelling in _SPELLINGS),
    *(("axis1", "axis0"), ("col", "row"), ("column", "row"), ("xm", "ym"), ("cx", "cy")),
    *(("px", "py"), ("centroid1", "centroid0"), ("dim1", "dim0"), ("c", "r")),
)
_AXIS_OF = {name: axis for pair in AXES for name, axis in zip(pair, "xy", strict=True)}
_AXIS_OF |= {spelling.format("z"): "z" for spelling in _SPELLINGS}

#: Columns that are only counted: R's V1, pandas' 0, MorphoJ's RawCoord1.
COUNTED = re.compile(r"(rawcoord|proccoord|coord|v|x|var|column|col|dim|)([0-9]{1,4})")

# ImageJ writes a point's image as "title.tif", or "title.tif:roi".
_IMAGE_FILE = re.compile(rf"(?i)(.+(?:{'|'.join(map(re.escape, IMAGE_SUFFIXES))}))(?::.*)?")

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "visible", "present", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "falsch", "faux", *_HIDDEN.split("|")), False)


class Meaning(NamedTuple):
    """What a heading says of a point: ``nose_x`` is the ``x`` of ``nose``, ``X`` that of ""."""

    landmark: str = ""
    kind: str = ""
    #: With nothing between the two, as in ``nosex``, it may be just a word, as ``index`` is.
    is_glued: bool = False


@lru_cache(4096)
def key(cell: str) -> str:
    """A heading as it is looked up: ``" Image_Name "`` is ``"imagename"``."""
    return heading(cell).replace(" ", "")


@lru_cache(4096)
def meaning(cell: str) -> Meaning:
    """The landmark and the kind of value that a heading names, if any."""
    text = _UNIT.sub("", tidy(cell[:200])).strip()
    is_indexed = re.search(r"[(\[]\d+[)\]]$", text)
    # px is an axis, and p_x is the x of the landmark p.
    is_letter = re.fullmatch(r"[a-zA-Z][ _.:-]+[a-zA-Z]", text)
    if key(text) in _AXIS_OF and not is_indexed and not is_letter:
        return Meaning("", _AXIS_OF[key(text)])
    patterns = (_ALONE, _KIND_LAST, _KIND_FIRST, _GLUED)
    found = [(pattern, match) for pattern in patterns if (match := pattern.fullmatch(text))]
    meanings = [
        Meaning(
            match.groupdict().get("landmark", ""),
            next(kind for kind in _KINDS if match.groupdict().get(kind)),
            pattern is _GLUED,
        )
        for pattern, match in found
    ]
    # In x_v and v_x alike, v is a landmark.
    return min(meanings, key=lambda one: (one.is_glued, one.kind not in "xyz"), default=Meaning())


def length_unit(cell: str) -> str | None:
    """``mm`` for the heading ``x (mm)``, or for a cell of a row of units."""
    match = _UNIT.search(cell) or re.fullmatch(f"(?i)({_LENGTHS})", cell)
    return match[1] if match else None


def is_unit(cell: str) -> bool:
    """Whether a cell names pixels or a length."""
    return bool(re.fullmatch(rf"(?i)[(\[]?(in )?({_PIXELS}|{_LENGTHS})[)\]]?", cell))


def means_hidden(cell: str) -> bool:
    """Whether a visibility column is true where the point is absent."""
    return bool(re.search(rf"(?i)^({_HIDDEN})|({_HIDDEN})$", cell))


def flag(cell: str) -> bool | None:
    """A yes or a no, in words or as a number; None for anything else."""
    if re.fullmatch(r"-?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]+)?", cell):
        return float(cell.replace(",", ".")) > 0
    return _FLAGS.get(cell.lower())


def image_file(cell: str) -> str | None:
    """The name of an image file that a cell is, or that ImageJ's ``title.tif:roi`` starts with."""
    match = _IMAGE_FILE.fullmatch(cell)
    return match[1] if match else None


def names_an_image(cell: str) -> bool:
    """Whether a cell ends like an image file."""
    return image_file(cell) is not None
