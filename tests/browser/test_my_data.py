"""From files on the visitor's disk to a downloaded table, in the real page."""

from dataclasses import replace

from playwright.sync_api import expect
from support.browser import marks, wait_until_still
from support.my_data import downloaded, fish_folder

import mgm_viz as mgm

MARKUP = "<img src=x onerror=alert(1)>"


def test_upload_edit_carry_names_solve_and_download(page, server, tmp_path):
    page.goto(f"{server.url}?tab=data")
    page.get_by_label("Folder", exact=True).set_input_files(fish_folder(tmp_path / "mine"))
    expect(marks(page, "photos", "images")).to_have_count(6)
    wait_until_still(marks(page, "photos", "images").first)
    marks(page, "canvases", "images").first.click(position={"x": 8, "y": 8}, force=True)

    rows, points = page.locator("li.point"), marks(page, "handles", "edit")
    expect(rows).to_have_count(10)
    wait_until_still(points.first)
    canvas = marks(page, "canvases", "edit").first.bounding_box()
    page.mouse.click(canvas["x"] + 15, canvas["y"] + 15)
    expect(rows).to_have_count(11)
    before = points.last.bounding_box()
    page.mouse.move(canvas["x"] + 15, canvas["y"] + 15)
    page.mouse.down()
    page.mouse.move(canvas["x"] + 60, canvas["y"] + 15, steps=4)
    page.mouse.up()
    page.get_by_role("button", name="Delete point 10").click()
    expect(rows).to_have_count(10)
    page.keyboard.press("Control+z")
    expect(rows).to_have_count(11)
    wait_until_still(points.last)
    assert points.last.bounding_box()["x"] > before["x"] + 30
    page.keyboard.press("Control+Shift+z")
    expect(rows).to_have_count(10)

    page.get_by_label("Name of point 0").fill(MARKUP)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Carry names").click()
    expect(page.locator(".data-sidebar")).to_contain_text("You have edited 6 images")

    broken = {"name": "points.csv", "mimeType": "text/csv", "buffer": b"image,x,y\na.png,1,oops\n"}
    page.get_by_label("Files", exact=True).set_input_files(broken)
    expect(page.get_by_text("line 2: y is 'oops'")).to_be_visible()

    page.locator(".data-sidebar").get_by_role("button", name="Solve").click()
    expect(marks(page, "cells")).to_have_count(60)
    page.get_by_text("My data", exact=True).click()
    table = downloaded(page, "Tracks CSV")
    named = [row for row in table if row["label"] == MARKUP]
    assert len(table) == 60 and len({row["track"] for row in named}) == 1
    assert [int(row["point"]) for row in named] == list(range(6))


def test_the_audit_fixes_a_swap_in_a_new_file(page, server, tmp_path):
    fish = mgm.load("sample/fish")
    images = list(fish)
    images[5] = replace(images[5], labels=images[5].labels[[3, 1, 2, 0, 4, 5, 6, 7, 8, 9]])
    mgm.write_collection(replace(fish, images=images), tmp_path / "fish.csv")
    page.goto(f"{server.url}?tab=data")
    page.get_by_label("Files", exact=True).set_input_files(tmp_path / "fish.csv")
    page.get_by_role("button", name="Audit", exact=True).click()
    expect(page.locator("li.suspect")).to_contain_text(["Points 0 and 3 have each other's"])
    expect(marks(page, "faults", "audit")).to_have_count(2)
    page.get_by_role("button", name="Accept fix").click()
    table = downloaded(page, "Download the fixed file")
    fixed = [row["label"] for row in table if row["image"] == fish[5].name]
    assert fixed == list(fish.label_names)
