"""An exercise set in real JupyterLab, from the first hint to the last check."""

import shutil
from pathlib import Path

import nbformat
from playwright.sync_api import expect
from tests import browsing

SET = "05_post_office"
SOURCE = Path(__file__).parents[2] / "exercises" / SET


def select(page, text, source=None):
    """Go to the cell that has this text, and give it a new source without running it."""
    page.evaluate(
        """async ([text, source]) => {
            const book = jupyterapp.shell.currentWidget.content;
            const index = book.widgets.findIndex(c => c.model.sharedModel.source.includes(text));
            book.deselectAll();
            book.activeCellIndex = index;
            await book.scrollToItem(index, "center");
            if (source) book.activeCell.model.sharedModel.setSource(source);
        }""",
        [text, source],
    )
    return page.locator(".jp-Cell.jp-mod-active")


def run(page, text, source=None):
    cell = select(page, text, source)
    browsing.command(page, "notebook:run-cell")
    return cell


def test_hints_ticks_and_the_last_check(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("SOJOURN_PICTURES", "plain")
    shutil.copytree(SOURCE, tmp_path / "exercises" / SET)
    (tmp_path / "notebooks").mkdir()
    path = f"exercises/{SET}/ada.ipynb"
    shutil.copy(SOURCE / f"{SET}.ipynb", tmp_path / path)
    with browsing.lab(tmp_path) as server, browsing.tab(browser, 1366, 650, has_touch=True) as page:
        browsing.open_and_run(page, server, path, lays_out_all=False)
        review = page.locator(".sojourn-review")
        expect(review).to_contain_text("4 lines below need your attention before you hand in ada.")

        clinic = select(page, '"clinic"')
        buttons = clinic.locator("summary:visible")
        expect(buttons).to_have_text(["Hint 1 of 3", "Solution"])
        buttons.first.press("Enter")
        expect(clinic.get_by_text("Little's law links")).to_be_visible()
        expect(buttons).to_have_text(["Hint 1 of 3", "Hint 2 of 3", "Solution"])
        expect(clinic.locator("mjx-container").first).to_be_hidden()
        buttons.last.tap()
        expect(clinic.locator("mjx-container").first).to_be_visible()

        run(page, "STUDENT_ID =", 'STUDENT_ID = "ada"')
        run(page, "n1 =")
        run(page, "n2 =")
        run(page, "h2 = ...", "h2 = 6")
        tick = page.get_by_text("This reads as a number: 6 minutes.")
        expect(tick).to_be_visible()
        select(page, "h2 = 6", "h2 = 6 +")
        expect(tick).to_be_hidden()
        run(page, "h2 = 6")
        expect(page.get_by_text("The cell that sets h2 has an error.")).to_be_visible()

        # None of these is run or saved.
        select(page, "h1 = ...", "h1 = {(0, 1): 2, (1, 0): 3}")
        select(page, "h2 = 6", "h2 = 7")
        select(page, "Your explanation", "**Your explanation:** <i>Fewer</i> are served.")
        run(page, "sheet.review()")
        ready = review.get_by_text("Hand in ada.ipynb.")
        expect(ready).to_be_visible()
        expect(review.locator("td")).to_have_text(
            ["ada", "0 → 1: 2; 1 → 0: 3 (per hour)", "7 minutes", "<i>Fewer</i> are served."]
        )
        saved = str(nbformat.read(tmp_path / path, 4).cells[-1].outputs)
        assert "Hand in ada.ipynb" in saved and "<script" not in saved
        select(page, "Your explanation", "**Your explanation:**")
        expect(ready).to_be_hidden()
        run(page, "h2 = 7")
        select(page, "sheet.review()")
        expect(review).to_contain_text("Another cell has run since this check.")
