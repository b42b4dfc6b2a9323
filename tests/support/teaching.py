"""What the tests of the explanations, the comparison and the lessons share."""

import re
import time
from html import unescape
from urllib.parse import parse_qsl

from mgm_viz import Problem, random_points
from mgm_viz.app.state.workspace import Workspace


def plain(html):
    """The text of some HTML, with one space for each run of tags."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def table_rows(html):
    """The text of each cell, row by row."""
    rows = re.findall(r"<tr.*?</tr>", html)
    return [[plain(cell) for cell in re.findall(r"<t[dh].*?</t[dh]>", row)] for row in rows]


def ragged(labelled=True):
    """Eight noisy point sets of different sizes."""
    source, sizes = random_points(8, 5, 2, deformation=0.15, seed=1), [7, 7, 6, 7, 5, 7, 7, 6]
    points = [points[:size] for points, size in zip(source.points, sizes, strict=True)]
    labels = [labels[:size] for labels, size in zip(source.labels, sizes, strict=True)]
    return Problem.from_points(points, labels if labelled else None)


def visit(query):
    return Workspace(dict(parse_qsl(query)))


def link_of(workspace):
    return dict(parse_qsl(workspace.url.query))


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
