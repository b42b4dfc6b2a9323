import base64
import json
import zlib

from mgm_viz.views.painters.web.packing import pack, plain


def as_sent(scene):
    """What the page gets of a scene. Packing would turn a NaN into a null, so one fails here."""
    json.dumps(plain(scene)[0], allow_nan=False, default=lambda value: value.item())
    return json.loads(zlib.decompress(base64.b64decode(pack(scene).scene)))
