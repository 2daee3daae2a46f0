"""Pressing Hint again and again: each ladder is a new step, and the last is the answer."""

import re
from functools import cache, partial
from itertools import combinations

import pytest
import sympy
from tests.chains import A
from tests.networks import CLINIC

import sojourn as sj
from sojourn_tutor.problems.stories import SEEDED
from sojourn_tutor.quantities.task import Task
from sojourn_tutor.workbench.working import Working
from sojourn_tutor.working.next_hint import Guide, as_typed
from sojourn_tutor.working.report import mark_lines

SWITCH = {("off", "on"): 2, ("on", "off"): 3}
QUESTIONS = {
    story: partial(lambda *which: sj.practice(*which).worked, chapter, seed)
    for chapter, stories in SEEDED.items()
    for seed, story in enumerate(stories)
} | {
    "hitting times": lambda: sj.explain(A).hitting_time(2),
    "return time": lambda: sj.explain(A).return_time(0),
    "forecast": lambda: sj.explain(A).distribution(2, 1),
    "timed forecast": lambda: sj.explain(sj.CTMC(SWITCH)).distribution(1, "off"),
    "endless": lambda: sj.explain(sj.Queue(2, 3)).steady_state(),
    "symbols": lambda: sj.explain(sj.Queue("λ", "μ")).Wq,
    "network": lambda: sj.explain(sj.Network(**CLINIC)).W,
    "tail": lambda: sj.explain(sj.Queue(5, 2, 3)).p_stay_over(1),
    "percentile": lambda: sj.explain(sj.Queue(2, 3)).wait_percentile(0.9),
}


@cache
def worked_for(question):
    return QUESTIONS[question]()


def press_to_the_end(worked, lines=()):
    """The working, and each hint that it gave."""
    working, hints = Working(worked), []
    working.handle({"do": "mark", "text": "\n".join(lines)})
    working.handle({"do": "hint"})
    while "**Hint" in (now := working.hints[-1]):
        hints.append(re.split(r"\*\*Hint \d of \d\.\*\* ", now)[-1])
        assert len(hints) < 120
        working.handle({"do": "hint"})
    assert len(set(hints)) == len(hints)
    return working, hints


def steps_in(hints):
    """The equations of each ladder's last hint, as they could be typed."""
    steps = (hint.replace("\n", " ") for hint in hints if hint.startswith("Here is the step"))
    return [re.findall(r"\$+([^$]+)\$+", step) for step in steps]


def assert_leads_to_the_answer(worked, typed=(), wrong=()):
    working, hints = press_to_the_end(worked, [*wrong, *typed])
    steps, task = steps_in(hints), Task(worked)
    marker = mark_lines([*typed, *(line for step in steps for line in step)], task)
    assert marker.results.is_complete and {mark.status for mark in marker.marks} == {"right"}
    if steps:
        last = {name for note in marker.marks[-1].notes for name in note.claim.names}
        assert last & set(task.goals) or marker.marks[-1].is_general
    assert len(working.earlier_hints) == len(steps)
    return hints


@pytest.mark.parametrize("question", QUESTIONS)
def test_hints_lead_to_the_answer_from_nothing_from_half_way_and_past_a_wrong_line(question):
    worked = worked_for(question)
    task, lines = Task(worked), list(map(as_typed, worked.lines))
    assert_leads_to_the_answer(worked)
    right = [mark.text for mark in mark_lines(lines, task).marks if mark.status == "right"]
    assert_leads_to_the_answer(worked, right[: len(right) // 2][:4])
    assert_leads_to_the_answer(worked, wrong=[f"{task.typed(task.goals[0])} = 0.9137"])


@pytest.mark.parametrize("question", QUESTIONS)
def test_no_step_is_another_rearranged(question):
    """By SymPy's algebra on the worked lines, which the tutor does not use."""
    task, given, gaps = Task(worked_for(question)), set(), []
    guide, nothing = Guide(task), mark_lines("", task)
    while ladder := guide.ladder(nothing, given):
        given.update(ladder.keys)
        first, *_, last = guide.script[ladder.keys[0]].line.sides
        if (gap := sympy.expand(first.value - last.value)).free_symbols:
            gaps.append(gap)
    for one, other in combinations(gaps, 2):
        assert one.free_symbols != other.free_symbols or sympy.cancel(one / other).free_symbols


@pytest.mark.parametrize(
    "wrong, mended",
    [
        (["3 pi0 = 2 pi1"], 1),
        (["3 pi0 = 2 pi1", "3 pi1 = 2 pi2"], 2),
        (["pi0 + pi1 = 1"], 1),
        (["L = 5"], 1),
    ],
)
def test_each_wrong_line_gets_one_ladder_and_no_step_comes_twice(wrong, mended):
    worked = sj.explain(sj.Queue(2, 3, waiting_places=1)).W
    hints = assert_leads_to_the_answer(worked, wrong=wrong)
    assert sum(hint.startswith("Mend") for hint in hints) == mended
    assert len(steps_in(hints)) == len(steps_in(press_to_the_end(worked)[1]))


def test_a_short_cut_goes_on_from_its_law_to_the_answer():
    hints = assert_leads_to_the_answer(sj.explain(sj.Queue(2, 3)).Wq, ["W = 1"])
    assert len(steps_in(hints)) == 2


def test_earlier_hints_stay_in_view_when_a_line_is_typed():
    working = Working(sj.practice(1, seed=0).worked)
    for _ in range(5):
        working.handle({"do": "hint"})
    earlier, now = working.earlier_hints, working.hints
    working.handle({"do": "mark", "text": "pi_prompt = 2 pi_late"})
    assert (working.earlier_hints, working.hints) == (earlier, now) and "late" in earlier[0]
    working.handle({"do": "mark", "text": f"{working.text}\npi_late + pi_prompt = 1"})
    assert working.earlier_hints[:-1] == earlier and not working.hints
    assert "add up to" in working.earlier_hints[-1]
