"""Uploads and edits outlive their page, for one browser, within a lifetime and a cap."""

import gc
import time
import weakref

import pytest
from support.datafiles import contents, png, write, zipped
from support.my_data import copy_in, until

import mgm_viz as mgm
from mgm_viz.app.server import kept_work
from mgm_viz.app.tabs.my_data import uploads as uploads_module
from mgm_viz.app.tabs.my_data.backup import Backup
from mgm_viz.matching import run_bytes

ONE, OTHER = "1" * 32, "2" * 32
FILES = {
    "t.csv": "image,x,y,label\na.png,10,20,nose\nb.png,11,21,nose\n",
    "a.png": png(colour="red"),
}


def edited(visit):
    me = visit(None, (), ONE)
    me.drop(FILES)
    me.editor.add(0, 1, 2, 1)
    return me


def backup_of(visitor):
    sent = []
    backup = Backup(visitor.state, visitor.editor.edits, sent.append)
    backup.restore([])
    return backup, sent


def test_work_leaves_memory_with_its_last_page_and_comes_back_whole(visit):
    me = edited(visit)
    before, in_memory = contents(me.state.collection), weakref.ref(me.state.collection)
    me.workspace.close()
    me.__dict__.clear()
    gc.collect()
    assert in_memory() is None
    assert visit(None, (), OTHER).state.collections == {}
    again = visit(None, (), ONE)
    assert contents(again.state.collection) == before
    assert again.state.collection[0].picture.read()[0, 0].tolist() == [255, 0, 0]
    again.drop({"b.png": png()})
    again.state.retrace(forward=False)
    assert len(again.state.collection[0].points) == 1 and again.state.collection[1].picture


def test_edits_to_a_launched_zip_are_kept_until_they_are_discarded(visit, tmp_path):
    launched = [str(write(tmp_path, {"z.zip": zipped(FILES)}) / "z.zip")]
    me = visit(None, launched, ONE)
    me.editor.add(0, 1, 2, 1)
    me.workspace.close()
    again = visit(None, launched, ONE)
    assert again.workspace.kept.size == 0 and len(again.state.collection[0].points) == 2
    assert again.state.collection[0].picture.read()[0, 0].tolist() == [255, 0, 0]
    again.do(again.importer.remove)
    assert len(again.state.collection[0].points) == 1


def test_a_saved_run_comes_back_in_explore(visit):
    run = mgm.solve(mgm.Problem.from_collection(mgm.load("sample/fish"), graphs=3), "rrwm")
    me = visit(None, (), ONE)
    me.drop({"old.mgm": run_bytes(run)})
    me.workspace.close()
    again = visit({"source": "mine/old"}, (), ONE)
    again.do(again.workspace.solve)
    assert (again.workspace.cursor.run.tracks == run.tracks).all()
    assert (
        "stay with the browser" in visit({"source": "mine/old"}, (), OTHER).workspace.notice["text"]
    )


def test_looking_alone_keeps_nothing(visit, uploads):
    visit({"data.source": "sample/fish"}, (), ONE).workspace.close()
    assert not list(uploads.iterdir())


def test_a_removal_reaches_the_browsers_other_page(visit):
    me, twin = edited(visit), visit(None, (), ONE)
    assert twin.state.collection is me.state.collection
    me.do(me.importer.remove)
    assert twin.state.opened is None


def test_the_lifetime_counts_from_the_last_page(visit, uploads, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_KEEP_HOURS", "0.0001")
    me, twin = edited(visit), visit(None, (), ONE)
    me.workspace.close()
    time.sleep(0.5)
    kept_work.KEEPER.expire()
    assert list(uploads.rglob("*.png"))
    twin.workspace.close()
    until(lambda: not list(uploads.iterdir()))
    assert visit(None, (), ONE).state.opened is None


def test_an_hours_sleep_is_within_the_lifetime(visit):
    me = edited(visit)
    me.workspace.close()
    me.workspace.kept.left_at -= 23.9 * 3600
    kept_work.KEEPER.expire()
    assert visit(None, (), ONE).state.opened.draft.edited == 1


def test_the_cap_is_on_all_browsers_together_and_costs_nobody_their_work(visit, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_KEEP_MB", "1")
    large = {"a.png": png(), "notes.bin": bytes(600_000)}
    me, other = visit(None, (), ONE), visit(None, (), OTHER)
    me.drop(large)
    me.workspace.close()
    other.drop(large)
    assert "room for 0.4 MB more" in other.state.trouble.text
    again = visit(None, (), ONE)
    again.do(again.importer.remove)
    other.drop(large)
    assert other.state.trouble is None


def test_half_an_upload_makes_way_for_the_next(visit, monkeypatch):
    monkeypatch.setattr(uploads_module, "_STALLED_SECONDS", -1)
    lost, me = visit(None, (), ONE), visit(None, (), ONE)
    assert lost.importer.begin([("a.png", 400_000_000)], False)
    assert me.importer.begin([("a.png", 400_000_000)], False)
    assert not lost.importer.receive(b"late") and "stalled" in lost.state.trouble.text


def test_work_stays_in_memory_if_the_disk_is_full(visit):
    me = edited(visit)
    (me.workspace.kept.folder / "work").mkdir()
    me.workspace.close()
    assert visit(None, (), ONE).state.opened.draft.edited == 1


@pytest.mark.parametrize("name", ["MGM_VIZ_KEEP_HOURS", "MGM_VIZ_KEEP_MB"])
def test_a_wrong_setting_is_named(monkeypatch, name):
    monkeypatch.setenv(name, "lots")
    with pytest.raises(mgm.InputError, match=f"{name} must be a number"):
        kept_work.Keeper().join(ONE).keeper.check_room(1)


def test_an_edit_that_is_sent_twice_counts_once(visit):
    me = edited(visit)
    backup, sent = backup_of(me)
    for serial in (1, 1, 2, 1):
        backup.edit("page", serial, me.state.opened.key, "add", [1, serial, 5, 1])
    assert me.state.collection[1].points.tolist() == [[11, 21], [1, 5], [2, 5]]
    assert [len(content["changes"]) for name, content in sent if name == "changed"] == [2, 1, 1]


def test_the_browsers_copy_goes_back_on_a_sample_as_one_step(visit):
    me = visit({"data.source": "sample/fish"})
    _, sent = backup_of(me)
    me.editor.delete(3, 2)
    after_restart = visit()
    after_restart.do(backup_of(after_restart)[0].restore, [copy_in(sent)])
    restored = after_restart.state
    assert contents(restored.collection) == contents(me.state.collection)
    assert restored.collection[3].absent == (2,) and restored.opened.draft.edited == 1


def test_restored_points_go_only_to_images_of_their_name(visit):
    _, sent = backup_of(edited(visit))
    after_restart = visit()
    after_restart.do(backup_of(after_restart)[0].restore, [copy_in(sent)])
    after_restart.drop({"b.png": png(), "c.png": png()})
    found = {
        one.name: (len(one.points), bool(one.picture)) for one in after_restart.state.collection
    }
    assert found == {"a.png": (2, False), "b.png": (1, True), "c.png": (0, True)}
