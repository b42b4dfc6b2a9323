from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support.scenes import crossings

from mgm_viz.views.parts.tree_layout import radial_layout, spread_out, tree_path


def test_the_count_of_crossings_sees_one():
    assert crossings(np.array([(0, 0), (1, 1), (0, 1), (1, 0)]), [(0, 1), (2, 3)]) == 1


TREES = {
    "one edge": nx.path_graph(2),
    "short chain": nx.path_graph(3),
    "chain": nx.path_graph(40),
    "star": nx.star_graph(27),
    "binary": nx.balanced_tree(2, 4),
    **{f"random {n}": nx.random_labeled_tree(n, seed=n) for n in (5, 9, 17, 28, 45, 60)},
}


@pytest.mark.parametrize("aspect", [0.5, 1, 2])
@pytest.mark.parametrize("name", TREES)
def test_no_two_edges_cross_and_nodes_keep_apart(name, aspect):
    edges, count = list(TREES[name].edges), len(TREES[name])
    start = radial_layout(edges, np.random.default_rng(0).normal(size=(count, 2)))
    points = spread_out(start, edges, aspect)
    assert crossings(start, edges) == crossings(points, edges) == 0
    assert np.abs(points).max() == pytest.approx(1)
    room = np.sqrt([aspect, 1 / aspect]) * np.sqrt(count) / 2
    assert pdist(points * room).min() > 0.35


def test_a_large_tree_has_no_crossing_in_rings():
    edges = list(nx.random_labeled_tree(200, seed=1).edges)
    assert crossings(radial_layout(edges), edges) == 0


def test_a_tree_that_barely_changes_stays_near_its_drawing():
    edges = list(TREES["binary"].edges)
    before = -spread_out(radial_layout(edges), edges, 1)
    edges[-1] = (13, 30)
    near, afresh = (spread_out(radial_layout(edges, b), edges, 1) for b in (before, None))
    assert np.hypot(*(near - before).T).mean() < 0.5 * np.hypot(*(afresh - before).T).mean()


def test_paths_are_those_that_networkx_finds():
    tree = TREES["random 17"]
    for start, end in combinations(tree, 2):
        assert tree_path(list(tree.edges), start, end) == nx.shortest_path(tree, start, end)
