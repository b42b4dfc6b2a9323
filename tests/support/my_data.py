"""A visitor who drives the My data tab's models as the page does."""

import csv
import time

import numpy as np
from PIL import Image

import mgm_viz as mgm
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.my_data.auditing import Auditor
from mgm_viz.app.tabs.my_data.editing import Editor
from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.landmark_sheet import LandmarkSheet
from mgm_viz.app.tabs.my_data.notes import Messages
from mgm_viz.app.tabs.my_data.placing import PlacingControl
from mgm_viz.app.tabs.my_data.results import Results
from mgm_viz.app.tabs.my_data.reviewing import ReviewQueue
from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scene import Size
from support.datafiles import label_texts

ROOM = Size(660, 500)


def fish_folder(folder, count=6, table=True):
    """The sample's pictures, and their points unnamed, each image's rolled by its number."""
    folder.mkdir()
    rows = []
    for number, image in enumerate(mgm.load("sample/fish").images[:count]):
        Image.fromarray(image.picture.read()).save(folder / image.name)
        rows += [f"{image.name};{x:.1f};{y:.1f}" for x, y in np.roll(image.points, number, axis=0)]
    text = "\r\n".join(["Image;X;Y", *rows]).replace(".", ",").replace(",jpg", ".jpg")
    if table:
        (folder / "points.csv").write_text(text, encoding="utf-16")
    return folder


def downloaded(page, button):
    """The rows of the table that a button of the real page downloads."""
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def copy_in(sent):
    """What the browser has stored after these messages."""
    images = {}
    for about in [content for name, content in sent if name == "changed"]:
        images.update(about["changes"])
    return about | {"images": list(images.values())}


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def dropped(token, x, y):
    """The image, point, place and scale that the page makes of a mark's token and the pointer."""
    image, point, *numbers = map(float, token.split(":")[1:])
    affine = np.reshape(numbers, (2, 3))
    return int(image), int(point), *affine @ (x, y, 1), round(1 / np.hypot(*affine[:, 0]), 9)


class Visitor:
    def __init__(self, link=None, launched=(), browser=None):
        self.workspace, self.files = Workspace(link, launched, browser), {}
        self.state = MyDataState(self.workspace)
        self.importer, self.results = (
            Importer(self.state),
            Results(self.state, self.files.__setitem__),
        )
        self.close_ups = LandmarkSheet(self.state)
        self.editor, self.auditor = Editor(self.state, self.close_ups.reuse), Auditor(self.state)
        self.placer = PlacingControl(self.state, self.results.prefer_papers_method)
        self.queue = ReviewQueue(self.state)
        self.messages = Messages(self.state, self.importer)
        self.state.follow_link()
        self.wait()

    def wait(self):
        """Until every worker has handed its result back. One result may start another task."""
        for _ in range(2):
            for worker in self.workspace._workers:
                worker._thread.submit(int).result(120)

    def drop(self, files, add=True):
        files = {k: v.encode() if isinstance(v, str) else v for k, v in files.items()}
        if self.importer.begin([(name, len(content)) for name, content in files.items()], add):
            self.importer.receive(b"".join(files.values()))
        self.wait()

    def do(self, action, *arguments):
        action(*arguments)
        self.wait()

    def click(self, x, y):
        """On the editor's image, turned into an edit as the page does it."""
        token = self.editor.scene(ROOM, Bitmap)["canvases"].columns["pick"]
        image, _, *place = dropped(token, x, y)
        self.editor.add(image, *place)

    def drag(self, point, x, y):
        token = self.editor.scene(ROOM, Bitmap)["handles"].columns["drag"][point]
        self.editor.move(*dropped(token, x, y))

    def names(self, index):
        return label_texts(self.state.collection, self.state.collection[index])
