"""Chapter 5 and its slides, in a second browser."""

from pathlib import Path

import pytest
from tests import browsing, firefox
from tests.teach.test_slides import SURVEY, faults_of

pytestmark = [pytest.mark.sweep, pytest.mark.skipif(not firefox.FIREFOX, reason="no Firefox found")]
RIGHT, END = "\ue014", "\ue010"
OFFICE = "document.querySelector('.sojourn-explorer')"


def use_the_office(tab):
    tab.wait_for(f"{OFFICE}?.querySelector('.noUi-handle') && {OFFICE}.innerText.includes('7.58')")
    tab.value(f"{OFFICE}.scrollIntoView({{block: 'nearest'}})")
    tab.click(f"{OFFICE}.querySelector('.noUi-handle')")
    tab.press(END)
    tab.wait_for(f"{OFFICE}.innerText.includes('63.0')")  # per cent, turned away at λ = 8
    tab.click(f"{OFFICE}.querySelector('[data-state=\"4\"]')")
    tab.click(f"[...{OFFICE}.querySelectorAll('button')].find(b => b.innerText === 'Far ahead')")
    tab.wait_for(f"/\\d{{3}} out/.test({OFFICE}.querySelector('[data-counts]')?.textContent)")


def test_chapter_5_wakes_and_its_slides_turn(tmp_path):
    with firefox.tab() as tab:
        with browsing.lab(tmp_path) as (address, token):
            tab.open(f"{address}/lab/tree/notebooks/05_post_office.ipynb?token={token}", 1366, 650)
            use_the_office(tab)
            pane = "jupyterapp.shell.currentWidget.content.node"
            assert tab.value(f"{OFFICE}.offsetHeight <= {pane}.offsetHeight")
        slides = browsing.sojourn("present", "5")
        with browsing.serving(*slides, cwd=Path(__file__).parents[2]) as (address, token):
            tab.open(f"{address}?token={token}", 1280, 720)
            tab.wait_for("document.getElementById('slide-number')")
            tab.press(RIGHT)
            use_the_office(tab)
            assert not faults_of(tab.value(f"({SURVEY})()"))
            tab.press(RIGHT)
            tab.wait_for("document.getElementById('slide-number').innerText.startsWith('3 ')")
