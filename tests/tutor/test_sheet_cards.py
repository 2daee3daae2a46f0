"""A set's verdicts in a notebook: the buttons, and ticks that never rest on an old value."""

from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from jupyter_client.manager import start_new_kernel

import sojourn as sj
from sojourn_tutor.answers.verdict import Verdict
from sojourn_tutor.exercises.sheet import read_key_file

ROOT = Path(__file__).parents[2]
SET = "05_post_office"


def page_of(verdict):
    return BeautifulSoup(verdict._repr_html_(), "html.parser")


@pytest.mark.parametrize(
    "answer, sign, hints", [(..., "○", 3), (15, "✗", 3), ("<b>", "✗", 3), (20, "✓", 0)]
)
def test_help_is_folded_under_the_verdict(answer, sign, hints):
    verdict = sj.Exercises(SET).check("clinic", answer)
    page = page_of(verdict)
    titles = [f"Hint {k} of 3" for k in range(1, hints + 1)]
    assert [summary.text for summary in page("summary")] == [*titles, "Solution"]
    assert isinstance(verdict, Verdict) and repr(verdict) == f"{sign} {verdict.message}"
    assert not page.select("[open]") and "20 minutes" in page("details")[-1].text
    assert "20 minutes" not in page.find(role="status").text + repr(verdict)


def test_a_solution_says_so_if_it_gives_other_parts_away():
    page = page_of(sj.Exercises("15_networks").check("ski-gap", ...))
    assert page("summary")[-1].text == "Solution to every part"


def test_an_authors_hints_stay_text_and_formulas_stay_whole():
    sheet = sj.Exercises("mine")
    sheet.key("p", 2, hints=["<img src=x> *a*", "b"])
    sheet._keys["p"]["solution"] = r"**Solution.** $a_1 <b_* \\ c_*$ and **so**."
    page = page_of(sheet.check("p", ...))
    assert page("details")[0].p.text == "<img src=x> *a*" and not page("img")
    assert page("details")[-1].p.text == r"$a_1 <b_* \\ c_*$ and so."


def test_an_old_key_gets_buttons(monkeypatch, tmp_path):
    (key,) = (ROOT / "tests" / "released" / "30eb719").rglob(f"{SET}.key")
    monkeypatch.chdir(key.parent)
    monkeypatch.setattr("sojourn_tutor.exercises.course.ROOT", tmp_path)
    for name in read_key_file(key)["keys"]:
        assert len(page_of(sj.Exercises(SET).check(name, ...))("summary")) == 3


@pytest.fixture(scope="module")
def client():
    manager, client = start_new_kernel(cwd=ROOT / "exercises" / SET)
    yield client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def run(client):
    """Runs code as an editor's cell of that ID, and gives the text that it shows or updates."""

    def run(cell, code):
        request = client.session.msg("execute_request", {"code": code, "silent": False})
        request["metadata"]["cellId"] = cell
        client.shell_channel.send(request)
        shown = []
        while True:
            message = client.get_iopub_msg(timeout=120)
            if message["parent_header"].get("msg_id") == request["header"]["msg_id"]:
                if "data" in (content := message["content"]):
                    shown.append(content["data"]["text/plain"])
                if content.get("execution_state") == "idle":
                    client.get_shell_msg(timeout=120)
                    return "".join(shown)

    run("form", "")
    run("setup", f"import sojourn as sj; sheet = sj.Exercises({SET!r})")
    run("answer", "h2 = 6")
    assert run("form", 'sheet.form(h2, "number")').startswith("✓ This reads as a number: 6 minutes")
    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "code, said",
    [
        ("h2 = 6 minutes", "✗ The cell that sets h2 has an error"),
        ("h2 = 1/0", "✗ The cell that sets h2 has an error"),
        ("h2 6", "✗ The cell that sets h2 has an error"),
        ("H2 = 7", "✗ The cell that set h2 no longer does"),
        ("h2 = ...", "○ Not answered yet."),
        ("h2 = 'six or so'", "✗ That does not read as a number"),
        ("h2 = '6 per hour'", "✗ The question asks for an answer in minutes"),
        ("h2 = '0.5 hours'", "✓ This reads as a number: 30 minutes"),
        ("%time h2 = 8", "✓ This reads as a number: 8 minutes"),
    ],
)
def test_a_tick_follows_its_answers_cell(run, code, said):
    assert run("answer", code).startswith(said)
    assert run("form", 'sheet.form(h2, "number")').startswith(said)
    assert run("answer", "h2 = 6").startswith("✓")


@pytest.mark.slow
def test_another_cells_error_leaves_a_tick_alone(run):
    assert run("other", "h1 = 6") == run("other", "h1 = 6 6") == ""
    assert run("other", "print(h2, unknown)").startswith("✓")


@pytest.mark.slow
def test_practice_does_not_take_an_old_answer(run):
    assert run("practice", 'answer = 20\nsheet.check("clinic", answer)').startswith("✓")
    assert "no longer does" in run("practice", 'anwser = 3\nsheet.check("clinic", answer)')
