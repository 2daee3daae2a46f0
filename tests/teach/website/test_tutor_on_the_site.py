"""The workbench, the tutor, answer boxes and any cut, with Python in Chromium and Firefox."""

import gzip
import json
import re
import shutil
from urllib.parse import quote

import openpyxl
import pytest
from playwright.sync_api import expect
from tests import browsing, firefox
from tests.readable import assert_reads_well

import sojourn as sj
from sojourn_teach.website.in_browser.links import link_to
from sojourn_tutor.saved_work import SavedWork

PROBLEM = """title = "Tea & <b>cake</b>"
queue = { arrival = "2 per hour", service = "20 minutes", waiting_places = 1 }
parts = [{ ask = "L" }]"""
SLIP = "2 pi0 = 3 pi1\n3 pi1 = 2 pi2\n"
CHAIN = "a -> b: 1\nb -> a: 3"


def lines(page):
    return page.get_by_role("textbox", name="Your working")


def arrows(page):
    return page.get_by_role("textbox", name="The arrows, as text")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def saved(page):
    return page.evaluate("Object.entries(localStorage).filter(([n]) => /^sojourn-work/.test(n))")


def settled(page):
    expect(page.locator(".is-behind, .is-opening, .python:visible")).to_have_count(0)


def test_a_link_opens_a_problem_and_the_tutor_finds_the_wrong_line(page, address):
    page.goto(f"{address}/workbench.html#problem={quote(PROBLEM)}")
    expect(page.locator(".sojourn-title")).to_have_text("Tea & <b>cake</b>")
    assert saved(page) == []
    lines(page).press_sequentially(SLIP)
    expect(page.locator(".sojourn-foot")).to_contain_text("Line 2:")
    expect(page.locator(".sojourn-row").first).to_have_attribute("data-status", "right")
    settled(page)
    assert_reads_well(page)
    button(page, "Solution").click()
    expect(page.locator(".sojourn-solution")).to_contain_text(f"{14 / 19:.4f}")
    page.reload()
    expect(lines(page)).to_have_value(SLIP)


def test_typing_from_before_python_came_is_kept_through_a_failed_download(browser, address):
    with browsing.tab(browser) as page:
        page.context.route("**/python/libraries-*", lambda route: route.abort())
        page.goto(f"{address}/index.html")
        page.get_by_label("Have a problem of your own?").fill("a -> b: 1")
        button(page, "Solve it").click()
        expect(page.locator(".python")).to_contain_text("could not be loaded")
        arrows(page).press("End")
        arrows(page).press_sequentially("\nb -> a: 3")
        page.context.unroute("**/python/libraries-*")
        button(page, "Try again").click()
        expect(page.locator(".sojourn-bars")).to_have_text("0.75a0.25b")
        expect(arrows(page)).to_have_value(CHAIN)


def test_typing_outlasts_a_reload_that_python_never_heard_of(browser, address):
    with browsing.tab(browser) as page:
        page.context.route("**/python/libraries-*", lambda route: route.abort())
        page.goto(f"{address}/workbench.html")
        arrows(page).fill("a -> b: 1")
        page.reload()
        expect(arrows(page)).to_have_value("a -> b: 1")
        arrows(page).fill(CHAIN)
        page.context.unroute("**/python/libraries-*")
        page.goto("about:blank")
        page.goto(f"{address}/workbench.html#problem={quote(PROBLEM)}")
        expect(lines(page)).to_be_visible()
        button(page, "‹ Back").click()
        expect(page.locator(".sojourn-bars")).to_have_text("0.75a0.25b")


def test_with_no_storage_it_still_works_and_says_that_nothing_is_kept(page, address):
    page.add_init_script("Object.defineProperty(window, 'localStorage', {get() { throw 1 }})")
    page.goto(f"{address}/index.html")
    page.get_by_label("Have a problem of your own?").fill(CHAIN)
    button(page, "Solve it").click()
    expect(page.locator(".sojourn-bars")).to_have_text("0.75a0.25b")
    expect(page.locator(".python")).to_contain_text("not keeping your work")
    with page.expect_download() as download:
        button(page.locator(".python"), "Save to a file").click()
    assert json.dumps(CHAIN) in download.value.path().read_text("utf-8")
    arrows(page).fill("M/M/1 with lambda = 3 and mu = 5")
    expect(page.locator(".sojourn-foot")).to_contain_text("choose “A queue”")


def test_a_workbook_opens_and_a_model_that_needs_scipy_says_so(page, address, tmp_path):
    book = openpyxl.Workbook()
    for row in [["", "dry", "wet"], ["dry", 0.9, 0.1], ["wet", 0.3, 0.7]]:
        book.active.append(row)
    book.save(tmp_path / "chain.xlsx")
    page.goto(f"{address}/workbench.html")
    page.locator("[type=file]").set_input_files(tmp_path / "chain.xlsx")
    expect(page.locator(".sojourn-bars")).to_have_text("0.75dry0.25wet")
    arrows(page).fill("n -> n+1: 1 for n = 0..2599")
    expect(page.locator(".sojourn-foot")).to_contain_text("needs the installed course")


def test_a_long_calculation_can_be_stopped_and_the_model_mended(page, address):
    page.goto(f"{address}/workbench.html")
    settled(page)
    expect(page.locator(".sojourn-answer")).to_be_visible()
    page.workers[0].evaluate(
        """() => {  // a calculation that never ends, however quick the machine
            const post = postMessage;
            globalThis.postMessage = data => { while (data.answer?.includes("slow")); post(data) };
        }"""
    )
    arrows(page).fill("slow -> b: 1\nb -> slow: 1")
    button(page, "Stop").click()
    expect(arrows(page)).to_have_value("slow -> b: 1\nb -> slow: 1")
    arrows(page).fill(CHAIN)
    expect(page.locator(".sojourn-bars")).to_have_text("0.75a0.25b")


def test_a_shared_link_brings_the_working_and_leaves_the_readers_own(page, browser, address):
    page.goto(f"{address}/workbench.html")
    arrows(page).fill(CHAIN)
    button(page, "Work it yourself").click()
    lines(page).press_sequentially("pi_a = 3 pi_b\npi_a = 1/2\n")
    button(page, "Copy a link to this").click()
    expect(shared := page.get_by_label("A link to this work")).to_be_visible()
    with browsing.tab(browser) as other:
        other.goto(f"{address}/workbench.html")
        arrows(other).fill("x -> y: 1\ny -> x: 1")
        expect(other.locator(".sojourn-bars")).to_have_text("0.5x0.5y")
        before = saved(other)
        other.goto(shared.input_value())
        expect(lines(other)).to_have_value("pi_a = 3 pi_b\npi_a = 1/2\n")
        expect(other.locator(".sojourn-row").nth(1)).to_have_attribute("data-status", "wrong")
        assert saved(other) == before
        lines(other).fill("pi_a = 3/4")
        other.wait_for_url(f"{address}/workbench.html")
        assert [record for record in saved(other) if record in before] == before != saved(other)
        other.get_by_role("button", name="Other version").click()
        expect(arrows(other)).to_have_value("x -> y: 1\ny -> x: 1")


def test_a_strangers_link_is_only_data(page, address):
    evil = "<img src=x onerror=alert(1)>"
    chain = {"text": f"'{evil}' -> $\\href{{javascript:x}}{{y}}$: 1\nb -> '{evil}': 2"}
    work = {"chain: steady_state": {"text": evil, "slips": [evil], "steps": [0, 1], "hints": [0]}}
    fields = dict.fromkeys(["queue.arrival", "queue.name", "queue.counts", "question"], evil)
    story = (
        f'title = "{evil}"\nstory = "{evil}"\n[chain]\ntext = """{evil} -> b: 1\nb -> {evil}: 1"""'
    )
    story += f'\n[[parts]]\nask = "steady_state"\ntext = "{evil}"\nhints = ["{evil}"]'
    said = {
        link_to({}, {"drawing": chain, "work": work, "at": {"tab": "working"}}): "onerror",
        link_to({}, {"values": fields | {"model": "queue"}}): "A queue",
        link_to({"source": story}, {"parts": {"0": {"text": evil, "hints": [0]}}}): "onerror",
        link_to({}, {"drawing": 7}): "damaged",
        "problem=__import__('os')": "could not be opened",
        "story=../../exam": "no such file or story",
        "story=exam": "no such file or story",
        "work=%7B%22dra": "cut short",
        "problem=" + "a" * 400_000: "too long",
    }
    for link, words in said.items():
        page.goto(f"{address}/workbench.html#{link}")
        expect(page.locator(".bench")).to_contain_text(words)
        settled(page)
        if button(page, "Solution").is_enabled():
            button(page, "Solution").click()
            expect(page.locator(".sojourn-solution section").first).to_be_visible()
        assert not page.locator(".bench :is(img, script, a, [href])").count()
    assert saved(page) == []


def test_only_the_practice_stories_are_published(small_site):
    packed = gzip.decompress(next(small_site.glob("python/sojourn-*")).read_bytes())
    names = [name for name, _ in json.loads(packed.partition(b"\n")[0])]
    course = [name for name in names if "_course" in name]
    assert len(course) >= 60 and all("/problems/" in name for name in course)
    assert b"secret exam" not in packed
    assert sum(path.stat().st_size for path in small_site.glob("python/*.bin")) < 20e6


def test_your_turn_and_a_practice_answer_are_kept_and_reach_the_notebooks(page, address):
    page.goto(f"{address}/chapters/05_post_office.html")
    assert not page.workers
    arrows(page).fill("0 -> 1: 1\n1 -> 0: 1")
    button(page, "Check the chain").click()
    expect(page.locator(".sojourn-foot")).to_have_attribute("data-status", "wrong")
    button(page, "Show the chain").click()
    button(page, "On to the question").click()
    lines(page).press_sequentially("pi0 = 7\n")
    expect(page.locator(".sojourn-row").first).to_have_attribute("data-status", "wrong")
    page.reload()
    expect(lines(page)).to_have_value("pi0 = 7\n")
    assert not page.workers

    page.goto(f"{address}/practice/05_post_office.html")
    form, sheet = page.locator("form.answer").nth(1), sj.Exercises("05_post_office")
    for text in ("lambda*pi2 = mu*pi3", "lambda*pi2 = mu*pi3 + gamma*pi4"):
        form.get_by_role("textbox").fill(text)
        form.get_by_role("textbox").press("Enter")
        expect(form.get_by_role("status")).to_have_text(repr(sheet.check("ferry-cut", text)))
    page.reload()
    expect(form.get_by_role("textbox")).to_have_value(text)
    expect(form).to_have_class(re.compile("is-done"))

    page.goto(f"{address}/progress.html")
    expect(page.locator("#progress")).to_contain_text("1 of 5")
    with page.expect_download() as download:
        button(page, "Save to a file").click()
    shutil.copy(download.value.path(), SavedWork().path)
    assert "1 of 5 exercises" in repr(sj.progress())
    story = sj.practice(5)
    story._repr_mimebundle_()
    assert story.widget.view["working"]["text"] == "pi0 = 7\n"

    page.evaluate("localStorage.clear()")
    page.reload()
    page.locator("[type=file]").set_input_files(SavedWork().path)
    expect(page.locator("#progress")).to_contain_text("1 of 5")
    page.get_by_role("link", name="Finish the story").click()
    page.locator(".sojourn-title").click()
    expect(lines(page)).to_have_value("pi0 = 7\n")


def test_it_works_offline_and_a_new_build_replaces_the_old(page, small_site, tmp_path):
    site = shutil.copytree(small_site, tmp_path / "site")
    kept = (
        "async () => (await (await caches.open((await caches.keys())[0])).keys()).map(r => r.url)"
    )
    with browsing.hosting(site) as address:
        page.goto(f"{address}/workbench.html")
        page.wait_for_function("() => navigator.serviceWorker.controller")
        old = json.loads(page.locator("body").get_attribute("data-site"))["build"]
        ours = next(site.glob("python/sojourn-*"))
        ours.rename(ours.with_name("sojourn-new.bin"))
        for path in (site / "workbench.html", site / "progress.html", site / "offline.js"):
            text = path.read_text("utf-8").replace(old, "new")
            path.write_text(text.replace(ours.name, "sojourn-new.bin"), "utf-8")
        page.reload()
        page.evaluate(
            """async () => {
                const {serviceWorker} = navigator, registered = await serviceWorker.ready;
                await registered.update();
                const isNext = () => registered.installing || registered.waiting;
                while (isNext() || registered.active.state !== "activated")
                    await new Promise(done => setTimeout(done, 50));
            }"""
        )
        assert len(urls := page.evaluate(kept)) == 9
        assert not [url for url in urls if old in url or ours.name in url]
    page.goto("about:blank")
    page.context.new_cdp_session(page).send("Network.clearBrowserCache")
    page.goto(f"{address}/workbench.html")  # whose server has gone
    arrows(page).fill(CHAIN)
    expect(page.locator(".sojourn-bars")).to_have_text("0.75a0.25b")


def set_slider(explorer, label, value):
    slider = explorer.get_by_role("slider", name=label)
    slider.press("Home")
    for _ in range(int(slider.get_attribute("max"))):
        if float(slider.get_attribute("aria-valuetext")) == value:
            break
        slider.press("ArrowRight")
    assert float(slider.get_attribute("aria-valuetext")) == value


def cut_around(explorer, *states):
    for state in states:
        explorer.get_by_role("button", name=re.compile(rf"^State {state}\b")).click()


def flows(explorer, *expected):
    for flow in expected:
        expect(explorer.locator(".sojourn-cut")).to_contain_text(f"{flow:.3g}")
    expect(explorer.locator(".note")).to_be_empty()


def test_any_step_of_a_slider_and_any_cut(page, address):
    browsing.visit(page, f"{address}/chapters/05_post_office.html")
    office, queue = page.locator(".explorer").last, sj.Queue(2, 3.6, waiting_places=3)
    set_slider(office, "service μ", 3.6)
    expect(office).to_contain_text(f"number inside L {queue.L:.3g}")
    cut_around(office, 0, 3)
    flows(office, 2 * queue.probability(0) + 5.6 * queue.probability(3))


@pytest.mark.sweep
def test_the_cuts_that_chapters_6_9_and_12_ask_for(page, address):
    browsing.visit(page, f"{address}/chapters/06_transient.html")
    explorer, office = page.locator(".explorer").nth(1), sj.Queue(2, 3, waiting_places=3).chain()
    set_slider(explorer, "customers at the start", 0)
    cut_around(explorer, 0)
    for t in (0.1, 0.35):
        set_slider(explorer, "time (min)", t)
        q = office.distribution(t, 0)
        flows(explorer, 2 * q[0], 3 * q[1])

    browsing.visit(page, f"{address}/chapters/09_birth_death.html")
    explorer = page.locator(".explorer").nth(1)
    for rate in (3.3, 3):
        button(explorer, "Reset").click()
        set_slider(explorer, "arrivals λ", rate)
        cut_around(explorer, 0)
        expect(explorer.locator(".sojourn-cut")).to_contain_text("The cut around 0")
        expect(explorer.locator(".note")).to_be_empty()
        button(explorer, "Far ahead").click()
        expect(explorer.locator("[data-counts]")).to_contain_text(re.compile(r"[1-9]\d* out"))

    browsing.visit(page, f"{address}/chapters/12_monte_carlo.html")
    explorer = page.locator(".explorer").first
    cut_around(explorer, 0, 1)
    set_slider(explorer, "weight of state 2", 0.02)
    flows(explorer, 0.01 / 8.02)


@pytest.mark.sweep
def test_python_draws_a_step_that_was_not_recorded_of_every_explorer(site, page, address):
    for path in sorted(site.glob("chapters/*.html")):
        browsing.visit(page, f"{address}/chapters/{path.name}")
        programs = json.loads(page.locator("body").get_attribute("data-site"))["programs"]
        for explorer in page.locator("[data-recording]").all():
            recording = json.loads(explorer.get_attribute("data-recording"))
            control = recording["controls"][0]
            others = [k for k in range(len(control["values"])) if k not in control["recorded"]]
            if not (recording["name"] in programs and others):
                continue
            before = explorer.locator(".sojourn-panels").first.inner_html()
            slider = explorer.get_by_role("slider").first
            slider.fill(str(min(others, key=lambda k: abs(k - control["start"]))))
            expect(explorer.locator(".sojourn-panels").first).not_to_have_js_property(
                "innerHTML", before
            )
            expect(explorer.locator(".note")).to_be_empty()
            assert "Error" not in explorer.inner_text(), recording["name"]


@pytest.mark.sweep
def test_a_model_runs_in_the_workbench(page, address):
    page.goto(f"{address}/chapters/13_your_own_model.html")
    bench = page.locator(".bench").first
    button(bench, "Run it").click()
    set_slider(bench, "snap", 0)
    expect(bench.locator(".explorer .sojourn-page")).to_contain_text("0.889")
    button(bench, "Far ahead").click()
    expect(bench.locator(".sojourn-readout")).to_contain_text(re.compile(r"Time [1-9]"))


@pytest.mark.sweep
def test_the_tutor_works_in_firefox(address):
    if not firefox.FIREFOX:
        pytest.skip("no Firefox found")
    link = link_to({"source": PROBLEM}, {"parts": {"0": {"text": SLIP}}})
    with firefox.tab() as tab:
        tab.open(f"{address}/workbench.html#{link}", 1366, 700)
        tab.wait_for("document.querySelector('.sojourn-row[data-status=wrong] math')")
        statuses = "[...document.querySelectorAll('.sojourn-row')].map(row => row.dataset.status)"
        assert tab.value(statuses)[:2] == ["right", "wrong"]
