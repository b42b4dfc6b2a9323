from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.evidence import Claim, Part, Rows, against_best, verdict
from benchmarks.verdicts import report
from mgm_viz.experiments import STUDIES

FOR = Part("for", pd.Series([0.1, 0.2, 0.15, 0.15]))
AGAINST = Part("against", -FOR.samples)
UNSURE = Part("unsure", pd.Series([-0.1, 0.3, -0.1, 0.3]))
UNRUN = Part("unrun", pd.Series(dtype=float))


@pytest.mark.parametrize(
    ("parts", "needs", "expected"),
    [
        ([FOR, FOR], "all", "holds"),
        ([FOR, UNSURE], "all", "undecided"),
        ([UNSURE], "all", "undecided"),
        ([FOR, FOR, UNSURE, AGAINST], "all", "doesn't hold"),
        ([FOR, UNSURE, AGAINST], "most", "undecided"),
        ([UNSURE, AGAINST, AGAINST], "most", "doesn't hold"),
        ([FOR, FOR, AGAINST], "most", "holds"),
        ([FOR, AGAINST], "most", "doesn't hold"),
        ([UNRUN], "all", "not run"),
        ([FOR], "none", "can't be tested"),
    ],
)
def test_a_verdict_follows_from_its_parts(parts, needs, expected):
    rows = Claim("It is better.", "A lead", parts, needs).evidence()
    assert verdict("".join(row.get("mark", "") for row in rows), needs) == expected


def test_a_part_is_marked_by_where_its_interval_lies():
    assert [part.mark for part in (FOR, AGAINST, UNSURE)] == ["✓", "✗", "≈"]
    assert FOR.figures() == {"mean": 0.15, "low": 0.085, "high": 0.215, "bar": 0}
    ratio = Part("time", pd.Series(np.log([0.998, 0.998])), "log ratio")
    assert ratio.mark == "✗"
    assert ratio.figures() == {"mean": 0.998, "low": 0.998, "high": 0.998, "bar": 1}


def test_a_lead_is_paired_by_trial_and_taken_over_the_strongest_rival():
    accuracy = {"isb-gc": [0.5, 0.9], "isb": [0.4, 0.8], "rrwm": [0.1, 0.2]}
    table = pd.DataFrame(accuracy).rename_axis("trial").reset_index()
    rows = Rows(table.melt("trial", var_name="solver", value_name="accuracy"))
    part = against_best("cars", rows, "isb-gc", ["rrwm", "isb"])
    assert part.label == "cars (over ISB)"
    assert part.interval == pytest.approx((0.1, 0.1, 0.1))


def test_the_manuals_verdicts_are_those_of_its_figures():
    docs = Path(__file__).resolve().parents[2] / "docs"
    evidence = pd.read_csv(docs / "claims.csv")
    assert set(evidence["study"]) == set(STUDIES)
    assert report(evidence) in (docs / "experiments.md").read_text()
    assert (evidence.query("mark == '✓'").eval("low >= bar")).all()
    assert (evidence.query("mark == '✗'").eval("high <= bar")).all()
