"""The menu of a table's columns, driven as the page drives it."""

import numpy as np
import pytest
from support.datafiles import contents, npz, png, write
from support.my_data import Visitor

from mgm_viz.app.state.library import open_shared
from mgm_viz.app.tabs.my_data.column_menu import ColumnMenu

TABLE = "file,sex,part,x,y\na.png,f,nose,1,2\na.png,f,eye,3,4\n"


@pytest.fixture
def visitor():
    own = Visitor()
    own.menu = ColumnMenu(own.state, own.importer)
    yield own
    own.workspace.close()


def test_a_wrong_guess_is_put_right_and_taken_back(visitor):
    visitor.drop({"p.csv": TABLE, "a.png": png()})
    (table,) = visitor.menu.shown()["tables"]
    assert table["summary"] == [["image", "file"], ["label", "part"], ["x", "x"], ["y", "y"]]
    assert table["unused"] == "sex"
    visitor.do(visitor.menu.read, 0, ["image", "unused", "unused", "y", "x"])
    assert contents(visitor.state.collection) == [("a.png", [[2, 1], [4, 3]], None)]

    visitor.editor.add(0, 7, 8, 1)
    visitor.do(visitor.results.download_landmarks, ".csv")
    (written,) = visitor.files.values()
    assert written.decode() == TABLE + "a.png,f,,8,7\n"

    visitor.state.retrace(forward=False)
    visitor.do(visitor.menu.guess)
    assert contents(visitor.state.collection) == [("a.png", [[1, 2], [3, 4]], ["nose", "eye"])]


def test_a_choice_that_cannot_be_read_changes_nothing(visitor):
    visitor.drop({"p.csv": TABLE})
    before, shown = visitor.state.collection, visitor.menu.shown()
    visitor.do(visitor.menu.read, 0, ["image", "x", "label", "unused", "y"])
    assert "x is 'f'" in visitor.messages.shown()["trouble"]
    assert (visitor.state.collection, visitor.menu.shown()) == (before, shown)


STACK = np.array([[[1, 2], [3, 4], [5, 6]]])


@pytest.mark.parametrize(
    ("files", "roles"),
    [
        ({"a.csv": "9,1,2\n7,3,4\n8,5,6\n"}, ["unused", "x", "y"]),
        ({"a.csv": "p,p,q\n1,2,9\n3,4,9\n5,6,9\n"}, ["x", "y", "unused"]),
        ({"a.txt": "u v\n1 2\n3 4\n5 6\n", "a.png": png()}, ["x", "y"]),
        ({"a.npz": npz(after=STACK, before=STACK + 1)}, ["xy", "unused"]),
    ],
)
def test_a_table_that_was_not_read_offers_its_columns(visitor, files, roles):
    visitor.drop(files)
    notes = visitor.messages.shown()
    assert "say below which" in notes["trouble"] + "".join(notes["warnings"])
    visitor.do(visitor.menu.read, 0, roles)
    assert visitor.state.trouble is None
    assert visitor.state.collection[0].points.tolist() == STACK[0].tolist()


def test_the_columns_given_at_launch_hold_for_every_visitor(tmp_path):
    path = str(write(tmp_path, {"a.csv": "u,v\n1,2\n"}) / "a.csv")
    open_shared(path, columns={"x": ["v"], "y": ["u"]})
    visitor = Visitor(launched=[path])
    assert visitor.state.collection[0].points.tolist() == [[2, 1]]
    visitor.workspace.close()
