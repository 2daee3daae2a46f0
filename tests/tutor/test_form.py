"""Whatever `sheet.form` ticks, the marker can read."""

import json
import math
import sys
from pathlib import Path

import pytest
from tests.classroom import ROOT, own_set

import sojourn as sj
from sojourn_teach.command import main
from sojourn_tutor.exercises.sheet import read_key_file
from sojourn_tutor.exercises.stand_ins import StandIn
from sojourn_tutor.quantities.task import Task
from sojourn_tutor.working.report import unread_lines

PIECES = Path(__file__).with_name("workings.txt").read_text("utf-8").split("\n\n")[1:]
ENTRANCE = sj.Network(
    {"xray": 10, "search": 3}, {("xray", "search"): "1/4", ("search", "xray"): 1}, {"xray": 2}
)
WORKED = {
    "14_waiting_times": sj.explain(sj.Queue("1/10", "1/7", service_cv="3/7")).W,
    "15_networks": sj.explain(ENTRANCE).W,
}


@pytest.mark.parametrize(
    "name, working, is_readable",
    [
        ("14_waiting_times", "lambda = 1/10\nSo far, so good.\nW = Wq + E[S] = 99 minutes", True),
        ("14_waiting_times", "x = 7/10\ny = x/(1 - x)\nW = 7 y", True),
        ("14_waiting_times", "W = foo + bar", False),
        ("14_waiting_times", "rho = lambda*mean", False),
        ("14_waiting_times", "rho = 9, so W = Tq + 7", True),
        ("14_waiting_times", "pi0 = 1 - rho_xray", False),
        ("14_waiting_times", "W = 2 + * 3", False),
        ("14_waiting_times", "It takes a while.", False),
        ("15_networks", "lambda_xray = 2 + lambda_search\nL_x = 7", True),
        ("15_networks", "lambda_scanner = 2 + lambda_guard", False),
        ("15_networks", "L = L_A + L_B", False),
    ],
)
def test_working_is_read_with_the_questions_own_names(name, working, is_readable):
    assert sj.Exercises(name).form(working, "working").correct == is_readable
    assert bool(unread_lines(working, Task(WORKED[name], "minute"))) != is_readable


@pytest.mark.parametrize("name", WORKED)
def test_the_keys_have_todays_stand_ins(name):
    stored = read_key_file(ROOT / "exercises" / name / f"{name}.key")["stand_ins"]
    assert stored == {"h2": [StandIn.of(Task(WORKED[name], "minute"))._asdict()]}


def test_a_tick_does_not_tell_right_from_wrong():
    sheet = sj.Exercises("14_waiting_times")
    said = {sheet.form(f"rho = lambda/{x}", "working").message for x in ("mu", "2", "(mu + 1)")}
    assert said == {"This reads as lines of working. It is marked after you hand it in."}


@pytest.mark.slow
@pytest.mark.parametrize("piece", PIECES, ids=range(len(PIECES)))
def test_a_stand_in_reads_the_lines_that_the_marker_reads(piece):
    question, _, *lines = piece.splitlines()
    working = "\n".join(line.split(maxsplit=1)[1] for line in lines)
    task = Task(eval(question, {"sj": sj, "math": math}))
    stand_in = StandIn(*json.loads(json.dumps(StandIn.of(task)))).task()
    real, tried = (
        {fault.partition(":")[0] for fault in unread_lines(working, each)}
        for each in (task, stand_in)
    )
    # The marker takes words for a name only if the value shows what they mean.
    assert tried == real | ({"Line 1"} if working.startswith("arrival rate =") else set())


@pytest.mark.slow
def test_a_set_of_ones_own_whose_states_depend_on_the_numbers(tmp_path, monkeypatch):
    model = 'h1 = "\\n".join([f"pi{k} = pi{k + 1}" for k in range(n1.a)] + [total, values])'
    lines = (
        'total = " + ".join(f"pi{k}" for k in range(n1.a + 1)) + " = 1"\n'
        "values = f\"pi = ({', '.join('1' * (n1.a + 1))})/{n1.a + 1}\"\n"
    )
    test = (
        "line = sj.CTMC.birth_death([n1.b] * n1.a, [n1.b] * n1.a)\n"
        'sheet.mark("h1", h1, sj.explain(line).steady_state(), points=2, working=True)'
    )
    path = own_set(tmp_path, model=lines + model, test=test, form="working")
    assert main(["release", str(path)]) == 0
    monkeypatch.chdir(tmp_path / "exercises" / "mine")
    sheet = sj.Exercises("mine")
    assert sheet.form("pi = (1, 2)/3", "working") and sheet.form("2 pi3 = pi4", "working")
    assert not sheet.form("pi_idle + pi_busy = 1", "working")
    # A question that the key does not know yet is not held to another's names.
    sheet.numbers("ada", "h2", a=[1])
    monkeypatch.setattr(sys.modules["__main__"], "h2", "pi_idle = 1/2", raising=False)
    assert "could not be checked" in sheet.form(sys.modules["__main__"].h2, "working").message


@pytest.mark.parametrize(
    "working, is_ticked",
    [
        ("W = foo + bar", False),
        ("W = 2*wait", False),
        ("dry + wet = 1\nwet = 1 - dry", True),
        ("lambda = 2/hour\nW = L/lambda = 3 minutes, by first-step analysis", True),
    ],
)
def test_with_no_stand_in_a_stray_word_is_still_seen(working, is_ticked):
    assert sj.Exercises("no key").form(working, "working").correct == is_ticked


@pytest.mark.parametrize(
    "answer, kind, is_ticked",
    [
        ({(0, 1): -2, (1, 0): 3}, "chain", False),
        ("a -> b: -2\nb -> a: 3", "chain", False),
        ({(0, 1): "-lambda", (1, 0): "mu"}, "chain", False),
        ({(0, 1): "2 +", (1, 0): 3}, "chain", False),
        ({(0, 1): math.nan, (1, 0): 3}, "chain", False),
        ([[2, -2], [-3, 3]], "chain", False),
        ({}, "chain", False),
        ([[-2, 2], [3, -3]], "chain", True),
        ({(0, 1): "1 - p", (1, 0): "mu - lambda"}, "chain", True),
        (math.nan, "number", False),
        (-2, "number", True),
        ([], "vector", False),
        ([0.5, ...], "vector", False),
        ("all but A", "set", False),
        ("A, B and D", "set", True),
    ],
)
def test_other_kinds(answer, kind, is_ticked):
    assert sj.Exercises("no key").form(answer, kind).correct == is_ticked


@pytest.mark.parametrize("blank", ["", " ", ..., None])
def test_nothing_is_ticked_for_the_sample_numbers(blank):
    sheet = sj.Exercises("no key")
    sheet.numbers(blank, "h1", a=[1, 2])
    assert not sheet.form(1, "number") and "Type your ID" in sheet.form(1, "number").message
    sheet.numbers("ada", "h1", a=[1, 2])
    assert sheet.form(1, "number")
