"""Whether a page reads well: on a desk and a phone, and by axe-core's rules."""

import pytest
from playwright.sync_api import expect
from tests.classroom import ROOT

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
DESK, PHONE = (1280, "light"), (390, "dark")


def violations(page, scope):
    """Return what axe-core finds in `scope`, once the page is at rest."""
    if not AXE.exists():
        pytest.skip("axe-core is missing: run npm ci")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text("utf-8"))
    # Halfway through a fade, as after a change of theme, text has no contrast.
    page.wait_for_function(
        """() => {
            const moving = document.getAnimations().filter(each => each.playState === "running");
            for (const each of moving) each.finish();
            return moving.length === 0;
        }"""
    )
    run = "scope => axe.run(scope, {resultTypes: ['violations']})"
    return page.evaluate(run, scope)["violations"]


def assert_reads_well(page, screens=(DESK, PHONE)):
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
        found = violations(page, {"exclude": "math"})
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        assert not (
            said := [
                (v["id"], [(n["target"], n["failureSummary"]) for n in v["nodes"]]) for v in serious
            ]
        ), said
