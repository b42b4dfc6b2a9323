"""A student's way through a lesson, and the link that holds it."""

import pytest
from support.teaching import link_of, plain, until, visit

from mgm_viz.app.tabs.learn.link import read_place, write_place
from mgm_viz.app.tabs.learn.tab import LearnTab
from mgm_viz.lessons import prose
from mgm_viz.lessons.course import LESSONS, scenario
from mgm_viz.lessons.place import Place
from mgm_viz.lessons.wiring import Point


@pytest.mark.parametrize("number", LESSONS)
def test_the_answer_is_kept_back_until_the_last_step(number):
    lesson = scenario(number)
    question = lesson.question()
    for guess, answer in enumerate(question.answers):
        place = Place(number, guess=guess).seek(lesson, lesson.last_step - 1)
        early = prose.article(lesson, question, place, presenting=False)
        assert question.finding not in early and "holds" not in early
        place = place.seek(lesson, lesson.last_step).seek(lesson, 0)
        late = plain(prose.article(lesson, question, place, presenting=False))
        reply = "Right." if answer.holds else f"Not quite. {answer.correction}"
        assert f"{reply} {plain(question.finding)}" in late


def test_two_clicks_rewire_a_match_and_its_old_partners_take_each_other():
    lesson = scenario(2)
    before = lesson.start.matching
    place = Place(2).touch(lesson, Point(2, before[0, 2, 1])).touch(lesson, Point(0, 0))
    after = lesson.state(place.moment).matching
    assert after[0, 2].tolist() == before[0, 2, [1, 0, 2, 3, 4]].tolist()
    assert (after[0, 1] == before[0, 1]).all() and (after[1, 2] == before[1, 2]).all()
    assert Place(2).touch(lesson, Point(1, 1)).touch(lesson, Point(1, 1)) == Place(2)


def test_a_link_holds_the_whole_place():
    lesson = scenario(2, {"seed": 21})
    place = Place(2, guess=1).choose("seed", "21").seek(lesson, 99)
    place = place.touch(lesson, Point(0, 0)).touch(lesson, Point(1, 3)).seek(lesson, 2)
    workspace = visit("")
    write_place(place, workspace.url)
    assert read_place(visit(workspace.url.query).url) == place


@pytest.mark.parametrize(
    "broken",
    ["lesson=7", "seed=5", "method=spectral", "step=-1", "guess=d", "wiring=00123", "revealed=1"],
)
def test_a_broken_link_falls_back_with_a_message(broken):
    workspace = visit(f"learn.{broken}")
    assert read_place(workspace.url) == Place()
    assert f"learn.{broken} was ignored" in workspace.notice["text"]


@pytest.mark.parametrize("number", LESSONS)
def test_explore_opens_on_the_lessons_own_problem(number):
    workspace = visit(f"source=sample/car&learn.lesson={number}&learn.step=99")
    tab = LearnTab(workspace)
    until(lambda: link_of(workspace).get("learn.revealed"))
    assert tab.place.moment.step == tab.lesson.last_step
    tab.act("explore")
    expected = tab.lesson.solve()

    def arrived():
        run = workspace.cursor.run
        return run and run[-1].matching.tolist() == expected[-1].matching.tolist()

    until(arrived)
    assert workspace.tab == "explore" and not workspace.notice
