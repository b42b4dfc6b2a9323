"""A lesson's words as HTML. A button's ``value`` is the action that it reports."""

from collections.abc import Mapping
from html import escape

from mgm_viz.lessons.course import LESSONS, opening_choices
from mgm_viz.lessons.lesson import Knob, Lesson, Quiz
from mgm_viz.lessons.place import Place
from mgm_viz.views.parts import mathml


def contents(places: Mapping[int, Place], current: int, in_app: bool = True) -> str:
    """The row of lessons, with a tick on those that were played to the end."""
    buttons = []
    for number, lesson in LESSONS.items():
        done = number in places and places[number].moment.revealed
        buttons.append(
            f'<button value="lesson:{number}" aria-current="{_flag(number == current)}" '
            f'aria-label="{number} {lesson.title}" title="{escape(lesson.claim)}" '
            f'class="{"done" * done}"><i>{number}</i> <span>{lesson.title}</span></button>'
        )
    if in_app:
        buttons.append(
            '<button value="save" class="save" title="All six lessons as one HTML file, which '
            'needs no server">Save as a page</button>'
        )
    return f'<nav class="contents" aria-label="Lessons">{"".join(buttons)}</nav>'


def article(
    lesson: Lesson, question: Quiz, place: Place, presenting: bool, in_app: bool = True
) -> str:
    """The claim, its explanation, the question and the ways on. A lecturer's is like a slide."""
    before, formula, after = lesson.story()
    story = f"<p>{before}</p>{formula}<p>{after}</p>"
    if presenting:
        folded = f"<summary>Explanation</summary><p>{before}</p><p>{after}</p>"
        story = f"{formula}<details>{folded}</details>"
    onward = '<button class="primary" value="compare">Compare solvers →</button>'
    aside = (
        '<button value="explore" title="Open this scenario in the Explore tab">'
        "Open in Explore</button>"
    )
    if not in_app:
        aside, onward = "", '<button class="primary" value="lesson:1">Back to the first</button>'
    if following := LESSONS.get(place.number + 1):
        onward = (
            f'<button class="{"primary" * place.moment.revealed}" '
            f'value="lesson:{place.number + 1}">Next: {following.title} →</button>'
        )
    return mathml.unbroken(
        f'<article class="card" data-lesson="{place.number}"><div class="scroll">'
        f'<h1 tabindex="-1">{lesson.claim}</h1><div class="story">{story}</div>'
        f"{_prediction(question, place)}</div>"
        f"<footer>{aside}{onward}</footer></article>"
    )


def exercise(lesson: Lesson, place: Place) -> str:
    """The thing to try, its knobs and what has come of it."""
    chosen = opening_choices(place.number) | dict(place.choices)
    controls = [_knob(knob, chosen[knob.name]) for knob in lesson.knobs]
    if place.moment.wiring is not None:
        controls.append('<button class="undo" value="undo">Undo my changes</button>')
    moment = place.moment
    outcome = lesson.outcome(moment) if moment.revealed or moment.wiring else ""
    return (
        f'<section class="card exercise"><div><p class="task"><b class="tag">Then try</b> '
        f'{lesson.task()}</p><p class="outcome" role="status">{outcome}</p></div>'
        f'<div class="knobs">{"".join(controls)}</div></section>'
    )


def _prediction(question: Quiz, place: Place) -> str:
    revealed, guess = place.moment.revealed, place.guess
    buttons = []
    for index, answer in enumerate(question.answers):
        verdict = "holds" if answer.holds else "fails" if index == guess else "other"
        buttons.append(
            f'<button value="guess:{index}" aria-pressed="{_flag(index == guess)}" '
            f'class="{verdict * revealed}">{answer.text}</button>'
        )
    if not revealed:
        tone = "hint"
        reply = (
            "Choose one, then press <b>Play</b>."
            if guess is None
            else "Now press <b>Play</b> under the figure, or Space."
        )
    elif guess is None:
        tone, reply = "finding", question.finding
    elif question.answers[guess].holds:
        tone, reply = "finding right", f"<b>Right.</b> {question.finding}"
    else:
        correction = question.answers[guess].correction
        tone, reply = "finding wrong", f"<b>Not quite.</b> {correction} {question.finding}"
    moved = place.choices or place.moment.wiring is not None
    scope = "<small>for the lesson as it opened</small>" if moved else ""
    return (
        f'<section class="predict"><p id="prompt"><b class="tag">Predict</b> {question.prompt} '
        f'{scope}</p><div class="answers" role="group" aria-labelledby="prompt">'
        f'{"".join(buttons)}</div><p class="reply {tone}" role="status" tabindex="-1">{reply}</p>'
        "</section>"
    )


def _knob(knob: Knob, chosen: object) -> str:
    buttons = "".join(
        f'<button value="knob:{knob.name}:{value}" aria-pressed="{_flag(value == chosen)}">'
        f"{label}</button>"
        for value, label in knob.labels.items()
    )
    return (
        f'<div class="knob"><span>{knob.label}</span>'
        f'<div class="segments" role="group" aria-label="{knob.label}">{buttons}</div></div>'
    )


def _flag(value: bool) -> str:
    return str(value).lower()
