"""The My data tab's models, driven as the page drives them."""

import re
import threading
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
from support.datafiles import contents, every_format, png, warned, write, zipped
from support.my_data import ROOM, until
from support.scenes import as_sent

import mgm_viz as mgm
from mgm_viz.app.state import settings
from mgm_viz.app.tabs.my_data import auditing
from mgm_viz.app.tabs.my_data.image_loader import ImageLoader
from mgm_viz.data import Collection, LandmarkImage, collection_bytes
from mgm_viz.matching import run_bytes
from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scenes.my_data.contact_sheet import sheet_scene

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[2] / "fixtures" / "formats"
TABLE = "image,x,y,label\na.png,10,20,nose\na.png,30,4,eye\nb.png,11,21,nose\nb.png,31,5,eye\n"


def fish_table(count=8, labelled=True):
    """The sample's points as a CSV. Without labels, each image's points are rolled."""
    fish = mgm.load("sample/fish")
    images = [
        LandmarkImage(one.name, one.points, one.labels)
        if labelled
        else LandmarkImage(one.name, np.roll(one.points, index, axis=0))
        for index, one in enumerate(fish.images[:count])
    ]
    return collection_bytes(Collection("fish", images, fish.label_names), ".csv")


@pytest.mark.parametrize("format", every_format())
def test_every_format_uploads_as_it_loads(me, tmp_path, format):
    name, content, _ = every_format()[format]
    files = {name: content, "a.png": png()}
    me.drop(files)
    assert contents(me.state.collection) == contents(mgm.load(write(tmp_path / "own", files)))
    assert me.state.collection[0].picture.size == (64, 48)


def test_later_files_join_a_zip_and_the_edits_and_their_undo_stay(me):
    me.drop({"set.zip": zipped({"day1/a.png": png(), "day1/b.png": png()})})
    me.state.opened.draft.add(0, (1, 2))
    me.state.opened.draft.rename(0, 0, "tip")
    me.drop({"day0/a.png": png(32, 32), "t.csv": "image,x,y,label\nb.png,5,6,eye\n"})
    assert me.state.collection.name == "set"
    assert contents(me.state.collection) == [
        ("b.png", [[5, 6]], ["eye"]),
        ("day0/a.png", [], None),
        ("day1/a.png", [[1, 2]], ["tip"]),
    ]
    me.state.retrace(forward=False)
    assert (me.state.image, me.names(2)) == (2, None)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"t.csv": "image,x,y\na.png,1,oops\n"}, "t.csv, line 2: y is 'oops'"),
        ({"z.zip": b"PK broken"}, "z.zip: this zip is damaged"),
        ({"r.mgm": b"no run"}, "r.mgm is damaged"),
        ({"../a.png": png()}, "no path inside"),
    ],
)
def test_bad_input_is_one_message_and_the_work_stays(me, uploads, files, message):
    me.drop({"t.csv": TABLE, "a.png": png(colour="red")})
    me.state.opened.draft.add(0, (1, 2))
    before, stored = me.state.collection, set(uploads.rglob("*"))
    me.drop(files)
    assert message in me.state.trouble.text and str(uploads) not in me.state.trouble.text
    me.state.settle()  # A table is kept while its message offers a menu of its columns.
    assert me.state.collection is before and set(uploads.rglob("*")) == stored
    assert before[0].picture.read()[0, 0].tolist() == [255, 0, 0]


def test_the_cures_of_a_drop_need_no_second_upload(me):
    me.drop({"a.png": png(), "t.csv": "image,x,y\na.png,1,oops\n"})
    me.do(me.messages.actions["cure"], "Take the images alone")
    assert contents(me.state.collection) == [("a.png", [], None)]
    me.drop({"one.csv": "image,x,y\na.png,1,2\n"})
    me.drop({"two.csv": "image,x,y\na.png,3,4\n"})
    assert me.state.collection[0].points.tolist() == [[1, 2]]
    me.do(me.messages.actions["cure"], "Use only the new landmark files")
    assert me.state.collection[0].points.tolist() == [[3, 4]] and me.state.trouble is None


def test_an_encoding_is_offered_where_it_is_the_cure(me):
    me.drop({"t.csv": "image,x,y,label\nqueué.png,1,2,été\n".encode("cp1252")})
    shown = me.messages.shown()
    assert shown["options"][0][0] == "encoding" and "--" not in "".join(shown["warnings"])
    me.state.opened.draft.add(0, (5, 5))
    me.do(me.messages.actions["option"], "encoding", "cp1251", False)
    assert contents(me.state.collection) == [("queuй.png", [[1, 2], [5, 5]], ["йtй", ""])]

    me.drop({"t.csv": b"image,x,y,label\na.png,1,2," + "привет".encode() + b"\xe0\n"}, add=False)
    assert me.messages.shown()["retry"][0][0] == "encoding"
    me.do(me.messages.actions["option"], "encoding", "cp1251", True)
    assert me.state.collection.name == "t 2" and me.names(0)[0].endswith("а")


def test_a_click_lands_on_its_pixel(me):
    me.drop({"a.png": png()})
    box = me.editor.scene(ROOM, Bitmap)["canvases"].table().iloc[0]
    assert (box.x, box.y, box.w, box.h) == (10, 10, 640, 480)
    me.click(215, 115)
    me.drag(0, 235, 115)
    me.click(215, 155)
    me.editor.nudge(0, -1, 0, -2)
    assert me.state.collection[0].points.tolist() == [[22, 10], [20, 13.8]]
    me.drag(0, -5000, 115)
    assert me.state.collection[0].points[0].tolist() == [-0.5, 10]


def test_every_edit_is_undone_and_redone(me):
    me.drop({"t.csv": TABLE})
    canvas = me.editor.scene(ROOM, Bitmap)["canvases"].table()
    states = [contents(me.state.collection)]
    for edit, names in [
        (lambda: me.click(300, 250), ["nose", "eye", ""]),
        (lambda: me.editor.rename(0, 2, " tail "), ["nose", "eye", "tail"]),
        (lambda: me.editor.rename(0, 0, "eye"), ["eye", "nose", "tail"]),
        (lambda: me.drag(1, 200, 200), ["eye", "nose", "tail"]),
        (lambda: me.editor.delete(0, 1), ["eye", "tail"]),
    ]:
        edit()
        assert me.names(0) == names and contents(me.state.collection) != states[-1]
        assert warned(me.state.collection, "Uneven") == (len(names) == 3)
        states.append(contents(me.state.collection))
    assert me.state.collection[0].absent == (0,)
    assert me.editor.scene(ROOM, Bitmap)["canvases"].table().equals(canvas)
    for forward, expected in ((False, states[-2::-1]), (True, states[1:])):
        for state in [*expected, expected[-1]]:
            me.state.retrace(forward)
            assert contents(me.state.collection) == state


def test_a_point_past_the_limit_is_refused(me):
    me.drop({"a.txt": "".join(f"{n} {n % 7}\n" for n in range(200))})
    me.click(300, 250)
    assert "limit is 200" in me.state.trouble.text and len(me.state.collection[0].points) == 200


def test_names_carry_over_as_one_step(me):
    me.drop({"fish.csv": fish_table(labelled=False)})
    names = list("abcdefghij")
    for point, name in enumerate(names):
        me.editor.rename(0, point, name)
    me.do(me.results.carry_names)
    assert [me.names(index) for index in range(8)] == [list(np.roll(names, n)) for n in range(8)]
    me.state.retrace(forward=False)
    assert (me.names(0), me.names(1)) == (names, None)


def test_solving_and_what_it_lets_one_download(me, tmp_path):
    me.drop({"fish.csv": fish_table(), "unmarked.png": png()})
    me.editor.rename(0, 0, "=1+1")
    me.workspace.tab = "data"
    me.do(me.results.solve)
    run = me.workspace.cursor.run
    assert (run.solver, len(run.problem), me.workspace.tab) == ("consensus", 8, "explore")
    for suffix in (".csv", ".json", ".tps", ".mgm"):
        me.do(me.results.download_result, suffix)
    me.do(me.results.download_landmarks, ".csv")
    write(tmp_path, me.files)
    marked = contents(me.state.collection)[:-1]
    assert contents(mgm.load(tmp_path / "fish-landmarks.csv")) == marked
    assert b",'=1+1" in me.files["fish-landmarks.csv"] and b",'=1+1" in me.files["fish-tracks.csv"]
    for name in ("fish-tracks.csv", "fish-matched.json", "fish-matched.tps"):
        assert [len(image.points) for image in mgm.load(tmp_path / name)] == [10] * 8
    assert (mgm.load_run(tmp_path / "fish-run.mgm").tracks == run.tracks).all()

    me.editor.delete(0, 0)
    assert me.state.opened.result is None
    me.state.retrace(forward=False)
    assert me.state.opened.result is run


@pytest.mark.parametrize(
    ("case", "name", "other"),
    [("coco-out-loses-fields", "p.json", ".tps"), ("tps-out-reordered", "p.tps", ".json")],
)
def test_downloads_give_the_file_back_or_say_what_they_leave_out(me, case, name, other):
    given = (CASES / case / "input" / name).read_bytes()
    me.drop({name: given})
    me.do(me.results.solve)
    me.do(me.results.download_landmarks, other)
    assert me.workspace.notice["text"].count("Not carried over") == 1
    me.files.clear()
    me.do(me.results.download_landmarks, None)
    me.do(me.results.download_result, Path(name).suffix)
    assert list(me.files.values()) == [given, given] and not me.workspace.notice["text"]


@pytest.mark.parametrize(
    "case", ["cvat-xml", "dlib-xml", "stereomorph", "via-csv", "voc-keypoints", "yolo-pose"]
)
def test_other_tools_files_are_dropped_and_leave_as_yolo(me, tmp_path, case):
    folder = CASES / case / "input"
    files = [path for path in folder.rglob("*") if path.is_file()]
    me.drop({path.relative_to(folder).as_posix(): path.read_bytes() for path in files})
    assert contents(me.state.collection) == contents(mgm.load(folder))
    me.do(me.results.download_landmarks, ".zip")
    (name,) = me.files
    for back, given in zip(
        mgm.load(write(tmp_path, me.files) / name), me.state.collection, strict=True
    ):
        assert back.points == pytest.approx(given.points, abs=1e-4) and back.picture


def test_a_table_is_downloaded_under_its_own_suffix(me):
    given = b"image\tx\ty\tsex\r\na.png\t1.50\t2\tf\r\n"
    me.drop({"t.tsv": given})
    me.do(me.results.download_landmarks, None)
    assert me.files == {"t-landmarks.tsv": given}


def test_the_points_of_a_partly_named_collection_name_the_cure_for_coco(me):
    me.drop({"t.csv": TABLE + "b.png,1,1,\n"})
    me.do(me.results.download_landmarks, ".json")
    assert "save them as CSV" in me.state.trouble.text and not me.files


def test_a_solver_that_refuses_offers_a_subset(me, monkeypatch):
    monkeypatch.setenv("MGM_VIZ_SOLVE_MB", "2")
    me.drop({"fish.csv": fish_table(40)})
    me.workspace.tab, me.results.solver = "data", "match-sync"
    me.do(me.results.solve)
    (title,) = me.state.trouble.cures
    me.do(me.messages.actions["cure"], title)
    run = me.workspace.cursor.run
    assert run.solver == "match-sync" and len(run.problem) == int(re.search(r"\d+", title)[0]) < 40


def test_a_saved_run_opens_as_it_was(me):
    run = mgm.solve(mgm.Problem.from_collection(mgm.load("sample/fish"), graphs=4), "isb-gc")
    me.drop({"old.mgm": run_bytes(run)})
    shown = me.workspace.cursor.run
    assert me.workspace.tab == "explore" and (shown[-1].matching == run[-1].matching).all()
    assert me.state.opened.result is shown and me.results.solver == "isb-gc"


def test_removing_an_upload_takes_it_from_the_disk_and_from_explore(me, uploads):
    me.drop({"fish.csv": fish_table()})
    me.do(me.results.solve)
    me.do(me.importer.remove)
    assert not [path for path in uploads.rglob("*") if path.is_file()]
    assert not me.workspace.library.own and me.workspace.source.name == "sample/fish"


def test_a_launched_folder_opens_whole_and_reaches_nothing_outside(visit, tmp_path):
    table = "image,x,y\n../secret.png,1,2\n"
    write(tmp_path, {"secret.png": png(), "given/t.csv": table, "given/b.png": png()})
    me = visit({"data.view": "edit", "data.image": "7"}, [str(tmp_path / "given")])
    assert [(one.name, bool(one.picture)) for one in me.state.collection] == [
        ("b.png", True),
        ("secret.png", False),
    ]
    assert me.workspace.library.open("local/given")[0].picture is None
    link = dict(parse_qsl(me.workspace.url.query))
    assert (link["data.source"], link["data.image"]) == ("local/given", "1")
    stranger = visit({"data.source": str(tmp_path / "given")})
    assert stranger.state.opened is None and "ignored" in stranger.workspace.notice["text"]


@pytest.mark.parametrize(
    ("name", "faults"),
    [
        ("car", {"Cars_030a": 2}),
        ("duck", {"060_0003": 2, "060_0046": 1}),
        ("face", {"image_0160": 0}),
    ],
)
def test_the_audit_of_willow(shared, visit, monkeypatch, name, faults):
    monkeypatch.setenv("MGM_VIZ_DATA", str(shared / "datasets"))
    me = visit({"data.source": f"willow/{name}", "data.view": "audit"})
    suspects, rings = me.auditor.suspects, {}
    for place, suspect in enumerate(suspects):
        me.auditor.choose(place)
        as_sent(scene := me.auditor.scene(ROOM, Bitmap))
        rings[suspect.image.partition(".")[0]] = len(scene["faults"])
    assert faults.items() <= rings.items()
    me.auditor.accept()
    assert me.auditor.suspects is suspects and me.state.opened.draft.edited >= len(faults)
    me.do(me.auditor.start)
    assert not {suspect.image.partition(".")[0] for suspect in me.auditor.suspects} & set(faults)


def test_a_fix_is_accepted_taken_back_and_undone(me):
    me.drop({"fish.csv": fish_table(20), "a-without-points.png": png()})
    right = me.names(3)
    me.editor.rename(3, 0, right[4])
    wrong = me.names(3)
    me.do(lambda: me.state.go(view="audit"))
    worst = me.auditor.suspects[0]
    assert (worst.index, worst.points) == (3, (0, 4))
    for action, names in [
        (lambda: me.auditor.accept(0), right),
        (lambda: me.auditor.take_back(0), wrong),
        (lambda: me.state.retrace(forward=False), right),
    ]:
        me.do(action)
        assert me.names(3) == names
        assert me.auditor.is_accepted(me.auditor.suspects[0]) == (names == right)


def test_a_page_holds_sixty_and_only_their_pictures_are_read_off_this_thread(me):
    readers = {}

    class Picture:
        size = (8, 6)

        def read(self, longest_side=None):
            readers[self] = threading.current_thread()
            return np.zeros((6, 8, 3), np.uint8)

    images = [LandmarkImage(f"{n}", np.array([[1.0, n]]), picture=Picture()) for n in range(130)]
    image_loader = ImageLoader(me.workspace, lambda: None)

    def draw():
        scene = image_loader.draw(
            lambda fetch: sheet_scene(Collection("c", images), 1, ROOM, fetch)
        )
        as_sent(scene)
        return scene

    first = draw()
    assert (len(first["canvases"]), len(first["photos"]), len(first["outside"])) == (60, 0, 60)
    assert list(first.switches[0].options.values()) == ["1–60", "61–120", "121–130"]
    until(lambda: len(draw()["photos"]) == 60)
    assert set(readers) == {image.picture for image in images[60:120]}
    assert threading.current_thread() not in readers.values()


def test_the_audit_follows_compare_by_and_downloads_nothing(visit, monkeypatch):
    asked = []
    monkeypatch.setattr(auditing, "audit", lambda *arguments: asked.append(arguments[3]) or [])
    monkeypatch.setattr(settings, "model_present", lambda: False)
    me = visit({"data.source": "sample/fish", "data.view": "audit", "graphs": "3"})
    for appearance in ("sift", "dinov2"):
        me.do(setattr, me.workspace.settings, "appearance", appearance)
    assert asked == [None, "sift", None]
