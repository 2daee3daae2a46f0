"""`sojourn site`: every page, and what they share, written into a folder.

Formulas become MathML here, so a page needs no typesetting script. Frames and the search's text
are scripts, and not data to fetch, so that the site also works from a disk.
"""

import io
import json
import operator
import os
import re
import shutil
import string
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from html import escape
from importlib.util import find_spec
from pathlib import Path

import jinja2
import nbformat
from fontTools import subset
from fontTools.ttLib import TTFont

from sojourn.errors import ModelError, listed
from sojourn_lab.explorer import live_picture
from sojourn_lab.explorer.controls import explorable
from sojourn_tutor.exercises import course
from sojourn_tutor.widgets.workbench import BENCH_STYLE
from sojourn_tutor.workbench.own import FIRST_TEXT
from sojourn_tutor.workbench.progress import chapters_in

from ..files import write_files, write_safely
from .in_browser import front_queue
from .in_browser.benches import Opening
from .notebook_html import bench_html, chapter, explorer_html
from .pages import WORDS, Page, markdown
from .portable import runnable
from .practice import problems
from .recording import record
from .runtime import Runtime, digest, files_in, write_runtime
from .search_index import sections

Parts = Mapping[str, Sequence[Page]]
STATIC = Path(__file__).with_name("static")
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
_TEMPLATES.tests["contains"] = operator.contains
_LACKS = (
    '<p class="needs-python">This copy of the site was built without npm, so it has no workbench '
    'or tutor, and cannot check answers. For those, <a href="/docs/install.md">install the '
    "course</a>.</p>"
)
MANIFEST = ".sojourn-site.json"  # what was written, so that a later build replaces nothing else
MAX_KERNELS = 8  # running at once
_TUTORS = string.printable + "√∑∞×⋅·−±≈≠≤≥→⇒∈…⋯′αβγδεθκλμνπρστφωΔΣ"  # which any solution may use
# A browser sets a lone letter in these, though the page holds the upright one.
_ITALICS = [*range(0x1D434, 0x1D468), 0x210E, *range(0x1D6E2, 0x1D71C)]


def _font(formulas: Iterable[str]) -> bytes:
    """Return STIX Two Math, with its licence and only the characters that the formulas use."""
    ziamath = find_spec("ziamath")
    assert ziamath and ziamath.origin
    font = TTFont(Path(ziamath.origin).with_name("fonts") / "STIXTwoMath-Regular.ttf")
    options = subset.Options(
        name_IDs=["*"], layout_features=["ssty", "dtls", "flac"], hinting=False
    )
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_ITALICS, text=_TUTORS + "".join(set("".join(formulas))))
    subsetter.subset(font)
    font.flavor, font.recalcTimestamp = "woff", False
    font.save(file := io.BytesIO())
    return file.getvalue()


def _course_path(root: Path, name: str) -> Path:
    """Return the path of a course file. A copy has no manual, so that comes from the package."""
    return root / name if name.startswith(("notebooks/", "exercises/")) else course.ROOT / name


def _chapters(root: Path, site: Path, settings: int, has_python: Callable[[], bool]) -> list[Page]:
    def page(path: Path) -> Page:
        html = chapter(path, site / "frames", settings, has_python)
        print(f"Ran {path.name}", flush=True)
        book = course.read(path)  # to download, with nothing that its last run left in it
        book.metadata.pop("widgets", None)
        for cell in book.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        write_files({f"notebooks/{path.name}": nbformat.writes(book)}, site)
        return Page(f"notebooks/{path.name}", f"chapters/{path.stem}.html", html)

    with ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_KERNELS)) as pool:
        return list(pool.map(page, sorted(root.glob("notebooks/[0-9][0-9]_*.ipynb"))))


def _practice(root: Path, has_python: bool) -> Iterator[Page]:
    for key in sorted(root.glob("exercises/*/*.key")):
        path = key.with_suffix(".ipynb")
        html = problems(path, has_python)
        yield Page(path.relative_to(root).as_posix(), f"practice/{path.stem}.html", html)


def _manual() -> Iterator[Page]:
    """Yield the README, and then the pages of docs/ in the order of its table."""
    docs = re.findall(r"(?m)^\| \[.*?\]\((docs/[\w-]+\.md)\)", _read_course_file("README.md"))
    for name in ["README.md", *docs]:
        yield Page(
            name, f"manual/{Path(name).stem.lower()}.html", markdown(_read_course_file(name))
        )


def _read_course_file(name: str) -> str:
    return (course.ROOT / name).read_text("utf-8")


def _own_pages(root: Path, site: Path, parts: Parts, has_python: bool) -> Iterator[Page]:
    """Yield the pages that come from no file of the course."""
    queue = explorable(front_queue.post_office, front_queue.SLIDERS)
    given = {
        "has_python": has_python,
        "lacks": _LACKS,
        "chapters": parts["Course"],
        "queue": explorer_html(record(queue, site / "frames" / "home", [], 200), ""),
        "bench": bench_html(Opening(text=FIRST_TEXT), "takes-links"),
        "outline": chapters_in(root),
    }
    for name, url in [("home", "index"), ("workbench", "workbench"), ("progress", "progress")]:
        yield Page(name, f"{url}.html", _TEMPLATES.get_template(f"{name}.html.j2").render(given))
    sets = (
        f'<li><a href="/{escape(p.source)}">{escape(p.title)}</a></li>' for p in parts["Practice"]
    )
    about = "<p>Problems for each chapter, with hints and solutions.</p>"
    html = f'<h1>Practice</h1>{about}<ul class="cards">{"".join(sets)}</ul>'
    yield Page("exercises", "practice/index.html", html)
    yield Page("search", "search.html", '<h1>Search</h1><div id="results"></div>')


def _write_shared(pages: Sequence[Page], site: Path, runtime: Runtime) -> None:
    """Write the scripts, the style sheet, the search's index and the font."""
    script = live_picture.source("site.js", STATIC)
    # As a classic script, because a page that is opened from a disk may not import a module.
    script = re.sub(r"(?m)^export (default .*)?", "", script)
    styles = (
        live_picture.source(f"{name}.css", STATIC) for name in ("site", "reading", "learning")
    )
    index = {"sections": [s for page in pages for s in sections(page)], "same": WORDS["search"]}
    index_script = f"globalThis.sojournIndex = {json.dumps(index, ensure_ascii=False)};"
    font = _font(math.get_text() for page in pages for math in page.body.select("math"))
    font_name = f"math-{digest({'': font})}.woff"
    files = {
        "site.js": f'(() => {{\n"use strict";\n{script}}})();\n',
        "site.css": "".join([live_picture.STYLE, BENCH_STYLE, *styles]).replace(
            "math.woff", font_name
        ),
        "sections.js": f"{runtime.search_library}\n{index_script}",
        "worker.js": live_picture.source("worker.js", STATIC),
        "LICENSE.txt": _read_course_file("LICENSE"),
    }
    write_files({**files, font_name: font}, site)


def _write_offline(site: Path, build: str, runtime: Runtime) -> None:
    """Write the service worker. With no Python it keeps nothing, and clears away an earlier one."""
    assets = [f"{name}?{build}" for name in ("site.js", "site.css", "worker.js")]
    files = {"build": build, "pages": [], "assets": []}
    if runtime.archives:
        files["assets"] = [*assets, next(site.glob("*.woff")).name, *runtime.archives]
        files["pages"] = ["workbench.html", "progress.html"]
    script = live_picture.source("offline.js", STATIC)
    write_files({"offline.js": f"globalThis.sojournFiles = {json.dumps(files)};\n{script}"}, site)


def _write_site(root: Path, site: Path, settings: int, repository: str) -> tuple[list[Page], str]:
    """Write everything. Return the pages, and why the site has no Python if so."""
    with ThreadPoolExecutor(1) as pool:
        making = pool.submit(write_runtime, site)
        chapters = _chapters(root, site, settings, lambda: bool(making.result().archives))
    runtime = making.result()
    has_python = bool(runtime.archives)
    parts = {
        "Course": chapters,
        "Practice": list(_practice(root, has_python)),
        "Manual": list(_manual()),
    }
    texts = [page for part in parts.values() for page in part]
    pages = [*_own_pages(root, site, parts, has_python), *texts]
    _write_shared(texts, site, runtime)
    urls = {page.source: page.url for page in pages} | {"LICENSE": "LICENSE.txt"}
    doors = {"Course": chapters[0].url} if chapters else {}
    doors |= {"Practice": urls["exercises"], "Workbench": urls["workbench"]}
    doors |= {"Your work": urls["progress"], "Manual": urls["README.md"]}
    build = digest(files_in(site) | {page.url: str(page.body).encode() for page in pages})
    given = {"parts": parts, "doors": doors, "repository": repository, "build": build}
    given["programs"] = runnable(site / "frames") if has_python else []
    template = _TEMPLATES.get_template("page.html.j2")
    (site / "pictures").mkdir()
    for page in pages:
        page.resolve_links(urls)
        page.store_pictures(partial(_course_path, root), site)
        write_files({page.url: template.render(given, page=page, archives=runtime.archives)}, site)
    _write_offline(site, build, runtime)
    return pages, runtime.fault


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
        pages, fault = _write_site(root, site, settings, repository)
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
    wrote = f"Wrote {len(pages)} pages. Open {folder / 'index.html'}"
    if fault:
        lacks = "The site lacks the workbench, the tutor, checked answers and a ranked search"
        return "\n".join([*unread, f"{lacks}, because {fault}", wrote])
    serve = f'The tutor needs a web server, such as: python -m http.server -d "{folder}"'
    return "\n".join([*unread, wrote, serve])
