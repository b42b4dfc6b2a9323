"""Run the paper's experiments, judge its claims, and renew the manual's page on them.

``python -m benchmarks.verdicts RESULTS PAGE`` resumes from RESULTS. It puts the verdicts between
the markers of PAGE, with their figures in ``claims.csv`` and the plots in ``media`` beside it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import pandas as pd

from benchmarks import verdict_plots
from benchmarks.claims import CLAIMS
from benchmarks.evidence import Rows, verdict
from mgm_viz.cli.sources import progress_bar
from mgm_viz.experiments import STUDIES, Study, Sweep, run_study

AFFINITIES = {
    "As stated": ("sum", None),
    "Joint kernel": ("joint", None),
    "Joint kernel, DINOv2": ("joint", "dinov2"),
}
_ON_IMAGES = ("real", "image-outliers")
_BY_AFFINITY = tuple(f"isb{form}*+affinity" for form in ("-gc", "", "-gc-u", "-gc-p"))
_RIVALS = ("rrwm", "mpm", "match-sync", "match-opt", "isb-gc*", "isb-gc*+consistency")
_VERDICTS = ("Holds", "Undecided", "Doesn't hold", "Can't be tested", "Not run")
_MARKED = re.compile(r"(?<=<!-- claims -->\n).*(?=<!-- end of claims -->)", re.DOTALL)


def studies(name: str) -> dict[str, Study]:
    """What the claims need of a study, for each affinity that applies to it."""
    study = STUDIES[name].narrowed(without=["consensus"])
    if name not in _ON_IMAGES:
        return {"As stated": study}
    study = replace(study, sweeps=tuple(_needed(study)))
    return {title: study.with_affinity(*affinity) for title, affinity in AFFINITIES.items()}


def _needed(study: Study) -> Iterator[Sweep]:
    for sweep in study.sweeps:
        if study.name == "real" and sweep.name != "sample/car":
            yield replace(sweep, methods=tuple(m for m in sweep.methods if m != "isb-acc*"))
        elif sweep.name.endswith("-by-outliers"):
            yield replace(sweep, methods=(*_RIVALS, _BY_AFFINITY[0]))
        elif sweep.name.endswith("-by-inliers"):
            yield replace(sweep, values=(8, 10, 12), methods=_BY_AFFINITY[:1])
        elif sweep.name == "car-by-graphs":
            yield replace(sweep, methods=_BY_AFFINITY)


def measure(name: str, results: Path, trials: int | None, media: Path) -> pd.DataFrame:
    """Run what is missing of a study, draw its plots, and give the figures for its claims."""
    rows = {}
    for title, study in studies(name).items():
        with progress_bar() as progress:
            rows[title] = Rows(run_study(study.narrowed(trials), results, progress=progress).table)
    verdict_plots.write(name, rows, media)
    return pd.DataFrame(
        {"study": name, "affinity": title, **row}
        for title, own in rows.items()
        for claim in CLAIMS[name](own)
        for row in claim.evidence()
    )


def report(evidence: pd.DataFrame) -> str:
    """A count of the verdicts, then a folded table for each study."""
    decisive = evidence["mark"].where(evidence["needs"] != "none").fillna("")
    keys = [evidence[key] for key in ("study", "affinity", "claim", "needs")]
    claims = decisive.groupby(keys, sort=False).sum().reset_index()
    claims["verdict"] = [verdict(c.mark, c.needs).capitalize() for c in claims.itertuples()]
    data = ("Images, " + claims["affinity"]).where(claims["study"].isin(_ON_IMAGES), "Random data")
    counts = pd.crosstab(data.str.replace(", As", ", as").str.replace(", J", ", j"), claims.verdict)
    order = [v for v in _VERDICTS if v in counts]
    lines = _table("Claims on", counts.loc[[counts.index[-1], *counts.index[:-1]], order])
    for name in CLAIMS:
        own = claims[claims["study"] == name]
        cells = own.assign(cell=(own["verdict"] + " " + own["mark"]).str.strip())
        table = cells.pivot(index="claim", columns="affinity", values="cell")
        lines += ["", f"<details>\n<summary>{STUDIES[name].title}</summary>", ""]
        lines += _table("The paper says", table.loc[own["claim"].unique()])
        lines += ["", "</details>"]
    return "\n".join([*lines, ""])


def _table(corner: str, table: pd.DataFrame) -> list[str]:
    rows = [[corner, *table.columns], ["---"] * (table.shape[1] + 1), *table.itertuples()]
    return [f"| {' | '.join(map(str, row))} |".replace("*", "\\*") for row in rows]


@click.command()
@click.argument("results", type=click.Path(file_okay=False, path_type=Path))
@click.argument("page", type=click.Path(exists=True, path_type=Path))
@click.option("--study", "names", type=click.Choice(list(CLAIMS)), multiple=True,
              help="Renew only this one. May be repeated.")  # fmt: skip
@click.option("--trials", type=int, help="Instead of the paper's number.")
def main(results: Path, page: Path, names: tuple[str, ...], trials: int | None) -> None:
    """Judge the paper's claims by the trials in RESULTS, running those that are missing."""
    text, record = page.read_text(encoding="utf-8"), page.with_name("claims.csv")
    if not _MARKED.search(text):
        raise click.UsageError(f"{page} lacks <!-- claims --> and <!-- end of claims -->.")
    evidence = pd.concat(
        measure(name, results, trials, page.with_name("media"))
        if name in (names or CLAIMS)
        else pd.read_csv(record).query(f"study == {name!r}")
        for name in CLAIMS
    ).reset_index(drop=True)
    evidence.astype({"trials": "Int64"}).to_csv(record, index=False)
    page.write_text(_MARKED.sub(lambda _: report(evidence), text), encoding="utf-8")


if __name__ == "__main__":
    main()
