"""Fetching the model, from a stand-in for the hub on loopback."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from click.testing import CliRunner
from huggingface_hub import constants

import mgm_viz as mgm
from mgm_viz.cli.fetch import command
from mgm_viz.vision import fetch_model, model_present, weights

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def model():
    return (fetch_model() / weights.FILE_NAME).read_bytes()


@pytest.fixture
def hub(model, tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200 if server.data else 404)
            self.send_header("X-Repo-Commit", weights.REVISION)
            self.send_header("ETag", weights.SHA256)
            self.send_header("Content-Length", str(len(server.data)))
            self.end_headers()

        def do_GET(self):
            if self.path.endswith(weights.FILE_NAME):
                server.sent.append(self.path)
                self.do_HEAD()
                with suppress(ConnectionError):
                    self.wfile.write(server.data)
            else:
                self.send_error(404)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.data, server.sent = model, []
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.delenv("MGM_VIZ_MODEL", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setattr(constants, "ENDPOINT", address)
    template = address + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
    yield server
    server.shutdown()
    server.server_close()


def test_the_pinned_file_is_fetched_once_with_progress(hub, caplog):
    shares = []
    assert not model_present()
    folder = fetch_model(lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert shares[0] == 0 < shares[len(shares) // 2] < shares[-1] == 1
    assert "88 MB" in caplog.text
    assert CliRunner().invoke(command, ["dinov2"]).stdout.strip() == str(folder)
    assert hub.sent == [f"/facebook/dinov2-small/resolve/{weights.REVISION}/model.safetensors"]


def test_a_wrong_file_is_refused_and_then_replaced(hub, model):
    hub.data = b"not the model"
    with pytest.raises(mgm.InputError, match="checksum"):
        fetch_model()
    hub.data = model
    assert (fetch_model() / weights.FILE_NAME).read_bytes() == model


def test_cancel_stops_the_download(hub):
    cancel = threading.Event()
    with pytest.raises(mgm.Cancelled):
        fetch_model(lambda share, _: share > 0 and cancel.set(), cancel)
    assert not model_present()


def test_offline_it_says_how_to_get_the_model_and_offers_sift(hub, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(mgm.InputError, match=r"mgm-viz fetch dinov2.*MGM_VIZ_MODEL.*sift"):
        fetch_model()


def test_a_named_folder_is_checked_and_nothing_is_downloaded(hub, model, tmp_path, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_MODEL", str(tmp_path))
    with pytest.raises(mgm.InputError, match=r"holds no model\.safetensors"):
        fetch_model()
    (tmp_path / weights.FILE_NAME).write_bytes(model[:1000])
    with pytest.raises(mgm.InputError, match="damaged or other model"):
        fetch_model()
    (tmp_path / weights.FILE_NAME).write_bytes(model)
    assert fetch_model() == tmp_path
    assert not hub.sent
