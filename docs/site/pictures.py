"""Make the manual's pictures from the samples, in ``docs/media``.

``make pictures`` makes them all, and ``make pictures ARGS=lesson`` one group. It needs Chromium,
and the model that ``mgm.place`` downloads.
"""

import io
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import expect

import mgm_viz as mgm
from mgm_viz.data import LandmarkImage
from tests.support.browser import Server, chromium, marks, wait_for_step, watched_page

MEDIA = Path(__file__).parents[1] / "media"
WIDEST = 1440
GAP = 15
EXAMPLES, BARE = 2, 8


def save(name, picture, *later_frames, **options):
    """Write a picture, or an animation, as WebP."""
    for frame in (picture, *later_frames):
        frame.thumbnail((WIDEST, 10 * WIDEST), Image.Resampling.LANCZOS)
    path = MEDIA / f"{name}.webp"
    frames = {"save_all": True, "append_images": later_frames} if later_frames else {}
    picture.save(path, **{"quality": 80, "method": 6} | frames | options)
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


def screenshot(page, selector=None):
    """The window, or one element, once the server is idle and nothing moves."""
    page.mouse.move(0, 0)
    expect(page.locator(".busy:visible")).to_have_count(0)
    target, before = page.locator(selector) if selector else page, None
    while before != (before := target.screenshot()):
        page.wait_for_timeout(600)
    return Image.open(io.BytesIO(before)).convert("RGB")


def side_by_side(pictures, columns=2):
    """Cards of one height in rows, on the page's colour, which shows at their corners."""
    rows = [pictures[first : first + columns] for first in range(0, len(pictures), columns)]
    width, pitch = sum(p.width + GAP for p in rows[0]) + GAP, pictures[0].height + GAP
    sheet = Image.new("RGB", (width, len(rows) * pitch + GAP), pictures[0].getpixel((0, 0)))
    for number, row in enumerate(rows):
        left = GAP
        for picture in row:
            sheet.paste(picture, (left, GAP + number * pitch))
            left += picture.width + GAP
    return sheet


def visit(page, url):
    """Open a link, and wait for its photos."""
    page.goto(url)
    expect(page.locator("svg.scene image").first).to_be_attached()
    expect(page.locator(".busy:visible")).to_have_count(0)


def seek(page, step):
    page.locator(".scrubber input:visible").fill(str(step))
    page.locator(".scrubber input:visible").blur()
    wait_for_step(page, step)


def last_step(page):
    return int(page.locator(".scrubber input:visible").get_attribute("max"))


def explorer(page, url):
    """The opening run as an animation, and each view at its start and its end."""
    visit(page, url)
    frames, cards = [], {"super-graph": [], "matrix": [], "nodes": []}
    last = last_step(page)
    for step in range(last + 1):
        seek(page, step)
        frames.append(screenshot(page))
        for view in cards if step in (0, last) else ():
            cards[view].append(screenshot(page, f".{view}"))
    save("explorer", *frames, duration=[1800, *[900] * (last - 1), 3000], quality=72, method=4)
    for view, pair in cards.items():
        save(view, side_by_side(pair))
    save("curves", side_by_side([screenshot(page, v) for v in (".hit-rate", ".progress")]))


def layouts(page, url):
    """The correspondences, laid out in four ways."""
    queries = ("step=1", "layout=triangle", "layout=inliers&step=99&graphs=12")
    cards = []
    for query in (*queries, "layout=shape&solver=consensus&step=99"):
        visit(page, f"{url}?{query}")
        cards.append(screenshot(page, ".correspondences"))
    save("layouts", side_by_side(cards))


def explaining(page, url):
    """Why a pair changed, and solvers side by side."""
    visit(page, f"{url}?step=1&explore.why=true")
    expect(marks(page, "anchors").first).to_be_attached()
    save("why", screenshot(page))
    visit(page, f"{url}?tab=compare")
    seek(page, last_step(page))
    save("compare", screenshot(page))


def lesson(page, url):
    """The second lesson, played to its end."""
    visit(page, f"{url}?tab=learn&learn.lesson=2&learn.guess=c&learn.step=99")
    save("lesson", screenshot(page))


def upload(page, url, collection):
    """Give My data a folder of the pictures, with a table of the points."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary, "fish")
        folder.mkdir()
        for image in collection:
            Image.fromarray(image.picture.read()).save(folder / image.name, quality=95)
        labelled = [image for image in collection if len(image.points)]
        mgm.write_collection(replace(collection, images=labelled), folder / "fish.csv")
        page.goto(f"{url}?tab=data")
        page.get_by_label("Folder", exact=True).set_input_files(folder)
        expect(marks(page, "photos", "images").first).to_be_attached()


def mostly_bare_fish():
    """The first fish of the sample with their landmarks, and the next ones without."""
    fish = mgm.load("sample/fish")
    later = fish.images[EXAMPLES : EXAMPLES + BARE]
    bare = [LandmarkImage(one.name, np.empty((0, 2)), picture=one.picture) for one in later]
    return replace(fish, images=[*fish.images[:EXAMPLES], *bare])


def audit(page, url):
    """The fish, with two labels of one photo swapped."""
    fish = mgm.load("sample/fish")
    images = list(fish)
    images[5] = replace(images[5], labels=images[5].labels[[3, 1, 2, 0, *range(4, 10)]])
    upload(page, url, replace(fish, images=images))
    page.get_by_role("button", name="Audit", exact=True).click()
    expect(marks(page, "faults", "audit")).to_have_count(2)
    save("audit", screenshot(page))


def review(page, url):
    """Checking the points that the model has placed."""
    upload(page, url, mostly_bare_fish())
    bar = page.locator(".placing")
    bar.get_by_role("button", name="Place on the rest").click()
    expect(bar).to_contain_text(f"{BARE} photos placed by the model")
    bar.get_by_role("button", name="Review").click()
    expect(marks(page, "close-ups", "comparison").first).to_be_attached()
    save("review", screenshot(page))


def placing(page, url):
    """What ``mgm.place`` makes of the bare fish."""
    placed = mgm.place(mostly_bare_fish())
    figure = Figure((14.4, 4.85), dpi=100, layout="constrained")
    given, found = figure.subfigures(1, 2, width_ratios=[EXAMPLES, BARE], wspace=0.025)
    given.suptitle(f"{EXAMPLES} examples", size=17, weight="bold")
    found.suptitle("The same landmarks, placed on bare photos", size=17, weight="bold")
    cells = [*given.subplots(2, EXAMPLES // 2).flat, *found.subplots(2, BARE // 2).flat]
    for axes, image in zip(cells, placed, strict=True):
        is_example = axes.figure is given
        axes.imshow(image.picture.read())
        axes.scatter(*image.points.T, c=colormaps["tab10"](image.labels), edgecolors="white",
                     marker="o" if is_example else "D", s=105 if is_example else 70,
                     linewidths=1.6)  # fmt: skip
        axes.set_axis_off()
    figure.savefig(content := io.BytesIO(), format="png")
    save("placing", Image.open(content).convert("RGB"))


GROUPS = {g.__name__: g for g in (explorer, layouts, explaining, lesson, audit, placing, review)}


def main(names):
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"There is no {', '.join(sorted(unknown))}. Choose from {', '.join(GROUPS)}.")
    command = [sys.executable, "-m", "mgm_viz", "explore", "--no-browser", "--port", "{port}"]
    look = {"device_scale_factor": 1.5, "reduced_motion": "reduce"}
    with Server(command) as server, chromium() as browser:
        for name in names or GROUPS:
            with watched_page(browser, **look) as page:
                GROUPS[name](page, server.url)


if __name__ == "__main__":
    main(sys.argv[1:])
