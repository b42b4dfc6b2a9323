from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from support.scenes import as_sent, crossings

import mgm_viz as mgm
from mgm_viz.data import LandmarkImage
from mgm_viz.views.catalogue import VIEWS, scene
from mgm_viz.views.parts.bitmaps import Raster
from mgm_viz.views.parts.run_values import detour, support
from mgm_viz.views.scene import Size
from mgm_viz.views.selection import PAGE_SIZE, Selection, layouts_of
from mgm_viz.views.theme import resolve


@pytest.fixture(scope="module")
def run():
    fish = mgm.load("sample/fish")
    problem = mgm.Problem.from_collection(fish, graphs=12, outliers=3, edges="complete")
    return mgm.solve(problem, inliers=10)


def test_match_lines_are_the_matching_and_wrong_ones_are_dashed(run):
    i, j = 2, 7
    labels = run.problem.labels
    for step in run:
        picture = scene(run, step=step.index, selection=Selection(pair=(i, j)))
        lines, dots = picture["matches"].table(), picture["landmarks"].table().set_index("pick")
        assert len(lines) == 13
        for line in lines.itertuples():
            partner = step.matching[i, j, line.key]
            assert (line.x0, line.y0) == tuple(dots.loc[f"landmark:{i}:{line.key}", ["x", "y"]])
            assert (line.x1, line.y1) == tuple(dots.loc[f"landmark:{j}:{partner}", ["x", "y"]])
            right = labels[i, line.key] >= 0 and labels[i, line.key] == labels[j, partner]
            assert (line.color == "right") == right
            assert line.dashed != right


@pytest.mark.parametrize("layout", ["pair", "inliers"])
def test_landmarks_fall_on_their_pixels(run, layout):
    picture = scene(run, selection=Selection(pair=(0, 1), layout=layout))
    photo = picture["photos"].table().iloc[0]
    dots = picture["landmarks"].table()[:13]
    left, top, width, height = photo.bitmap.window
    assert width / height == pytest.approx(photo.w / photo.h)
    found = np.column_stack([dots.x - photo.x, dots.y - photo.y]) * width / photo.w - 0.5
    np.testing.assert_allclose(found + np.array([left, top]), run.problem.points[0])


def _small_objects():
    """Photos whose object takes a tenth of their width, with clutter in a far corner."""
    random, photo = np.random.default_rng(0), Raster(np.zeros((750, 1000, 4), np.uint8))
    shape = np.array([(0, 0), (100, 10), (90, 60), (5, 55), (40, 30)])
    labels = np.array([0, 1, 2, 3, 4, -1])
    images = [
        LandmarkImage(
            str(k), np.vstack([shape + random.uniform(300, 600, 2), (9, 9)]), labels, photo
        )
        for k in range(12)
    ]
    return mgm.solve(mgm.Problem.from_collection(mgm.Collection("small", images)))


def test_all_frames_each_object_and_pins_far_clutter_to_the_edge():
    run = _small_objects()
    picture = scene(run, selection=Selection(layout="all"))
    photos, dots = picture["photos"].table(), picture["identities"].table()
    for graph, photo in enumerate(photos.itertuples()):
        own, clutter = dots[6 * graph : 6 * graph + 6], run.problem.labels[graph] < 0
        assert np.ptp(own.x[~clutter]) > 0.6 * photo.w
        assert tuple(own[clutter].iloc[0][["x", "y"]]) == pytest.approx((photo.x, photo.y))
        assert list(own.tip.str.contains("off the crop")) == list(clutter)


@pytest.mark.parametrize("size", [Size(700, 340), Size(470, 230), Size(360, 420)])
@pytest.mark.parametrize("layout", ["pair", "triangle"])
def test_photos_fill_their_card_and_lose_no_point(run, layout, size):
    photos = scene(run, selection=Selection(pair=(2, 7), anchor=4, layout=layout), size=size)
    photos = photos["photos"].table()
    assert (photos.w * photos.h).sum() > 0.7 * size.width * size.height
    for graph, bitmap in zip((2, 7) if layout == "pair" else (2, 4, 7), photos.bitmap, strict=True):
        inside = run.problem.points[graph] + 0.5 - bitmap.window[:2]
        assert (inside >= 0).all() and (inside <= bitmap.window[2:]).all()


def test_triangle_marks_exactly_the_broken_cycles(run):
    matching = run[0].matching
    broken = matching[5, 1][matching[0, 5]] != matching[0, 1]
    selection = Selection(pair=(0, 1), anchor=5, layout="triangle")
    gaps = scene(run, step=0, selection=selection)["gaps"].table()
    assert broken.any()
    assert list(gaps.key) == list(np.flatnonzero(broken))
    assert len(scene(run, step=-1, selection=selection)["gaps"]) == 0


@pytest.mark.parametrize("measure", ["consistency", "affinity"])
def test_tree_is_maximal_marks_what_is_new_and_can_stay_put(run, measure):
    before, places = None, None
    selection = Selection(graph_measure=measure, graph_layout="fixed")
    for step in run:
        picture = scene(run, "super-graph", step.index, selection)
        tree = picture["tree"].table()
        edges = [tuple(map(int, key.split("."))) for key in tree.key]
        weights = step.pair_consistency if measure == "consistency" else step.pair_score
        best = nx.maximum_spanning_tree(nx.from_numpy_array(weights)).size("weight")
        assert nx.is_tree(nx.Graph(edges)) and len(edges) == 11
        assert sum(weights[edge] for edge in edges) == pytest.approx(best)
        assert list(tree.color == "changed") == [edge not in (before or edges) for edge in edges]
        now = picture["graphs"].table()[["x", "y"]].to_numpy()
        assert places is None or (places == now).all()
        before, places = edges, now


def _edges(layer):
    return {tuple(map(int, key.split("."))) for key in layer.table().key}


def test_by_default_the_tree_has_no_crossing_and_lights_the_pairs_path(run):
    for step in run:
        picture = scene(run, "super-graph", step.index, Selection(pair=(3, 9)))
        tree, places = _edges(picture["tree"]), picture["graphs"].table()[["x", "y"]].to_numpy()
        assert crossings(places, tree) == 0 and len(picture["edges"]) == 0
        path = nx.shortest_path(nx.Graph(tree), 3, 9)
        assert _edges(picture["path"]) == {(min(leg), max(leg)) for leg in pairwise(path)}


def test_when_all_pairs_tie_affinity_picks_the_tree_and_the_caption_says_so(run):
    assert run[-1].consistency == 1
    picture, best = scene(run, "super-graph"), nx.from_numpy_array(run[-1].pair_score)
    assert _edges(picture["tree"]) == set(nx.maximum_spanning_tree(best).edges)
    assert "affinity decides" in picture.caption
    assert "affinity" not in scene(run, "super-graph", 0).caption


def _colored(pixels, role):
    return (pixels == [*bytes.fromhex(resolve(role)[1:]), 255]).all(axis=-1)


def test_the_block_matrix_draws_right_matches_on_the_diagonals_and_wrong_ones_off(run):
    for step in (run[0], run[-1]):
        picture = scene(run, "matrix", step.index, size=Size(700, 700))
        pixels = picture["matrix"].columns["bitmap"].pixels()
        block = len(pixels) // 12
        blocks = pixels.reshape(12, block, 12, block, 4).swapaxes(1, 2)
        right, wrong = _colored(blocks, "right"), _colored(blocks, "wrong")
        dot = right[0, 0].sum() / 10
        expected = 10 * np.where(np.eye(12), 1, step.pair_accuracy)
        np.testing.assert_allclose(right.sum(axis=(2, 3)) / dot, expected, atol=0.3)
        assert (wrong.any(axis=(2, 3)) == (expected < 10)).all()
        down, across = np.nonzero(right.any(axis=(0, 1)))
        assert np.abs(down - across).max() < block / 10


def test_a_click_on_a_block_selects_its_pair(run):
    picture = scene(run, "matrix", selection=Selection(pair=(2, 9)))
    whole, blocks = picture["matrix"].table().iloc[0], picture["pairs"].table().set_index("pick")
    for block in (blocks.loc["pair:2:9"], picture["selected"].table().iloc[0]):
        assert (block.x - whole.x, block.y - whole.y) == pytest.approx((9 * block.w, 2 * block.h))
        assert block.w == pytest.approx(whole.w / 12)


def test_with_many_images_a_block_is_one_shade():
    run = mgm.solve(mgm.random_points(graphs=70, inliers=5, outliers=2, deformation=0.1), "rrwm")
    pixels = scene(run, "matrix", size=Size(300, 300))["matrix"].columns["bitmap"].pixels()
    cells, accuracy = pixels[:: len(pixels) // 70, :: len(pixels) // 70], run[0].pair_accuracy
    pairs = ~np.eye(70, dtype=bool)
    assert (_colored(cells, "right") == (accuracy == 1))[pairs].all()
    assert (_colored(cells, "wrong") == (accuracy == 0))[pairs].all()
    assert 0 < (accuracy[pairs] == 1).mean() < 1


def test_heat_map_orders_colours_by_value_and_dots_the_elicited(run):
    picture = scene(run, "nodes", 1)
    levels = picture["cells"].table().color.str.split("-").str[1].astype(int).to_numpy()
    by_value = levels[run[1].node_consistency.ravel().argsort()]
    assert (np.diff(by_value) >= 0).all() and by_value[0] < by_value[-1]
    assert list(picture["elicited"].table().key) == list(np.flatnonzero(run[1].mask))


def test_hit_rate_has_both_rankings_and_chance(run):
    picture = scene(run, "hit-rate", 2)
    curves = picture["curves"].table().ys
    np.testing.assert_allclose(curves[0], run.metrics.hit_rate_consistency)
    np.testing.assert_allclose(curves[1], run.metrics.hit_rate_affinity)
    assert picture["levels"].table().y0[0] == pytest.approx(10 / 13)


def test_without_labels_colour_shows_consistency(run):
    blind = mgm.solve(replace(run.problem, labels=None))
    assert scene(blind, step=0)["matches"].table().color.str.startswith("consistency").all()
    assert "labels" in scene(blind, "hit-rate").notice


def _points(*sizes):
    random = np.random.default_rng(0)
    return [random.random((size, 2)) for size in sizes]


AWKWARD = {
    "two graphs": lambda: mgm.Problem.from_points(_points(5, 5)),
    "unequal": lambda: mgm.Problem.from_points(_points(3, 7, 5, 1)),
    "labelled unequal": lambda: mgm.Problem.from_points(
        _points(3, 4, 2), [[0, 1, -1], [1, 0, 7, -1], [-1, 9]]
    ),
    "one node": lambda: mgm.Problem.from_points(_points(1, 1, 1)),
    "collinear": lambda: mgm.Problem.from_points([[(x, 0) for x in (0, 1, 3, 7)]] * 3),
    "no coordinates": lambda: mgm.random_graphs(graphs=9, outliers=2, density=0.5),
    "many": lambda: mgm.random_points(graphs=70, inliers=5, outliers=1),
}


@pytest.mark.parametrize("solver", ["isb-gc", "rrwm", "consensus"])
@pytest.mark.parametrize("name", AWKWARD)
def test_every_view_draws_every_awkward_run(name, solver):
    problem = AWKWARD[name]()
    if solver == "consensus" and problem.points is None:
        solver = "match-lift"
    run = mgm.solve(problem, solver)
    shown = [(view, "pair") for view in VIEWS]
    shown += [("correspondences", layout) for layout in layouts_of(run)]
    for view, layout in shown:
        for step, size in ((0, Size(60, 60)), (-1, Size(900, 500))):
            picture = scene(run, view, step, Selection(layout=layout, landmark=(0, 0)), size)
            # Packing refuses NaN and infinity.
            sent = as_sent(picture)
            assert sent["layers"] or sent["notice"]
            for layer in picture.layers:
                for color in layer.table().get("color", ()):
                    assert color == "none" or resolve(color).startswith("#")


def test_past_sixty_images_the_views_page_and_only_the_tree_is_drawn():
    run = mgm.solve(AWKWARD["many"]())
    assert len(scene(run, selection=Selection(layout="all"))["canvases"]) == PAGE_SIZE
    assert len(scene(run, selection=Selection(layout="all", page=1))["canvases"]) == 10
    assert len(scene(run, "nodes", selection=Selection(page=1))["cells"]) == 60
    graph = scene(run, "super-graph")
    assert (len(graph["tree"]), len(graph["edges"])) == (69, 0)


def test_clicks_change_the_selection(run):
    start = Selection(pair=(0, 1), layout="all")
    assert start.picked("pair:3:7", run) == Selection(pair=(3, 7), layout="pair")
    assert start.picked("second:0", run).pair == (1, 0)
    chosen = start.picked("landmark:5:2", run)
    assert (chosen.landmark, chosen.pair) == ((5, 2), (5, 1))
    assert chosen.picked("landmark:5:2", run).landmark is None
    assert Selection(pair=(4, 99), landmark=(0, 99)).resolved(run).landmark is None


def test_unknown_views_and_steps_are_named(run):
    with pytest.raises(mgm.InputError, match="no view called 'tree'"):
        scene(run, "tree")
    with pytest.raises(mgm.InputError, match="no step 40"):
        scene(run, step=40)


def test_support_counts_the_detours_that_agree():
    random = np.random.default_rng(0)
    problem = mgm.Problem.from_points([random.random((n, 2)) for n in (5, 7, 4, 6, 7)])
    step = mgm.solve(problem, "rrwm")[0]
    for i, j in [(0, 1), (1, 2), (4, 3)]:
        thirds = set(range(5)) - {i, j}
        agreeing = [detour(step, i, k, j) == step.between(i, j) for k in thirds]
        np.testing.assert_allclose(support(step, 5, i, j), np.mean(agreeing, axis=0))
