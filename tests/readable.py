"""Whether a page of the site reads well: on a desk and a phone, and by axe-core's rules."""

import pytest
from playwright.sync_api import expect
from tests.classroom import ROOT

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
DESK, PHONE = (1280, "light"), (390, "dark")


def assert_reads_well(page, screens=(DESK, PHONE)):
    if not AXE.exists():
        pytest.skip("axe-core is missing: run npm ci")
    page.evaluate(AXE.read_text("utf-8"))
    for width, scheme in screens:
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        narrow = page.locator(".explorer:visible .sojourn-live.is-narrow")
        expect(narrow).to_have_count(page.locator(".explorer:visible").count() * (width < 500))
        page.evaluate(
            "async () => { for (const _ of 'abcd') await new Promise(requestAnimationFrame) }"
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        # MathML is most of a page's elements, and axe has no rule for it.
        found = page.evaluate("axe.run({exclude: 'math'}, {resultTypes: ['violations']})")
        serious = [v for v in found["violations"] if v["impact"] in ("serious", "critical")]
        assert not (
            said := [
                (v["id"], [(n["target"], n["failureSummary"]) for n in v["nodes"]]) for v in serious
            ]
        ), said
