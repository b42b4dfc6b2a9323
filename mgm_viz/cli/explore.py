"""``mgm-viz explore``: serve the dashboard."""

import errno
import socket

import click

from mgm_viz.errors import InputError

_LOOPBACK = "127.0.0.1"


@click.command("explore")
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@click.option("--port", type=click.IntRange(1, 65535), default=5006, show_default=True)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option(
    "--address",
    default=_LOOPBACK,
    show_default=True,
    help="Where to listen. 0.0.0.0 lets other machines in.",
)
@click.option(
    "--allow-host",
    "hosts",
    multiple=True,
    metavar="HOST[:PORT]",
    help="A name by which visitors reach this machine. May be repeated.",
)
def command(
    sources: tuple[str, ...], port: int, no_browser: bool, address: str, hosts: tuple[str, ...]
) -> None:
    """Open the dashboard, on a data set, folder, annotation file, zip or saved run if given."""
    _check_free(address, port)
    import panel as pn

    from mgm_viz.app.page import explorer
    from mgm_viz.app.state.library import GENERATORS, open_shared
    from mgm_viz.app.state.workspace import warm_up

    for source in sources:
        if source not in GENERATORS:
            open_shared(source)
    warm_up(lambda text: click.echo(text, err=True))
    own_address = [] if address == "0.0.0.0" else [address]
    names = dict.fromkeys([*hosts, "localhost", _LOOPBACK, *own_address])
    origins = [name if ":" in name else f"{name}:{port}" for name in names]
    click.echo(f"The explorer is at http://{origins[0]}/ (Ctrl-C stops it).")
    pn.serve(
        {"/": lambda: explorer(sources)},
        port=port,
        address=address,
        websocket_origin=origins,
        show=not no_browser,
        verbose=False,
        title="mgm_viz",
    )


def _check_free(address: str, port: int) -> None:
    try:
        socket.create_server((address, port)).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from error
        raise InputError(f"Cannot listen on {address}:{port}: {error.strerror}.") from error
