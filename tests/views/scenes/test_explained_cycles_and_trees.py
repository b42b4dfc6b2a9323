"""What the "Why?" panel shows of a landmark and of the post-step."""

from itertools import permutations

import numpy as np
import pytest
from support import dense
from support.teaching import plain, ragged

from mgm_viz import Selection, random_graphs, solve
from mgm_viz.views.scene import Size
from mgm_viz.views.scenes.explain import WhyQuery, topic_of


def cells(topic):
    """The colour of each cycle, by its (k, j)."""
    table = topic.figure(Size())["cycles"].table()
    ends = [tuple(map(int, token.split(":")[1:])) for token in table.pick]
    return dict(zip(ends, table.color, strict=True))


def test_a_landmarks_cells_are_its_cycles():
    run = solve(random_graphs(7, 5, deformation=0.3))
    seen = set()
    for step, home, node in [(0, 0, 0), (0, 3, 4), (1, 6, 2), (len(run) - 1, 2, 1)]:
        x = run[step].matching
        shown = cells(topic_of(WhyQuery(run, step, Selection(landmark=(home, node)))))
        assert set(shown) == set(permutations(set(range(7)) - {home}, 2))
        for (k, j), color in shown.items():
            returns = x[j, home, x[k, j, x[home, k, node]]] == node
            assert color == ("consistency" if returns else "wrong")
        seen |= set(shown.values())
    assert len(seen) == 2


@pytest.mark.parametrize("solver", ["isb-gc", "consensus"])
def test_the_formula_gives_the_steps_node_consistency(solver):
    run = solve(ragged(), solver)
    for step in (run[0], *run[-2:]):
        for home in (0, 4):
            for node in range(run.problem.sizes[home]):
                words = topic_of(
                    WhyQuery(run, step.index, Selection(landmark=(home, node)))
                ).words()
                lead = "before it," if step.kind == "post" else "="
                assert f"{lead} {step.node_consistency[home, node]:.2f}" in plain(words)


def test_a_cell_selects_its_triangle():
    run = solve(random_graphs(5, 4))
    topic = topic_of(WhyQuery(run, 0, Selection(landmark=(2, 1))))
    assert topic.selecting("cycle:4:0") == Selection((2, 0), 4, (2, 1), "triangle")
    assert topic.selecting("cycle:2:0") is topic.selecting("cycle:9:0") is None


@pytest.mark.parametrize(
    ("branch", "threshold", "reason"),
    [("affinity-tree", 1, "scores pick the tree"), ("consistency-tree", 0, "8 points ≥ 7 images")],
)
def test_the_replay_spreads_the_solvers_tree(branch, threshold, reason):
    problem = random_graphs(7, 8, deformation=0.3)
    run = solve(problem, iterations=1, consistency_threshold=threshold)
    before, end = run[-2], run[-1]
    assert end.post == branch
    # Replay it by hand: each edge's new image takes its matches through the image that it joins.
    x, reached = before.matching.copy(), [end.tree[0, 0]]
    for done, (old, new) in enumerate(end.tree, start=1):
        rewritten = 0
        for other in reached:
            composed = x[old, new][x[other, old]]
            rewritten += (composed != x[other, new]).any()
            x[other, new], x[new, other] = composed, composed.argsort()
        reached.append(new)
        topic = topic_of(WhyQuery(run, end.index, Selection(pair=(0, 1)), edges=done))
        words = plain(topic.words())
        assert words.startswith(f"Image {new} joins through {old}, which rewrites {rewritten} pair")
        assert topic.figure(Size())["rewritten"].columns["h"][done - 1] == rewritten
        matrices = dense.matrices(x)
        accuracies = [dense.accuracy(problem.labels, *p, matrices[p]) for p in dense.pairs(x)]
        assert f"accuracy {before.accuracy:.2f} → {np.mean(accuracies):.2f}" in words
        waiting = topic.super_graph(Size())["waiting"].columns["key"]
        assert set(waiting) == set(range(7)) - set(reached)
        assert (topic.photos(Size()) is None) == ({0, 1} <= set(reached))
    assert end.changed_pairs and (x == end.matching).all()
    assert reason in words


def test_the_spectral_branch_shows_the_eigenvalues_before_it():
    run = solve(random_graphs(9, 5, deformation=0.3), iterations=1, consistency_threshold=0)
    assert run[-1].post == "spectral"
    topic = topic_of(WhyQuery(run, len(run) - 1, Selection()))
    matrix = np.block([list(row) for row in dense.matrices(run[-2].matching)])
    values = np.linalg.eigvalsh(matrix)[::-1]
    shown = topic.figure(Size())["eigenvalues"].table()
    np.testing.assert_allclose(shown.h, values[:15], atol=1e-9)
    assert (shown.color == "consistency").sum() == 5
    words = plain(topic.words())
    assert f"kept is {values[4]:.1f}, and the first dropped is {values[5]:.1f}" in words
    assert "9 images > 5 points" in words
