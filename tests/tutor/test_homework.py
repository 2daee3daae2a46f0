"""Each kind of homework question, from its worked solution to the tutor's slips and hints."""

import re
from collections.abc import Mapping
from fractions import Fraction as F
from functools import cache

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.boards import assert_true
from tests.chains import RATES, A, any_chain, irreducible
from tests.homework import QUESTIONS, WEATHER

import sojourn as sj
from sojourn.notation.markup import mathml
from sojourn_tutor.quantities.task import Task
from sojourn_tutor.working.marking import LineMarker
from sojourn_tutor.working.next_hint import Guide, as_typed

every_question = pytest.mark.parametrize("question", QUESTIONS)


@cache
def worked_for(question):
    return QUESTIONS[question][0]()


@every_question
def test_the_answer_is_the_books_and_every_line_is_true(question):
    worked = worked_for(question)
    answer = list(worked.answer.values()) if isinstance(worked.answer, Mapping) else worked.answer
    assert np.allclose(np.array(answer, float), np.array(QUESTIONS[question][1], float), rtol=1e-12)
    if worked.posed.kind != "find":
        assert_true(worked)
    for formula in re.findall(r"\$+([^$]+)\$+", repr(worked)):
        assert "unread" not in mathml(formula, True), formula


def assert_hints_lead_to_the_answer(task):
    guide, marker = Guide(task), LineMarker(task)
    while not marker.results.is_complete:
        ladder = guide.ladder(marker, ())
        assert len(set(ladder.hints)) == 3 and len(marker.marks) < 25
        assert marker.add(ladder.hints[2].split("$$")[1].replace("\n", " ")).status == "right"


@every_question
def test_the_hints_alone_lead_to_the_answer_and_a_wrong_one_is_crossed(question):
    assert_hints_lead_to_the_answer(task := Task(worked_for(question)))
    wrong = sj.check_working(f"{task.typed(task.goals[0])} = 0.9137", task.worked)
    assert wrong.first_wrong and not wrong.finished


@pytest.mark.parametrize(
    "question, lines",
    [
        ("at least", "X ~ Po(4 × 0.5) = Po(2); P(X ≥ 2) = 1 − P(X ≤ 1); = 1 - 0.406; = 0.594"),
        ("at least", "P(T_2 < 1/2) = 1 - e^-2 - 2e^-2"),
        ("third arrival", "E[S_3] = 3/λ = 3/7"),
        ("race", "P(T1 < T2) = λ1/(λ1 + λ2) = 4/11"),
        ("given how it ends", "h1 = 4/19, h2 = 10/19; m1 = 1 + m2; m2 = 1 + 6/25 m1; m1 = 50/19"),
        ("given how it ends", "E[T | 3] = 50/19"),
        ("reward", "v1 = 1 + 0.4 v2; v2 = 3 + 0.6 v1; v1 = 55/19"),
        ("first return", "P(T = 1) = 0.7; n=2: 0.3 × 0.4; P_dry(T = 3) = 0.3*0.6*0.4"),
        ("first passage", "f02(1) = 0; f02(2) = P02(2) = 1/8; f02(3) = P02(3) - f02(2) P22 = 1/8"),
        ("next state", "to 0: sum over k>=0 of (1/2)^k (1/4) = 1/2; to 2: (1/4)/(1 - 1/2)"),
        ("little", "pi = (4, 2, 3)/9; L = 5/9; lambda_eff = 3*4/9; W = L/lambda_eff = 5/12"),
        ("stay", "F(x) = 1 - exp(-2x); exp(-2x) = 0.1; x = 1.151"),
        ("servers in a file", "k = 5: Wq = 0.0653; k = 6: Wq = 0.0185; choose k = 6"),
        ("arrival rate", "x/(2(2 - x)) = 1; x = 4/3"),
    ],
)
def test_a_students_own_working_is_right(question, lines):
    report = sj.check_working(lines.split("; "), worked_for(question))
    assert report.finished and {line.status for line in report.lines} == {"right"}, report


@pytest.mark.parametrize(
    "question, line, slip",
    [
        ("at least", "P(N >= 2) = 1 - 5e^-4", "rate for count"),
        ("at least", "P(N >= 2) = 1 - P(N <= 2)", "count off by one"),
        ("at least", "answer = 0.406", "opposite event"),
        ("at least", "answer = 0.2707", "one count"),
        ("exactly", "P(N = 4) = 3^4 e^-3", "no factorial"),
        ("thinned", "answer = 9 e^-8", "not thinned"),
        ("thinned", "answer = 6.6 e^-5.6", "other share"),
        ("merged", "answer = 8.571", "means added"),
        ("third arrival", "E[T3] = 0.2857", "gap count"),
        ("race", "P(first) = 7/11", "other stream"),
        ("race", "P(first) = 4/7", "odds"),
        ("given how it ends", "m1 = 1 + 0.4 m2", "not conditioned"),
        ("given how it ends", "m1 = 200/361", "not divided"),
        ("reward", "m1 = 35/19", "steps for reward"),
        ("timed reward", "m0 = 3 + m1/3", "reward for each visit"),
        ("first return", "f(2) = 0.7*0.7 + 0.3*0.4", "not the first visit"),
        ("first return", "f(3) = 0.892", "by then"),
        ("next state", "R_(1,0) = 0.250", "loop kept"),
        ("little", "W = lambda_eff/L", "little upside down"),
        ("tail", "P(N > 3) = rho^3", "count off by one"),
        ("servers in a file", "answer = 5", "last to fail"),
        ("servers in a file", "choose k = 4", "only stable"),
    ],
)
def test_a_usual_slip_is_named(question, line, slip):
    (mark,) = sj.check_working(line, worked_for(question)).lines
    assert (mark.status, mark.slip) == ("wrong", slip), mark


@given(RATES, RATES, st.integers(0, 3), st.integers(0, 3))
@settings(max_examples=20)
def test_recurrence_is_decided_as_the_drift_says(birth, death, lead, lag):
    """With the rates n + lead up and n + lag down, the two series go as powers of n."""
    kinds = ["positive recurrent", "null recurrent", "transient"]
    for chain, kind in [
        (sj.BirthDeath(birth, death), kinds[(birth >= death) + (birth > death)]),
        (sj.BirthDeath(f"n + {lead + 1}", f"n + {lag}"), kinds[(lead >= lag - 1) + (lead > lag)]),
    ]:
        worked = sj.explain(chain).classify()
        assert worked.answer == chain.classify() == kind
        assert [sj.check_working(f"So it is {k}.", worked).finished for k in kinds] == [
            k == kind for k in kinds
        ]


def test_reasons_for_recurrence_that_cannot_be_checked_are_not_crossed():
    worked = sj.explain(sj.BirthDeath(9, 6)).classify()
    for line in ["r > 1, so it drifts", "Σ 1 = ∞", "h1 = 0.4 + 0.6 h2", "P_1(hit 0) = 2/3"]:
        assert sj.check_working(line, worked).first_wrong is None, line


@given(any_chain(5), st.data())
@settings(max_examples=25)
def test_every_line_is_true_on_any_chain(chain, data):
    start, target = (data.draw(st.sampled_from(chain.states)) for _ in range(2))
    keys = st.sampled_from([*chain.states, *chain.arrows])
    reward = data.draw(st.dictionaries(keys, st.integers(1, 9), min_size=1))
    asks = [
        lambda model: model.hitting_time(target, exact=True, if_reached=True),
        lambda model: model.total_reward(reward, target, exact=True),
        lambda model: model.jump_chain(),
        lambda model: model.first_passage(target, start, 3, exact=True),
    ]
    for ask in asks[: 3 if chain.continuous else 4]:
        worked = ask(sj.explain(chain))
        assert_true(worked)
        assert worked.answer == ask(chain) or dict(worked.answer) == dict(ask(chain))


@given(irreducible(4, continuous=True), st.data())
@settings(max_examples=15)
def test_littles_law_is_worked_on_any_chain(chain, data):
    inside = data.draw(st.permutations([0, 1, 1, 3][: len(chain.states)]))
    worked = sj.explain(chain).mean_stay(inside)
    assert_true(worked)
    assert worked.answer == chain.mean_stay(inside, exact=True)
    assert sj.check_working(list(map(as_typed, worked.lines)), worked).finished


def test_the_answers_in_symbols():
    walk = sj.DTMC({(0, 0): 1, (1, 0): "1-p", (1, 2): "p", (2, 1): "1-p", (2, 3): "p", (3, 3): 1})
    for worked, formula in [
        (sj.explain(sj.Poisson("λ").thinned("p")).p_count("t", at_most=0), "exp(-lambda*p*t)"),
        (sj.explain(sj.Poisson("λ")).p_first(sj.Poisson("μ")), "lambda/(lambda + mu)"),
        (sj.explain(walk).hitting_time(3, start=1, if_reached=True), "2/(p**2 - p + 1)"),
        (sj.explain(walk).total_reward({2: "c"}, [0, 3], start=1), "c*p/(p**2 - p + 1)"),
        (sj.explain(sj.Queue("λ", "μ")).probability(lambda n: n > 3), "lambda**4/mu**4"),
    ]:
        assert_true(worked)
        assert str(sympy.factor(worked.answer)) == formula


SPINNER = sj.DTMC({(i, (i + d) % 3): p for i in range(3) for d, p in [(1, "p"), (-1, "1-p")]})
COUNTER = sj.CTMC.birth_death([4] * 3, [0] * 3)


@pytest.mark.parametrize(
    "worked, has, lacks",
    [
        (lambda: sj.explain(A).steady_state(), r"\pi P = \pi", "rim"),
        (lambda: sj.explain(A).steady_state("cuts"), "without crossing back", "rim"),
        (lambda: sj.explain(WEATHER).steady_state(), r"0.7\,\pi", r"\frac{7}{10}"),
        (lambda: sj.explain(sj.Queue(0.5, 0.8)).W, "0.625", r"\frac{5}{8}"),
        (lambda: sj.explain(sj.Queue(2, 3)).Lq, r"\frac{\rho^{2}}{1 -\rho}", "S_"),
        (lambda: sj.explain(sj.Queue(2, 3)).p_wait, r"= \rho", "Normalise"),
        (lambda: sj.explain(sj.Queue(5, 2, 3)).p_wait, "Erlang's C", "S_"),
        (lambda: sj.explain(sj.Queue(2, 3, capacity=3)).L, "lie on a line", "rim"),
        (lambda: sj.explain(COUNTER).distribution(F(1, 2), 0), "Poisson", "eigenvalue"),
        (lambda: sj.explain(SPINNER).is_reversible(), r"\frac{1}{2}", "rim"),
        (lambda: sj.explain(A).path_probability([0, 1, 1], start=0), "state 0", "first get to"),
        (lambda: sj.practice(13, seed=0).worked, "hours", "rim|of time"),
    ],
)
def test_a_solution_is_in_the_books_form(worked, has, lacks):
    text = repr(worked())
    assert has in text and not any(words in text for words in lacks.split("|")), text


def test_a_time_that_is_a_fraction_is_not_taken_for_a_factor():
    worked = sj.explain(sj.CTMC({("off", "on"): 2, ("on", "off"): 4})).distribution(F(1, 2), "off")
    line = r"q_{\text{on}}\left(\frac{1}{2}\right) = \frac{1}{3} - \frac{1}{3}\,e^{-3}"
    assert sj.check_working(line, worked).lines[0].status == "right"


def test_hints_go_on_past_a_decimal_that_recurs():
    chain = sj.CTMC({("a", "b"): 0.2, ("b", "a"): 5, ("b", "c"): 1})
    assert_hints_lead_to_the_answer(Task(sj.explain(chain).hitting_time("c", start="a")))
