"""``mgm-viz info``: what was read."""

import json
from typing import Any

import click

from mgm_viz.cli.sources import is_saved_run, reading_options
from mgm_viz.data import Collection, load
from mgm_viz.data.columns import ColumnChoices, TableColumns
from mgm_viz.data.names import counted, listed, natural_key
from mgm_viz.data.parsing.document import Frame


@click.command("info")
@click.argument("source")
@click.option("--json", "as_json", is_flag=True, help="Print every point, as JSON.")
@reading_options
def command(
    source: str, as_json: bool, encoding: str | None, frame: Frame | None, columns: ColumnChoices
) -> None:
    """Show the images, points, columns and warnings of SOURCE.

    SOURCE is a name such as sample/fish, a folder, an annotation file, a zip or a saved run.
    """
    about: dict[str, Any] = {}
    if is_saved_run(source):
        from mgm_viz.matching import load_run
        from mgm_viz.matching.tracks import run_collection

        run = load_run(source)
        collection = run_collection(run)
        about = {"run": {"solver": run.solver, "steps": len(run), "settings": run.settings}}
    else:
        collection = load(source, encoding=encoding, frame=frame, columns=columns)
    if as_json:
        click.echo(json.dumps(_as_json(collection) | about))
        return
    click.echo(f"{collection.name}: {collection.describe()}")
    if about:
        click.echo(f"A run of {run.solver} in {counted(len(run), 'step')}. {run[-1].summary}")
    click.echo("\n".join(_in_words(collection)))


def _as_json(collection: Collection) -> dict[str, Any]:
    images = [
        {
            "name": image.name,
            # The graphs of a run may have no coordinates, and JSON has no NaN.
            "points": [[x, y] if x == x else None for x, y in image.points.tolist()],
            "labels": None if image.labels is None else image.labels.tolist(),
            "absent": list(image.absent),
            "size": image.picture.size if image.picture else None,
        }
        for image in sorted(collection, key=lambda image: natural_key(image.name))
    ]
    return {
        "images": images,
        "label_names": list(collection.label_names),
        "warnings": list(collection.warnings),
        "tables": [
            {
                "files": list(table.files),
                "columns": [
                    {"number": column.number, "heading": column.heading, "role": column.role}
                    for column in table.columns
                ],
            }
            for table in collection.tables
        ],
    }


def _in_words(collection: Collection) -> list[str]:
    width = max(len(image.name) for image in collection)
    lines, used = [], set[int]()
    for image in collection:
        size = "no image" if image.picture is None else "{}×{}".format(*image.picture.size)
        absent = f", {len(image.absent)} marked absent" if image.absent else ""
        lines.append(
            f"  {image.name:{width}}  {size:>9}  {counted(len(image.points), 'point')}{absent}"
        )
        used.update([] if image.labels is None else image.labels.tolist())
    if names := [name for label, name in enumerate(collection.label_names) if label in used]:
        lines.append(f"Labels: {listed(names, 30)}")
    lines += [line for table in collection.tables for line in _column_lines(table)]
    lines += [collection.credit] if collection.credit else []
    return lines + [f"Warning: {warning}" for warning in collection.warnings]


def _column_lines(table: TableColumns) -> list[str]:
    roles = table.by_role()
    width = max(map(len, roles), default=0)
    title = f"{'Arrays' if table.are_arrays else 'Columns'} of {listed(table.files, 2)}:"
    return [title, *(f"  {role:{width}}  {names}" for role, names in roles.items())]
