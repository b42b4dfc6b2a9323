"""What MkDocs needs to make a site of pages that are written to be read in the repository.

The site has the repository's layout, so one link works in both. It adds the API reference, and
two pages that play: a picture that follows ``<!-- live: NAME -->`` gives way to that page.
"""

import inspect
import posixpath
import re
from importlib import import_module
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel
from mkdocs.utils import get_relative_url
from pymdownx.slugs import slugify

import mgm_viz as mgm
from mgm_viz.lessons.standalone import lessons_page
from mgm_viz.views.export import export_bytes

_LINK = re.compile(r'(?:\]\(|(?:src|href)=")(?!\w+:)([^)"#\s]+)')
_LIVE = re.compile(r"<!-- live: (\S+) -->\s*!\[[^]]*\]\([^)]*\)")
_DEFAULT = re.compile(r", default:\s*<code>.*?</code>\s*")
_NAME_IN_TABLE = re.compile(r"^\| (`([\w.]+)[^`]*`)", re.MULTILINE)
_INSTANCES = {"run": "Run", "step": "Step"}


def playable_run() -> bytes:
    """The run on which the explorer opens, as an exported page."""
    fish = mgm.load("sample/fish")
    problem = mgm.Problem.from_collection(fish, 24, outliers=4, edges="complete", length_weight=0.8)
    run = mgm.solve(problem, "isb-gc", inliers=10, elicit="affinity", finalize=False)
    return export_bytes(run, ".html")


LIVE_PAGES = {
    "lessons.html": ("The six lessons", lessons_page),
    "run.html": ("A run that plays", playable_run),
}


def on_config(config):
    """Name anchors as GitHub does."""
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_files(files, config):
    """Take the README, the manual and all that they link to, and add what the menu asks for."""
    root = Path(config.docs_dir).parent
    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
    manual = sorted(f"docs/{page.name}" for page in (root / "docs").glob("*.md"))
    waiting = [
        "README.md",
        *manual,
        *_paths(config.nav),
        *config.extra_css,
        config.theme["favicon"],
    ]
    while waiting:
        path = waiting.pop()
        if path in files.src_uris or path.startswith("..") or not (root / path).is_file():
            continue
        # A page outside the manual needs no place in the menu.
        level = InclusionLevel.INCLUDED if path in manual else InclusionLevel.NOT_IN_NAV
        files.append(File(path, str(root), config.site_dir, False, inclusion=level))
        if path.endswith(".md"):
            for link in _LINK.findall((root / path).read_text(encoding="utf-8")):
                waiting.append(posixpath.normpath(posixpath.join(posixpath.dirname(path), link)))
    described = set()
    for path in _paths(config.nav):
        if path in LIVE_PAGES:
            files.append(File.generated(config, path, content=LIVE_PAGES[path][1]()))
        elif path.startswith("reference/"):
            content = _reference(Path(path).stem, described)
            files.append(File.generated(config, path, content=content))
    return files


def on_page_markdown(markdown, page, **_):
    """Embed the live pages, and link the API's names to their docstrings."""

    def frame(found):
        url, (title, _) = get_relative_url(found[1], page.url), LIVE_PAGES[found[1]]
        return (
            f'<iframe class="live" src="{url}" title="{title}" loading="lazy"></iframe>'
            f"\n\n[Open it in the whole window]({url})"
        )

    def linked(found):
        first, _, member = found[2].partition(".")
        name = _INSTANCES.get(first, first)
        if name not in mgm.__all__:
            return found[0]
        if member and callable(getattr(getattr(mgm, name), member, None)):
            name += f".{member}"
        return f"| [{found[1]}][mgm_viz.{name}]"

    if page.file.src_uri == "docs/api.md":
        markdown = _NAME_IN_TABLE.sub(linked, markdown)
    return _LIVE.sub(frame, markdown).replace("<details>", '<details markdown="1">')


def on_page_content(html, page, **_):
    """Leave defaults to the signatures: mkdocstrings takes the first of ``{"a", "b"}`` for one."""
    return _DEFAULT.sub("", html) if page.file.src_uri.startswith("reference/") else html


def _paths(nav):
    """Every path in the menu, in order."""
    if isinstance(nav, str):
        return [nav]
    return [p for entry in (nav.values() if isinstance(nav, dict) else nav) for p in _paths(entry)]


def _reference(module_name, described):
    """A page of a module's public names, but for those that an earlier page has ``described``."""
    module = import_module(module_name)
    names = getattr(module, "__all__", None) or [
        name
        for name, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module_name and name[0] != "_"
    ]
    lines = [f"# {module_name}", inspect.getdoc(module)]
    if shared := [name for name in names if name in mgm.__all__ and name in described]:
        lines.append("It also has " + ", ".join(f"[`{n}`][mgm_viz.{n}]" for n in shared) + ".")
    lines += [f"::: {module_name}.{n}" for n in sorted(names, key=str.lower) if n not in shared]
    described.update(names)
    return "\n\n".join(lines)
