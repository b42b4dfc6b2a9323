"""``mgm-viz match``: from a collection to its tracks."""

import codecs
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from mgm_viz.cli.sources import Command, echo_notes, is_saved_run, progress_bar, reading_options
from mgm_viz.data import Collection, load
from mgm_viz.data.columns import ColumnChoices
from mgm_viz.data.names import counted, listed
from mgm_viz.data.parsing.document import Frame
from mgm_viz.data.saving import check_destination, writer_for
from mgm_viz.errors import InputError
from mgm_viz.matching import OPTIONS, SOLVERS, Run, load_run, solve
from mgm_viz.matching.tracks import encode_tracks, run_collection, save_tracks, tracks_table
from mgm_viz.problems import Problem
from mgm_viz.problems.affinity import KERNELS
from mgm_viz.problems.edges import EDGE_KINDS
from mgm_viz.problems.placed_nodes import has_placed
from mgm_viz.vision import APPEARANCES

DEFAULT_SOLVER = "consensus"
_PROBLEM_OPTIONS = (
    *("graphs", "outliers", "landmarks", "edges", "sigma2", "length_weight"),
    *("kernel", "appearance", "appearance_weight"),
)

Progress = Callable[[float, str], None]


def _solver_options(command: Command) -> Command:
    """A flag for each option in the registry. One that is not given is None."""
    for option in reversed(OPTIONS.values()):
        flag = option.name.replace("_", "-")
        takers = [name for name, solver in SOLVERS.items() if option.name in solver.options]
        notes = [] if option.default is None else [f"default: {option.default}"]
        notes += [f"for {listed(takers, 3)}"] if 0 < len(takers) < len(SOLVERS) else []
        choices = [choice for choice in option.choices if choice]
        command = click.option(
            f"--{flag}/--no-{flag}" if option.kind is bool else f"--{flag}",
            option.name,
            type=click.Choice(choices) if choices else option.kind,
            default=None,
            help=option.help + (f"  [{'; '.join(notes)}]" if notes else ""),
        )(command)
    return command


@click.command("match")
@click.argument("source")
@click.option("--solver", help=f"One of {', '.join(SOLVERS)}.  [default: {DEFAULT_SOLVER}]")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="Where to write: tracks as .csv, or the matched landmarks in a common order as .json "
    "(COCO), .tps, or .yaml or .zip (YOLO pose). By default the CSV is printed.",
)
@click.option("--save", type=click.Path(path_type=Path), help="Save the whole run, as .mgm.")
@click.option("--graphs", type=int, help="Match this many images, drawn at random, not all.")
@click.option("--outliers", type=int, help="Add this many outliers to each image, as a test.")
@click.option("--landmarks", type=int, help="Match only this many of the labelled landmarks.")
@click.option("--edges", type=click.Choice(EDGE_KINDS), help="Which points are joined.")
@click.option("--sigma2", type=float, help="σ², how much two edges may differ.")
@click.option(
    "--length-weight", type=float, help="The share of length, against angle, from 0 to 1."
)
@click.option(
    "--kernel",
    type=click.Choice(KERNELS),
    help="Compare two edges' lengths and angles apart, or in one Gaussian.  [default: sum]",
)
@click.option(
    "--appearance",
    type=click.Choice(APPEARANCES),
    help="Also compare what the points look like. dinov2 downloads its model, once.",
)
@click.option(
    "--appearance-weight",
    type=float,
    help="How much appearance counts against shape.  [default: chosen from the images]",
)
@reading_options
@_solver_options
def command(
    source: str,
    solver: str | None,
    out: Path | None,
    save: Path | None,
    encoding: str | None,
    frame: Frame | None,
    columns: ColumnChoices,
    **options: Any,
) -> None:
    """Match the points of SOURCE across its images.

    SOURCE is a name such as sample/fish, a folder, an annotation file, a zip or a saved run.
    A saved run gives its own result, unless a solver or a setting asks for a new one.
    The CSV has a row per input point: image,point,x,y,track, with track empty for an outlier.
    """
    _check_outputs(Path(source), out, save)
    options = {name: value for name, value in options.items() if value is not None}
    with progress_bar() as progress:
        saved = load_run(source) if is_saved_run(source) else None
        if saved is not None and solver is None and not options:
            run = saved
        else:
            shape = {name: options.pop(name) for name in _PROBLEM_OPTIONS if name in options}
            if saved is None:
                collection = load(source, encoding=encoding, frame=frame, columns=columns)
                echo_notes(collection)
                problem = _problem(collection, shape, options, progress)
            else:
                problem = _problem_again(saved, shape, options, progress)
                if solver is None:
                    kept = {
                        name: value for name, value in saved.settings.items() if name in OPTIONS
                    }
                    solver, options = saved.solver, kept | options
            run = solve(problem, solver or DEFAULT_SOLVER, progress=progress, **options)
        if save is not None:
            run.save(save)
        notice = "" if out is None else save_tracks(run, out)
        summary = _summary(run, options, out, save)
    if out is None:
        click.echo(encode_tracks(run, ".csv")[0].removeprefix(codecs.BOM_UTF8), nl=False)
    click.echo("\n".join([summary, *run.notes]), err=out is None)
    if notice:
        click.echo(notice, err=True)
    if (reference := run[-1].reference) is not None:
        click.echo(
            f"The matching is not fully consistent ({run[-1].consistency:.2f}), so the tracks "
            f"were read off one reference graph, {run.problem.names[reference]}.",
            err=True,
        )


def _check_outputs(source: Path, out: Path | None, save: Path | None) -> None:
    """Fails before the solve rather than after it."""
    if out is not None:
        writer_for(os.fspath(out))
    if save is not None and not is_saved_run(save.name):
        raise InputError(f"{save}: a saved run is known by its suffix. End the name with .mgm.")
    for path in filter(None, (out, save)):
        check_destination(path, source)


def _problem(
    collection: Collection, shape: dict[str, Any], options: dict[str, Any], progress: Progress
) -> Problem:
    seed = options.get("seed", 0)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        problem = Problem.from_collection(
            collection, seed=seed, keep_unlabelled=True, progress=progress, **shape
        )
    for warning in problem.warnings:
        click.echo(f"Warning: {warning}", err=True)
    return problem


def _problem_again(
    saved: Run, shape: dict[str, Any], options: dict[str, Any], progress: Progress
) -> Problem:
    if not shape:
        return saved.problem
    if saved.problem.points is None:
        raise InputError(
            f"{saved.problem.name} has no coordinates, so its graphs can't be rebuilt. "
            f"Leave out --{next(iter(shape)).replace('_', '-')}."
        )
    for name in ("kernel", "appearance"):
        if name in saved.problem.settings and name not in shape:
            click.echo(
                f"Warning: The graphs are built anew, without the saved run's {name} "
                f"({saved.problem.settings[name]}). Give --{name} to have one.",
                err=True,
            )
    return _problem(run_collection(saved), shape, options, progress)


def _summary(run: Run, options: dict[str, Any], out: Path | None, save: Path | None) -> str:
    tracks = tracks_table(run)["track"]
    text = (
        f"{run.solver} put {tracks.count():,} of {counted(len(tracks), 'point')} in "
        f"{counted(len(run.problem), 'image')} on {counted(tracks.nunique(), 'track')}."
    )
    if (accuracy := run[-1].accuracy) is not None:
        is_models = has_placed(run.problem)
        name = "Agreement with the placed points" if is_models else "Accuracy against the labels"
        text += f" {name}: {accuracy:.3f}."
    if unused := [f"--{name.replace('_', '-')}" for name in options if name not in run.settings]:
        text += f" It does not use {listed(unused)}."
    if written := [str(path) for path in (out, save) if path is not None]:
        text += f" Wrote {' and '.join(written)}."
    return text
