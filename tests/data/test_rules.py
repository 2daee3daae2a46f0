"""A line that stands for many arrows."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj


def read(text, kind=None):
    return sj.read_chain(io.StringIO(text), kind)


@given(st.integers(2, 12), st.integers(1, 9))
def test_a_ruin_by_rule_has_the_textbook_answer(top, tenths):
    p, q = tenths / 10, (10 - tenths) / 10
    rules = f"n -> n+1: {p} for n = 1..{top - 1}\nn -> n-1: {q} for 0 < n < {top}"
    chain = read(f"{rules}\n0 -> 0: 1\n{top} -> {top}: 1")
    assert chain.states == tuple(range(top + 1))
    wins = 1 / top if p == q else (1 - q / p) / (1 - (q / p) ** top)
    assert chain.hitting_probability(top)[1] == pytest.approx(wins)


@pytest.mark.parametrize(
    "span",
    [
        "for n = 1..3",
        "for n in 1..3",
        "for n=1,2,3",
        "for n = 1, 2, …, 3",
        "for n from 1 to 3",
        "for 1 ≤ n ≤ 3",
        "if 0 < n < 4",
        ", n = 1...3",
        "(1 <= n <= 3)",
        "when n > 0 and n <= 3",
        "for n < 4.",
        "for n = 1..3  # a remark",
    ],
)
def test_ranges_as_people_write_them(span):
    assert read(f"n -> n-1: 2n {span}", "rates").arrows == {(1, 0): 2, (2, 1): 4, (3, 2): 6}


@given(st.integers(1, 5), st.integers(1, 4))
def test_rules_with_no_end_are_a_queue_with_unlimited_room(servers, service):
    arrival = servers * service / 2 + 0.25
    line = read(
        f"for all k: k -> k+1: {arrival}\nk -> k-1: {service}*min(k, {servers}) for k >= 0", "rates"
    )
    assert line.steady_state().mean() == pytest.approx(sj.Queue(arrival, service, servers).L)


def test_states_on_a_ring_or_held_at_an_end():
    ring = read("n -> n+1 mod 3: 0.5^n for n = 0..2", "rates")
    assert ring.arrows == {(0, 1): 1, (1, 2): 0.5, (2, 0): 0.25}
    held = read("n -> min(n+1, 1): 0.3 for n = 0..1\nn -> max(n-1, 0): 0.7 for n = 0..1")
    assert held.arrows == {(0, 0): 0.7, (0, 1): 0.3, (1, 0): 0.7, (1, 1): 0.3}


def test_a_weight_keeps_its_names_and_its_unit():
    line = read("i -> i+1: λ/(i+1) for i >= 0\ni -> i-1: iμ for i >= 0")
    assert (str(line.birth(2)), str(line.death(3))) == ("lambda/3", "3*mu")
    assert read("n <-> n+1: 2 per hour, (n+1)*3 per hour for n = 0..1").arrows[2, 1] == 6


@pytest.mark.parametrize(
    "text, why",
    [
        ("n -> n+1: 5", "needs a range"),
        ("n -> n+1: 5 for n = 9..1", "is empty"),
        ("n -> n+1: 5 for n = 1..N", "not understood"),
        ("n -> n+1: 5 for k = 1..3", "neither state uses it"),
        ("n -> n/2: 5 for n = 1..3", "not a whole number when n is 1"),
        ("n -> n+1: 1/n for n = 0..3", "at n = 0"),
        ("n -> n+1: 1 for n = 0..99999999", "5,000 arrows"),
        ("n -> n+2: 1 for n >= 0", "from 0 to 2"),
        ("n -> 0: 1 for n >= 1", "from 2 to 0"),
        ("n -> n+1: 1 for n >= 0\nn -> n-1: 2 for n >= 0", "from 0 to -1"),
        ("n -> n+1: 1 for n >= 0\n5 -> 6: 2", "covers another line"),
        ("n -> n+1: 1 for n = 0..3\n2 -> 3: 2", "Lines 1 and 2"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(text, why):
    with pytest.raises(sj.ModelError, match=why):
        read(text, "rates")


def test_doubtful_rules_get_a_warning():
    with pytest.warns(sj.ModelWarning, match="state -1"):
        read("n -> n-1: 2 for n = 0..2", "rates")
    with pytest.warns(sj.ModelWarning, match="read as rates"):
        read("n -> n+1: 0.4 for n >= 0\nn -> n-1: 0.6 for n >= 1")


def test_states_that_only_look_like_a_rule_are_left_alone():
    assert read("N -> N-1: 2\nwait for n = 2 -> N: 3", "rates").states == (
        "N",
        "N-1",
        "wait for n = 2",
    )
