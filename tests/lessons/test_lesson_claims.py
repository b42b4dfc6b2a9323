"""Each lesson's claim holds on its scenario, and the numbers in its text are that scenario's."""

import ast
import re
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
from support import dense
from support.teaching import plain

from mgm_viz import lessons
from mgm_viz.lessons.course import LESSONS, scenario
from mgm_viz.lessons.lesson import Moment
from mgm_viz.lessons.outliers import OutliersLesson
from mgm_viz.lessons.regularization import RegularizationLesson
from mgm_viz.views.scene import Size


def answer(lesson):
    (holding,) = [answer.text for answer in lesson.question().answers if answer.holds]
    return holding


def finding(lesson):
    return plain(lesson.question().finding)


def accuracy(problem, matching):
    x = dense.matrices(matching)
    return np.mean([dense.accuracy(problem.labels, *pair, x[pair]) for pair in dense.pairs(x)])


def consistency(matching):
    return dense.overall_consistency(dense.matrices(matching))


def scores_of_all(problem, i, j):
    affinity = problem.affinity_matrix(i, j)
    return {p: dense.score(affinity, dense.matrices(p)) for p in permutations(range(problem.nodes))}


def test_1_the_best_score_can_be_the_wrong_match():
    lesson = scenario(1)
    problem, scores = lesson.problem, scores_of_all(lesson.problem, 0, 1)
    ranked = sorted(scores, key=scores.get, reverse=True)
    truth, best = tuple(dense.truth(problem.labels, 0, 1).argmax(axis=1)), ranked[0]
    assert scores[best] > scores[truth] + 0.1
    assert answer(lesson) == "Close behind"
    right = sum(a == b for a, b in zip(best, truth, strict=True))
    assert (
        f"number {ranked.index(truth) + 1}, with {scores[truth]:.2f}. The best scores "
        f"{scores[best]:.2f} with {right} of 5 right"
    ) in finding(lesson)
    played = [lesson.wiring(Moment(step))[0] for step in range(lesson.last_step + 1)]
    assert played[-1] == best and (np.diff([scores[one] for one in played]) >= 0).all()
    assert f"{scores[best] - scores[truth]:.2f} below" in lesson.outcome(Moment(wiring=(truth,)))


def test_1_its_formula_is_the_score():
    lesson = scenario(1)
    first, second = (dense.point_features(p, "complete")[0] for p in lesson.problem.points)
    for matching, row in lesson.ranking.items():
        gaps = first - second[np.ix_(matching, matching)]
        assert np.nansum(np.exp(-(gaps**2) / lesson.settings["sigma2"])) == pytest.approx(row.score)


@pytest.mark.parametrize("seed", LESSONS[2].knobs[0].labels)
def test_2_the_best_matchings_of_three_pairs_contradict_each_other(seed):
    lesson = scenario(2, {"seed": seed})
    problem, x = lesson.problem, lesson.start.matching
    for i, j in dense.pairs(x):
        scores = scores_of_all(problem, i, j)
        assert tuple(x[i, j]) == max(scores, key=scores.get)
    broken = (x[1, 2][x[0, 1]] != x[0, 2]).sum()
    assert broken >= 2 and answer(lesson) == "Two or more"
    assert consistency(x) == pytest.approx(1 - broken / (5 * 3))
    assert f"{broken} break, though {15 * accuracy(problem, x):.0f} of the 15" in finding(lesson)
    assert sum("broken" in line for line in lesson.narration(Moment())) == broken


def test_2_cycles_can_close_on_right_matches_and_on_wrong_ones():
    lesson = scenario(2)
    labels = lesson.problem.labels
    truth = tuple(tuple(dense.truth(labels, *p).argmax(axis=1)) for p in dense.pairs(labels))
    assert lesson.outcome(Moment(wiring=truth)).startswith("Consistent and right")
    assert lesson.outcome(Moment(wiring=((0, 1, 2, 3, 4),) * 3)).startswith("Consistent, yet")


def test_3_a_detour_beats_the_direct_match():
    lesson = scenario(3)
    problem, i, j = lesson.problem, lesson.i, lesson.j
    x, affinity = dense.matrices(lesson.run[0].matching), problem.affinity_matrix(i, j)
    detours = [x[i, k] @ x[k, j] for k in range(len(problem)) if k not in (i, j)]
    best = max(detours, key=lambda y: dense.score(affinity, y))
    assert (best == dense.matrices(lesson.run[1].matching[i, j])).all()
    before, after = (round(10 * dense.accuracy(problem.labels, i, j, y)) for y in (x[i, j], best))
    assert before < after == 10 and answer(lesson) == "All 10"
    assert f"has {before} of 10 right" in lesson.question().prompt
    won, lost = dense.score(affinity, best), dense.score(affinity, x[i, j])
    winners = sum(dense.score(affinity, y) > lost + 1e-9 for y in detours)
    assert f"loses to {winners} of the 6 detours" in finding(lesson)
    assert f"scores {won:.1f} against {lost:.1f}, and has {after} right" in finding(lesson)
    assert (np.diff([step.pair_score for step in lesson.run], axis=0) > -1e-9).all()


def test_3_what_it_asks_to_try_can_be_found():
    seeds = LESSONS[3].knobs[1].labels
    outcomes = [scenario(3, {"seed": seed}).outcome(Moment()) for seed in seeds]
    assert sum("though a detour had" in outcome for outcome in outcomes) == 1
    assert scenario(3, {"pair": "strongest"}).narration(Moment())[-1].endswith("the match stays.")


def test_4_score_overfits_consistency_agrees_on_nonsense_and_the_blend_wins():
    lesson = scenario(4)
    problem = lesson.problem
    by_score, by_votes, both = (racer.run[-1] for racer in lesson.racers)
    pairs = dense.pairs(range(len(problem)))
    true_score = np.mean(
        [dense.score(problem.affinity_matrix(*p), dense.truth(problem.labels, *p)) for p in pairs]
    )
    right = [accuracy(problem, end.matching) for end in (by_score, by_votes, both)]
    assert by_score.score > true_score and right[0] < 0.9
    assert by_votes.consistency > 0.99 and right[1] < 0.5
    assert right[2] > 0.99 and answer(lesson) == "Last"
    numbers = [f"{right[1]:.2f}", f"{by_score.score:.1f}", f"{true_score:.1f}"]
    assert re.findall(r"\d+\.\d+", finding(lesson)) == [
        *numbers, f"{right[0]:.2f}", f"{right[2]:.2f}",
    ]  # fmt: skip
    abrupt = scenario(4, {"warmup": 0, "weight": 0.6}).graduated[-1].accuracy
    later = scenario(4, {"weight": 0.6}).graduated[-1].accuracy
    assert abrupt < later < right[2]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_4_and_6_hold_on_other_draws_whose_text_follows_them(seed):
    race = RegularizationLesson(2, 0.2, seed)
    by_score, by_votes, both = (racer.run[-1] for racer in race.racers)
    assert by_votes.accuracy < by_score.accuracy < both.accuracy
    assert by_score.score > both.score
    assert finding(race) != finding(scenario(4))
    on, off = (OutliersLesson(elicit, 4, seed) for elicit in ("consistency", "none"))
    assert on.hit_rates[-1] > on.chance + 0.1
    assert on.run[-1].accuracy > off.run[-1].accuracy
    assert finding(on) != finding(scenario(6))


@pytest.mark.parametrize("method", LESSONS[5].knobs[0].labels)
def test_5_each_post_step_closes_every_cycle(method):
    lesson = scenario(5, {"method": method})
    problem, start, end = lesson.problem, lesson.start.matching, lesson.end.matching
    assert consistency(start) < 0.9 and consistency(end) == 1
    assert f"stops at consistency {consistency(start):.2f}" in lesson.story()[0]
    assert f"from {accuracy(problem, start):.2f} to {accuracy(problem, end):.2f}" in finding(lesson)
    if method == "spectral":
        assert (dense.matrices(end) == dense.spectral(dense.matrices(start))[0]).all()
    else:
        assert answer(lesson) == str(len(lesson.tree)) == "7"
        assert all((end[i, j] == start[i, j]).all() for i, j in lesson.tree)
        assert (end == lesson.solve()[-1].matching).all()


def test_5_agreeing_gains_accuracy_in_one_example_and_costs_it_in_another():
    examples = [scenario(5, {"seed": seed}) for seed in LESSONS[5].knobs[1].labels]
    gains = [lesson.end.accuracy - lesson.start.accuracy for lesson in examples]
    assert gains[0] > 0 > min(gains)


def test_6_outliers_give_themselves_away():
    lesson = scenario(6)
    inlier = lesson.problem.labels >= 0
    values = dense.node_consistency(dense.matrices(lesson.run[-1].matching))
    assert values[inlier].mean() > values[~inlier].mean() + 0.3
    rate = np.take_along_axis(inlier, np.argsort(-values)[:, :10], axis=1).mean()
    assert lesson.hit_rates[-1] == pytest.approx(rate, abs=0.01)
    assert rate > lesson.hit_rates[0] > inlier.mean() and answer(lesson) == "Higher"
    assert f"blind picks get {inlier.mean():.0%}" in lesson.question().prompt
    assert f"rises to {lesson.hit_rates[-1]:.0%}" in finding(lesson)
    for harder in ({"elicit": "none"}, {"outliers": 8}):
        assert scenario(6, harder).run[-1].accuracy < lesson.run[-1].accuracy - 0.2


@pytest.mark.parametrize("elicit", ["consistency", "none"])
def test_6_the_next_step_rates_the_matches_of_the_large_dots_alone(elicit):
    lesson = scenario(6, {"elicit": elicit})
    problem, (before, after) = lesson.problem, (lesson.run[0], lesson.run[1])
    sizes = lesson.figures()["suspects"](Moment(), Size())["points"].columns["size"]
    large = (sizes == sizes.max()).reshape(-1, problem.nodes)
    x, chosen = dense.matrices(before.matching), dense.matrices(after.matching)
    for i, j in dense.pairs(large):
        rows = large[i] if elicit == "consistency" else None
        affinity = problem.affinity_matrix(i, j)
        best = max(dense.score(affinity, x[i, k] @ x[k, j], rows) for k in range(len(x)))
        assert dense.score(affinity, chosen[i, j], rows) == pytest.approx(best)
    assert ("only the top" in lesson.narration(Moment())[1]) == (elicit == "consistency")


def test_no_result_is_typed_into_a_lessons_text():
    """Only the ends of a scale, 0, 1 and 100%, may be written out."""
    speaking = {"story", "question", "task", "outcome", "narration"}
    texts = [
        part.value
        for path in Path(lessons.__file__).parent.glob("*.py")
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef) and function.name in speaking
        for part in ast.walk(function)
        if isinstance(part, ast.Constant) and isinstance(part.value, str) and " " in part.value
    ]
    assert len(texts) > 100
    assert set(re.findall(r"\d+(?:\.\d+)?%?", " ".join(texts))) <= {"0", "1", "100%"}


@pytest.mark.parametrize("number", LESSONS)
def test_every_setting_of_the_knobs_can_be_played(number):
    knobs = LESSONS[number].knobs
    for values in product(*(knob.labels for knob in knobs)):
        lesson = scenario(number, {k.name: v for k, v in zip(knobs, values, strict=True)})
        end = Moment(lesson.last_step, revealed=True)
        text = plain(" ".join([*lesson.story(), *lesson.narration(end), lesson.outcome(end)]))
        assert lesson.last_step >= 3 and not re.search(r"\b(nan|None)\b", text)
