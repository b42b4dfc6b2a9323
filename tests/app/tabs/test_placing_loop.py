"""From bare photos to landmarks in My data, with a scripted model. The browser has the real one."""

import gc
import io
import threading
import weakref
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support.datafiles import png
from support.my_data import ROOM, copy_in, dropped, until
from support.scenes import as_sent

import mgm_viz as mgm
from mgm_viz.app.server import fair_solve
from mgm_viz.app.tabs.my_data import placing
from mgm_viz.app.tabs.my_data.backup import Backup
from mgm_viz.data import LandmarkImage
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.landmarking import Placement
from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scenes.my_data.close_ups import close_up
from mgm_viz.views.scenes.my_data.contact_sheet import sheet_scene
from mgm_viz.vision.cache import store

ONE = "1" * 32
CLICKS = [[10, 10], [50, 12], [30, 40]]
SURENESS = {"a.png": 0.8, "b.png": 0.9, "c.png": 0.2, "d.png": 0.7, "hidden.png": 0.9}


class ScriptedModel:
    """Copies the last example, one pixel to the right. It waits before the image ``stop_at``."""

    def __init__(self):
        self.given, self.fetches, self.stop_at = [], 0, None

    def fetch(self, progress, cancel):
        self.fetches += 1

    def __call__(self, collection, landmarks, seed, progress, cancel):
        self.given.append(collection)
        examples = [image for image in collection if len(image.points)]
        points = examples[-1].points if examples else np.array(CLICKS[:landmarks], float)
        names = tuple(collection.label_names) or tuple(map(str, range(len(points))))
        labels = examples[-1].labels if examples else None
        labels = np.arange(len(points)) if labels is None else labels
        for index, image in enumerate(collection):
            while image.name == self.stop_at:
                progress(index / len(collection), "Placing")
                if cancel.wait(0.01):
                    raise Cancelled
            if len(image.points):
                if image.labels is None:
                    yield Placement(index, replace(image, labels=labels), names)
            elif image.name not in SURENESS:
                yield Placement(index, image, names, "The object was not found.")
            else:
                n = len(points) - (image.name == "hidden.png")
                found = {"points": np.add(points[:n], (1, 0)), "labels": labels[:n]}
                found["confidence"] = np.array([0.95, SURENESS[image.name], *[0.95] * n])[:n]
                new = replace(image, **found, placed=np.ones(n, bool), absent=tuple(labels[n:]))
                yield Placement(index, new, names)


@pytest.fixture
def model(monkeypatch):
    scripted = ScriptedModel()
    monkeypatch.setattr(placing, "placements", scripted)
    monkeypatch.setattr(placing, "fetch_model", scripted.fetch)
    monkeypatch.setattr(placing, "model_present", lambda: True)
    monkeypatch.setattr(placing, "_REDRAW_SECONDS", 0)
    return scripted


def with_photos(visitor, *more, clicks=CLICKS):
    visitor.drop({f"{name}.png": png() for name in ("a", "b", "c", "d", *more)})
    for x, y in clicks:
        visitor.editor.add(0, x, y, 1)
    return visitor


def placed_images(visitor):
    return [image.name[0] for image in visitor.state.collection if image.placed is not None]


def start_and_stop_at_c(visitor, model):
    model.stop_at = "c.png"
    visitor.placer.start()
    until(lambda: placed_images(visitor) == ["b"])


def test_one_example_places_the_rest_as_one_step(me, model):
    with_photos(me)
    assert me.placer.shown().items() >= {"examples": 1, "bare": 3, "placed": 0}.items()
    me.do(me.placer.start)
    assert placed_images(me) == ["b", "c", "d"]
    assert me.state.collection[0].points.tolist() == CLICKS and me.names(0) == me.names(3)
    assert me.placer.shown().items() >= {"bare": 0, "placed": 3, "unsure": 1}.items()
    dots = sheet_scene(me.state.collection, 0, ROOM, Bitmap)["points"].table()
    assert dots["diamond"].tolist() == [False] * 3 + [True] * 9
    me.state.retrace(forward=False)
    assert [len(image.points) for image in me.state.collection] == [3, 0, 0, 0]


def test_an_image_that_a_table_leaves_blank_waits_for_the_model_and_is_no_fault(me, model):
    table = "image,tip_x,tip_y,eye_x,eye_y\na.png,10,10,50,12\nd.png,11,10,51,12\nb.png,,,,\n"
    me.drop({"t.csv": table} | {f"{name}.png": png() for name in "abcd"})
    assert me.placer.shown().items() >= {"bare": 2, "waiting": 0, "lists": []}.items()
    assert me.messages.shown()["warnings"] == []
    me.do(me.placer.start)
    assert me.names(1) == me.names(2) == ["tip", "eye"]


def test_the_page_asks_before_the_model_is_downloaded(me, model, monkeypatch):
    monkeypatch.setattr(placing, "model_present", lambda: False)
    with_photos(me).do(me.placer.start)
    assert me.placer.shown()["asking"] == 88
    me.do(me.placer.answer, False)
    assert (model.fetches, me.placer.shown()["asking"]) == (0, 0)
    me.do(me.placer.start)
    me.do(me.placer.answer, True)
    assert model.fetches == 1 and len(placed_images(me)) == 3


def test_a_failed_download_is_a_message_and_is_not_tried_again_unasked(me, model, monkeypatch):
    def refuse(*_):
        raise InputError("DINOv2 could not be downloaded.")

    monkeypatch.setattr(placing, "fetch_model", refuse)
    with_photos(me).do(me.placer.start)
    assert "downloaded" in me.state.trouble.text and me.state.opened.placing is None


def test_cancel_keeps_what_has_come(me, model):
    start_and_stop_at_c(with_photos(me), model)
    assert me.placer.shown()["status"]
    me.do(me.placer.cancel)
    assert placed_images(me) == ["b"] and me.placer.shown()["bare"] == 2


def test_a_click_during_placing_is_not_overwritten(me, model):
    start_and_stop_at_c(with_photos(me), model)
    me.editor.add(3, 5, 5, 1)
    model.stop_at = None
    me.wait()
    assert placed_images(me) == ["b", "c"] and me.state.collection[3].points.tolist() == [[5, 5]]


def test_a_landmark_renamed_during_placing_does_not_come_back(me, model):
    start_and_stop_at_c(with_photos(me), model)
    me.close_ups.rename("0", "tip")
    model.stop_at = None
    me.wait()
    assert placed_images(me) == ["b"] and "Placing stopped" in me.workspace.notice["text"]
    me.do(me.placer.start)
    assert me.names(3) == ["tip", "1", "2"]


def test_the_review_goes_least_sure_first_and_ends_in_the_audit(me, model):
    with_photos(me, "hidden", "wall").do(me.placer.start)
    assert me.placer.shown()["lists"] == [
        ["The object was not found in", 1, [[5, "wall.png"]]],
        ["Some landmarks were not found in", 1, [[4, "hidden.png"]]],
    ]
    me.queue.start()
    assert me.editor.shown()["doubt"] == "The object was not found."
    seen = []
    while me.state.view == "review":
        seen.append((me.state.image, me.state.point))
        as_sent(me.editor.comparison(ROOM, Bitmap))
        me.do(me.queue.accept, me.state.image)
    assert seen == [(5, None), (4, 1), (2, 1), (3, 1), (1, 1)]
    assert me.state.view == "audit" and not placed_images(me) and me.placer.shown() == {}


def test_corrected_and_accepted_images_are_examples_and_never_move(me, model):
    with_photos(me, "hidden").do(me.placer.start)
    me.queue.accept(1)
    me.editor.move(2, 1, 55, 20, 1)
    me.queue.clear(4)
    before = me.state.collection
    me.do(me.placer.start)
    assert [len(image.points) for image in model.given[-1]] == [3, 3, 3, 0]
    after = me.state.collection
    assert all(after[k] is before[k] for k in (0, 1, 2, 4))
    assert after[2].placed.tolist() == [True, False, True]
    assert after[3].points[1].tolist() == [56, 20]


def test_a_click_gives_a_missing_landmark_its_place(me, model):
    with_photos(me, "hidden").do(me.placer.start)
    me.editor.add(4, 31, 41, 1)
    assert me.names(4) == ["0", "1", "2"] and me.state.collection[4].absent == ()
    me.editor.delete(4, 0)
    me.state.go(image=4)
    assert me.editor.scene(ROOM, Bitmap)["handles"].columns["text"] == ["1", "2"]


def test_an_unnamed_point_beside_named_ones_is_a_landmark_too(me, model):
    with_photos(me).editor.rename(0, 1, "0")
    me.do(me.placer.start)
    assert me.names(0) == me.names(2) == ["1", "0", "2"]


def test_landmarks_keep_the_order_of_the_clicks_however_they_are_named(me, model):
    def order():
        assert all(image.labels.tolist() == [0, 1, 2] for image in me.state.collection)
        return list(me.state.collection.label_names)

    with_photos(me).editor.rename(0, 2, "tpi")
    me.editor.rename(0, 2, "tip")
    me.do(me.placer.start)
    assert order() == ["0", "1", "tip"]
    me.close_ups.rename("0", "base")
    me.do(me.placer.start)
    assert order() == ["base", "1", "tip"]


def test_discovering_anew_replaces_the_landmarks_as_one_step(me, model):
    with_photos(me, clicks=()).do(me.placer.start, 3)
    me.close_ups.rename("0", "tip")
    me.do(me.placer.start, 2)
    assert me.state.collection.label_names == ("0", "1") and me.names(3) == ["0", "1"]
    me.state.retrace(forward=False)
    assert me.names(3) == ["tip", "1", "2"]


def test_discovered_landmarks_are_renamed_moved_and_deleted(me, model):
    with_photos(me, clicks=()).do(me.placer.start, 3)
    me.editor.rename(1, 0, "tip")
    me.close_ups.delete("2")
    me.close_ups.rename("1", "tip")
    assert "Another landmark is called “tip”" in me.state.trouble.text
    assert [me.names(k) for k in range(4)] == [["tip", "1"]] * 4
    assert me.placer.shown()["examples"] == 0
    me.editor.move(2, 0, 20, 20, 1)
    me.do(me.placer.start)
    assert me.names(0) == ["tip", "1"] and me.state.collection[0].points[0].tolist() == [21, 20]


def test_a_drag_in_a_close_up_lands_on_its_pixel(me, model):
    with_photos(me).do(me.placer.start)
    me.close_ups.choose("1")
    sheet = me.close_ups.scene(ROOM, Bitmap)
    assert len(sheet["close-ups"]) == 4 and len(sheet["unsure tiles"]) == 1
    dot, tile = (sheet[name].table().iloc[2] for name in ("centres", "tiles"))
    me.editor.move(*dropped(dot.drag, dot.x + tile.w / 4, dot.y))
    # The smallest close-up is 24 pixels wide.
    assert me.state.collection[2].points[1] == pytest.approx([51 + 6, 12], abs=0.3)


@pytest.mark.parametrize("turn", [np.rot90, np.fliplr])
def test_close_ups_are_turned_and_mirrored_to_look_alike(me, turn):
    fish = mgm.load("sample/fish")[0]
    pixels, (x, y) = fish.picture.read(), fish.points.T
    points = np.column_stack([y, pixels.shape[1] - 1 - x][:: 1 if turn is np.rot90 else -1])
    Image.fromarray(turn(pixels)).save(stream := io.BytesIO(), "png")
    me.drop({"a.png": stream.getvalue()})
    other = LandmarkImage("a", points, fish.labels, me.state.collection[0].picture)
    first, second = (close_up(one, 3, fish).read(64).astype(int) for one in (fish, other))
    assert np.abs(first - second).mean() < 1 < first.std()


def test_placing_waits_its_turn_behind_a_large_solve(me, model):
    with_photos(me)
    with fair_solve._turn(lambda *_: None, threading.Event()):
        me.placer.start()
        until(lambda: "Waiting" in me.placer.shown()["status"][1])
        assert not model.given
    me.wait()
    assert len(placed_images(me)) == 3


@pytest.mark.parametrize("old_page_lingers", [False, True])
def test_a_new_page_carries_on_the_placing(visit, model, old_page_lingers):
    me = with_photos(visit(None, (), ONE), "wall")
    start_and_stop_at_c(me, model)
    me.editor.delete(1, 2)
    if not old_page_lingers:
        me.workspace.close()
        me.placer._worker._thread.shutdown()
    threading.Timer(0.2, setattr, (model, "stop_at", None)).start()
    again = visit(None, (), ONE)
    assert placed_images(again) == ["b", "c", "d"] and again.state.opened.placing is None
    assert again.placer.shown().items() >= {"examples": 2, "missed": 1}.items()
    assert len(again.state.collection[1].points) == 2


def test_solve_offers_the_papers_method_and_the_table_marks_the_models_points(me, model):
    with_photos(me, "wall").do(me.placer.start)
    assert me.results.solver == "isb-gc"
    me.do(me.results.download_landmarks, ".csv")
    (table,) = me.files.values()
    rows = table.decode("utf-8-sig").lower().split()
    assert rows[0] == "image,x,y,label,confidence,placed"
    assert (rows[1].split(",")[-1], rows[8].split(",")[-2:]) == ("false", ["0.2", "true"])


@pytest.mark.parametrize("suffix", [".csv", ".json", ".tps", ".zip"])
def test_every_format_gives_the_placed_points_back_as_placed(me, model, suffix):
    with_photos(me, "hidden", "wall").do(me.placer.start)
    before = {image.name: image for image in me.state.collection if len(image.points)}
    me.do(me.results.download_landmarks, suffix)
    photos = {} if suffix == ".zip" else {image.name: png() for image in me.state.collection}
    me.drop(me.files | photos, add=False)
    after = {image.name: image for image in me.state.collection if len(image.points)}
    assert after.keys() == before.keys() and after["a.png"].placed is None
    for name in ("c.png", "hidden.png"):
        assert after[name].points == pytest.approx(before[name].points, abs=0.01)
        assert after[name].confidence == pytest.approx(before[name].confidence)


def test_the_time_left_follows_the_pace(monkeypatch):
    texts, clock = [], iter([0, 0, 30, 30, 40])
    with monkeypatch.context() as patch:
        patch.setattr(placing, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
        report = placing._timed(lambda _, text: texts.append(text))
        for fraction in (0, 0.1, 0.4):
            report(fraction, "Placing")
    assert texts == ["Placing", "Placing", "Placing · about 20 s left"]


def test_placed_points_come_back_from_the_browser_after_a_restart(visit, model):
    me, sent = with_photos(visit(), "hidden"), []
    Backup(me.state, me.editor.edits, sent.append).restore([])
    me.do(me.placer.start)
    copy = copy_in(sent)
    again = visit()
    again.do(Backup(again.state, again.editor.edits, sent.append).restore, [copy])
    again.drop({image.name: png() for image in me.state.collection})
    assert again.placer.shown() == me.placer.shown()
    assert again.state.collection[2].confidence.tolist() == [0.95, 0.2, 0.95]


@pytest.mark.parametrize("megabytes", [10, 0.5])
def test_the_models_cache_is_private_within_the_cap_and_goes_with_the_upload(
    me, model, uploads, monkeypatch, megabytes
):
    monkeypatch.setenv("MGM_VIZ_KEEP_MB", str(megabytes))
    store(with_photos(me).state.collection[1].picture, "test", {"a": np.zeros(100_000)})
    assert len(list(uploads.rglob("*.npz"))) == 1
    me.do(me.placer.start)
    assert (me.workspace.kept.size > 800_000) == any(uploads.rglob("*.npz")) == (megabytes == 10)
    me.do(me.importer.remove)
    assert not any(uploads.rglob("*.npz"))


def test_the_photos_leave_memory_with_the_page_even_in_mid_placing(visit, model):
    me = with_photos(visit(None, (), ONE))
    start_and_stop_at_c(me, model)
    as_sent(me.close_ups.scene(ROOM, Bitmap))
    picture = weakref.ref(me.state.collection[1].picture)
    me.workspace.close()
    me.placer._worker._thread.shutdown()
    me.__dict__.clear()
    model.given.clear()
    gc.collect()
    assert picture() is None
