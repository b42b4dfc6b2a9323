"""StereoMorph's shape files. They look like XML and are not: no attribute has quotes."""

import re

from mgm_viz.data import limits
from mgm_viz.data.names import quoted
from mgm_viz.data.parsing.coordinates import Pair, parse_points, three_dimensional
from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.errors import InputError

_OPENING = re.compile(r"<landmarks\.pixel\b([^>]*)>")
_EXTRAS = {"<curves": "curves", "<scaling": "scaling", "<checker": "calibration"}


def read(document: Document) -> list[Entry] | None:
    text, place = document.text, document.place
    if not re.match(r"\s*<shapes\s+type=list", text):
        return None
    if (opening := _OPENING.search(text)) is None:
        if re.search(r"<landmarks\b[^>]{0,200}ncol=3", text):
            raise three_dimensional(place)
        return []
    attributes = dict(re.findall(r"([\w.]{1,20})=(\S+)", opening[1]))
    body, closing, _ = text[opening.end() :].partition("</landmarks.pixel>")
    if attributes.get("type") != "matrix":
        raise InputError(
            f"{place}: its landmarks are those of several views or frames. Give the 2-D shape "
            "files, one for each image."
        )
    first = len(list(lines(text[: opening.end()])))
    rows = [
        (number, line.strip()) for number, line in enumerate(lines(body), first) if line.strip()
    ]
    rows = rows[attributes.get("colnames") == "TRUE" :]
    limits.check_points(len(rows), place)
    if not closing or attributes.get("nrow", str(len(rows))) != str(len(rows)):
        raise InputError(
            f"{place}, line {first}: the landmarks are cut short, or not as many as nrow says. "
            "Save the file again from StereoMorph."
        )
    is_named, pairs, names = attributes.get("rownames") == "TRUE", [], []
    for number, line in rows:
        cells = line.split("\t") if "\t" in line else line.rsplit(None, 2)
        if len(cells) != 2 + is_named:
            raise InputError(
                f"{place}, line {number}: expected {'a name, ' * is_named}x and y, and found "
                f"{quoted(line)}. Correct the line."
            )
        pairs.append(Pair(number, cells[-2].strip(), cells[-1].strip()))
        names.append(cells[0])
    document.extras += [extra for tag, extra in _EXTRAS.items() if tag in text]
    if "<curves" in text:
        document.warn("curves are left out; only the landmarks are read.")
    labels = names if is_named else None
    return [Entry(parse_points(pairs, place), labels=labels, ordered=not is_named)] if rows else []
