"""``mgm-viz experiment``: rerun one of the paper's figures."""

from dataclasses import replace
from pathlib import Path

import click

from mgm_viz.cli.sources import progress_bar
from mgm_viz.data import NAMED
from mgm_viz.data.names import counted
from mgm_viz.experiments import STUDIES, run_study
from mgm_viz.problems import checks
from mgm_viz.problems.affinity import KERNELS
from mgm_viz.vision import APPEARANCES

_STUDY_LIST = "\b\nNAME is one of:\n" + "\n".join(
    f"  {study.name:16}{study.title} ({study.trials} trials)" for study in STUDIES.values()
)


@click.command("experiment", epilog=_STUDY_LIST)
@click.argument("name")
@click.option("--trials", type=int, help="Trials for each setting.  [default: the paper's]")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="results",
    show_default=True,
    help="The folder for the CSV, the figure and the journal that a run resumes from.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run the trials on this Dask cluster.")
@click.option("--workers", type=int, help="Local processes.  [default: one for each core]")
@click.option("--sweep", "sweeps", multiple=True, help="Run only this sweep. May be repeated.")
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    help="Compare this solver instead of the study's own, written as isb-gc, isb-gc* (no "
    "post-step) or isb-gc*+affinity (eliciting). May be repeated.",
)
@click.option("--without", multiple=True, help="Leave this solver out. May be repeated.")
@click.option("--seed", type=int, default=0, show_default=True, help="The first trial's seed.")
@click.option("--fresh", is_flag=True, help="Measure again what the journal already holds.")
@click.option(
    "--kernel",
    type=click.Choice(KERNELS),
    default="sum",
    help="On images: the paper's sum of two Gaussians, or the single one of its authors' code.",
)
@click.option(
    "--appearance", type=click.Choice(APPEARANCES), help="On images: compare their pixels too."
)
def command(
    name: str,
    trials: int | None,
    out: Path,
    scheduler: str | None,
    workers: int | None,
    sweeps: tuple[str, ...],
    solvers: tuple[str, ...],
    without: tuple[str, ...],
    seed: int,
    fresh: bool,
    kernel: str,
    appearance: str | None,
) -> None:
    """Rerun one of the paper's experiments, with its settings.

    It writes NAME.csv, with a row per setting, trial and solver, and the figure as NAME.png and
    NAME.pdf. After an interruption, the same command resumes. Another kernel or an appearance is
    added to NAME, as in real-joint-sift.csv.
    """
    if scheduler is not None and workers is not None:
        raise click.UsageError("A cluster has its own workers. Give --scheduler or --workers.")
    study = STUDIES[checks.choice("experiment", name, list(STUDIES))].with_affinity(
        kernel, appearance
    )
    study = replace(
        study.narrowed(trials, sweeps, solvers, without), seed=checks.whole("seed", seed)
    )
    with progress_bar() as progress:
        result = run_study(
            study, out, workers=workers, scheduler=scheduler, fresh=fresh, progress=progress
        )
    for source in result.skipped:
        click.echo(f"Skipped {source}, which is absent. {NAMED[source].how_to_get}", err=True)
    if result.resumed:
        click.echo(f"Resumed: {counted(result.resumed, 'trial')} came from the journal.", err=True)
    means = result.table.groupby("solver", sort=False)["accuracy"].mean()
    click.echo(f"Mean accuracy over all settings, {counted(study.trials, 'trial')} each:")
    for solver, accuracy in means.items():
        click.echo(f"  {solver:24}{accuracy:.3f}")
    click.echo(f"Wrote {', '.join(map(str, result.files))}.")
