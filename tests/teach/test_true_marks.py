"""Answers and working that are easy to mark wrongly."""

import math

import pandas as pd
import pytest

import sojourn as sj

P = [[0.9, 0.1], [0.5, 0.5]]
WEATHER = sj.DTMC.from_matrix(P, ["dry", "wet"])
LAMP = sj.CTMC({("off", "on"): 1, ("on", "off"): 3})


def marked(text, worked):
    report = sj.check_working(text, worked)
    return " ".join(line.status for line in report.lines), report.finished


@pytest.mark.parametrize(
    "rows, index, columns, is_right",
    [
        (P, ["dry", "wet"], ["dry", "wet"], True),
        (P, ["wet", "dry"], ["wet", "dry"], False),
        (P, ["dry", "wet"], ["wet", "dry"], False),
        (P, None, ["wet", "dry"], False),
        (P, ["W", "D"], ["W", "D"], False),
        ([[0.5, 0.5], [0.1, 0.9]], ["Wet", "Dry"], ["Wet", "Dry"], True),
        ([[0.5, 0.5], [0.1, 0.9]], ["W", "D"], ["W", "D"], True),
        ([[0.1, 0.9], [0.5, 0.5]], ["dry", "wet"], ["wet", "dry"], True),
        (P, [1, 2], [1, 2], True),
        (P, None, None, True),
    ],
)
def test_a_labelled_matrix_is_read_by_its_labels(rows, index, columns, is_right):
    frame = pd.DataFrame(rows, index, columns)
    assert sj.check(frame, WEATHER).correct == is_right
    assert sj.check(frame, WEATHER, fixed_names=True).correct == is_right


@pytest.mark.parametrize(
    "answer, is_right",
    [
        ("pi_W = 1/6, pi_D = 5/6", True),
        ("pi_W = 5/6, pi_D = 1/6", False),
        ("wet: 5/6, dyr: 1/6", False),
        ("p1 = 5/6, p2 = 1/6", True),
        (pd.DataFrame({"share": {"wet": 1 / 6, "dry": 5 / 6}}), True),
        (pd.DataFrame([[5 / 6, 1 / 6]], columns=["wet", "dry"]), False),
    ],
)
def test_so_is_a_labelled_list(answer, is_right):
    assert sj.check(answer, WEATHER.steady_state()).correct == is_right


@pytest.mark.parametrize(
    "value, status",
    [
        *((f"0.333{rest}", "unread") for rest in (" or 0.5", " (or 0.5)", ", or maybe 0.5")),
        *((f"0.333 {rest}", "unread") for rest in ("and 0.5", "or more", "to 0.5", "plus 1")),
        *((f"0.333 {rest}", "unread") for rest in ("squared", "per thousand", "times two")),
        ("0.5 or 0.333", "unread"),
        ("1/3 or 0.333 or 0.5", "unread"),
        ("20 min 30", "unread"),
        ("0.333 percent", "wrong"),
        ("0.333 thousand", "wrong"),
        ("0.5 or 30 minutes", "wrong"),
        ("33.3 per cent", "right"),
        ("1/3 or 0.333", "right"),
        ("0.333 hours or 20 minutes", "right"),
        ("0.333 or so", "right"),
        ("0.333 (3 s.f.)", "right"),
        ("20 minutes on average", "right"),
        ("0.333 for customers who find 0 or 1", "right"),
    ],
)
def test_words_after_a_number(value, status):
    assert marked(f"W = {value}", sj.explain(sj.Queue(2, 5)).W) == (status, status == "right")


@pytest.mark.parametrize("rates_per", [1, 60], ids=["per minute", "per hour"])
def test_a_time_in_two_units(rates_per):
    worked = sj.explain(sj.Queue(f"{rates_per}/10", f"{rates_per}*(1/10 + 7/110)")).W  # 110/7 min
    for typed in ("15 min 43 s", "15 minutes and 43 seconds", "15min43s", "0 h 15 min 43 s"):
        assert marked(f"W = {typed}", worked) == ("right", True)
        assert sj.check(typed, 110 / 7, unit="minutes")
    (line,) = sj.check_working("W = 15 min 50 s", worked).lines
    assert line.status == "wrong" and "less than" not in line.message


def test_a_forecasts_time_is_not_a_factor():
    worked = sj.explain(LAMP).distribution(0.5, "off")
    for name in ("q_off(0.5)", "q_off(1/2)", "p_off(.5)", "π_off(t = 0.5)", r"q_{off}(\frac12)"):
        assert marked(f"{name} = 0.784\nq_on(0.50) = 0.216", worked) == ("right right", True)
    at_one = 3 / 4 + math.exp(-4) / 4
    for line in (f"q_off(1) = {at_one:.4}", "q_off(0) = 1", "P_{on,off}(0.5) = 3/4 - 3/4 e^-2"):
        assert marked(line, worked) == ("right", False)
    (line,) = sj.check_working("q_off(0.5) = 0.5", worked).lines  # the exit rate times 0.5
    assert line.status == "wrong" and "q_off(1/2) is more than 0.5" in line.message
    assert marked("pi_off(1) = pi_on(3)", worked) == ("right", False)


def test_nor_is_a_number_of_steps():
    worked = sj.explain(WEATHER).distribution(2, "dry")
    assert marked("pi_dry(2) = 0.86\npi_wet(2) = 0.14", worked) == ("right right", True)
    assert marked("p_{wet,dry}^{(2)} = 0.7\npi_dry(0.1) = pi_wet(0.5)", worked)[0] == "right right"


@pytest.mark.parametrize("chapter", [1, 2, 4, 5, 7, 9, 10, 14, 15])
def test_the_word_answer_stands_for_whatever_is_asked(chapter):
    for seed in range(4):
        worked = sj.practice(chapter, seed=seed).worked
        values = worked.answer.values() if hasattr(worked.answer, "values") else [worked.answer]
        for factor, is_finished in ((1, True), (1.2, False)):
            typed = ", ".join(f"{factor * float(value):.5g}" for value in values)
            assert sj.check_working(f"answer = ({typed})", worked).finished == is_finished


@pytest.mark.parametrize(
    "true, typed, is_finished",
    [
        ("0.025", "0.03", False),
        ("0.025", "3%", False),
        ("0.0472", "0.05", False),
        ("0.0472", "0.047", True),
        ("0.0502", "0.05", True),
        ("0.03", "0.03", True),
    ],
)
def test_one_figure_is_only_close(true, typed, is_finished):
    report = sj.check_working(f"W = {typed}", sj.explain(sj.Queue(2, f"2 + 1/{true}")).W)
    assert report.finished == is_finished != report.lines[0].message.startswith("Close")
