"""The lessons, in the app and in the file that ``mgm-viz lessons`` writes."""

import json
import re
import sys
from itertools import pairwise

import numpy as np
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect
from support.browser import (
    Server,
    changing_link,
    marks,
    wait_for_step,
    wait_until_still,
    watched_page,
)
from support.touch import PHONE, centre, slide

from mgm_viz.cli import main
from mgm_viz.lessons import prose
from mgm_viz.lessons.course import LESSONS, scenario
from mgm_viz.lessons.lesson import Moment
from mgm_viz.lessons.place import Place
from mgm_viz.lessons.standalone import rooms
from mgm_viz.lessons.wiring import Point
from mgm_viz.views.painters.web.packing import plain

FITS = """(text) => text.scrollHeight <= text.clientHeight + 1
  && text.scrollWidth <= text.clientWidth && text.getBoundingClientRect().bottom < innerHeight"""
HREF = "mark => (mark.querySelector('image') ?? mark).getAttribute('href')"


@pytest.fixture(scope="module")
def lessons_file(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("course") / "lessons.html"
    result = CliRunner().invoke(main, ["lessons", str(path)])
    assert result.exit_code == 0, result.output
    return path


@pytest.fixture(params=["app", "file"])
def url(request):
    """The first lesson's address, ready for ``&key=value``."""
    if request.param == "app":
        return f"{request.getfixturevalue('server').url}?tab=learn"
    return f"{request.getfixturevalue('lessons_file').as_uri()}?"


def tab_to(page, target):
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("(element) => element.matches(':focus')"):
            return
    raise AssertionError(f"Tab never reaches {target}")


def test_all_six_lessons_by_keyboard_on_a_small_screen(browser, url):
    with watched_page(browser, 1024, 768) as page:
        page.goto(url)
        for number in range(1, 7):
            expect(page.locator("article")).to_have_attribute("data-lesson", str(number))
            wait_for_step(page, 0)
            assert page.locator('math[display="block"]').bounding_box()["height"] > 12
            tab_to(page, page.locator('[value="guess:1"]'))
            page.keyboard.press("Enter")
            expect(page.locator(".reply")).to_contain_text("Now press Play")
            if number == 1:
                page.keyboard.press("Space")
                expect(page.get_by_label("Pause")).to_be_visible()
            for _ in range(8):
                page.keyboard.press("ArrowRight")
            expect(page.locator(".finding")).to_contain_text(re.compile("Right|Not quite"))
            assert page.locator("article .scroll").evaluate(FITS)
            tab_to(page, page.locator("footer .primary"))
            if number < 6:
                page.keyboard.press("Enter")
        expect(page.locator(".contents .done")).to_have_count(6)


def test_rewire_by_click_drag_and_key_and_restore_it_from_the_link(page, url):
    page.goto(f"{url}&learn.lesson=2&learn.guess=z")
    expect(page.get_by_role("alert")).to_contain_text("learn.guess=z was ignored")
    # Five landmarks of i, then of k, then of j, each in the same order.
    points, outcome = marks(page, "points"), page.locator(".outcome")
    points.nth(2).click()
    expect(marks(page, "held")).to_have_count(1)
    with changing_link(page):
        points.nth(12).click()
    expect(outcome).to_contain_text("Consistent and right")
    with changing_link(page):
        points.nth(0).drag_to(points.nth(6))
    expect(outcome).to_have_text("2 cycles are broken: consistency 0.87.")
    page.mouse.move(0, 0)
    with changing_link(page):
        for key in ["ArrowDown", "Enter", *["ArrowDown"] * 11, "Enter"]:
            page.locator(".cycles svg.scene").press(key)
    expect(outcome).to_contain_text("agreeing is not being right")
    expect(page).to_have_url(re.compile(r"learn\.wiring="))
    said = outcome.inner_text()

    page.goto(f"{page.url}&present=true")
    expect(outcome).to_have_text(said)
    expect(page.locator(".story p").first).to_be_hidden()
    page.get_by_role("button", name="Undo my changes").click()
    expect(outcome).to_have_text("")


def test_wire_the_true_matching_and_pick_one_from_the_ranking(page, url):
    lesson = scenario(1)
    page.goto(f"{url}&learn.step=99")
    points, outcome = marks(page, "points"), page.locator(".outcome")
    expect(marks(page, "matchings")).to_have_count(120)
    for landmark in range(4):
        points.nth(landmark).click()
        expect(marks(page, "held")).to_have_count(1)
        points.nth(5 + landmark).click()
        expect(marks(page, "held")).to_have_count(0)
    lost = lesson.best.score - lesson.truth.score
    expect(outcome).to_have_text(f"All right, yet it scores {lost:.2f} below the best.")
    expect(page.locator(".edges h2")).to_contain_text(f"Score {lesson.truth.score:.2f}, with 5")
    page.mouse.move(0, 0)
    for key in ("ArrowUp", "Enter"):
        page.locator(".ranking svg.scene").press(key)
    expect(outcome).to_contain_text("right, with a score of")
    page.get_by_role("button", name="Previous step").click()
    expect(outcome).to_have_text("")


def test_knobs_change_the_scenario_and_each_lesson_keeps_its_place(page, url):
    page.goto(f"{url}&learn.lesson=5&learn.seed=7&learn.step=99&learn.guess=b")
    outcome = page.locator(".outcome")
    expect(outcome).to_have_text(scenario(5, {"seed": 7}).outcome(Moment()))
    page.get_by_role("button", name="Spectral").click()
    spectral = scenario(5, {"seed": 7, "method": "spectral"})
    expect(page.locator(".method h2")).to_have_text("Strength of each pattern")
    wait_for_step(page, spectral.last_step)
    expect(outcome).to_have_text(spectral.outcome(Moment()))
    expect(page.locator(".predict")).to_contain_text("for the lesson as it opened")
    expect(page).to_have_url(re.compile(r"learn\.method=spectral"))

    page.locator('nav [value="lesson:3"]').click()
    marks(page, "rows").nth(4).click()
    wait_for_step(page, 4)
    page.locator('nav [value="lesson:5"]').click()
    expect(outcome).to_have_text(spectral.outcome(Moment()))
    expect(page.locator(".reply")).to_contain_text("Right.")


def test_a_figure_fills_the_window_by_link_and_zooms_into_a_sharper_photo(page, url):
    page.goto(f"{url}&learn.lesson=6#full=suspects")
    expect(page.locator(".suspects section.card:popover-open")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("section.card:popover-open")).to_have_count(0)
    page.locator('nav [value="lesson:4"]').click()
    photo = marks(page, "photos", "outlines").first
    small = photo.evaluate(HREF)
    photo.hover(force=True)
    page.mouse.wheel(0, -900)
    expect(page.locator(".outlines .fit")).to_be_visible()
    page.wait_for_function(
        f"([photo, size]) => ({HREF})(photo).length > size",
        arg=[photo.element_handle(), len(small)],
    )


def test_the_button_saves_the_same_file(page, server, lessons_file):
    page.goto(f"{server.url}?tab=learn")
    wait_for_step(page, 0)
    with page.expect_download(timeout=600_000) as download:
        page.get_by_role("button", name="Save as a page").click()
    assert download.value.suggested_filename == "lessons.html"
    assert download.value.path().read_bytes() == lessons_file.read_bytes()


def test_one_column_by_touch_on_a_phone(browser, url):
    with watched_page(browser, **PHONE) as page:
        page.goto(f"{url}&learn.lesson=2")
        points = marks(page, "points")
        wait_until_still(points.nth(2))
        points.nth(2).tap()
        expect(marks(page, "held")).to_have_count(1)
        points.nth(12).tap()
        expect(page.locator(".outcome")).to_contain_text("Consistent and right")
        page.locator(".large").evaluate("figure => figure.scrollIntoView()")
        slide(page, (centre(points.nth(0)), centre(points.nth(6))))
        expect(page.locator(".outcome")).to_contain_text("2 cycles are broken")
        for number in LESSONS:
            page.get_by_role("button", name=f"{number} {LESSONS[number].title}").tap()
            expect(page.locator("article")).to_have_attribute("data-lesson", str(number))
            page.locator('[value="guess:1"]').tap()
            expect(page.locator(".reply")).to_contain_text("Now press Play")
            page.locator(".large").evaluate("figure => figure.scrollIntoView()")
            expect(page.locator(".transport .play")).to_be_in_viewport(ratio=1)
            page.locator(".transport .play").tap()
            page.locator(".scrubber input").press("End")
            parts = (
                ".answers",
                ".large",
                ".small",
                ".finding",
                "section.exercise",
                "article footer",
            )
            boxes = [page.locator(part).first.bounding_box() for part in parts]
            for upper, lower in pairwise(boxes):
                assert upper["y"] + upper["height"] <= lower["y"] and lower["width"] > 350
            assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_light_and_dark_follow_the_system_or_the_link(browser, url):
    ink = "text => Number(getComputedStyle(text).color.match(/\\d+/)[0])"
    with watched_page(browser, color_scheme="dark") as page:
        for query, is_dark in (("", True), ("&scheme=light", False)):
            page.goto(url + query)
            wait_for_step(page, 0)
            assert (page.locator("article h1").evaluate(ink) > 128) == is_dark


def test_the_file_is_small_and_asks_a_static_host_for_nothing_else(page, lessons_file):
    assert lessons_file.stat().st_size <= 8_000_000
    host = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", "{port}"]
    with Server(host, "/lessons.html", lessons_file.parent) as server:
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(server.url)
        for number in LESSONS:
            page.locator(f'nav [value="lesson:{number}"]').click()
            expect(page.locator(".large image").first).to_have_attribute(
                "href", re.compile("data:")
            )
        page.get_by_role("button", name="Light or dark").click()
        page.reload()
        expect(page.locator("article")).to_have_attribute("data-lesson", "6")
        expect(page.locator("html")).to_have_css("color-scheme", "dark")
        assert {url.partition("?")[0] for url in requested} == {server.url}


SHOWN = """([place, room]) => {
  const {course} = lessonsPage, figures = Object.keys(course.lessons[place.number].rooms)
  return JSON.stringify({
    narration: course.words(place).narration, exercise: course.exercise(place),
    article: course.article(place, false), scenes: figures.map((f) => course.scene(place, f, room)),
  })
}"""


def random_place(number, random):
    kind = LESSONS[number]
    place = Place(number, guess=[None, 0, 1, 2][random.integers(4)])
    for knob in kind.knobs:
        place = place.choose(knob.name, random.choice(list(map(str, knob.labels))))
    lesson = scenario(number, place.choices)
    place = place.at(revealed=bool(random.integers(2))).seek(lesson, int(random.integers(10)))
    if number > 2:
        return place
    wiring = [tuple(random.permutation(5).tolist()) for _ in lesson.wiring(Moment())]
    if number == 2 and random.random() < 0.3:  # Few random wirings are consistent.
        wiring[1] = tuple(wiring[2][middle] for middle in wiring[0])
    if random.random() < 0.8:
        place = place.rewire(lesson, tuple(wiring))
    if number == 2:
        place = place.seek(lesson, int(random.integers(7)))
    held = Point(int(random.integers(kind.images)), int(random.integers(5)))
    return place.at(held=held if random.random() < 0.3 else None)


def rounded(value):
    """Scenes are packed to a hundredth of a pixel."""
    if isinstance(value, dict):
        return {key: rounded(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [rounded(inner) for inner in value]
    return pytest.approx(value, abs=0.011) if isinstance(value, float) else value


@pytest.mark.parametrize("number", LESSONS)
def test_the_file_shows_what_the_library_computes(page, lessons_file, number):
    page.goto(lessons_file.as_uri())
    wait_for_step(page, 0)
    random, quiz = np.random.default_rng(number), scenario(number).question()
    for _ in range(100 if number == 2 else 12):
        place, room = random_place(number, random), int(random.integers(4))
        lesson, moment = scenario(number, place.choices), place.moment
        scenes = [
            draw(moment, rooms(lesson)[name][room]) for name, draw in lesson.figures().items()
        ]
        expected = {
            "narration": lesson.narration(moment),
            "exercise": prose.exercise(lesson, place),
            "article": prose.article(lesson, quiz, place, presenting=False, in_app=False),
            "scenes": [plain(scene)[0] for scene in scenes],
        }
        choices = {name: str(value) for name, value in place.choices.items()}
        there = {"number": number, "choices": choices, "guess": place.guess, **vars(moment)}
        shown = json.loads(page.evaluate(SHOWN, [json.loads(json.dumps(there)), room]))
        assert shown == rounded(json.loads(json.dumps(expected, default=np.generic.item))), place


@pytest.mark.parametrize("name", ["lessons.pdf", "absent/lessons.html"])
def test_a_name_that_cannot_work_is_refused_at_once(name, tmp_path):
    result = CliRunner().invoke(main, ["lessons", str(tmp_path / name)])
    assert result.exit_code == 2 and name in result.output and "Recording" not in result.output
