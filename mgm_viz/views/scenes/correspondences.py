"""The correspondences view: one of several layouts, and the switches that choose among them."""

from dataclasses import replace

from mgm_viz.matching import Run
from mgm_viz.views.scene import Scene, Size, Switch
from mgm_viz.views.scenes.gallery import identities_scene, inliers_scene
from mgm_viz.views.scenes.pair import pair_scene
from mgm_viz.views.scenes.shape import shape_scene
from mgm_viz.views.scenes.triangle import triangle_scene
from mgm_viz.views.selection import PAGE_SIZE, Selection, layouts_of

_SCENES = {
    "pair": pair_scene,
    "triangle": triangle_scene,
    "all": identities_scene,
    "inliers": inliers_scene,
    "shape": shape_scene,
}


def correspondences_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """The matches on the photos, in the selected layout."""
    scene = _SCENES[str(selection.layout)](run, step, selection, size)
    return replace(scene, switches=correspondence_switches(run, selection))


def correspondence_switches(run: Run, selection: Selection) -> list[Switch]:
    """The menus of the images on show, and the choice of layout."""
    i, j = selection.ends()
    switches = page_switches(run, selection)
    if selection.layout in ("pair", "triangle"):
        switches = [_image_menu(run, "first", "i", i), _image_menu(run, "second", "j", j)]
    if selection.layout == "triangle":
        switches.insert(1, _image_menu(run, "anchor", "k", selection.anchor, (i, j)))
    layouts = {layout: layout.capitalize() for layout in layouts_of(run)}
    return [*switches, Switch("layout", layouts, str(selection.layout), "Layout")]


def page_switches(run: Run, selection: Selection) -> list[Switch]:
    """A menu of pages, for a run with more images than one page holds."""
    graphs = len(run.problem)
    pages = {
        str(page): f"{first}–{min(first + PAGE_SIZE, graphs) - 1}"
        for page, first in enumerate(range(0, graphs, PAGE_SIZE))
    }
    return [Switch("page", pages, str(selection.page), "Images", menu=True)] * (len(pages) > 1)


def _image_menu(
    run: Run, name: str, role: str, graph: int | None, taken: tuple[int, ...] = ()
) -> Switch:
    options = {str(g): f"{role} = {g}" for g in range(len(run.problem)) if g not in taken}
    return Switch(name, options, str(graph), f"Image {role}", menu=True)
