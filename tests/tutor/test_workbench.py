"""The workbench's screens, by the messages that its page sends."""

import base64
import io
import json
import re
import subprocess
import sys

import openpyxl
import pytest
from tests.chains import A

import sojourn as sj

BOATS = "0 -> 1: 4\n1 -> 2: 4\n1 -> 0: 2\n2 -> 1: 4"
TWO_PARTS = """
story = "<b>Bold</b> & $5 or $6"
queue = { arrival = "2 per hour", service = "20 minutes" }
parts = [{ ask = "L", hints = ["<i>Try</i> ρ."] }, { ask = "Wq", unit = "minutes", marks = 2 }]
"""


def do(widget, action, text="", **more):
    widget.handle({"do": action, "text": text, **more})
    json.dumps(widget.view, allow_nan=False)
    return widget.view


def fill(widget, **fields):
    for key, text in fields.items():
        do(widget, "set", text, key=key.replace("__", "."))
    return widget.view


def words(html):
    return re.sub(r"<[^>]*>", "", html)


def statuses(view):
    return [row["status"] for row in view["working"]["rows"]]


def test_the_logic_needs_no_widgets():
    code = "import sys, sojourn_tutor.workbench.bench; sys.exit('ipywidgets' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("counts, places", [("capacity", 3), ("waiting_places", 5)])
def test_a_queue_by_name_asks_how_its_room_is_counted(counts, places):
    bench = sj.workbench()
    view = do(bench, "write", "M/M/2/5")
    assert view["model"] == "queue" and "Whom does the 5 count?" in view["prompt"]
    assert (
        "3 waiting" in view["choices"][0]["picture"]
        and "5 waiting" in view["choices"][1]["picture"]
    )
    assert not fill(bench, queue__arrival="5 per hour", queue__service="20 minutes")["answer"]
    view = fill(bench, queue__counts=counts)
    wait = 60 * sj.Queue(5, 3, 2, waiting_places=places).Wq
    assert words(view["answer"]).startswith(f"{wait:.4g} minutes")
    assert float(sj.problem(view["copy"]["text"]).parts[0].answer) == pytest.approx(wait)


def test_a_bare_number_beside_a_unit_is_queried_at_its_field():
    view = fill(sj.workbench("M/M/1"), queue__arrival="5 per hour", queue__service="20")
    (field,) = (field for field in view["fields"] if field["is_wrong"])
    assert field["key"] == "queue.service" and "minutes" in field["endings"] and not view["answer"]


def test_a_network_from_its_form():
    bench = sj.workbench()
    fill(bench, model="network", network__0__name="desk", network__0__service="5 minutes")
    assert "come in from outside" in bench.view["feedback"]["text"]
    fill(
        bench, network__0__arrivals="6 per hour", network__1__name="lab", network__1__service="8/h"
    )
    view = fill(bench, network__routing="desk -> lab: 1", question="Mean time in the network")
    assert words(view["answer"]).startswith("40 minutes") and "lab" in view["picture"]
    view = fill(bench, network__1__servers="none")
    assert [f["key"] for f in view["fields"] if f["is_wrong"]] == ["network.1.servers"]


@pytest.mark.parametrize(
    "text",
    [
        "a -> b: 1\nb -> a: 1/3\nb -> b: 2/3",
        "a -> b: λ\nb -> a: 3",
        "n -> n+1: 2 for n >= 0\nn -> n-1: 3 for n >= 1",
        "M/M/2/3",
        "M/D/1",
    ],
)
def test_every_question_on_the_menu_is_answered_and_can_be_worked(text):
    bench = sj.workbench(text)
    fill(
        bench,
        queue__arrival="2",
        queue__service="3",
        queue__counts="capacity",
        ask__path="0: a, 1: b",
        ask__inside="0, 1" if "a ->" in text else "",
        ask__reward="a: 2" if "a ->" in text else "0: 2",
        ask__cost="servers + L",
        ask__range="1 to 1" if "D" in text else "1 to 3",
    )
    fill(bench, ask__f="4, 8") if "a ->" in text else fill(bench, ask__path="0: 0, 1: 1")
    for option in bench.view["asked"][0]["options"]:
        view = fill(bench, question=option["value"])
        if view["answer"]:
            assert "<section>" in do(bench, "tab", "solution")["solution"]
            do(bench, "tab", "working")
            assert do(bench, "step")["working"]["help"] and 'class="unread"' not in str(bench.view)
            do(bench, "tab", "model")
        else:
            assert view["feedback"]["text"] or view["notes"]
            assert option["value"] in ("Time in transient states", "Is it reversible?")


def test_the_answer_and_the_marks_belong_to_the_model_on_screen():
    bench = sj.workbench("a -> b: 2\nb -> a: 6")
    do(bench, "tab", "working")
    assert do(bench, "mark", "pi_a = 0.75\npi_b = 0.25")["working"]["is_finished"]
    do(bench, "tab", "model")
    assert "0.8333" in do(bench, "write", "[0.9 0.1; 0.5 0.5]")["answer"]
    assert not do(bench, "write", "a -> b: -1")["answer"] and bench.view["tabs"][1]["is_locked"]
    do(bench, "write", "a -> b: 3\nb -> a: 6")
    view = do(bench, "tab", "working")
    assert statuses(view)[0] == "wrong" and not view["working"]["is_finished"]


def test_a_ruin_without_its_loops_is_in_steps_and_in_order():
    bench = sj.workbench("1 -> 2: 0.4\n1 -> 0: 0.6\n2 -> 3: 0.4\n2 -> 1: 0.6")
    assert bench.chain.states == (0, 1, 2, 3) and bench.view["pad"]["names"] == list("0123")
    view = fill(
        bench, question="Distribution at a time", ask__start="1", ask__state="0", ask__t="3"
    )
    assert words(view["answer"]).startswith("0.744") and "probabilities" in view["notes"][0]
    assert "limiting distribution" in fill(bench, question="Steady state")["feedback"]["text"]


def test_an_unnamed_generator_can_count_from_one():
    bench = sj.workbench("[-1 1; 1 -1]")
    do(bench, "count_from_one")
    assert bench.chain == sj.CTMC({(1, 2): 1, (2, 1): 1})


def test_a_file_is_opened_whatever_it_holds():
    def upload(content):
        return do(bench, "upload", base64.b64encode(content).decode())

    bench, book, file = sj.workbench("M/M/1"), openpyxl.Workbook(), io.BytesIO()
    assert "0.6667" in upload(";wet;dry\ndry;0,25;0,75\nwet;0,5;0,5\n".encode("utf-16"))["answer"]
    for row in ([None, "a", "b"], ["a", 0.9, 0.1], ["b", 0.5, 0.5]):
        book.active.append(row)
    book.save(file)
    assert "0.8333" in upload(file.getvalue())["answer"]
    assert "not a text file" in upload(b"\x89PNG\0\0")["notices"][0] and bench.view["answer"]
    assert "Bold" in upload(TWO_PARTS.encode())["story"]
    assert "0.8333" in do(bench, "back")["answer"]


def test_a_working_that_is_too_long_leaves_the_bare_answer():
    bench = sj.workbench("n -> n+1: 2 for n = 0..69")
    view = fill(bench, question="Mean hitting time", ask__start="0")
    assert words(view["answer"]) == "35" and "too long to read" in view["notes"][-1]


def test_the_chain_comes_first_and_a_tick_goes_when_it_is_changed():
    bench = sj.practice(4, seed=0).widget
    assert do(bench, "tab", "solution")["tab"] == "model" and "0 -> 1" not in str(bench.view)
    do(bench, "write", BOATS[:-1] + "2")
    assert "kμ" in do(bench, "check")["feedback"]["text"]
    assert "Hint 1 of 5" in do(bench, "chain_hint")["help"]
    assert do(bench, "show_chain")["pad"]["weights"]["2-1"] == "4"
    assert do(bench, "undo")["pad"]["weights"]["2-1"] == "2"
    do(bench, "write", BOATS)
    assert do(bench, "check")["feedback"]["status"] == "right"
    assert do(bench, "write", BOATS + "0")["feedback"] == {"status": "", "text": ""}


def test_a_rule_with_no_end_is_the_chain_only_of_an_endless_line():
    for chapter, status in ((9, "right"), (5, "wrong")):
        problem = sj.practice(chapter, seed=0)
        arrival, service = problem.model.arrival, problem.model.service
        do(problem.widget, "write", f"n <-> n+1: {arrival}, {service} for n >= 0")
        assert do(problem.widget, "check")["feedback"]["status"] == status


def test_a_problem_part_by_part():
    bench = sj.problem(TWO_PARTS).widget
    assert "<b>" not in bench.view["story"] and "<math" not in bench.view["story"]
    assert "&lt;i&gt;Try" in do(bench, "hint")["working"]["hint"]
    assert "Hint 1 of" in do(bench, "hint")["working"]["hint"]
    assert do(bench, "mark", "L = 2")["buttons"][0]["label"] == "Next part"
    assert "Answer in minutes. 2 marks" in do(bench, "next_part")["question"]
    assert do(bench, "mark", "Wq = 40 minutes")["working"]["is_finished"]
    assert [part["is_done"] for part in bench.view["parts"]] == [True, True]


def test_each_row_gets_its_own_mark_whatever_is_pasted():
    tutor = sj.tutor(sj.explain(sj.Queue(2, 3, waiting_places=1)).steady_state())
    plain = tutor.view["working"]["picture"]
    view = do(tutor, "mark", "\n2 pi0 =\t3 pi1\nu = <script>\n\n2 pi2 = 3 pi1\n", row=4)
    assert statuses(view) == ["right", "unread", "wrong"] and view["working"]["picture"] != plain
    assert all("<script" not in row["typeset"] for row in view["working"]["rows"])
    assert statuses(do(tutor, "type", "2 pi0 = 3 p")) == statuses(view)


@pytest.mark.parametrize("question", ["classes", "steady_state"])
def test_the_next_step_reaches_an_answer_of_any_kind(question):
    tutor = sj.tutor(getattr(sj.explain(A), question)())
    for _ in tutor.worked.steps:
        working = do(tutor, "step")["working"]
    assert "The answer" in working["help"] and working["has_lines"] == (question != "classes")


@pytest.mark.parametrize("pictures", ["live", "plain"])
def test_programs_still_set_and_press_the_released_controls(pictures, monkeypatch):
    monkeypatch.setenv("SOJOURN_PICTURES", pictures)
    bench = sj.workbench("a -> b: 2\nb -> c: 4")
    assert bench.kind.label == "decide for me" and bench.tutor is None
    bench.question.value = "Mean hitting time"
    bench.target.value, bench.start.value = [1], 0
    bench.box.value = "z -> a: 1\na -> b: 5\nb -> c: 4"
    bench.solve.click()
    assert "From state a, the mean time to reach state b" in str(bench.answer.outputs)
    assert "first-step" in str(bench.working.outputs) and bench.pad.text == bench.box.value
    bench.work_it.value = True
    bench.tutor.lines[1].value = "m_a = 1/5"
    assert "whole answer" in bench.tutor.status.value and not bench.answer.outputs
    tutor = sj.tutor(sj.explain(A).steady_state())
    for button, output, said in (
        (tutor.hint, tutor.hints, "Hint 1"),
        (tutor.next_step, tutor.steps, "Each column"),
        (tutor.show_all, tutor.steps, "The answer"),
    ):
        button.click()
        assert said in str(output.outputs)


def test_a_question_that_the_tutor_cannot_mark_still_has_its_steps():
    """No sample of c brings the load into the range at which lines in symbols are tried."""
    queue = 'queue = { arrival = 9, service = 10, service_cv = "c" }\nparts = [{ ask = "Wq" }]'
    view = do(sj.problem(queue).widget, "step")["working"]
    assert not view["has_lines"] and "on paper" in view["instructions"] and view["help"]


def test_a_students_own_correction_is_right_though_it_is_rounded():
    bench = sj.workbench("M/M/2/5")
    fill(bench, queue__counts="capacity", queue__arrival="5 an hour", queue__service="20 min")
    do(bench, "continue")
    view = do(bench, "mark", "Lq = 0.79\nWq = Lq/5\nlambda_eff = 4.42\nWq = 0.79/4.42")
    assert statuses(view) == ["right", "wrong", "right", "right"]
    assert view["working"]["tally"].startswith("It is 10.68 minutes.")
    do(bench, "set", "Blocking", key="question")
    assert "is kept with that question" in bench.view["story"]


def test_the_time_to_absorption_is_to_either_end():
    bench = sj.workbench("n -> n+1: 0.5 for 0 < n < 5\nn -> n-1: 0.5 for 0 < n < 5")
    assert words(fill(bench, question="Mean hitting time", ask__start="2")["answer"])[:2] == "6 "


def test_a_service_may_be_given_its_standard_deviation():
    bench = sj.workbench("M/G/1")
    fill(bench, queue__arrival="10 an hour", queue__service="4 min", queue__service_cv="120 s")
    assert words(bench.view["answer"]).startswith("5 minutes")  # 8 × (1 + 1/4)/2


def test_a_population_limits_the_line_in_the_picture():
    assert "3 waiting" in fill(sj.workbench("M/M/1"), queue__population="4")["picture"]


def test_a_stream_from_its_form():
    bench = sj.workbench()
    fill(bench, model="poisson")
    view = fill(bench, poisson__rate="4 per hour", ask__t="30 minutes", ask__at_least="2")
    assert "0.594" in words(view["answer"])


def test_a_question_turned_round():
    bench = sj.workbench("M/M/1")
    fill(bench, queue__arrival="10", queue__service="3", ask__find="servers")
    view = fill(bench, ask__range="1 to 20", ask__goal="0.05")
    assert "k=6" in words(view["answer"])
    do(bench, "tab", "working")
    assert statuses(do(bench, "mark", "k = 5: Wq = 0.0653\nanswer = 5")) == ["right", "wrong"]
