"""The Learn tab: a lesson's words beside its figures."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Event, Lock

import panel as pn

from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.settings import Settings
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.learn.link import read_place, write_place
from mgm_viz.app.tabs.learn.pane import LessonPane
from mgm_viz.app.widgets import ui
from mgm_viz.app.widgets.downloads import FileSaver
from mgm_viz.app.widgets.scene_view import Pick, SceneView
from mgm_viz.app.widgets.transport import TransportBar
from mgm_viz.lessons import prose
from mgm_viz.lessons.course import scenario
from mgm_viz.lessons.layout import page_css, stage_css
from mgm_viz.lessons.lesson import HandsOnLesson, Lesson
from mgm_viz.lessons.place import Place
from mgm_viz.lessons.standalone import lessons_page
from mgm_viz.lessons.wiring import Point, point_near
from mgm_viz.views.scene import Scene, Size

# The file is the same for everybody, and slow to make: the first visitor who asks makes it.
_made: list[bytes] = []
_making = Lock()


def _lessons_file(progress: Progress, cancel: Event) -> bytes:
    with _making:
        if not _made:
            _made.append(lessons_page(progress, cancel))
        return _made[0]


def learn_tab(workspace: Workspace) -> pn.viewable.Viewable:
    """Build the tab."""
    return LearnTab(workspace).layout


class LearnTab:
    """One visitor's way through the lessons. Each lesson keeps its place while others are open."""

    lesson: Lesson

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._worker = workspace.new_worker()
        self._places: dict[int, Place] = {}
        self._views: dict[str, SceneView] = {}
        self.place = self._awaited = read_place(workspace.url)
        self._contents = LessonPane(self.act, css_classes=["contents"])
        self._article = LessonPane(self.act, css_classes=["article"], sizing_mode="stretch_both")
        self._exercise = LessonPane(self.act, css_classes=["exercise"])
        self._stage = ui.box(css_classes=["stage"])
        self._saver, self._file_worker = FileSaver(), workspace.new_worker()
        parts = (self._contents, self._article, self._stage, self._exercise, self._saver)
        self.layout = ui.box(*parts, css=page_css(":host"))
        self._contents.content = prose.contents({}, self.place.number)
        workspace.param.watch(lambda _: self._show(self.place) if self._views else None, "present")
        self._open(self.place)

    def act(self, action: str) -> None:
        """Follow a button of the lesson's text."""
        match action.split(":"):
            case ["lesson", number]:
                linked = {self.place.number: self.place}
                self._open((self._places | linked).get(int(number), Place(int(number))))
            case ["knob", name, value]:
                pending = self._worker.status and self._awaited.number == self.place.number
                self._open((self._awaited if pending else self.place).choose(name, value))
            case ["guess", index]:
                self._show(replace(self.place, guess=int(index)))
            case ["undo"]:
                self._show(self.place.at(wiring=None, held=None))
            case ["explore"]:
                self._explore()
            case ["save"] if self._file_worker.status is None:
                save = partial(self._saver.send, "lessons.html")
                self._file_worker.submit("Recording the lessons", _lessons_file, save)
            case ["compare"]:
                self._workspace.tab = "compare"

    def _open(self, place: Place) -> None:
        def task(_: Progress, __: Event) -> tuple[Lesson, Lesson]:
            return scenario(place.number, place.choices), scenario(place.number)

        self._awaited = place
        self._worker.submit("Preparing the lesson", task, lambda both: self._opened(place, *both))

    def _opened(self, place: Place, lesson: Lesson, opening: Lesson) -> None:
        step = place.moment.step
        staying = bool(self._views) and place.number == self.place.number
        if staying:
            # The student may have played on, or answered, while the scenario was solved.
            now = self.place.moment
            step = lesson.last_step if now.step == self.lesson.last_step else now.step
            place = replace(place, guess=self.place.guess).at(revealed=now.revealed)
        self.lesson, self._question = lesson, opening.question()
        self.place = place.seek(lesson, step).at(wiring=place.moment.wiring)
        if not staying:
            self._build_stage()
        self._show(self.place)

    def _build_stage(self) -> None:
        """New views and a new bar, so that no lesson opens already playing."""
        self._bar = TransportBar(self._seek, lambda: self.place.moment.step, css_classes=["bar"])
        self._views = {
            name: SceneView(
                partial(self._draw, name),
                bar=self._bar,
                ahead=partial(self._ahead, name),
                on_pick=self._picked,
                on_drag=partial(self._dropped, name),
                channel="learn",
                css_classes=[name, "small" if index else "large"],
            )
            for index, name in enumerate(self.lesson.figures())
        }
        css = stage_css(self.lesson, ":host")
        self._stage[:] = [ui.box(*self._views.values(), self._bar, css=css)]

    def _draw(self, name: str, size: Size) -> Scene:
        # A view of the lesson before may still report its size.
        draw = self.lesson.figures().get(name)
        return draw(self.place.moment, size) if draw else Scene("", "")

    def _ahead(self, name: str) -> Callable[[int, Size], Scene] | None:
        lesson, place = self.lesson, self.place
        draw = lesson.figures().get(name)
        return draw and (lambda step, size: draw(place.seek(lesson, step).moment, size))

    def _show(self, place: Place, redraw: bool = True) -> None:
        self.place = self._places[place.number] = place
        lesson = self.lesson
        self._contents.content = prose.contents(self._places, place.number)
        presenting = self._workspace.present
        self._article.content = prose.article(lesson, self._question, place, presenting)
        self._exercise.content = prose.exercise(lesson, place)
        for view in self._views.values() if redraw else ():
            view.refresh()
        self._bar.report(lesson.narration(place.moment))
        write_place(place, self._workspace.url)

    def _seek(self, step: int) -> None:
        place = self.place.seek(self.lesson, step)
        self._show(place, redraw=place != self.place.at(step=place.moment.step))

    def _picked(self, pick: Pick) -> None:
        name, *values = pick.token.split(":")
        numbers = tuple(map(int, values))
        if name == "matching":
            self._show(self.place.rewire(self.lesson, (numbers,)))
        elif name == "point" and isinstance(self.lesson, HandsOnLesson):
            self._show(self.place.touch(self.lesson, Point(*numbers)))

    def _dropped(self, name: str, pick: Pick) -> None:
        if not isinstance(self.lesson, HandsOnLesson):
            return
        point = Point(*map(int, pick.token.split(":")[1:]))
        target = point_near(self._draw(name, self._views[name].size), pick.x, pick.y)
        if target is not None and target.image != point.image:
            moved = self.place.at(held=point).touch(self.lesson, target)
            if self.lesson.wiring(moved.moment) != self.lesson.wiring(self.place.moment):
                self._show(moved)
                return
        # A drag that changes nothing counts as a click, whose repaint also puts the dot back.
        dropped = None if self.place.moment.held == point else point
        self._show(self.place.at(held=dropped))

    def _explore(self) -> None:
        workspace, settings = self._workspace, Settings().values() | self.lesson.settings
        # A new source brings its own settings, so it has to go first.
        workspace.settings.source = settings["source"]
        workspace.settings.param.update(settings)
        workspace.cursor.param.update(step=0, selection=self.lesson.selection)
        workspace.tab = "explore"
