"""Worked solutions: every line is true, and the answer is the solver's."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.boards import NAMES, agree, assert_true, number
from tests.chains import A, B, C, any_chain, irreducible

import sojourn as sj
from sojourn.models.queue import MEANINGS

OFFICE = sj.Queue(2, 3, waiting_places=3)
IN_SYMBOLS = st.sampled_from(["λ", "μ", "2μ", 1])


def same(ours, theirs):
    if isinstance(theirs, Mapping):
        return list(ours) == list(theirs) and all(same(ours[s], theirs[s]) for s in theirs)
    if isinstance(theirs, sympy.Basic | sympy.MatrixBase | np.ndarray | float):
        return agree(number(ours), number(theirs))
    return ours == theirs


def check(chain, question, *arguments, **named):
    """Ask both. If the model has no answer, neither has its explanation."""
    exact = {} if question in ("classes", "period", "jump_chain") else {"exact": True}
    try:
        expected = getattr(chain, question)(*arguments, **named, **exact)
    except sj.ModelError as refusal:
        if "no short formula" not in str(refusal):
            with pytest.raises(sj.ModelError, match=re.escape(str(refusal)[:30])):
                getattr(sj.explain(chain), question)(*arguments, **named)
            return None
        expected, exact = getattr(chain, question)(*arguments, **named), {}
    worked = getattr(sj.explain(chain), question)(*arguments, **named)
    assert_true(worked)
    assert same(worked.answer, expected)
    if exact and not chain.parameters:
        assert worked.answer == expected
    assert repr(worked).count("$") % 2 == 0 and worked.steps[-1].title == "The answer"
    assert all(step.parts for step in worked.steps)
    return worked


def draw_states(data, chain, least=1):
    return data.draw(
        st.lists(st.sampled_from(chain.states), min_size=least, max_size=2, unique=True)
    )


def draw_start(data, chain):
    states = draw_states(data, chain)
    return states[0] if len(states) == 1 else dict(zip(states, [F(1, 3), F(2, 3)], strict=True))


n = sympy.Symbol("n")
TEXTBOOK = {  # the question, the part of its answer to check, and that part's value
    "queue": (lambda: sj.explain(OFFICE).Wq, lambda a: a, F(22, 65)),
    "limit": (lambda: sj.explain(B).distribution(math.inf, 1), lambda a: 19 * a[0], 15),
    "steps": (lambda: sj.explain(A).hitting_time(2), lambda a: a[0], 8),
    "time": (lambda: sj.explain(C).hitting_time(2), lambda a: a[0], F(6, 11)),
    "forecast": (lambda: sj.explain(A).distribution(2, 0), lambda a: a[1], F(1, 2)),
    "ruin": (lambda: sj.explain(B).hitting_probability(3), lambda a: a[1], F(4, 19)),
    "classes": (lambda: sj.explain(B).classes(), list, [(0,), (1, 2), (3,)]),
    "path": (lambda: sj.explain(A).path_probability([0, 1, 1, 2]), lambda a: a, F(1, 16)),
    "cost": (lambda: sj.explain(A).mean([0, 9, 3].__getitem__), lambda a: a, 5),
    "return": (lambda: sj.explain(A).return_time(0), lambda a: a, F(9, 2)),
    "visits": (lambda: sj.explain(B).time_spent(1), dict, {1: F(25, 19), 2: F(10, 19)}),
    "jumps": (lambda: sj.explain(C).jump_chain(), lambda a: a.arrows[1, 0], F(4, 5)),
    "reversible": (lambda: sj.explain(A).is_reversible(), lambda a: a, True),
    "formula": (
        lambda: sj.explain(sj.DTMC.from_counts([[3, 1], [2, 2]])).transition_matrix("n"),
        lambda a: sympy.simplify(a[0, 0] - 4**-n / 3),
        F(2, 3),
    ),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_answers(name):
    ask, entry, expected = TEXTBOOK[name]
    worked = ask()
    assert entry(worked.answer) == expected
    assert assert_true(worked) > {"formula": 0.2, "reversible": 0.6}.get(name, 0.85)


def test_a_false_line_would_be_noticed():
    for spoil in ("value", "print"):
        worked = sj.explain(A).hitting_time(2)
        side = worked.lines[1].sides[1]
        change = {"value": side.value + 1} if spoil == "value" else {"terms": side.terms[1:]}
        vars(side).update(change)
        with pytest.raises(AssertionError):
            assert_true(worked)


@given(any_chain(), st.data())
def test_reaching_a_target(chain, data):
    target, start = draw_states(data, chain), draw_states(data, chain)[0]
    avoid = [state for state in draw_states(data, chain, 0) if state not in target]
    for question, named in (("hitting_time", {}), ("hitting_probability", {"avoid": avoid})):
        whole = check(chain, question, target, **named)
        alone = getattr(sj.explain(chain), question)(target, start=start, **named)
        assert alone.answer == whole.answer[start] and assert_true(alone) > 0.5
        unknowns = list(set().union(*(equation.free_symbols for equation in whole.equations)))
        if unknowns:  # the equations leave no doubt about them
            assert sympy.linsolve(whole.equations, unknowns) == {
                tuple(map(whole.values.get, unknowns))
            }


@given(any_chain(), st.data())
def test_the_long_run(chain, data):
    check(chain, "return_time", draw_states(data, chain)[0])
    check(chain, "time_spent", draw_start(data, chain))
    check(chain, "is_reversible")
    if check(chain, "steady_state"):
        pi, chosen = chain.steady_state(exact=True), draw_states(data, chain)
        costs = {state: len(str(state)) - 2 for state in chain.states}
        method = data.draw(st.sampled_from(["balance", "matrix"]))
        for worked, expected in [
            (sj.explain(chain).steady_state(method), pi),
            (sj.explain(chain).mean(costs), pi.mean(costs.get)),
            (sj.explain(chain).probability(chosen.__contains__), pi.probability(chosen)),
        ]:
            assert_true(worked)
            assert worked.answer == expected


@settings(max_examples=80)
@given(any_chain(), st.data())
def test_limits_and_cycles(chain, data):
    start = draw_start(data, chain)
    worked = sj.explain(chain).distribution(math.inf, start)
    assert_true(worked)
    late = [np.asarray(chain.distribution(60 * 2**20 + r, start)) for r in range(6)]
    if worked.answer is not None:
        assert worked.answer == chain.distribution(math.inf, start, exact=True)
        assert np.allclose(late, np.asarray(worked.answer, dtype=float))
        return
    assert not np.allclose(late, late[0]) and "There is no limit" in repr(worked)
    with pytest.raises(sj.ModelError, match="periodic"):
        chain.distribution(math.inf, start)
    tags = [",".join(map(str, s)) if isinstance(s, tuple) else str(s) for s in chain.states]
    turns = [
        (re.fullmatch(r"q_(.*)\(\dk(?: \+ (\d))?\)", str(s)), v) for s, v in worked.values.items()
    ]
    assert any(found for found, _ in turns)
    for found, value in turns:
        assert not found or late[int(found[2] or 0)][tags.index(found[1])] == pytest.approx(value)


@settings(max_examples=25)
@given(any_chain(4), st.data())
def test_at_a_given_time(chain, data):
    t = data.draw(st.sampled_from([0, F(1, 4), 3] if chain.continuous else [0, 1, 2, 5, 7, 24]))
    check(chain, "distribution", t, draw_start(data, chain))
    check(chain, "transition_matrix", t)


@settings(max_examples=25)
@given(any_chain(5), st.data())
def test_paths(chain, data):
    times = data.draw(
        st.lists(st.sampled_from([0, 1, 2, 3, 9]), min_size=1, max_size=3, unique=True)
    )
    path = {t: draw_states(data, chain)[0] for t in times}
    check(
        chain, "path_probability", path, data.draw(st.sampled_from([None, draw_start(data, chain)]))
    )
    if not chain.continuous:
        check(chain, "path_probability", list(path.values()))


@settings(max_examples=25)
@given(any_chain(4, st.sampled_from([F(1), F(2)])), st.data())
def test_formulas_in_time(chain, data):
    t, start = "t" if chain.continuous else "n", draw_start(data, chain)
    try:
        chain.transition_matrix(t)
    except sj.ModelError:
        with pytest.raises(sj.ModelError, match="no formula"):
            sj.explain(chain).transition_matrix(t)
        return
    assert same(check(chain, "transition_matrix", t).answer, chain.transition_matrix(NAMES[t]))
    assert same(check(chain, "distribution", t, start).answer, chain.distribution(NAMES[t], start))


@given(any_chain(8), st.data())
def test_structure_and_its_evidence(chain, data):
    told = [check(chain, "classes"), check(chain, "is_reversible")]
    if chain.continuous:
        check(chain, "jump_chain")
    else:
        told += [check(chain, "period"), check(chain, "period", draw_states(data, chain)[0])]
    name = "|".join(re.escape(str(state)) for state in chain.states)
    arrows = {(str(i), str(j)) for i, j in chain.arrows}
    for worked in filter(None, told):  # each route that is offered as evidence exists
        for route in re.findall(rf"(?<![\w}}])(?:{name})(?: → (?:{name}))+(?!\w)", repr(worked)):
            states = route.split(" → ")
            assert set(zip(states, states[1:], strict=False)) <= arrows, route


@given(irreducible(continuous=True), st.data())
def test_a_reversible_chain_balances_pair_by_pair(chain, data):
    weights = {state: data.draw(st.integers(1, 4)) for state in chain.states}
    links = {frozenset(ends): rate for ends, rate in chain.arrows.items()}
    rates = {
        (i, j): F(c) / weights[i] for ends, c in links.items() for i in ends for j in ends - {i}
    }
    assert check(sj.CTMC(rates, chain.states), "is_reversible").answer is True


@settings(max_examples=12)
@given(any_chain(4, IN_SYMBOLS, continuous=True), st.data())
def test_rates_in_symbols(chain, data):
    state, start = draw_states(data, chain)[0], draw_start(data, chain)
    for question in ("hitting_time", "hitting_probability", "return_time"):
        check(chain, question, state)
    for question in ("steady_state", "jump_chain", "is_reversible"):
        check(chain, question)
    check(chain, "time_spent", start)
    check(chain, "distribution", math.inf, start)


WALK = sj.DTMC({(0, 0): 1, (1, 0): "1-p", (1, 2): "p", (2, 1): "1-p", (2, 3): "p", (3, 3): 1})
SWITCH = sj.DTMC.from_matrix([["1-p", "p"], ["q", "1-q"]])
STAGES = sj.CTMC({(0, 1): "λ", (1, 2): "μ"})
RING = sj.CTMC({(0, 1): "λ", (1, 2): "λ", (2, 0): "λ"})


@pytest.mark.parametrize(
    "chain, question, arguments",
    [
        (WALK, "hitting_probability", [3]),
        (WALK, "hitting_time", [[0, 3]]),
        (WALK, "time_spent", [1]),
        (WALK, "distribution", [math.inf, 2]),
        (WALK, "transition_matrix", [6]),
        (SWITCH, "distribution", [3, 0]),
        (SWITCH, "distribution", ["n", ["c/4", "1-c/4"]]),
        (SWITCH, "transition_matrix", ["n"]),
        (SWITCH, "path_probability", [{0: 0, 2: 1, "n+2": 0}]),
        (SWITCH, "return_time", [0]),
        (STAGES, "distribution", ["t", 0]),
        (STAGES, "path_probability", [{1: 1, 3: 2}, 0]),
        (RING, "transition_matrix", ["t"]),
        (sj.Queue("λ", "μ", capacity=2).chain(), "distribution", ["t", 0]),
    ],
)
def test_more_in_symbols(chain, question, arguments):
    assert check(chain, question, *arguments)


def test_a_chain_with_no_formula_is_worked_in_decimals():
    office = OFFICE.chain()
    assert check(office, "distribution", 0.5, 2).answer[4] == pytest.approx(0.0827, abs=5e-5)
    assert "change no more" in repr(check(office, "transition_matrix", 900))
    assert isinstance(check(office, "path_probability", {1: 2, 3: 0}, 0).answer, float)


def test_no_unknown_takes_the_name_of_a_rate():
    assert "q" not in {
        str(s).partition("_")[0] for s in sj.explain(SWITCH).distribution(2, 0).values
    }
    worked = sj.explain(sj.CTMC({(0, 1): "m_0", (1, 2): "m_1"})).hitting_time(2)
    assert worked.answer[1] == 1 / sympy.Symbol("m_1") and sympy.Symbol("m_1") not in worked.values
    with pytest.raises(sj.ModelError, match="uses the name L itself"):
        _ = sj.explain(sj.Queue("L", 3, capacity=2)).L


def test_a_formula_says_what_it_divided_by():
    assert "We divided by" in repr(sj.explain(STAGES).distribution("t", 0))
    assert "We divided by" not in repr(sj.explain(SWITCH).transition_matrix("n"))


QUEUES = [
    OFFICE,
    sj.Queue(3, 2, 2, waiting_places=0),
    sj.Queue(1, 3, 2, population=5),
    sj.Queue(1, 3, 2, population=7, capacity=4),
    sj.Queue(1, 3, math.inf, population=3),
    sj.Queue(2, 3, math.inf, capacity=3),
    sj.Queue(2, 3),
    sj.Queue(7.5, 1, 10),
    sj.Queue(5, 2, 2, capacity=40),
    sj.Queue(6, 3, 2, capacity=15),
    sj.Queue(2, 3, math.inf),
    sj.Queue(0, 3, waiting_places=2),
    sj.Queue("λ", "μ", 2),
    sj.Queue("λ", "μ", 2, waiting_places=2),
    sj.Queue("λ", "μ", population=3),
    sj.Queue("λ", "μ", math.inf),
]


@pytest.mark.parametrize("queue", QUEUES, ids=range(len(QUEUES)))
def test_every_measure_of_a_queue(queue):
    exact = sj.Queue(queue.arrival, queue.service, queue.servers, exact=True, **{
        limit: getattr(queue, limit) for limit in ("waiting_places", "capacity", "population")
    })  # fmt: skip
    asked = [(getattr(sj.explain(queue), name), getattr(exact, name)) for name in MEANINGS]
    asked += [(sj.explain(queue).probability(n), exact.probability(n)) for n in (2, 14, 50)]
    for worked, expected in asked:
        assert worked.answer == expected and assert_true(worked) > 0.8
        assert all(step.parts for step in worked.steps)


@pytest.mark.parametrize("name", MEANINGS)
def test_a_named_number_of_servers(name):
    queue = sj.Queue("λ", "μ", "k")
    worked = getattr(sj.explain(queue), name)
    assert worked.answer == getattr(queue, name)
    assert number(worked.answer) == pytest.approx(getattr(sj.Queue(5, 7, 4), name))
    assert_true(worked)


@pytest.mark.parametrize("model", [sj.Queue("λ", "μ", 2).chain(), sj.BirthDeath("2/(n+1)", 3)])
def test_a_chain_with_no_last_state(model):
    pi, asked = model.steady_state(exact=True), sj.explain(model)
    assert asked.steady_state().answer[9] == pi[9] and asked.mean().answer == pi.mean()
    assert same(asked.probability([0, 5]).answer, pi.probability([0, 5]))
    for worked in (asked.steady_state(), asked.mean(), asked.probability([0, 5])):
        assert_true(worked)
    with pytest.raises(sj.ModelError, match="truncated"):
        asked.hitting_time(3)


def test_an_infinite_mean_is_explained():
    worked = sj.explain(B).hitting_time(3, start=2)
    assert worked.answer == sympy.oo
    assert r"going 2 → 1 → 0, which has probability $0.6 \cdot 0.6 = 0.36" in repr(worked)
    assert "No route leads from state 0 back to state 1" in repr(sj.explain(B).return_time(1))


def test_it_ends_in_a_sentence_with_a_fraction_and_a_decimal():
    assert sj.explain(C).hitting_time(2, start=0)[-1].parts == [
        "From state 0, the mean time to reach state 2 is "
        r"${\displaystyle \frac{6}{11} \approx 0.5455}$ units of time."
    ]


def test_states_that_are_numbers_keep_them():
    chain = sj.CTMC({(2, 1): 1, (1, -1): 2, (2, "out of business"): 3})
    worked = check(chain, "hitting_probability", -1)
    assert worked.values[sympy.Symbol("h_2")] == F(1, 4) and "A stands for “out of" in repr(worked)


def test_births_that_stop_whatever_the_rates():
    assert sj.explain(sj.BirthDeath("n*λ", "n*μ")).steady_state().answer == {0: 1}
    assert len(sj.derive(sj.BirthDeath("(3-n)*λ", "μ")).solution) == 4


def test_dots_stand_for_digits_that_were_cut_off():
    text = repr(sj.explain(sj.Queue(1, 2, capacity=100)).L)
    assert r"0.99999\ldots" in text and r" 1\ldots" not in text


def test_a_power_whose_fractions_are_too_long_is_worked_in_decimals():
    chain = dense(4, rate=lambda i, j: math.sqrt(2 + i + 3 * j)).jump_chain()
    worked = sj.explain(chain).transition_matrix(1000)
    assert_true(worked)
    assert np.allclose(worked.answer, chain.transition_matrix(1000), rtol=1e-11, atol=0)


def dense(n, kind=sj.CTMC, rate=lambda i, j: 1 + (3 * i + 5 * j) % 7):
    return kind({(i, j): rate(i, j) for i in range(n) for j in range(n) if i != j})


def test_a_long_one_opens_with_its_answer_and_folds_its_steps():
    worked = sj.explain(dense(7)).hitting_time(0)
    _, answer, folded = worked.outputs()
    assert answer == repr(worked[-1]) and folded.count("<details>") == len(worked.steps) - 1
    for short in (worked[:], sj.explain(A).hitting_time(2)):
        assert "<details>" not in str(short.outputs())


def test_fractions_that_nobody_could_read_are_shown_as_decimals():
    chain = dense(5, rate=lambda i, j: math.sqrt(2 + i + 3 * j))
    worked = check(chain, "hitting_time", 0)
    assert not re.search(r"\d{22}", repr(worked)) and r"\ldots" in repr(worked)


BIG = sj.CTMC.birth_death([1] * 3000, [2] * 3000)
TANGLED = dense(5, rate=lambda i, j: f"r{i}{j}")


@pytest.mark.parametrize(
    "ask, call",
    [
        (lambda: sj.explain(BIG).hitting_time(7), "chain.hitting_time(7)"),
        (lambda: sj.explain(BIG).hitting_time(7, start=2), "chain.hitting_time(7)[2]"),
        (lambda: sj.explain(BIG).hitting_probability(7, avoid=[0]), "probability(7, avoid=[0])"),
        (lambda: sj.explain(BIG).distribution(math.inf, 0), "chain.distribution(math.inf, 0)"),
        (lambda: sj.explain(BIG).mean(), "chain.steady_state().mean()"),
        (lambda: sj.explain(BIG).classes(), "chain.classes()"),
        (lambda: sj.explain(dense(14)).return_time(0), "chain.return_time(0)"),
        (lambda: sj.explain(TANGLED).hitting_time(0), "chain.at(...)"),
        (lambda: sj.explain(TANGLED).transition_matrix("t"), "chain.at(...)"),
        (lambda: sj.explain(A).distribution(10**6, 0), "chain.distribution(1000000, 0)"),
        (lambda: sj.explain(A).path_probability([0] * 99), "chain.path_probability([0, 0"),
        (lambda: sj.explain(sj.Queue(90, 1, 100)).Wq, "queue.Wq"),
        (lambda: sj.explain(sj.Queue(1, 2, capacity=10**6)).mean(), "queue.chain().steady_state()"),
    ],
)
def test_what_nobody_would_read_is_refused_with_the_call_for_the_answer(ask, call):
    with pytest.raises(sj.ModelError, match="For the bare answer") as refusal:
        ask()
    assert call in str(refusal.value)


@pytest.mark.parametrize(
    "ask, cause",
    [
        (lambda: sj.explain([[1]]), "Expected a chain or a queue"),
        (lambda: sj.explain(A).hitting_time(9), "no state 9"),
        (lambda: sj.explain(A).hitting_probability(1, avoid=[1]), "also to be avoided"),
        (lambda: sj.explain(A).steady_state("guess"), "no method"),
        (lambda: sj.explain(A).distribution(1.5, 0), "whole number"),
        (lambda: sj.explain(C).first_passage(2, 0, 3), "counts steps"),
        (lambda: sj.explain(C).period(), "continuous time"),
        (lambda: sj.explain(B).mean(), "no single steady state"),
        (lambda: sj.explain(sj.Queue(3, 2)).L, "no steady state"),
    ],
)
def test_a_question_with_no_answer_says_why(ask, cause):
    with pytest.raises(sj.ModelError, match=cause):
        ask()
