"""The state of the Compare tab. It imports no widget, so it is tested without a page."""

from concurrent.futures import Future
from dataclasses import replace
from threading import Event

import param

from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.cursor import Cursor
from mgm_viz.app.state.settings import Settings
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.compare.solving import LETTERS, SharedStart, SolverChoice
from mgm_viz.matching import OPTIONS
from mgm_viz.views.painters.web.packing import pack
from mgm_viz.views.scene import Size
from mgm_viz.views.scenes.compare.comparison import Comparison
from mgm_viz.views.scenes.compare.scenes import MEASURES, curves_scene, matches_scene
from mgm_viz.views.selection import Selection

TAB = "compare"
FEWEST, MOST = 2, len(LETTERS)
OWN_OPTIONS = tuple(name for name in OPTIONS if name not in ("seed", "pairwise"))
"""What may differ between contenders. The seed and the start are Explore's."""

# Score alone, consistency alone, and the paper's blend of the two; then its successor.
_OPENING = ("isb", "isb-cst", "isb-gc", "mgm-floyd")
_THE_END = 10**6


class CompareState(param.Parameterized):
    """It keeps ``comparison`` solved for the contenders' settings, while its tab is on show.

    A contender's setting follows Explore's until it is given a value of its own.
    """

    count = param.Integer(3, bounds=(FEWEST, MOST))
    measure: param.Selector[str] = param.Selector(objects=list(MEASURES))
    comparison: Comparison | None = param.ClassSelector(class_=Comparison)  # type: ignore[assignment]

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._worker = workspace.new_worker()
        self._shared: SharedStart | None = None
        self._shown: tuple[SharedStart, list[SolverChoice]] | None = None
        self.solving: Future[None] | None = None
        # It opens on the results: at the start, there is nothing to tell apart.
        self.cursor = Cursor(step=_THE_END)
        self.contenders = [Settings(solver=solver, **self._inherited()) for solver in _OPENING]

        url = workspace.url
        url.bind(self, ["count", "measure"], f"{TAB}.")
        url.bind_cursor(self.cursor, f"{TAB}.")
        for letter, settings in zip(LETTERS.lower(), self.contenders, strict=True):
            url.bind(settings, ["solver", *OWN_OPTIONS], f"{TAB}.{letter}.", self._inherited)
            settings.param.watch(self._solve, ["solver", *OWN_OPTIONS])
        workspace.settings.param.watch(self._follow_explore, list(OWN_OPTIONS))
        workspace.cursor.param.watch(self._solve, "run")
        workspace.param.watch(self._solve, "tab")
        self.param.watch(self._solve, "count")
        self._solve()

    @property
    def selection(self) -> Selection:
        """The cursor's selection, resolved. With no pair chosen, it is the most telling one."""
        assert self.comparison is not None and self.cursor.run is not None
        chosen, run = replace(self.cursor.selection, layout="pair"), self.cursor.run
        if chosen.pair is None or max(chosen.pair) >= len(run.problem):
            chosen = replace(chosen, pair=self.comparison.telling_pair)
        return chosen.resolved(run)

    def pick(self, token: str) -> None:
        """Follow a click on any of the tab's views."""
        name, _, value = token.partition(":")
        if name == "measure":
            self.measure = value
        elif name == "step":
            self.cursor.pick(token)
        elif self.cursor.run is not None:
            shown = replace(self.cursor.selection, pair=self.selection.pair)
            self.cursor.selection = shown.picked(token, self.cursor.run)

    def remove(self, place: int) -> None:
        """Drop a contender. Those after it move up, and it waits as the next to be added."""
        values = [settings.values() for settings in self.contenders]
        values.insert(self.count - 1, values.pop(place))
        self.count -= 1
        for settings, moved in zip(self.contenders, values, strict=True):
            settings.param.update(moved)

    def _inherited(self) -> dict[str, object]:
        return {name: getattr(self._workspace.settings, name) for name in OWN_OPTIONS}

    def _follow_explore(self, *events: param.parameterized.Event) -> None:
        for settings in self.contenders:
            following = {e.name: e.new for e in events if getattr(settings, e.name) == e.old}
            settings.param.update(following)

    def _solve(self, *_: object) -> None:
        run, explore = self._workspace.cursor.run, self._workspace.settings.values()
        if run is None or self._workspace.tab != TAB:
            self._worker.cancel()
            return
        if self._shared is None or self._shared.run is not run:
            start = explore | {"solver": explore["pairwise"], "elicit": "none", "inliers": 0}
            self._shared = SharedStart(run, SolverChoice.of(start))
        shared, seed = self._shared, {"seed": explore["seed"]}
        choices = [SolverChoice.of(one.values() | seed) for one in self.contenders[: self.count]]
        if self._shown == (shared, choices):
            self._worker.cancel()
            return

        def task(progress: Progress, cancel: Event) -> Comparison:
            comparison = shared.compare(choices, progress, cancel)
            progress(1, "Drawing")
            _draw_ahead(comparison)
            return comparison

        def done(comparison: Comparison) -> None:
            self._shown = shared, choices
            # Held back until the cursor fits it, so that no view sees the one without the other.
            with param.parameterized.batch_call_watchers(self):
                self.comparison = comparison
                if comparison.longest is not None:
                    self.cursor.show(comparison.longest)

        self.solving = self._worker.submit("Comparing", task, done)


def _draw_ahead(comparison: Comparison) -> None:
    """Fill the runs' caches, so that the page's thread never waits for them."""
    if comparison.longest is not None:
        selection = Selection(pair=comparison.telling_pair).resolved(comparison.longest)
        curves_scene(comparison, 0, MEASURES[0], Size())
        for entry in comparison.solved:
            pack(matches_scene(comparison, entry, 0, selection, Size()))
