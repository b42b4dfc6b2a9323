"""``.pts`` in two dialects: iBUG's (braces, 1-based) and Elastix's (``point``, a count, rows)."""

import re

from mgm_viz.data import limits
from mgm_viz.data.parsing.coordinates import pair_on_line, parse_points
from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.errors import InputError

_IBUG = re.compile(r"n_points\s*:\s*([0-9]{1,12})\s*\{", re.IGNORECASE)
_ELASTIX = re.compile(r"\s*(?:point|index)\s+([0-9]{1,12})[ \t]*[\r\n]", re.IGNORECASE)


def read(document: Document) -> list[Entry] | None:
    text, place = document.text, document.place
    header = _IBUG.search(text[:2_000]) or _ELASTIX.match(text[:2_000])
    if header is None:
        return None
    count, is_ibug = int(header[1]), header.re is _IBUG
    limits.check_points(count, place)
    body, brace, rest = text[header.end() :].partition("}")
    first_line = len(list(lines(text[: header.end()] + " ")))
    pairs = []
    for number, line in enumerate(lines(body), first_line):
        if line.strip():
            pairs.append(pair_on_line(number, line, place))
            limits.check_points(len(pairs), place)
    if len(pairs) != count:
        raise InputError(
            f"{place}: the header announces {count} points, and {len(pairs)} follow. "
            "Correct the count, or export the file again."
        )
    if is_ibug != bool(brace) or rest.strip():
        raise InputError(f"{place}: the braces don't enclose the points. Export the file again.")
    return [Entry(parse_points(pairs, place) - (1 if is_ibug else 0), ordered=True)]
