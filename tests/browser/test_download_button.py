from playwright.sync_api import expect
from support.archives import house_archive, serving, willow_archive
from support.browser import marks, open_explorer, panel_serve, wait_for_step


def test_a_link_to_an_absent_data_set_offers_the_download_and_then_carries_on(page, tmp_path):
    whole, name = willow_archive(), "WILLOW-ObjectClass_dataset.zip"
    files = {name: (whole, len(whole) // 2), "house.tar.gz": house_archive()}
    download = page.get_by_role("button", name="Download", exact=True)
    with serving(files) as mirror:
        environment = {"MGM_VIZ_MIRROR": mirror, "MGM_VIZ_DATA": str(tmp_path)}
        with panel_serve(env=environment) as server:
            page.goto(f"{server.url}?source=willow/duck&graphs=7&step=1&pair=2,5#full=matrix")
            expect(page.get_by_text("WILLOW ducks: not on this machine yet")).to_be_visible()
            expect(page.get_by_text("mgm-viz fetch willow/duck")).to_be_hidden()
            download.click()
            expect(page.get_by_role("alert")).to_contain_text("could not be fetched")
            files[name] = whole
            download.click()
            expect(marks(page, "thumbnails")).to_have_count(7)
            expect(marks(page, "names")).to_have_text(["i = 2", "j = 5"])
            wait_for_step(page, 1)
            expect(page.get_by_role("alert")).to_be_hidden()
            page.get_by_label("Back to all views").click()
            expect(page.get_by_text("Cho, Alahari and Ponce")).to_be_visible()

            page.get_by_label("Collection").select_option(label="POSE houseblack")
            expect(page.get_by_text("No public download is known")).to_be_visible()
            page.get_by_role("button", name="Show a sample instead").click()
            expect(marks(page, "thumbnails")).to_have_count(24)

            sweep = "experiments.study=real&experiments.source=cmu/house&experiments.trials=1"
            sweep += "&experiments.landmarks=3&experiments.outliers=0&experiments.values=4"
            sweep += "&experiments.solvers=rrwm"
            page.goto(f"{server.url}?tab=experiments&{sweep}")
            download.click()
            expect(page.locator(".sweep-state")).to_contain_text("Finished")
            expect(download).to_be_hidden()


def test_willow_and_cmu_play_on_their_photos(page, shared):
    with panel_serve(env={"MGM_VIZ_DATA": str(shared / "datasets")}) as server:
        open_explorer(page, f"{server.url}?source=willow/face")
        expect(marks(page, "cells")).to_have_count(28 * 12)
        expect(page.get_by_text("1 warning")).to_be_visible()
        page.get_by_label("Collection").select_option(label="CMU hotel")
        expect(marks(page, "cells")).to_have_count(20 * 14)
        expect(marks(page, "photos")).to_have_count(2)
