"""`sojourn site`, served from a sub-path and read in Chromium."""

import base64
import json
import math
import re
import shutil
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect
from tests import browsing, sweeps
from tests.readable import DESK, PHONE, assert_reads_well

import sojourn as sj
from sojourn_lab.explorer import live_picture
from sojourn_lab.explorer.controls import controls
from sojourn_teach.command import main
from sojourn_teach.sets.solution_notebook import role
from sojourn_teach.website.build import STATIC
from sojourn_teach.website.pages import WORDS, reworded
from sojourn_teach.website.practice import formula_latex
from sojourn_teach.website.recording import grid
from sojourn_tutor.answers.checking import check_against
from sojourn_tutor.exercises.sheet import answer_text, read_key_file

ROOT = Path(__file__).parents[3]
CHAPTERS = [path.stem for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
SETS = [path.stem for path in sorted(ROOT.glob("exercises/*/*.ipynb"))]
OTHER_PAGES = [
    "index.html",
    "workbench.html",
    "progress.html",
    "manual/readme.html",
    "search.html?q=cut",
    *(f"practice/{name}.html" for name in ["index", *SETS]),
    *(f"manual/{path.stem}.html" for path in sorted(ROOT.glob("docs/*.md"))),
]
DESCRIPTIONS = "box => [...box.querySelectorAll('svg[aria-label]')].map(s => s.ariaLabel).join()"


@pytest.fixture(scope="module")
def pages(site):
    return {p: BeautifulSoup(p.read_text("utf-8"), "html.parser") for p in site.rglob("*.html")}


@pytest.mark.parametrize("chapter", sweeps.each(CHAPTERS))
def test_a_chapter_is_light_alive_and_readable(page, address, chapter):
    browsing.visit(page, f"{address}/chapters/{chapter}.html")
    assert 50_000 < browsing.bytes_loaded(page) < 1_500_000
    assert page.evaluate("[...document.fonts].map(font => font.status)") == ["loaded"]
    stored = (ROOT / "notebooks" / f"{chapter}.ipynb").read_text("utf-8")
    assert page.locator(".explorer").count() == stored.count('    "sj.explore(')

    played = 0
    for explorer in page.locator(".explorer").all():
        first = explorer.evaluate(DESCRIPTIONS)
        has_changed = partial(
            page.wait_for_function,
            f"([box, first]) => ({DESCRIPTIONS})(box) !== first",
            arg=[explorer.element_handle(), first],
        )
        slider = explorer.get_by_role("slider").first
        slider.press("Home" if slider.input_value() != "0" else "End")
        has_changed()
        for play in explorer.get_by_role("button", name="Play").all():
            explorer.get_by_role("button", name="Reset").click()
            page.wait_for_function(
                f"([box, first]) => ({DESCRIPTIONS})(box) === first",
                arg=[explorer.element_handle(), first],
            )
            is_run = play.inner_text() == "Play"
            play.click()
            if is_run:
                explorer.locator(".sojourn-page").scroll_into_view_if_needed()
                moved = re.compile(r"Time [\d.,]*[1-9]|^[1-9][\d,]* \w")
                expect(explorer.locator(".sojourn-readout")).to_contain_text(moved)
            else:
                has_changed()
            played += 1
        explorer.get_by_role("button", name="Reset").click()
    assert played
    assert_reads_well(page)


@pytest.mark.parametrize(
    "url", sweeps.each(OTHER_PAGES, [*OTHER_PAGES[:3], "practice/05_post_office.html"])
)
def test_another_page_is_readable(page, address, url):
    browsing.visit(page, f"{address}/{url}")
    assert_reads_well(page, [PHONE] if re.match(r"practice/(?!05)", url) else [DESK, PHONE])


@pytest.mark.sweep
def test_links_lead_somewhere_and_nothing_comes_from_elsewhere(site, pages):
    assert len(pages) == len(CHAPTERS) + len(OTHER_PAGES)
    for path, soup in pages.items():
        for node in soup.select("[href], [src], [action]"):
            url = node.get("href") or node.get("src") or node["action"]
            if url.startswith("data:") or (node.name == "a" and url.startswith("https://")):
                continue
            file, _, anchor = unquote(re.sub(r"\?\w+$", "", url)).partition("#")
            target = (path.parent / file).resolve() if file else path
            assert target.is_file() and target.is_relative_to(site), (path.name, url)
            assert not anchor or pages[target].find(id=anchor), (path.name, url)
    for chapter in CHAPTERS:  # and none was dropped for want of a page
        cells = nbformat.read(ROOT / f"notebooks/{chapter}.ipynb", 4).cells
        written = sum(cell.source.count(".ipynb)") for cell in cells)
        assert len(pages[site / f"chapters/{chapter}.html"].select("main a")) >= written


@pytest.mark.sweep
def test_every_formula_is_drawn_and_every_picture_described(pages):
    assert sum(len(soup.select("math")) for soup in pages.values()) > 2500
    for path, soup in pages.items():
        assert not soup.select(".unread, merror"), path.name
        assert all(len(picture["alt"]) > 20 for picture in soup.select("img")), path.name
        prose = (s for s in soup.main.strings if not s.find_parent(["code", "pre"]))
        assert [s for s in prose if re.search(r"\$|\\[a-z]|\*\*[A-Za-z]|\[\d+pt", s)] == [], (
            path.name
        )


@pytest.mark.sweep
@pytest.mark.parametrize("name", SETS)
def test_practice_is_folded_and_homework_is_absent(site, pages, name):
    soup, keys = (
        pages[site / f"practice/{name}.html"],
        read_key_file(ROOT / f"exercises/{name}/{name}.key")["keys"],
    )
    folds = [summary.text for summary in soup.select("main details:not([open]) > summary")]
    assert sum(fold.startswith("Solution") for fold in folds) == len(keys) >= 5
    answers = soup.select("details strong:-soup-contains('The answer')")
    assert len(answers) == len(keys)
    hints = [reworded(hint, "hints") for key in keys.values() for hint in key.get("hints", [])]
    assert all(hint in soup.text for hint in hints)

    cells = nbformat.read(ROOT / f"solutions/{name}/{name}.ipynb", 4).cells
    start = next(k for k, cell in enumerate(cells) if cell.source.startswith("## Homework"))
    solutions = [c.source for c in cells[start:] if role(c) in ("private", "written")]
    phrases = [p.strip() for text in solutions for p in re.findall(r"[A-Za-z ,]{70,}", text)]
    everything = (site / "sections.js").read_text("utf-8") + "".join(s.text for s in pages.values())
    assert phrases and [phrase for phrase in phrases if phrase in everything] == []


@pytest.mark.sweep
def test_the_prose_speaks_to_a_reader_with_no_notebook(site, pages):
    for path in [*site.glob("chapters/*"), *site.glob("practice/*")]:
        prose = " ".join(p.text for p in pages[path].select("main :is(p, li)"))
        advice = r"Shift\+Enter|[Rr]emove \[|(new|this|next|second) cell|in quotes"
        advice += "|dictionary (such|of arr)"
        assert not re.search(rf"{advice}|nplus1|Run All|In JupyterLab", prose), path.name
        assert len(pages[path].select_one("meta[name=description]")["content"]) > 20
    asking = {p.stem for p in site.rglob("*.html") if pages[p].select(".needs-python")}
    assert asking == {"11_cafe_simulation", "12_monte_carlo"}


@pytest.mark.parametrize("part, folder", [("chapters", "notebooks"), ("practice", "exercises")])
def test_each_rewording_still_has_its_sentence(part, folder):
    books = (nbformat.read(path, 4) for path in (ROOT / folder).rglob("[0-9]*.ipynb"))
    texts = [cell.source for book in books for cell in book.cells if cell.cell_type == "markdown"]
    assert [each for each in WORDS[part] if not any(re.search(each, t) for t in texts)] == []


@pytest.mark.sweep
def test_every_turn_is_live_and_every_problem_has_a_box(site, pages):
    for name in CHAPTERS[1:]:
        assert pages[site / f"chapters/{name}.html"].select("#your-turn ~ .bench"), name
    for name in SETS:
        boxes = pages[site / f"practice/{name}.html"].select("form.answer")
        keys = read_key_file(ROOT / f"exercises/{name}/{name}.key")["keys"]
        assert {json.loads(box["data-check"])["problem"] for box in boxes} == set(keys)


@pytest.mark.sweep
def test_a_slider_has_every_step_unless_it_needs_scipy_and_then_all_can_be_recorded(pages):
    boxes = (box for soup in pages.values() for box in soup.select("[data-recording]"))
    recordings = [json.loads(box["data-recording"]) for box in boxes]
    programs = json.loads(next(iter(pages.values())).body["data-site"])["programs"]
    fixed = [each for each in recordings if each["name"] not in programs]
    assert [each["name"] for each in sorted(fixed, key=str)] == [
        "12_monte_carlo-2",
        "14_waiting_times-2",
    ]
    assert all(math.prod(len(c["values"]) for c in each["controls"]) <= 1000 for each in fixed)


def test_a_typeset_answer_is_read_back_as_the_right_one():
    keys = [k for p in ROOT.glob("exercises/*/*.key") for k in read_key_file(p)["keys"].values()]
    formulas = [key for key in keys if key["kind"] in ("formula", "equation")]
    typeset = [(formula_latex(key["expected"]), key) for key in formulas]
    assert len(typeset) > 30
    assert [latex for latex, key in typeset if not check_against(latex, key)] == []
    limits = [key for key in keys if key["kind"] == "number" and key.get("asked", [0] * 3)[2]]
    assert limits and all(check_against(answer_text(key), key) for key in limits)
    for key in limits:
        over = float(answer_text(key).split()[0].replace(",", "")) - key["expected"]
        assert over <= 1e-9 if key["asked"][2] == "at most" else over >= -1e-9


def test_the_joined_scripts_give_no_name_twice():
    script = live_picture.source("site.js", STATIC)
    names = re.findall(r"(?m)^(?:export )?(?:async )?(?:function|class|const|let) (\w+)", script)
    assert len(names) > 100 and [name for name in names if names.count(name) > 1] == []


SOUGHT = {
    "what is Little's law?": "Little's law",
    "Erlang-B": "Erlang B|antenna",
    "M/M/c": "M/M/k",
    "first passage time": "How long|hitting time",
    "hitting time": "How long|hitting time",
    "stationary distribution": "steady state|long run",
    "cafe": "[Cc]afé",
    "metropolis": "Metropolis|Monte Carlo",
    "birth-death proces": "[Bb]irth",
    "bubblewrap": "bubblewrap",
}


@pytest.mark.sweep
def test_search_from_a_disk_finds_a_section_and_takes_any_text(page, site):
    page.goto((site / "chapters" / "01_weather.html").as_uri())
    page.locator(".sojourn-page svg").first.wait_for()
    for typed, best in SOUGHT.items():
        page.get_by_role("searchbox").fill(typed)
        page.keyboard.press("Enter")
        expect(page.locator("#results")).to_contain_text(f"“{typed}”")
        assert re.search(best, page.locator("#results li").first.inner_text()), typed
        assert typed == "bubblewrap" or "import " not in page.locator("#results").inner_text()
    page.locator("#results a").first.click()
    expect(page.locator("main")).to_contain_text("bubblewrap")
    page.goto((site / "search.html").as_uri() + "?q=<img>(*\\ -")
    expect(page.locator("#results")).to_have_text("No sections fit “<img>(*\\ -”.")


def test_a_link_lands_on_its_heading_and_the_place_is_kept(page, address):
    page.goto(f"{address}/chapters/05_post_office.html#the-postmasters-decision")
    expect(page.locator(".explorer .sojourn-panels > *")).not_to_have_count(0)
    expect(page.locator(".explorer:not(:has(.sojourn-page svg))")).to_have_count(0)
    page.wait_for_function(
        "() => Math.abs(document.querySelector(':target').getBoundingClientRect().top) < 60"
    )
    expect(page.locator("[aria-current=location]")).to_have_text("The postmaster's decision")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as a notebook").dispatch_event("click")
    ours = nbformat.read(ROOT / "notebooks" / "05_post_office.ipynb", 4)
    sources = [cell.source for cell in nbformat.read(download.value.path(), 4).cells]
    assert sources == [cell.source for cell in ours.cells]
    expect(page.get_by_text("The earlier steps", exact=True)).to_have_count(3)
    page.goto(f"{address}/index.html")
    page.get_by_role("link", name="Carry on with 5. The post office").click()
    expect(page.locator(":target")).to_contain_text("The postmaster's decision")


def test_a_cut_can_be_drawn_and_its_crossings_keep_level(page, address):
    browsing.visit(page, f"{address}/chapters/05_post_office.html")
    office = page.locator(".explorer").last
    office.get_by_role("button", name="State 2").click()
    expect(office.locator(".sojourn-cut")).to_contain_text("The cut around 2")
    office.get_by_role("button", name="Matrix").click()
    office.get_by_role("button", name="Far ahead").click()
    counts = office.locator("[data-counts]")
    expect(counts).to_contain_text(re.compile(r"\d{3} out"))
    out, back = map(int, re.findall(r"\d+", counts.text_content().replace(",", "")))
    assert abs(out - back) <= 1
    assert not page.workers  # all of that was recorded


MODELS = {
    "a queue that turns some away": "sj.Queue(x, 3, servers=2, waiting_places=2)",
    "a queue with no end": "sj.Queue(x, 2, servers=2)",
    "endless servers": "sj.Queue(x, 1, servers=math.inf)",
    "steps": "sj.DTMC.from_matrix([[0.2, 0.8, 0], [0.1, 0.4, 0.5], [x / 4, 0, 1 - x / 4]])",
    "open": "sj.Network({'a': 3, 'b': 4}, {('a', 'b'): 0.5, ('b', 'a'): 0.5}, {'a': x}, {'a': 2})",
    "closed": "sj.Network({'a': 1, 'b': x}, {('a', 'b'): 1, ('b', 'a'): 1}, "
    "servers={'a': math.inf}, population=3)",
}
# The same numbers on every run.
SEEDED = "let seed = 1; Math.random = () => (seed = (seed * 48271) % 2147483647) / 2147483647"


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A lecturer's copy of the course, to be given its own chapter."""
    (tmp_path / "notebooks").mkdir()
    (tmp_path / ".sojourn.json").write_text("{}")
    monkeypatch.chdir(tmp_path)

    def write(*sources):
        text = '# Mine <&>\n$\\nosuch$\n\n<img width="50%" alt="Pasted" src="attachment:a.png">'
        png = base64.b64encode((ROOT / "docs" / "tutor.png").read_bytes()).decode()
        first = new_markdown_cell(text, attachments={"a.png": {"image/png": png}})
        cells = [first, *map(new_code_cell, sources)]
        nbformat.write(new_notebook(cells=cells), tmp_path / "notebooks" / "01_mine.ipynb")

    return write


@pytest.mark.sweep
def test_a_run_in_the_browser_settles_where_the_theory_says(page, copy, tmp_path):
    copy(
        "import math, sojourn as sj",
        *(f"sj.explore(lambda x=1.0: {model}, x=(1.0, 2.0, 1.0))" for model in MODELS.values()),
    )
    assert main(["site", "out"]) == 0
    page.add_init_script(SEEDED)
    browsing.visit(page, (tmp_path / "out" / "chapters" / "01_mine.html").as_uri())
    for source, explorer in zip(MODELS.values(), page.locator(".explorer").all(), strict=True):
        explorer.get_by_role("button", name="Step").click()
        before = explorer.locator(".sojourn-status").inner_text()
        explorer.get_by_role("slider").press("End")  # so that it carries on under other rules
        expect(explorer.locator(".sojourn-status")).not_to_have_text(before, use_inner_text=True)
        for _ in range(12):
            explorer.get_by_role("button", name="Far ahead").click()
        said = explorer.locator(".sojourn-bar [aria-live]").text_content()
        model = eval(source, {"sj": sj, "math": math, "x": 2.0})
        if isinstance(model, sj.Network):
            seen = map(float, re.findall(r"mean of ([\d.]+\d)", said))
            assert list(seen) == pytest.approx([s.L for s in model.stations.values()], rel=0.06)
            continue
        exact = model.probability if isinstance(model, sj.Queue) else model.steady_state().get
        shares = {int(n): float(p) for p, n in re.findall(r"(\d\.\d{3}) in (\d+)", said)}
        assert len(shares) >= 3 and shares == pytest.approx(
            {n: exact(n) for n in shares}, abs=0.015
        )
        if isinstance(model, sj.Queue):  # which checks the clock
            time, served = re.search(
                r"Time ([\d.]+).* (\d+) served", said.replace(",", "")
            ).groups()
            assert int(served) / float(time) == pytest.approx(model.throughput, rel=0.03)


@pytest.mark.slow
def test_a_build_replaces_only_what_a_build_wrote(copy, tmp_path, capsys):
    out = tmp_path / "out"
    out.mkdir()
    (out / "index.html").write_text("mine")
    copy("print('<b>')", "__import__('IPython').display.HTML('$5 or $6')")
    assert main(["site", "out"]) == 1 and "index.html" in capsys.readouterr().err
    assert (out / "index.html").read_text() == "mine"

    (out / "index.html").rename(out / "CNAME")
    assert main(["site", "out", "--repository", "https://example.org/a"]) == 0
    assert "\\nosuch is shown as it was typed" in capsys.readouterr().out
    built = (out / "chapters" / "01_mine.html").read_text("utf-8")
    assert "&lt;b&gt;" in built and "https://example.org/a" in built
    assert "$5 or $6" in built and re.search(r'alt="Pasted"[^>]*src="../pictures/', built)

    (out / "notes.txt").write_text("kept")
    copy("1 / 0")
    assert main(["site", "out"]) == 1
    assert "01_mine.ipynb does not run: ZeroDivisionError" in capsys.readouterr().err
    assert (out / "chapters" / "01_mine.html").read_text("utf-8") == built

    (tmp_path / "notebooks" / "01_mine.ipynb").unlink()
    assert main(["site", "out"]) == 0 and not list(out.glob("chapters/*"))
    ours = {*json.loads((out / ".sojourn-site.json").read_text())["written"], ".sojourn-site.json"}
    assert {path.name for path in out.iterdir()} - ours == {"CNAME", "notes.txt"}


def test_without_npm_the_site_is_built_and_says_what_it_lacks(
    page, copy, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    queue = "sj.explore(lambda x=1.0: sj.Queue(x, 3, waiting_places=2), x=(1.0, 9.0, 0.1))"
    copy("import sojourn as sj", queue, "sj.practice(5)")
    assert main(["site", "out", "--settings", "3"]) == 0
    assert re.search("lacks the workbench.*npm was not found", capsys.readouterr().out)
    with browsing.hosting(tmp_path / "out") as address:
        browsing.visit(page, f"{address}/chapters/01_mine.html")
        expect(page.locator(".needs-python")).to_contain_text("notebooks/01_mine.ipynb")
        page.get_by_role("slider").press("End")
        expect(page.locator(".explorer")).to_contain_text(
            f"L {sj.Queue(9, 3, waiting_places=2).L:.3g}"
        )
        page.get_by_role("button", name="State 2").click()
        expect(page.locator(".note")).to_contain_text("press Reset")
        for name in ("index", "workbench"):
            page.goto(f"{address}/{name}.html")
            expect(page.locator("main")).to_contain_text("built without npm")
        page.goto(f"{address}/search.html?q=what+is+bubblewrap")
        expect(page.locator("#results li").first).to_contain_text("bubblewrap")


@given(
    st.lists(
        st.tuples(st.integers(-50, 50), st.integers(1, 300), st.sampled_from([1, 0.1, 0.025])),
        min_size=1,
        max_size=4,
    ),
    st.integers(1, 700),
)
def test_a_grid_keeps_the_start_and_the_ends_within_its_budget(ranges, most):
    given = {f"x{k}": (a * step, (a + n) * step, step) for k, (a, n, step) in enumerate(ranges)}
    sliders = controls(lambda **_: None, given)
    kept = grid(sliders, [3, 0.5], most)
    assert math.prod(map(len, kept.values())) <= max(most, 3 ** len(ranges))
    for name, slider in sliders.items():
        values = kept[name]
        assert slider.value in values
        assert (values[0], values[-1]) == pytest.approx((slider.low, slider.high))
        steps = [(b - a) / slider.step for a, b in zip(values, values[1:], strict=False)]
        assert all(step > 0.5 and step == pytest.approx(round(step)) for step in steps)
