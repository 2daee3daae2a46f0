"""The library's awkward cases, as the add-ons meet them, and the add-ons' own refusals."""

import io
import math
from fractions import Fraction as F

import numpy as np
import openpyxl
import pandas as pd
import pytest
from tests.chains import A
from tests.lib import test_pitfalls as library
from tests.lib.test_drawing import ODD, ring
from tests.lib.test_pitfalls import P, Q, lamp, steps
from tests.lib.test_questions import STARTS, metropolis_rates
from tests.lib.test_waits import CAFE, POST_OFFICE

import sojourn as sj
from sojourn.drawing.sketch import sketch


def from_csv(kind):
    def read(rows):
        text = "\n".join(",".join(map(repr, row)) for row in rows)
        return sj.read_chain(io.StringIO(text), kind, layout="matrix")

    return read


@pytest.mark.parametrize(
    "test",
    [
        library.test_tiny_probabilities_keep_their_digits,
        library.test_transient_states_get_nothing,
        library.test_float_sums_pass_without_a_word,
        library.test_rounded_rows_are_rescaled_up_to_two_hundredths,
        library.test_a_transposed_matrix_is_recognised,
    ],
)
def test_a_matrix_in_a_file_is_checked_as_any_other(test):
    test(from_csv(None))


def test_labels_in_a_file_keep_their_order():
    rows, names = [[0.5, 0.5, 0], [0.25, 0.5, 0.25], [0, 1, 0]], ["low", "mid", "high"]
    shuffled = pd.DataFrame(rows, names, names)[sorted(names)]
    pi = sj.read_chain(io.StringIO(shuffled.to_csv())).steady_state(True)
    assert list(pi.items()) == [("low", F(2, 7)), ("mid", F(4, 7)), ("high", F(1, 7))]


def test_a_weight_in_a_file_is_drawn_as_it_was_typed():
    chain = sj.read_chain(io.StringIO("0->1: 1/2\n1->0: 0.5\n1->2: 3/10\n2->0: .3"), "rates")
    assert list(sketch(chain).labels.values()) == ["1/2", "0.5", "3/10", "0.3"]


def test_an_explorer_names_two_closed_classes():
    chain = sj.DTMC.from_matrix([[1, 0, 0], [0.25, 0.25, 0.5], [0, 0, 1]])
    assert "closed classes" in sj.explore(lambda x=1: chain).status.value


@pytest.mark.filterwarnings("ignore:Rescaled")
def test_a_draw_cannot_leave_the_states():
    chain = sj.DTMC.from_matrix([[0.5, 0.499995], [0.5, 0.5]])
    assert sj.replay(chain, [0.999999]).states == [0, 1]


def test_a_run_ends_in_a_state_with_no_way_out():
    chain = sj.CTMC.from_matrix([[-3, 1, 2], [4, -5, 1], [0, 0, 0]])
    path = sj.simulate(chain, 1000, seed=1)
    assert path.states.index(2) == len(path.states) - 1
    assert sj.replay(chain, [(0.5, 0.9), (0.5, 0.5)]).states == [0, 2]


def test_a_run_of_one_state():
    for chain in (sj.CTMC({}, ["only"]), sj.DTMC({("only", "only"): 1})):
        assert sj.simulate(chain, 5).occupancy()["only"] == 1


@pytest.mark.parametrize("start", STARTS, ids=lambda start: type(start).__name__)
def test_a_run_starts_from_probabilities_in_the_order_of_the_states(start):
    assert sj.simulate(A, 1, start, seed=1).states[0] in A.states


def test_a_worked_reversibility_allows_for_rounding():
    assert sj.explain(sj.CTMC(metropolis_rates())).is_reversible().answer


@pytest.mark.parametrize(
    "queue",
    [
        CAFE,
        POST_OFFICE,
        sj.Queue(3, 3, servers=2),
        sj.Queue(5, 2, servers=2, waiting_places=3),
        sj.Queue(0.5, 1, servers=2, population=7),
        sj.Queue(2, 1, servers=math.inf),
    ],
    ids=lambda _: "",
)
def test_tails_agree_with_simulation(queue):
    people = [sj.simulate(queue, 2000, seed=seed).customers(20) for seed in range(12)]
    for tail, times in [(queue.p_wait_over, "waits"), (queue.p_stay_over, "sojourns")]:
        seen = [(getattr(run, times) > 0.7).mean() for run in people]
        assert abs(np.mean(seen) - tail(0.7)) <= 4 * np.std(seen) / 12**0.5


@pytest.mark.parametrize("cv", [0, 0.5, 2])
def test_any_service_agrees_with_simulation(cv):
    def mean_wait(rng):
        services = rng.gamma(cv**-2, 0.75 * cv**2, 50_000) if cv else 0.75
        walk = np.cumsum(services - rng.exponential(1.5, 50_000))
        return (walk - np.minimum.accumulate(np.minimum(walk, 0))).mean()

    seen = sj.replicate(mean_wait, seed=0, confidence=0.999)
    assert seen.low < sj.Queue("2/3", "4/3", service_cv=cv).Wq < seen.high < 1.1 * seen.low


def test_odd_names_stay_text_in_plots_and_spreadsheets(tmp_path):
    chain = ring(ODD)
    bars = sj.beside(sj.Plot("$x_1^$", "y").bars(chain.steady_state()))
    bars.canvas.draw()  # mathtext would refuse these names
    texts = bars.axes[0].get_xticklabels()
    assert [(t.get_text(), t.get_parse_math()) for t in texts] == [(n, False) for n in ODD]
    assert sj.explore(lambda x=1: chain).error is None
    sj.replay(chain, [(0.5, 0.5)]).save(tmp_path / "odd.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "odd.xlsx")["Model"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in ODD]


def test_no_row_is_invented():
    fitted = sj.fit(list("abaac"))
    assert fitted.counts.tolist() == [[1, 1, 1], [1, 0, 0], [0, 0, 0]]
    with pytest.raises(sj.ModelError, match="'c'.*cannot be estimated.*Collect more"):
        fitted.chain.steady_state()


@pytest.mark.parametrize("gap", [None, math.nan, pd.NA])
def test_a_gap_is_neither_a_state_nor_bridged(gap):
    fitted = sj.fit(["a", "b", gap, "b", "b", "a"])
    assert (fitted.states, fitted.counts.tolist()) == (("a", "b"), [[0, 1], [1, 1]])


SLIPS = {
    "not rates. Use sj.DTMC": lambda: from_csv("rates")(P),
    "not probabilities. Use sj.CTMC": lambda: from_csv("probabilities")(Q),
    "no state 'ON'. Did you mean 'on'": lambda: sj.simulate(lamp, 1, start="ON"),
    "horizon is -1": lambda: sj.simulate(lamp, -1),
    "needs numbers for the named rates": lambda: sj.simulate(sj.CTMC({(0, 1): "λ"}), 1),
    "Duration 2 is -1": lambda: sj.fit_rate([1, -1]),
    "read. Give numbers for the named rates": lambda: sj.explain(
        sj.CTMC(dict(steps.arrows) | {(0, 1): "c"})
    ).distribution(1, 0),
    r"bare answer, ask chain.exit_rates\(\)": lambda: sj.explain(lamp).exit_rates(),
    r"explain\(queue.chain\(\)\).hitting": lambda: sj.explain(
        sj.Queue(2, 3, capacity=4)
    ).hitting_time(3),
    "Ask it of a queue": lambda: sj.explain(lamp).Wq,
    r"stations\[name\].throughput": lambda: sj.explain(sj.Network({1: 2}, {}, {1: 1})).throughput,
    "confidence is 95": lambda: sj.fit("abba").intervals(95),
    "whole distribution": lambda: sj.simulate(sj.Queue(2, 3, service_cv=2), 9),
}
LIMITS = {
    "over 1,000,000 lines": lambda: sj.read_sequence(io.BytesIO(b"a\n" * 2_000_000)),
    "limit is 50,000,000": lambda: sj.simulate(lamp, 1e15),
    "jumps or more": lambda: sj.simulate(sj.BirthDeath("n+1", 3), 60, start=50, seed=1),
    "nested over 20 deep": lambda: sj.read_chain(io.StringIO("P = " + "[" * 5_000_000)),
    "over 1,000,000 brackets": lambda: sj.read_chain(io.StringIO("[" + "[1]," * 600_000 + "]")),
    "over the limit of 50 MB": lambda: sj.read_chain(io.BytesIO(b"1," * 30_000_000)),
}


@pytest.mark.parametrize("message", SLIPS | LIMITS)
def test_refused_with_the_cause(message):
    with pytest.raises(sj.ModelError, match=message):
        (SLIPS | LIMITS)[message]()


def test_a_question_that_cannot_be_explained_is_a_missing_attribute():
    assert getattr(sj.explain(lamp), "exit_rates", None) is None


def test_a_warning_from_a_cached_property_points_at_the_users_line():
    fitted = sj.fit("aab", times=[0, 1, 3])
    with pytest.warns(sj.ModelWarning, match="No jump out of 'b'") as caught:
        _ = fitted.chain
    assert [warning.filename for warning in caught] == [__file__]
