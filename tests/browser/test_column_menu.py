"""A table whose columns can't be guessed, from its upload to its download, in the real page."""

from playwright.sync_api import expect
from support.browser import marks
from support.my_data import downloaded, fish_folder


def test_the_visitor_says_which_column_is_which(page, server, tmp_path):
    folder = fish_folder(tmp_path / "mine", count=2, table=False)
    names = sorted(path.name for path in folder.iterdir())
    rows = [f"{name},f,{k},{20 + 30 * k},{90 - 9 * k * k}" for name in names for k in range(3)]
    table = "\n".join(["Bild,<b>sex</b>,Nr,u,w", *rows])
    (folder / "points.csv").write_text(table)
    page.goto(f"{server.url}?tab=data")
    page.get_by_label("Folder", exact=True).set_input_files(folder)

    expect(page.get_by_role("alert").filter(has_text="found no columns")).to_contain_text("below")
    bar = page.get_by_label("Columns of mine/points.csv")
    read = bar.get_by_role("button", name="Read with these")
    bar.get_by_label("Role of u").select_option("x")
    expect(read).to_be_disabled()
    bar.get_by_label("Role of u").select_option("xy")
    expect(bar.get_by_label("Role of w")).to_have_value("y")
    read.click()
    expect(marks(page, "photos", "images")).to_have_count(2)
    expect(bar.get_by_role("listitem")).to_have_text(
        ["imageBild", "xu", "yw", "not used<b>sex</b>, Nr"]
    )

    bar.get_by_role("button", name="Change columns").click()
    bar.get_by_label("Role of Nr").select_option("label")
    read.click()
    expect(page.locator(".data-sidebar")).to_contain_text("3 points each, labelled")
    page.reload()
    expect(bar.get_by_role("listitem").last).to_have_text("not used<b>sex</b>")
    assert [",".join(row.values()) for row in downloaded(page, "CSV")] == rows
