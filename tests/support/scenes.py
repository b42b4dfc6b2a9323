import base64
import json
import zlib
from itertools import combinations

import numpy as np

from mgm_viz.views.painters.web.packing import pack, plain


def as_sent(scene):
    """What the page gets of a scene. Packing would turn a NaN into a null, so one fails here."""
    json.dumps(plain(scene)[0], allow_nan=False, default=lambda value: value.item())
    return json.loads(zlib.decompress(base64.b64decode(pack(scene).scene)))


def crossings(points, edges):
    """How many pairs of straight edges cross."""

    def side(a, b, c):
        (x0, y0), (x1, y1) = points[b] - points[a], points[c] - points[a]
        turn = x0 * y1 - x1 * y0
        return 0 if abs(turn) < 1e-12 else np.sign(turn)

    return sum(
        side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
        for (a, b), (c, d) in combinations(edges, 2)
    )
