"""Paired comparisons from the experiments' CSV files, and the verdicts that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mgm_viz.experiments import Method
from mgm_viz.experiments.summary import with_interval


@dataclass(frozen=True)
class Rows:
    """Some rows of a study. Its methods give one number for each trial."""

    table: pd.DataFrame

    def of(self, *sweeps: str) -> "Rows":
        return Rows(self.table[self.table["sweep"].isin(sweeps)])

    def at(self, *values: float) -> "Rows":
        return Rows(self.table[self.table["value"].isin(values)])

    def mean(self, solver: str, measure: str = "accuracy") -> pd.Series:
        """The mean over the settings, for the trials that have them all."""
        trials = self.table[self.table["solver"] == solver].groupby("trial")[measure]
        return trials.mean()[trials.count() == trials.count().max()].astype(float)

    def lead(self, solver: str, rival: str, measure: str = "accuracy") -> pd.Series:
        return (self.mean(solver, measure) - self.mean(rival, measure)).dropna()

    def log_cost(self, solver: str, rival: str) -> pd.Series:
        """The logarithm of the solver's time over the rival's."""
        return np.log(self.mean(solver, "seconds") / self.mean(rival, "seconds")).dropna()


@dataclass(frozen=True)
class Part:
    """One sample for each trial. It supports its claim if the interval lies above ``bar``."""

    label: str
    samples: pd.Series
    kind: Literal["difference", "level", "log ratio"] = "difference"
    bar: float = 0

    @property
    def interval(self) -> tuple[float, float, float]:
        samples = self.samples.dropna()
        row = with_interval(samples.groupby(np.zeros(len(samples)))).iloc[0]
        return row["mean"], row["low"], row["high"]

    @property
    def mark(self) -> str:
        """✓ if the whole interval supports the claim, ✗ if all of it contradicts it, else ≈."""
        _, low, high = self.interval
        return "✓" if low > self.bar else "✗" if high < self.bar else "≈"

    def figures(self) -> dict[str, float]:
        """Its mean, interval and bar; for a ratio, as ratios."""
        values = np.array([*self.interval, self.bar])
        values = np.exp(values) if self.kind == "log ratio" else values
        return dict(zip(("mean", "low", "high", "bar"), values.round(3).tolist(), strict=True))


def against_best(label: str, rows: Rows, solver: str, rivals: Sequence[str]) -> Part:
    """The solver's lead over whichever rival comes closest, or is furthest ahead."""
    leads = {rival: lead for rival in rivals if len(lead := rows.lead(solver, rival))}
    if not leads:
        return Part(label, pd.Series(dtype=float))
    best = min(leads, key=lambda rival: leads[rival].mean())
    return Part(f"{label} (over {Method.parse(best).title})", leads[best])


@dataclass(frozen=True)
class Claim:
    """A statement of the paper's, and what was measured for it.

    It holds if ``all`` its parts support it or, where the paper says "in general", ``most``.
    With ``none``, nothing here can decide it, and any parts are only for information.
    """

    says: str
    measured: str
    parts: Sequence[Part] = ()
    needs: Literal["all", "most", "none"] = "all"

    def evidence(self) -> list[dict[str, object]]:
        """A row of figures for each part that was run, or one bare row."""
        about: dict[str, object] = {"claim": self.says, "needs": self.needs}
        about["measured"] = self.measured
        return [
            about | {"case": p.label, "trials": p.samples.count(), **p.figures(), "mark": p.mark}
            for p in self.parts
            if p.samples.count() > 1
        ] or [about]


def verdict(marks: str, needs: str) -> str:
    """A claim doesn't hold if enough parts contradict it to rule out that it does."""
    if needs == "none":
        return "can't be tested"
    if not marks:
        return "not run"
    needed = len(marks) if needs == "all" else len(marks) // 2 + 1
    if marks.count("✓") >= needed:
        return "holds"
    return "doesn't hold" if len(marks) - marks.count("✗") < needed else "undecided"
