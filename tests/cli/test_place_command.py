import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.placing import truth

import mgm_viz as mgm
from mgm_viz.cli import main
from mgm_viz.data.datasets.catalogue import NAMED

pytestmark = pytest.mark.slow


@pytest.fixture
def photos(tmp_path):
    """Three fish, of which the first has points."""
    source, folder = NAMED["sample/fish"].folder, tmp_path / "photos"
    folder.mkdir()
    for image in truth("sample/fish", 6).images[:3]:
        shutil.copy(source / image.name, folder)
    pd.read_csv(source / "landmarks.csv").head(10).to_csv(folder / "given.csv", index=False)
    return folder


def place(*arguments):
    return CliRunner().invoke(main, ["place", *map(str, arguments)])


def test_the_table_marks_what_was_placed(photos, tmp_path):
    result = place(photos, "--out", tmp_path / "out.csv")
    assert "Placed 20 points on 2 images" in result.stdout
    table, given = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(photos / "given.csv")
    assert list(table) == ["image", "x", "y", "label", "confidence", "placed"]
    assert table.placed.tolist() == [False] * 10 + [True] * 20
    assert table.confidence[10:].between(0, 0.999).all()
    pd.testing.assert_frame_equal(table[list(given)].head(10), given)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".tps"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_marks_are_read_back_and_only_placed_images_are_redone(photos, suffix):
    out = photos / f"out{suffix}"
    assert place(photos, "--out", out).exit_code == 0
    example, *rest = mgm.load(out)
    assert example.placed is None
    assert np.all([image.placed for image in rest])
    assert "--again" in place(out, "--out", photos.parent / "new.csv").output
    assert "on 2 images" in place(out, "--out", photos.parent / "new.csv", "--again").stdout


@pytest.mark.parametrize(
    ("name", "message"), [("given.csv", "part of the input"), ("out.doc", "can't be written")]
)
def test_a_bad_destination_is_refused(photos, name, message):
    before = (photos / "given.csv").read_bytes()
    result = place(photos, "--out", photos / name)
    assert result.exit_code == 2
    assert message in result.output
    assert (photos / "given.csv").read_bytes() == before
