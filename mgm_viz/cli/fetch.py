"""``mgm-viz fetch``: download a data set, or the model."""

import click

from mgm_viz.cli.sources import progress_bar
from mgm_viz.data import NAMED, fetch
from mgm_viz.vision import fetch_model, model_present


@click.command("fetch")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """Download a data set or the model, and print its folder.

    NAME is willow, cmu, one collection such as cmu/house, or dinov2. With no NAME, list them.
    Data sets are kept in $MGM_VIZ_DATA, else in your cache folder. The model is kept in Hugging
    Face's cache, unless $MGM_VIZ_MODEL names a folder that holds it.
    """
    if name is None:
        for entry in NAMED.values():
            absent = "can be fetched" if entry.download else "no public download"
            click.echo(f"{entry.name:19}{entry.title:23}{'present' if entry.present else absent}")
        state = "present" if model_present() else "can be fetched"
        click.echo(f"{'dinov2':19}{'The appearance model':23}{state}")
        return
    with progress_bar() as progress:
        folder = fetch_model(progress) if name.lower() == "dinov2" else fetch(name, progress)
    click.echo(folder)
