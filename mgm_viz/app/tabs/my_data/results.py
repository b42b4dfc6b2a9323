"""Solving the collection that is open, carrying its names over, and files to take away."""

import re
from collections.abc import Callable
from functools import partial
from threading import Event

import param

from mgm_viz.app.server.fair_solve import solve_fairly
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.settings import Settings
from mgm_viz.app.tabs.my_data.state import MyDataState, OpenCollection, Trouble
from mgm_viz.data import Collection
from mgm_viz.data.names import counted
from mgm_viz.data.saving import encode, own_suffix
from mgm_viz.matching import OPTIONS, SOLVERS, run_bytes
from mgm_viz.matching.tracks import carry_names, encode_tracks
from mgm_viz.problems import Problem

_SUBSET = re.compile(r"A subset of (\d+) graphs would fit")


class Results(param.Parameterized):
    """``deliver(name, content)`` hands a file to the visitor."""

    solver: param.Selector[str] = param.Selector(default="consensus", objects=list(SOLVERS))

    def __init__(self, state: MyDataState, deliver: Callable[[str, bytes], object]) -> None:
        super().__init__()
        self._state, self._workspace, self._deliver = state, state.workspace, deliver
        self._naming, self._writing = state.workspace.new_worker(), state.workspace.new_worker()
        self._awaited: Collection | None = None
        self._workspace.cursor.param.watch(self._solved, "run")
        self._workspace.param.watch(self._refused, "notice")
        if self._workspace.cursor.run is not None:
            self._solved()

    def solve(self, graphs: int | None = None) -> None:
        """Match every image that has points, or ``graphs`` of them, and show it in Explore."""
        opened, workspace = self._opened, self._workspace
        collection = opened.draft.collection
        if sum(len(image.points) > 0 for image in collection) < 2:
            self._state.complain(
                "Matching needs two images with points. Click an image to add some."
            )
            return
        settings: dict[str, object] = {"solver": self.solver}
        if workspace.settings.source == workspace.library.key_of(opened.name):
            settings |= {name: getattr(workspace.settings, name) for name in OPTIONS}
        if graphs is not None:
            settings["graphs"] = graphs
        self._state.settle()
        self._awaited = collection
        workspace.open(opened.name, collection, **settings)

    def prefer_papers_method(self) -> None:
        """After placing, the points are matched already: what is left is to watch the method."""
        if self._state.opened is not None and self._state.opened.run is None:
            self.solver = Settings.solver if self.solver == Results.solver else self.solver

    def carry_names(self) -> None:
        """Give the names in the image being edited to its partners in all the others."""
        opened, index = self._opened, self._state.image
        collection, result = opened.draft.collection, opened.result

        def task(progress: Progress, cancel: Event) -> Collection:
            run = result
            if run is None or len(run.problem) < sum(len(one.points) > 0 for one in collection):
                problem = Problem.from_collection(collection, keep_unlabelled=True)
                run = solve_fairly(problem, "consensus", progress, cancel)
            return carry_names(run, index)

        def done(named: Collection) -> None:
            if opened.draft.collection is not collection:
                self._state.complain("The points changed meanwhile. Carry the names over again.")
                return
            changed = opened.draft.adopt(named)
            if changed:
                self._state.go(view="images")
            text = f"The names went to {counted(changed, 'image')}. Undo takes them back."
            self._workspace.say(text if changed else "The other images agree already.", "info")
            self._state.settle()

        self._naming.submit("Matching, to carry the names over", task, done, self._state.complain)

    def download_result(self, suffix: str) -> None:
        """The tracks (.csv), the run (.mgm), or the matched landmarks in another format."""
        if (run := self._opened.result) is None:
            return
        if suffix == ".mgm":
            self._download("run", suffix, lambda: (run_bytes(run), ""))
        else:
            word = "tracks" if suffix == ".csv" else "matched"
            self._download(word, suffix, partial(encode_tracks, run, suffix))

    def download_landmarks(self, suffix: str | None, word: str = "landmarks") -> None:
        """The points and names as they are now; with no ``suffix``, in the format that was read."""
        collection = self._opened.draft.collection
        suffix = suffix or own_suffix(collection)
        self._download(word, suffix, partial(encode, collection, suffix))

    @property
    def _opened(self) -> OpenCollection:
        assert self._state.opened is not None
        return self._state.opened

    def _download(self, word: str, suffix: str, make: Callable[[], tuple[bytes, str]]) -> None:
        """``make`` gives the file, and a notice of what its format leaves out."""
        opened = self._opened
        collection = opened.draft.collection
        name = "-".join([*re.findall(r"\w+", opened.name[:60]), word]) + suffix

        def done(made: tuple[bytes, str]) -> None:
            content, notice = made
            opened.saved = collection
            self._deliver(name, content)
            self._state.settle()
            self._workspace.say(notice, "warning")

        self._writing.submit(f"Making {name}", lambda *_: make(), done, self._state.complain)

    def _solved(self, *_: object) -> None:
        """Keep the run, whether it was asked for here or with other settings in Explore."""
        workspace, source = self._workspace, self._workspace.source
        run = workspace.cursor.run
        assert run is not None
        for opened in self._state.collections.values():
            if workspace.settings.source == workspace.library.key_of(opened.name):
                opened.run, self.solver = run, run.solver
                opened.solved = source if isinstance(source, Collection) else opened.solved
        if source is not None and source is self._awaited:
            self._awaited = None
            workspace.cursor.seek(len(run) - 1)
            if workspace.tab == "data":
                workspace.tab = "explore"
        self._state.show()

    def _refused(self, *_: object) -> None:
        """A solve that is too large is explained here, where a subset is one click away."""
        text = self._workspace.notice.get("text", "")
        if self._workspace.tab == "data" and (subset := _SUBSET.search(text)):
            self._workspace.say("", "info")
            cure = {f"Match {subset[1]} of the images": partial(self.solve, int(subset[1]))}
            self._state.complain(Trouble(text, cure))
