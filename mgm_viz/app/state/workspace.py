"""One visitor's state: settings, the run on show, messages and the link that holds them all."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from threading import Event
from typing import Any, Literal

import param

from mgm_viz.app.server.fair_solve import in_turn_if_slow, solve_fairly
from mgm_viz.app.server.kept_work import KEEPER
from mgm_viz.app.server.worker import Progress, Worker
from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.state.library import GENERATORS, Library, Source, open_shared
from mgm_viz.app.state.settings import (
    NAMES,
    Settings,
    build_problem,
    needs_model,
    preset,
    solver_arguments,
)
from mgm_viz.app.state.url import UrlState
from mgm_viz.data import NAMED, fetch
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching import Run, is_compiled, solve
from mgm_viz.views.catalogue import VIEWS, scene
from mgm_viz.views.painters.web.packing import pack
from mgm_viz.views.selection import Selection

_DISCOUNTED = "These points' looks don't tell them apart, so shape alone counts."
_NO_MODEL = "The link compares by DINOv2, which is not on this machine, so shape alone counts."


class Workspace(param.Parameterized):
    """It keeps ``cursor.run`` solved for ``settings``. Every tab reads and writes this object."""

    tab = param.String("explore")
    scheme: param.Selector[str] = param.Selector(objects=["auto", "light", "dark"])
    present = param.Boolean(False)
    notice = param.Dict(default={}, doc="The message on show: its text, kind and serial number.")
    status = param.List(doc="[fraction, text] of a running task, or empty.")
    absent = param.String(doc="The chosen data set, while it is not on this machine.")
    source = param.Parameter(None, doc="What the run on show was drawn from; None if generated.")

    def __init__(
        self,
        link: Mapping[str, str] | None = None,
        launched: Sequence[str] = (),
        browser: str | None = None,
    ) -> None:
        super().__init__()
        self.kept = KEEPER.join(browser)
        self.library = Library(launched)
        self.library.own = dict(self.kept.sources)
        self.settings = Settings()
        self.cursor = Cursor()
        self.url = UrlState(link or {}, lambda text: self.say(text, "warning", add=True))
        self._workers: list[Worker] = []
        self._closers: list[Callable[[], object]] = [self.kept.leave]
        self._solving, self._downloading = self.new_worker(), self.new_worker()
        self._chosen = self.settings.source
        self._preset: dict[str, Any] = preset(self.settings.source)
        self._read_link()
        self.settings.param.watch(self._settings_changed, list(NAMES))

    def say(
        self, text: str, kind: Literal["error", "warning", "info"] = "error", *, add: bool = False
    ) -> None:
        """Show a message. An error stays until the next good run; info fades by itself."""
        earlier = [self.notice["text"]] if add and self.notice.get("text") else []
        serial = self.notice.get("serial", 0) + 1
        self.notice = {"text": "\n".join([*earlier, text]), "kind": kind, "serial": serial}

    def new_worker(self) -> Worker:
        """A worker whose progress shows in the header, with a Cancel button."""
        worker = Worker(self.say)
        worker.param.watch(self._show_status, "status")
        self._workers.append(worker)
        self.on_close(worker.close)
        return worker

    def cancel(self) -> None:
        """Stop whatever is being computed."""
        for worker in self._workers:
            worker.cancel()

    def on_close(self, callback: Callable[[], object]) -> None:
        """Call ``callback`` when the visitor has left."""
        self._closers.append(callback)

    def close(self) -> None:
        """Stop all work, and leave what the visitor brought to be kept."""
        while self._closers:
            self._closers.pop()()

    def open(self, name: str, source: Source, **settings: Any) -> None:
        """Keep a visitor's own collection or saved run, and solve it in Explore."""
        key = self.library.add(name, source)
        self.kept.sources[key] = source
        self._choose(key, settings)
        self.solve()

    def forget_removed(self) -> None:
        """Take out of Explore what the browser no longer keeps."""
        for key in self.library.own.keys() - self.kept.sources.keys():
            if self.settings.source == key:
                self.settings.param.update(Settings().values())
            self.library.remove(key.partition("/")[2])

    def solve(self) -> None:
        """Solve the present settings in the background. Until it ends, the last run stays."""
        values, usual = self.settings.values(), self._preset
        key = values["source"]
        self.absent = key if key in NAMED and not NAMED[key].present else ""
        if self.absent:
            self._solving.cancel()
            return

        def task(progress: Progress, cancel: Event) -> tuple[Source | None, Run]:
            source = self.library.open(values["source"])
            if isinstance(source, Run) and all(values[name] == usual[name] for name in usual):
                run = source
            else:
                build = partial(build_problem, values, source, cancel=cancel)
                problem = in_turn_if_slow(build, progress, cancel)
                arguments = solver_arguments(values)
                run = solve_fairly(problem, values["solver"], progress, cancel, **arguments)
            for step in run:  # With hundreds of images, scoring takes longer than solving.
                if cancel.is_set():
                    raise Cancelled
                progress(step.index / len(run), "Scoring the steps")
                _ = step.score
            _draw_ahead(run, self.cursor.selection)
            return source, run

        self._solving.submit("Solving", task, self._solved, self._refused)

    def download(self, name: str, done: Callable[[], object] = lambda: None) -> None:
        """Fetch a named data set, one at a time. Settings that waited for it are then solved."""

        def arrived(_: object) -> None:
            if self.notice.get("kind") == "error":
                self.say("", "info")
            if self.absent:
                self.solve()
            done()

        if self._downloading.status is None:
            self._downloading.submit("Downloading", partial(fetch, name), arrived)

    def start_over(self) -> None:
        """Go to the opening scenario."""
        self._choose(Settings.source, Settings().values())
        self.solve()

    def _solved(self, result: tuple[Source | None, Run]) -> None:
        self.source, run = result
        if self.notice.get("kind") == "error":
            self.say("", "info")
        shown = self.cursor.run
        notes, before = _notes(run), _notes(shown) if shown else ""
        if notes != before and (notes or self.notice.get("text") == before):
            self.say(notes, "warning" if notes else "info")
        self.cursor.show(run)

    def _refused(self, message: str) -> None:
        if self.cursor.run is not None or self.settings.values() == Settings().values():
            self.say(message)
            return
        self.say(f"{message}\nThe opening scenario is shown instead.", "warning", add=True)
        self.start_over()

    def _read_link(self) -> None:
        chosen = self.url.read("source", self._choose_if_known)
        if chosen is None and self.library.launched:
            try:
                self._choose(self.library.launched[0])
            except InputError as error:
                self.say(str(error), "warning", add=True)
        opening = {"source": "" if self.library.launched else Settings.source}
        self.url.bind(self.settings, NAMES, defaults=lambda: self._usual() | opening)
        if needs_model(self.settings.appearance):
            self.say(_NO_MODEL, "warning", add=True)
        self.url.bind(self, ["scheme", "present"])
        self.url.bind_cursor(self.cursor)

    def _usual(self) -> dict[str, Any]:
        return {name: getattr(Settings, name) for name in NAMES} | self._preset

    def _choose_if_known(self, key: str) -> str:
        self._choose(self.library.check(key))
        return key

    def _choose(self, key: str, settings: Mapping[str, Any] | None = None) -> None:
        """Select a source along with the settings that it brings, as one change."""
        is_named = key in NAMED or key in GENERATORS
        self._preset = preset(key, None if is_named else self.library.open(key))
        self._chosen = key
        self.settings.param.update({**self._preset, **(settings or {}), "source": key})

    def _settings_changed(self, *_: object) -> None:
        key = self.settings.source
        try:
            if key != self._chosen:
                self._choose(self.library.check(key))
        except InputError as error:
            self.say(str(error))
        else:
            self.solve()

    def _show_status(self, *_: object) -> None:
        self.status = list(next((w.status for w in self._workers if w.status), ()))


def warm_up(tell: Callable[[str], object]) -> None:
    """Compile the solver and prepare the opening scenario, so that the first page is quick."""
    if not is_compiled():
        tell("Compiling the solver. This takes some seconds, and happens only once.")
    values = Settings().values()
    problem = build_problem(values, open_shared(values["source"]))
    _draw_ahead(solve(problem, values["solver"], **solver_arguments(values)), Selection())


def _notes(run: Run) -> str:
    problem = run.problem
    # Consensus weighs the looks for itself, and not through K.
    discounted = problem.appearance and not problem.appearance_weight and run.solver != "consensus"
    return "\n".join([*problem.warnings, *[_DISCOUNTED] * bool(discounted), *run.notes])


def _draw_ahead(run: Run, selection: Selection) -> None:
    """Fill the run's caches, so that the page's thread never waits for them."""
    for view in VIEWS:
        pack(scene(run, view, 0, selection))
    for step in run:
        _ = step.summary, step.mask, step.tracks
