"""Right answers as students type them are right, and advice on wrong ones fits the question."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn as sj

SETS = [path.stem for path in sorted(Path(__file__).parents[2].glob("exercises/*/*.key"))]
THIRDS = sj.DTMC.from_matrix([[0, "2/3", "1/3"], [1, 0, 0], [0.5, 0.5, 0]])
BUOY = {"battery": 0.5, "radio": 0.3, "sensor": 0.2}


def sheet(number):
    return sj.Exercises(SETS[number - 1])


def cases(expected, *answers):
    return [(answer, expected) for answer in answers]


@pytest.mark.parametrize(
    "answer, expected",
    [
        *cases(
            5 / 13, "W = 0.385", "5/13 hours", "W_q ≈ 0.385 h", "P(X=2) = 5/13", "0.385.", [0.385]
        ),
        *cases(5 / 13, r"\frac{5}{13}", r"$W = \dfrac{5}{13}\text{ hours}$", "5/13 = 0.38", "5÷13"),
        *cases(
            5 / 13, "about 38.5 per cent", "The answer is 0.385", "0.385 (3 s.f.)", "W: 0,385 h"
        ),
        *cases(5 / 13, "3.85 x 10^-1", "3.85×10⁻¹", "0.385 ± 0.002", "38.5% of the time", "5/13/h"),
        *cases(5 / 13, "0.385 = W", "0.385 calls per hour", "0.385 h^-1", r"38.5\%", "0.385min"),
        *cases(
            1 - math.exp(-2), "1-exp(-2)", "1-e^-2", "1 - e**(-2)", r"1 - e^{-2}", "1-np.exp(-2)"
        ),
        *cases(8 * math.log(10), "8*ln(10)", "8 ln 10", "-8log(0.1) minutes", r"8\ln(10)"),
        *cases(2**0.5, "sqrt(2)", "√2", r"\sqrt{2}", "2^0.5"),
        *cases(2.4, "4!/10", "2 2/5", "2⅖", r"2\frac{2}{5}", "2 and 2/5 days"),
        *cases(1600, "1,600", "1 600 runs", "1.6 thousand", "m >= 1600", "at least 1600"),
        *cases(-7 / 3, "-2 1/3", "−7/3 an hour"),
        *cases(BUOY, "0.5 0.3 0.2", "0.5,0.3,0.2", "π = (1/2, 3/10, 1/5)", "50%, 30% and 20%"),
        *cases(BUOY, "1/10 * [5 3 2]", r"\frac{1}{10}\left(5, 3, 2\right)", "0,5 0,3 0,2"),
        *cases(BUOY, "sensor: 0.2, battery: 0.5, radio: 0.3", "p1 = .5\np2 = .3\np3 = .2"),
        *cases(BUOY, r"\begin{pmatrix} \frac12 & 0.3 & 0.2 \end{pmatrix}", [[0.5, 0.3, 0.2]]),
        *cases(BUOY, "P(radio)=0.3; P(sensor)=0.2; P(battery)=0.5", "array([0.5, 0.3, 0.2])"),
        *cases([1 - math.exp(-2), 7 / 3], "1 - e^-2, 2 1/3", ["1-exp(-2)", r"\frac{7}{3} hours"]),
        *cases([0, 1 / 3, 2 / 3], "0 1/3 2/3", "[0, 1/3, 2/3]", "(1 - 1), (1/3), (1 - 1/3)"),
        *cases({"A", "B", "D"}, "A B D", "ABD", "abd", "a, b and d", "Rooms A, B & D.", "A/B/D"),
        *cases({"A", "B", "D"}, r"\{A, B, D\}", "T = {D; B; A}", ["A B D"], np.array([*"ABD"])),
        *cases({"a", "c"}, "a and c", "(a) and (c)", "only a and c", "A + C", "['a', 'c']"),
        *cases({7, 11, 13}, "7 11 13", "7, 11 and 13 minutes", [7.0, 11, 13], "{13,11,7}"),
        *cases({"far away", "home"}, "home and far away", "Far Away; home"),
        *cases({(0, 1), (1, 0)}, "(0, 1), (1,0)", [(1, 0), (0, 1)]),
        *cases(set(), "none", "∅", []),
        *cases("d", "line (d)", "D)", "Answer: d", "Line d is wrong", ["d"]),
        *cases("a", "line a", "(A)"),
        *cases("same", "the same", "They are the same."),
        *cases("r / (c + r)", r"\frac{r}{r + c}", r"$\pi_M = \frac{r}{c+r}$"),
        *cases("exp(-lambda/mu)", r"e^{-\lambda/\mu}", r"e^{-\frac{\lambda}{\mu}}"),
        *cases("λ*pi_n = (n+1)*μ*pi_(n+1)", r"\pi_{n+1} = \frac{\lambda \pi_n}{(n+1)\mu}"),
        *cases(THIRDS, "[0 2/3 1/3; 1 0 0; .5 .5 0]", "[[0, .667, .333], [1, 0, 0], [.5, .5, 0]]"),
        *cases([0.625, 0.375], "0.625; ≈ 0.375"),
        *cases(sj.CTMC({(0, 1): "1/life", (1, 0): 3}), {(0, 1): "1/life", (1, 0): "3"}),
        *cases(sj.CTMC({(0, 1): 3, (1, 0): "2h"}), "0 -> 1: 3 per hour\n1 -> 0: 2h"),
    ],
)
def test_right_however_it_is_typed(answer, expected):
    assert sj.check(answer, expected).correct


@pytest.mark.parametrize(
    "answer, expected",
    [
        *cases(2, "2 mu", "2λ", "2x", "2 thirds", "2 or 3", "not 2", "2 = 3", "2 squared", "2k"),
        *cases(
            2, "2 = x + 1", "2 pi", "2 thousand", "9^9^9", "ln(0)", "(-8)^0.5", "__import__('os')"
        ),
        *cases({"A", "D"}, "A-D", "A to D", "not A and D", "A or D", "ABD", "all but A, D"),
        *cases(2, "more than 2", "1 = 2", "2 per thousand"),
        *cases({1, 2}, "12", "1 2 3"),
        *cases("d", "c or d", "not d", "a d", "a and d"),
        *cases("same", "not the same", "card, same"),
        *cases(BUOY, "radio: 0.5, battery: 0.3, sensor: 0.2"),
    ],
)
def test_leniency_lets_nothing_wrong_through(answer, expected):
    assert not sj.check(answer, expected).correct


@pytest.mark.parametrize(
    "answer, expected, is_close",
    [
        *((a, 5 / 13, True) for a in (0.38, "38%", 0.384, "W = 0.38 hours")),
        *((a, 5 / 13, False) for a in (0.39, 0.383, "0.380", "19/50", 0.38312345, 0.4, 0.387)),
        (0.04, 0.0367, True),
        (12, 13, False),
        ([0.67, 0.33], [2 / 3, 1 / 3], True),
        ([0.65, 0.35], [2 / 3, 1 / 3], False),
        ([[0, 0.67, 0.33], [1, 0, 0], [0.5, 0.5, 0]], THIRDS, True),
        ([[0, 0.65, 0.35], [1, 0, 0], [0.5, 0.5, 0]], THIRDS, False),
    ],
)
def test_close_only_when_rounding_explains_it(answer, expected, is_close):
    verdict = sj.check(answer, expected)
    assert not verdict.correct and ("close" in verdict.message.lower()) == is_close


@given(st.floats(1e-6, 1e6), st.sampled_from(["{}", "W = {} hours", "about {}", "${}$"]))
def test_three_figures_are_enough_and_two_are_close(true, form):
    assert sj.check(form.format(f"{true:.3g}"), true).correct
    verdict = sj.check(form.format(f"{true:.2g}"), true)
    assert verdict.correct or verdict.message.startswith("Close")
    assert "Close" not in sj.check(form.format(f"{true * 1.02:.9e}"), true).message


@pytest.mark.parametrize(
    "number, problem, answer, message",
    [
        *((5, "clinic", a, "Correct") for a in ("20 min", "1/3 hour", "0.333 h", "1200 seconds")),
        (5, "clinic", "20 minutes per patient", "Correct"),
        (5, "clinic", "20 hours", "in hours, and not in minutes"),
        (5, "clinic", "1/3 of an hour", "Correct"),
        (5, "clinic", "20 minutes/patient", "Correct"),
        (7, "turbines", "117 kWh", "asks for kW"),
        (8, "tennis", "1.30 erlangs", "Correct"),
        (4, "tugs-lost", "25/33 %", "% sign: it divides"),
        (4, "tugs-lost", "2500/33 %", "Correct"),
        (2, "darts", "a/(a+b-ab)", "Correct"),
        (6, "screen-a", "p_2'(t) = λp1 − μp2 − γ*p_2(t)", "Correct"),
        (9, "studio-speed", "λ+√(hλ/c)", "Correct"),
        (10, "rigs-condition", "lambda < kmu", "Correct"),
        (2, "gallery-door", "(c) A door from G to D", "Correct"),
        (1, "throws-share", "4 out of 5", "Correct"),
        (1, "throws-chain", "[.9 0 .1; .7 0 .3; 0 .5 .5]", "another order"),
        (12, "shelf", 20, "Correct"),
        (12, "shelf", 11.7, "only the accepted moves"),
        (12, "shelf", 0.2, "whole number of per cent"),
        (5, "clinic", "20 per hour", "in minutes, and not per hour"),
        (5, "clinic", "20 kg", "in minutes, and not in 'kg'"),
        (5, "clinic", 1 / 3, "would be in hours"),
        (5, "clinic", "0.25 hours", "You divided by λ"),
        (7, "harvest-wait", "5 min 53 s", "Correct"),
        (7, "turbines", "0.117 MW", "Correct"),
        (9, "artist-slope", "-1/60 per minute", "Correct"),
        (10, "moor-measures", "e^-3, 3 walkers, 0, 90 minutes, 0", "Correct"),
        (12, "pumps-survive", "5%", "Correct"),
        (12, "pumps-survive", 5.23, "whole number.*nearest"),
        (11, "gate-runs", 1600, "Correct"),
        (11, "gate-runs", 1599, "misses the target.*round up"),
        (11, "gate-runs", 1601, "not the smallest"),
        (5, "router", 12.7, "whole number.*up"),
        *((6, "archive", a, "Correct") for a in (2.93, 2.937, 365 / 124.25, "70.5 hours")),
        (6, "archive", 2.94, "misses the target. Round down"),
        (6, "archive", 2.9, "Close"),
        (6, "archive", 365 / 125, "^(?!.*[Cc]lose)"),
        (1, "scooter-share", 7, "between 0 and 1"),
        (10, "moor-sum", "exp(-lambda/mu)", "sign"),
        (10, "moor-empty", "e^(λ/μ)", "sign"),
    ],
)
def test_judged_as_the_question_was_asked(number, problem, answer, message):
    verdict = sheet(number).check(problem, answer)
    assert re.search(message, verdict.message) and verdict.correct == (message == "Correct")


@pytest.mark.parametrize("name", SETS)
def test_every_number_states_its_unit(name):
    keys = sj.Exercises(name)._stored_keys().values()
    assert all(key["asked"][0] for key in keys if key["kind"] == "number")


@pytest.mark.parametrize("number", [1, 2, 12])
def test_no_talk_of_rates_where_there_are_none(number):
    for problem, key in sheet(number)._stored_keys().items():
        foreseen = [hint for _, hint, _ in key["mistakes"]]
        if key["kind"] == "number":
            true = key["expected"]
            tries = [1 / true, 60 * true, true / 60, 1.37 * true]
        else:
            tries = ["pi_M = 7*c*pi_L", "mD = 7*mS", "mD = 7 + mS"] * (key["kind"] == "equation")
        for answer in tries:
            message = sheet(number).check(problem, answer).message
            assert message in foreseen or not re.search(r"\brate|\bunits|\bcut", message)


def test_ms_is_no_plural_of_metres():
    assert sj.check("0.0555 s", 55.52, unit="ms") and sj.check("555 cm", 5.552, unit="m")


def test_an_author_is_told_of_a_bad_option():
    with pytest.raises(sj.ModelError, match="'at most' or 'at least'"):
        sj.check(1, 1, bound="up")
    with pytest.raises(sj.ModelError, match="for numbers"):
        sj.check("a", "a", whole=True)
