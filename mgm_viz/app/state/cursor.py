"""One time cursor and one selection, which every linked view follows."""

import param

from mgm_viz.matching import Run
from mgm_viz.views.selection import Selection


class Cursor(param.Parameterized):
    """A run, the step on show and what is selected in it."""

    run: Run | None = param.ClassSelector(class_=Run)  # type: ignore[assignment]
    step: int = param.Integer(0, bounds=(0, None))  # type: ignore[assignment]
    selection: Selection = param.ClassSelector(default=Selection(), class_=Selection)  # type: ignore[assignment]

    def show(self, run: Run) -> None:
        """Move to another run, keeping the place: the same step, or the end if at the end."""
        at_end = self.run is not None and 0 < self.step == len(self.run) - 1
        self.param.update(run=run, step=len(run) - 1 if at_end else min(self.step, len(run) - 1))

    def seek(self, step: int) -> None:
        """Go to the nearest step that the run has."""
        if self.run is not None:
            self.step = min(max(step, 0), len(self.run) - 1)

    def pick(self, token: str) -> None:
        """Follow a click on a view."""
        name, _, value = token.partition(":")
        if name == "step":
            self.seek(int(value))
        elif self.run is not None:
            self.selection = self.selection.picked(token, self.run)
