"""``mgm-viz explore``: serve the dashboard."""

import errno
import socket
from typing import Any
from urllib.parse import urlsplit

import click

from mgm_viz.cli.sources import reading_options
from mgm_viz.errors import InputError

_LOOPBACK = "127.0.0.1"
_USUAL_PORTS = {"http": 80, "https": 443}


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
    help="A name by which visitors reach this machine, or a proxy before it. May be repeated.",
)
@reading_options
def command(
    sources: tuple[str, ...],
    port: int,
    no_browser: bool,
    address: str,
    hosts: tuple[str, ...],
    **reading: Any,
) -> None:
    """Open the dashboard, on a data set, folder, annotation file, zip or saved run if given."""
    sites = [_site(host, port) for host in hosts]
    _check_free(address, port)
    own = ["localhost", _LOOPBACK, *([] if address in ("", "0.0.0.0") else [address])]
    sites += [_site(f"{name}:{port}", port) for name in own]
    import panel as pn

    from mgm_viz.app.page import explorer
    from mgm_viz.app.server.kept_work import discard_on_signals
    from mgm_viz.app.state.library import GENERATORS, open_shared
    from mgm_viz.app.state.workspace import warm_up

    for source in sources:
        if source not in GENERATORS:
            open_shared(source, **reading)
    warm_up(lambda text: click.echo(text, err=True))
    click.echo(f"The explorer is at {sites[0][0]} (Ctrl-C stops it).")
    discard_on_signals()
    pn.serve(
        {"/": lambda: explorer(sources)},
        port=port,
        address=address,
        websocket_origin=sorted({origin for _, origins in sites for origin in origins}),
        show=not no_browser,
        verbose=False,
        title="mgm_viz",
    )


def _site(host: str, own_port: int) -> tuple[str, list[str]]:
    """The page's address under a name, and the origins that Bokeh must allow for it.

    A browser sends the name in lower case ASCII and leaves out ports 80 and 443, and Bokeh reads
    a missing port as 80. A name with no port may be this server's or a proxy's.
    """
    try:
        parts = urlsplit(host if "://" in host else f"//{host}")
        name = (parts.hostname or "").encode("idna").decode()
        port = parts.port or _USUAL_PORTS.get(parts.scheme)
    except ValueError:
        name = ""
    if not name or ":" in name or " " in name:
        raise InputError(
            f"--allow-host {host}: give a name or an IPv4 address, with or without a port, "
            "such as lecture.example.org:443."
        )
    if port is None:
        return f"http://{name}:{own_port}/", [f"{name}:{own_port}", f"{name}:80"]
    scheme = parts.scheme or ("https" if port == 443 else "http")
    if port == _USUAL_PORTS.get(scheme):
        return f"{scheme}://{name}/", [f"{name}:{port}", f"{name}:80"]
    return f"{scheme}://{name}:{port}/", [f"{name}:{port}"]


def _check_free(address: str, port: int) -> None:
    try:
        socket.create_server((address, port)).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from error
        raise InputError(f"Cannot listen on {address}:{port}: {error.strerror}.") from error
