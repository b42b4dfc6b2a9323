import tempfile

import pytest
from support.my_data import Visitor

from mgm_viz.app.server.kept_work import KEEPER


@pytest.fixture
def uploads(tmp_path, monkeypatch):
    (tmp_path / "uploads").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "uploads"))
    return tmp_path / "uploads"


@pytest.fixture
def visit(uploads):
    visitors = []
    yield lambda *arguments: visitors.append(Visitor(*arguments)) or visitors[-1]
    for visitor in filter(vars, visitors):
        visitor.workspace.close()
    KEEPER.discard_all()
    assert not list(uploads.iterdir())


@pytest.fixture
def me(visit):
    return visit()
