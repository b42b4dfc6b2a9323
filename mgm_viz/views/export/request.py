"""What an export or a plot was asked to show, checked before any work is done."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event
from typing import get_args

from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching import SOLVERS, Run
from mgm_viz.problems import checks
from mgm_viz.views.catalogue import VIEWS, step_index
from mgm_viz.views.scene import Size
from mgm_viz.views.selection import GRAPH_LAYOUTS, MEASURES, Selection, layouts_of
from mgm_viz.views.theme import Theme

_SMALLEST_VIEW, _SMALLEST_FOR_ALL, _LONGEST_SIDE = Size(240, 180), Size(800, 560), 2560
_USUAL_FOR_ALL = Size(1280, 800)


@dataclass(frozen=True)
class ExportRequest:
    """The arguments of ``export`` or ``plot``."""

    run: Run
    view: str | None = None
    step: int | None = None
    selection: Selection | None = None
    theme: Theme | None = None
    size: tuple[float, float] | None = None
    captions: bool = True
    progress: Callable[[float, str], object] | None = None
    cancel: Event | None = None
    suffix: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.run, Run):
            raise InputError(
                f"The views need a Run, not {type(self.run).__name__}. "
                "Make one with solve, or read one with load_run."
            )
        if self.view is not None:
            checks.choice("view", self.view, list(VIEWS))
        if self.theme is not None:
            checks.choice("theme", self.theme, get_args(Theme))
        self.step_or(0)
        self._check_size()
        self._check_selection()

    @property
    def shown(self) -> Selection:
        """The selection with its blanks filled in."""
        return (self.selection or Selection()).resolved(self.run)

    @property
    def whole_size(self) -> Size:
        """The size of the whole picture."""
        if self.size is not None:
            return Size(*self.size)
        return _USUAL_FOR_ALL if self.view is None else VIEWS[self.view].size

    @property
    def title(self) -> str:
        """The solver and the problem."""
        solver = SOLVERS[self.run.solver].title if self.run.solver in SOLVERS else self.run.solver
        return f"{solver} on {self.run.problem.name}"

    def alternative(self, step: int) -> str:
        """What a picture of a step shows, for a reader who cannot see it."""
        views = VIEWS[self.view].title if self.view else "All views"
        return f"{views} of {self.title}, at step {step}. {self.run[step].summary}"

    def step_or(self, default: int) -> int:
        """The step that was asked for, counted from 0."""
        step = default if self.step is None else checks.whole("step", self.step, -math.inf)
        return step_index(self.run, step)

    def report(self, fraction: float, text: str) -> None:
        """Tell the caller how far the work is, and stop if it was cancelled."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled("The export was cancelled.")
        if self.progress is not None:
            self.progress(fraction, text)

    def _check_size(self) -> None:
        if self.size is not None and checks.numbers("size", self.size).shape != (2,):
            raise InputError(
                f"size must be a width and a height, such as (880, 520), not {self.size!r}."
            )
        least = _SMALLEST_FOR_ALL if self.view is None else _SMALLEST_VIEW
        size = self.whole_size
        if not all(low <= side <= _LONGEST_SIDE for low, side in zip(least, size, strict=True)):
            raise InputError(
                f"The size is {size.width:g}×{size.height:g}. Choose one from {least.width}×"
                f"{least.height} to {_LONGEST_SIDE}×{_LONGEST_SIDE}"
                + (", or choose one view alone." if self.view is None else ".")
            )

    def _check_selection(self) -> None:
        """The live views replace what a run lacks; a file must show what was asked for."""
        asked = Selection() if self.selection is None else self.selection
        if not isinstance(asked, Selection):
            raise InputError(
                f"selection must be a Selection, such as Selection(pair=(0, 1)), not {asked!r}."
            )
        for name in ("pair", "anchor", "landmark", "page"):
            value, shape = getattr(asked, name), (2,) if name in ("pair", "landmark") else ()
            if value is not None:
                given = checks.numbers(name, value)
                if given.shape != shape or given.dtype.kind not in "iu":
                    wanted = "two whole numbers" if shape else "a whole number"
                    raise InputError(f"{name} must be {wanted}, not {value!r}.")
        if asked.layout is not None:
            checks.choice("layout", asked.layout, layouts_of(self.run))
        checks.choice("graph_layout", asked.graph_layout, GRAPH_LAYOUTS)
        for measure in (asked.graph_measure, asked.node_measure):
            checks.choice("measure", measure, MEASURES)
        shown, last = self.shown, len(self.run.problem) - 1
        cures = {
            "pair": f"Choose two different images from 0 to {last}.",
            "anchor": f"Choose an image from 0 to {last} that is not in the pair {shown.pair}.",
            "landmark": f"Choose an image from 0 to {last} and one of its nodes.",
            "page": f"The nearest is {shown.page}.",
        }
        for name, cure in cures.items():
            if (value := getattr(asked, name)) is not None and value != getattr(shown, name):
                raise InputError(f"The run has no {name} {value}. {cure}")
