"""Which pages may open the dashboard's websocket."""

import http.client
import sys

import pytest
from click.testing import CliRunner
from support.browser import Server

from mgm_viz.cli import main

HOSTS = ("proxy.test:443", "Lecture-Hall.test", "https://Bücher.test/", "other.test:8443")


def handshake(port, origin):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    key = {"Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Protocol": "bokeh, none"}
    connection.request("GET", "/ws", headers={"Origin": origin, **upgrade, **key})
    status = connection.getresponse().status
    connection.close()
    return status


def test_origins_are_allowed_as_browsers_write_them():
    command = [sys.executable, "-u", "-m", "mgm_viz", "explore", "--no-browser", "--port={port}"]
    with Server([*command, *(f"--allow-host={host}" for host in HOSTS)]) as server:
        expected = {
            "https://proxy.test": 101,
            "https://lecture-hall.test": 101,
            f"http://lecture-hall.test:{server.port}": 101,
            "https://xn--bcher-kva.test": 101,
            "https://other.test:8443": 101,
            f"http://localhost:{server.port}": 101,
            "https://other.test": 403,
            "https://proxy.test:8443": 403,
            "http://localhost": 403,
            "https://stranger.test": 403,
        }
        assert {origin: handshake(server.port, origin) for origin in expected} == expected
        assert "The explorer is at https://proxy.test/ " in server.log()


@pytest.mark.parametrize("host", ["", "name:port", "name:99999", "[::1]:80", "two names"])
def test_a_host_that_cannot_work_is_refused(host):
    result = CliRunner().invoke(main, ["explore", "--allow-host", host])
    assert result.exit_code == 2 and f"--allow-host {host}: give a name" in result.output
