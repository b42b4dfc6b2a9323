"""Fingers on a page, as Chromium's own input pipeline delivers them."""

import numpy as np

PHONE = {"width": 390, "height": 844, "has_touch": True, "is_mobile": True}
TABLET = {"width": 820, "height": 1180, "has_touch": True, "is_mobile": True}


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def slide(page, *fingers):
    """Put fingers down, move each from its first place to its second, and lift them."""
    session = page.context.new_cdp_session(page)
    for move, share in enumerate([*np.linspace(0, 1, 7), 1]):
        places = [np.add(start, share * np.subtract(end, start)) for start, end in fingers]
        points = [{"x": float(x), "y": float(y), "id": k} for k, (x, y) in enumerate(places)]
        kind = "touchMove" if move else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    session.detach()
