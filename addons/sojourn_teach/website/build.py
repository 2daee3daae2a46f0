"""`sojourn site`: every page, and what they share, written into a folder.

Formulas become MathML here, so a page needs no typesetting script. Frames and the search's text
are scripts, and not data to fetch, so that the site also works from a disk.
"""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from html import escape
from importlib.util import find_spec
from pathlib import Path

import jinja2
from fontTools import subset
from fontTools.ttLib import TTFont

from sojourn.errors import ModelError, listed
from sojourn_lab.explorer import live_picture
from sojourn_tutor.exercises import course

from ..files import write_files, write_safely
from .notebook_html import chapter, problems
from .pages import Page, markdown

HERE = Path(__file__).parent
MANIFEST = ".sojourn-site.json"  # what was written, so that a later build replaces nothing else
MAX_KERNELS = 8  # running at once
# A browser sets a lone letter in these, though the page holds the upright one.
_ITALICS = [*range(0x1D434, 0x1D468), 0x210E, *range(0x1D6E2, 0x1D71C)]


def _write_font(formulas: Iterable[str], path: Path) -> None:
    """Write STIX Two Math, with its licence and only the characters that the formulas use."""
    ziamath = find_spec("ziamath")
    assert ziamath and ziamath.origin
    font = TTFont(Path(ziamath.origin).with_name("fonts") / "STIXTwoMath-Regular.ttf")
    options = subset.Options(
        name_IDs=["*"], layout_features=["ssty", "dtls", "flac"], hinting=False
    )
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_ITALICS, text="√" + "".join(set("".join(formulas))))
    subsetter.subset(font)
    font.flavor, font.recalcTimestamp = "woff", False
    font.save(path)


def _course_path(root: Path, name: str) -> Path:
    """Return the path of a course file. A copy has no manual, so that comes from the package."""
    return root / name if name.startswith(("notebooks/", "exercises/")) else course.ROOT / name


def _chapters(root: Path, site: Path, settings: int) -> Iterator[Page]:
    def page(path: Path) -> Page:
        html = chapter(path, site / "frames", settings)
        print(f"Ran {path.name}", flush=True)
        return Page(f"notebooks/{path.name}", f"chapters/{path.stem}.html", html)

    with ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_KERNELS)) as pool:
        yield from pool.map(page, sorted(root.glob("notebooks/[0-9][0-9]_*.ipynb")))


def _practice(root: Path) -> Iterator[Page]:
    for key in sorted(root.glob("exercises/*/*.key")):
        path = key.with_suffix(".ipynb")
        yield Page(path.relative_to(root).as_posix(), f"practice/{path.stem}.html", problems(path))


def _manual() -> Iterator[Page]:
    """Yield the pages of docs/, in the order of the README's table."""
    for name in re.findall(r"(?m)^\| \[.*?\]\((docs/[\w-]+\.md)\)", _read_course_file("README.md")):
        yield Page(name, f"manual/{Path(name).stem}.html", markdown(_read_course_file(name)))


def _read_course_file(name: str) -> str:
    return (course.ROOT / name).read_text("utf-8")


def _practice_index(sets: Sequence[Page]) -> Page:
    items = "".join(f'<li><a href="/{escape(p.source)}">{escape(p.title)}</a></li>' for p in sets)
    return Page("exercises", "practice/index.html", f"<h1>Practice</h1><ul>{items}</ul>")


def _write_shared(pages: Sequence[Page], site: Path) -> None:
    """Write the script, the style sheet, the search's index and the font."""
    script, style = (live_picture.source(name, HERE / "static") for name in ("site.js", "site.css"))
    # As a classic script, because a page that is opened from a disk may not import a module.
    script = re.sub(r"(?m)^export (default .*)?", "", script)
    sections = [section for page in pages for section in page.sections()]
    files = {
        "site.js": f'(() => {{\n"use strict";\n{script}}})();\n',
        "site.css": live_picture.STYLE + style,
        "sections.js": f"globalThis.sojournSections = {json.dumps(sections, ensure_ascii=False)};",
        "LICENSE.txt": _read_course_file("LICENSE"),
    }
    write_files(files, site)
    formulas = (math.get_text() for page in pages for math in page.body.select("math"))
    _write_font(formulas, site / "math.woff")


def _write_site(root: Path, site: Path, settings: int, repository: str) -> list[Page]:
    sets = list(_practice(root))
    parts: Mapping[str, Sequence[Page]] = {
        "Chapters": list(_chapters(root, site, settings)),
        "Practice": sets,
        "Manual": list(_manual()),
    }
    home = Page("README.md", "index.html", markdown(_read_course_file("README.md")))
    pages = [home, _practice_index(sets), *(page for part in parts.values() for page in part)]
    urls = {page.source: page.url for page in pages} | {"LICENSE": "LICENSE.txt"}
    _write_shared(pages, site)
    search = Page("search", "search.html", '<h1>Search</h1><div id="results"></div>')
    template = jinja2.Template((HERE / "page.html.j2").read_text("utf-8"), autoescape=True)
    (site / "pictures").mkdir()
    for page in [*pages, search]:
        page.resolve_links(urls)
        page.store_pictures(partial(_course_path, root), site)
        html = template.render(page=page, parts=parts, repository=repository)
        write_files({page.url: html}, site)
    return pages


def _written_before(folder: Path) -> set[str]:
    """Return what an earlier build wrote. Any other folder must be empty, but for hidden files."""
    present = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if MANIFEST in present:
        try:
            return present & set(json.loads((folder / MANIFEST).read_bytes())["written"])
        except (ValueError, KeyError, TypeError):
            pass
    if others := sorted(name for name in present - {"CNAME"} if not name.startswith(".")):
        raise ModelError(
            f"{folder} holds {listed(others)}, which no build of the site wrote. "
            "Give a new or empty folder."
        )
    return set()


def build(folder: Path, settings: int, repository: str = "") -> str:
    """Build the site from the course that is here, or else Sojourn's own, and return a summary.

    `settings` is the most combinations of its sliders' values to draw for one explorer.
    """
    if settings < 1:
        raise ModelError(f"--settings is {settings}, but it must be 1 or more.")
    if repository and not repository.startswith(("https://", "http://")):
        raise ModelError(f"--repository is {repository!r}. Give an address that starts https://.")
    root = Path.cwd() if Path(course.MANIFEST).is_file() else course.ROOT
    ours = _written_before(folder)
    print(f"Building the site from {root}. Drawing its explorers takes some minutes.", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    # The last site stays whole until the new one is.
    with tempfile.TemporaryDirectory(prefix=".building-", dir=folder.resolve()) as scratch:
        site = Path(scratch)
        pages = _write_site(root, site, settings, repository)
        written = sorted(path.name for path in site.iterdir())
        if taken := [name for name in written if name not in ours and (folder / name).exists()]:
            raise ModelError(f"The site would replace your {listed(taken)} in {folder}.")
        write_safely(folder / MANIFEST, json.dumps({"format": 1, "written": written}))
        for old in (folder / name for name in ours):
            if old.is_dir():
                shutil.rmtree(old)
            else:
                old.unlink()
        for name in written:
            shutil.move(site / name, folder / name)
    unread = (
        f"{page.source}: the formula {formula.get_text()} is shown as it was typed."
        for page in pages
        for formula in page.body.select(".unread")
    )
    return "\n".join([*unread, f"Wrote {len(pages)} pages. Open {folder / 'index.html'}"])
