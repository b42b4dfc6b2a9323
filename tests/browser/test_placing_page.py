"""From dropped photos to a downloaded table, in the real page and with the real model."""

import numpy as np
from playwright.sync_api import expect
from support.browser import marks, wait_until_still
from support.my_data import downloaded, fish_folder

import mgm_viz as mgm
from mgm_viz.vision import fetch_model


def click_points(page, image):
    canvas = marks(page, "canvases", "edit").first
    wait_until_still(canvas)
    box = canvas.bounding_box()
    for point in (image.points + 0.5) * box["width"] / image.picture.size[0]:
        page.mouse.click(*(point + np.array([box["x"], box["y"]])))


def points_in(table, name):
    return np.array([[float(row["x"]), float(row["y"])] for row in table if row["image"] == name])


def test_label_one_photo_place_review_place_again_download_and_solve(page, server, tmp_path):
    fetch_model()
    fish, bar = mgm.load("sample/fish").images[:3], page.locator(".placing")
    page.goto(f"{server.url}?tab=data")
    folder = fish_folder(tmp_path / "mine", 3, table=False)
    page.get_by_label("Files", exact=True).set_input_files(sorted(folder.iterdir()))
    expect(marks(page, "photos", "images")).to_have_count(3)
    wait_until_still(marks(page, "photos", "images").first)
    marks(page, "canvases", "images").first.click(force=True)
    click_points(page, fish[0])
    expect(page.locator("li.point")).to_have_count(10)

    bar.get_by_role("button", name="Place on the rest").click()
    expect(bar.get_by_role("button", name="Cancel")).to_be_visible()
    page.reload()  # The new page carries on.
    expect(bar).to_contain_text("2 photos placed by the model")
    expect(marks(page, "points", "images").locator("circle")).to_have_count(10)
    expect(marks(page, "points", "images").locator("path")).to_have_count(20)
    first = downloaded(page, "CSV")
    assert [row["placed"].lower() for row in first] == ["false"] * 10 + ["true"] * 20
    assert np.abs(points_in(first, fish[0].name) - fish[0].points).max() < 1
    for image in fish[1:]:
        errors = np.linalg.norm(points_in(first, image.name) - image.points, axis=1)
        assert np.median(errors) < 0.05 * np.ptp(image.points, axis=0).max()

    bar.get_by_role("button", name="Review").click()
    expect(marks(page, "close-ups", "comparison")).to_have_count(2)
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("li.point.placed")).to_have_count(9)
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 left to review")).to_be_visible()
    page.get_by_role("button", name="Close-ups").click()
    expect(marks(page, "close-ups", "close-ups")).to_have_count(3)
    page.get_by_label("Name of landmark 0").fill("snout")
    page.keyboard.press("Enter")
    expect(page.get_by_text("“1” in every image")).to_be_visible()
    reviewed = downloaded(page, "CSV")

    bar.get_by_role("button", name="Place again").click()
    expect(bar.get_by_role("button", name="Cancel")).to_be_visible()
    expect(bar).to_contain_text("1 photo placed by the model")
    last = downloaded(page, "CSV")
    own = [[row for row in table if row["placed"].lower() == "false"] for table in (reviewed, last)]
    assert own[0] == own[1] and len(own[0]) == 20 and last != reviewed
    assert [row["label"] for row in last[::10]] == ["snout"] * 3

    page.locator(".data-sidebar").get_by_role("button", name="Solve").click()
    expect(page.get_by_text("Agreement is with the placed points")).to_be_visible()
