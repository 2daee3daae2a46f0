"""`check_working`: what it reads, what it blames, and what it says is missing."""

import math
import warnings
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tests import students
from tests.chains import A, B, C

import sojourn as sj
from sojourn_tutor.working.next_hint import as_typed

OFFICE = sj.Queue(2, 3, waiting_places=2)  # π = (27, 18, 12, 8)/65
WEATHER = sj.DTMC.from_matrix([[0.8, 0.2], [0.4, 0.6]], ["dry", "very wet"])
QUESTIONS = {
    "office": lambda: sj.explain(OFFICE).steady_state(),
    "W": lambda: sj.explain(OFFICE).W,
    "blocking": lambda: sj.explain(OFFICE).blocking,
    "weather": lambda: sj.explain(WEATHER).steady_state(),
    "two servers": lambda: sj.explain(sj.Queue(3, 2, servers=2)).Wq,
    "busy": lambda: sj.explain(sj.Queue(17, 6, servers=3)).Wq,
    "heavy": lambda: sj.explain(sj.Queue(20, 21)).W,
    "symbols": lambda: sj.explain(sj.Queue("λ", "μ")).steady_state(),
    "steps": lambda: sj.explain(A).hitting_time(2),  # m = (8, 6, 0)
    "ruin": lambda: sj.explain(B).hitting_probability(3),  # h = (0, 4/19, 10/19, 1)
    "time": lambda: sj.explain(C).hitting_time(2),  # m = (6/11, 7/11, 0)
    "forecast": lambda: sj.explain(A).distribution(2, 0),
}


@cache
def worked(name):
    return QUESTIONS[name]()


def checked(name, text):
    with warnings.catch_warnings(action="error"):
        return sj.check_working(text.replace(" | ", "\n"), worked(name))


def marks(name, text):
    return "".join(line.sign.replace("≡", "✓") for line in checked(name, text).lines)


@pytest.mark.parametrize(
    "name, line",
    [
        *(
            ("office", f"2 {a} = 3 {b}")
            for a, b in [("pi_0", "π₁"), ("p0", "pi(1)"), ("Pi[0]", "P1")]
        ),
        ("office", "λπ0=μπ1"),
        ("office", "lambda*pi0 == mu*pi1"),
        ("office", r"$\lambda\pi_{0} = \mu \pi_1$"),
        ("office", "3) so 2pi0 = 3pi1   ... (1)"),
        ("office", "Cut between 0 and 1: 2pi0 = 3pi1 (flow out = flow in)"),
        ("office", "- pi1 = 2/3 pi0"),
        ("office", "- 2 pi0 + 3 pi1 = 0"),
        ("office", "pi1 = 2/3 of pi0"),
        ("office", "pi1/pi0 = rho < 1"),
        ("office", "pi0 = 0,415"),
        ("office", "pi0 ≈ 41.5%"),
        ("office", "pi1 = 0.276"),
        ("office", "pi Q = 0"),
        ("office", "pi ∝ (27, 18, 12, 8)"),
        ("office", "pi0 : pi1 = 3 : 2"),
        ("office", "pi_n = rho^n pi_0"),
        ("office", "sum_{n=0}^{K} pi_n = 1"),
        ("office", "pi0 (1 + rho + ... + rho^3) = 1"),
        ("office", "L = Σ n π_n = 66/65 customers"),
        ("office", "L = 1 1/65"),
        ("office", "W = L/λ(1 − π3) = 0.579 hours = 34.7 min"),
        ("weather", "pi(dry) = 2 pi(very wet)"),
        ("weather", "0.2 pi_D = 0.4 pi_very_wet"),
        ("weather", "pi P = pi"),
        ("weather", "piD:piV = 2:1"),
        ("steps", "m = (8, 6)"),
        ("two servers", "rho = lambda/2mu"),
        ("two servers", "lambda pi_n = k mu pi_{n+1} for n >= 1"),
        ("symbols", "pi0 (1 + rho + rho^2 + ...) = 1"),
        ("symbols", "W = 1/(μ − λ)"),
        ("steps", "E0 = 1 + E0/2 + E1/2"),
        ("steps", "pi1 = 2 pi0"),
        ("ruin", "h_i = 0.4 h_{i+1} + 0.6 h_{i-1}"),
        ("ruin", "m1 = ∞"),
        ("time", "3 m0 = 1 + m1"),
        ("forecast", "q_2(2) = 1/8"),
    ],
)
def test_a_right_line_is_right_however_it_is_typed(name, line):
    assert marks(name, line) == "✓"


@pytest.mark.parametrize(
    "name, text, expected",
    [
        ("office", "pi0 = 0.416 | pi1 = 0.31", "✗✗"),
        ("office", "pi0 = 27/65 = 0.45", "✗"),
        ("office", "pi0 = 1000000/2407407", "✗"),
        ("weather", "pi_dry = 0.8 pi_dry + 0.3 pi_v", "✗"),  # the model's decimals are exact
        ("office", "pi0 = 0.42 | pi1 = 0.28 | pi2 = 0.19 | pi2 = 0.23", "✓✓✓✗"),  # 0.1846
        ("two servers", "rho = 0.75 | pi0 = 0.14 | Lq = 13.5 pi0 = 1.89 | Wq = 0.63", "✓✓✓✓"),
        ("busy", "a=2.833 | rho=.9444 | p0=1/(1+2.833+4.013+68.16)=.01316 | p1=.039", "✓✓✓✗"),
        ("heavy", "rho = .95 | L = .95/(1 - .95) = 19 | W = 19/20", "✓✓✓"),  # 1, in truth
        ("time", "m1 = 0.2 + 4/5 m0 + m0/20", "✗"),  # and so is a mean stay
        ("heavy", "p0 = .05 | W = .9", "✓✗"),
        ("time", "t01 = 1/3 | P(never) = 0.25", "✓?"),
        ("office", "pi1 = 3 pi0 | pi2 = 2 pi0 | pi3 = 5 pi2 | pi3 = 10 pi0", "✗↳✗↳"),
        ("office", "2 pi0 = 3 pi1 | pi1 = 3 pi0 | pi2 = 7 pi0", "✓✗✗"),  # not from π = 0
        ("W", "mu = 20 | rho = lambda/mu = 0.1 | pi1 = 0.1 pi0 | pi0 = 1000/1111", "✗↳↳↳"),
        ("W", "L = 2 | W = L/lambda_eff | = 65/57", "✗✓↳"),
        ("office", "x = pi0 | y = 2x/3 | y = pi1 | y = 0.5 | pi2 = 1/3", "✓✓✓✗↳"),
        ("office", "take pi0 = 1 | pi1 = 2/3 | pi2 = 1/2", "✓✓✗"),
        ("two servers", "let rho = lambda/mu | pi1 = rho pi0", "✓✓"),
        ("ruin", "p = 0.4 | q = 0.6 | h1 = (1 - p/q)/(1 - (p/q)^3)", "✓✓✗"),
        ("two servers", "lambda pi_n = 2 mu pi_{n+1}", "?"),
        ("office", "pi1 = 2/3 lots of pi0 | pi1 = 2 (third pi0) | cut 2 pi2 = 1/3 pi1", "???"),
        ("office", "pi7 = 0.1 | pi1 = 2 pie | h2 = 0.5 | banana = 12.5 | Then I add them", "?????"),
    ],
)
def test_each_line_gets_its_own_mark(name, text, expected):
    assert marks(name, text) == expected


@pytest.mark.parametrize(
    "name, line, slip",
    [
        ("weather", "pi_dry = 0.8 pi_dry + 0.2 pi_v", "rows for columns"),
        ("weather", "pi_dry = 0.4 pi_v", "arrow left out"),
        ("office", "pi0/2 = pi1/3", "mean for rate"),
        ("office", "5 pi1 = 2 pi0", "arrow left out"),
        ("office", "2 pi1 = 3 pi0", "state entered"),
        ("office", "pi0 + pi1 + pi2 = 1", "state too few"),
        ("office", "pi = (1, 2/3, 4/9, 8/27)", "no normalising"),
        ("two servers", "3 pi1 = 2 pi2", "mu for k mu"),
        ("W", "W = L/lambda", "lambda for lambda_eff"),
        ("W", "W = 0.508", "lambda for lambda_eff"),
        ("W", "Wq = L/lambda_eff", "L for Lq"),
        ("W", "Lq = L - 1", "always busy"),
        ("W", "L = rho/(1 - rho)", "unlimited room"),
        ("steps", "m0 = m0/2 + m1/2", "no 1 +"),
        ("steps", "m2 = 1", "boundary"),
        ("time", "m0 = 1 + m1/3", "stay of 1"),
        ("ruin", "h1 = 1 + 0.4 h2", "needless 1 +"),
        ("forecast", "q_0(2) = 1/4", "P**2"),
        ("office", "pi1 = 3/2 pi0", None),  # a mean for a rate, or a flow turned round
        ("office", "5 pi1 = 2 pi0 + 4 pi2", None),
        ("W", "W = 0.51", None),  # too rough to tell
    ],
)
def test_a_slip_is_named_only_if_it_is_the_one_that_fits(name, line, slip):
    (mark,) = checked(name, line).lines
    assert (mark.status, mark.slip) == ("wrong", slip)
    assert ("That comes of" in mark.message) == bool(slip)


def test_counter_examples_have_the_right_numbers():
    # With π1 = π0 and the other cuts, π = (9, 9, 6, 4)/28, and the flows are 18/28 and 27/28.
    assert "0.643 per unit of time would cross out of state 0, and 0.964" in repr(
        checked("office", "pi1 = pi0")
    )
    assert "add up to 1.2 and" in repr(checked("office", "pi0 = 0.5"))  # 0.5 × 65/27
    # With m0 = 7, m1 = 2 + 7/2, and a step from 0 gives 1 + (7 + 5.5)/2.
    assert "would then make it 7.25" in repr(checked("steps", "m0 = 7"))
    assert "sound until its second = sign" in repr(checked("office", "pi1 = 2/3 pi0 = 0.5"))


@pytest.mark.parametrize(
    "name, text, missing",
    [
        ("office", "", "3 balance equations; the equation that makes"),
        ("office", "pi0 = pi0 | 2 + 2 = 4", "3 balance equations"),
        ("office", "2 pi0 = 3 pi1 | pi1 = 2/3 pi0", "2 more balance equations"),
        ("office", "pi0 = 27/65, pi1 = 18/65, pi2 = 12/65", "the value of π3"),
        ("office", "pi = (27, 18, 12, 8)/65 | pi3 = 0.2", "the right value of π3"),
        ("office", "pi = (0.4, 0.277, 0.185, 0.123)", "more figures for π0"),
        ("office", "take pi0 = 27 | pi = (27, 18, 12, 8)", "the values of π0"),
        ("W", "W = L/lambda_eff", "the value of W"),
        ("W", "W = 0.9 + 1e15 - 1e15", "more figures"),
        ("steps", "m0 = 1 + m0/2 + m1/2", "the first-step equation for state 1"),
        ("symbols", "pi0 = 1 - rho", "a formula for π(n)"),
        ("office", "pi0 = 0.9 | pi = (0.42, 0.28, 0.18, 0.12)", ""),
        ("blocking", "pi3 = 8/65", ""),
        ("weather", "x = pi(dry) | y = x/2 | x + y = 1 | x = 2/3, y = 1/3", ""),
        ("W", "mean time inside = 11/19", ""),
        ("symbols", "pi0 = 1 - lambda/mu | pi_n = rho^n pi0", ""),
        ("ruin", "h1 = 4/19 and h2 = 10/19", ""),
    ],
)
def test_it_says_what_is_missing(name, text, missing):
    report = checked(name, text)
    assert report.finished == (not missing) == (not report.missing)
    assert missing in report.missing


def test_an_identity_is_no_progress():
    assert all("no progress" in line.message for line in checked("office", "1 = 1 | L = L").lines)


PIECES = [
    piece.splitlines()
    for piece in Path(__file__).with_name("workings.txt").read_text("utf-8").split("\n\n")[1:]
]


@pytest.mark.slow
@pytest.mark.parametrize("piece", PIECES, ids=map(str, range(len(PIECES))))
def test_working_as_students_write_it(piece):
    question, finished, *lines = piece
    labels, texts = zip(*(line.split(maxsplit=1) for line in lines), strict=True)
    report = sj.check_working("\n".join(texts), eval(question, {"sj": sj, "math": math}))
    expected = [label.split("/")[-1].replace("prose", "unread") for label in labels]
    assert [line.status for line in report.lines] == expected
    assert report.finished == (finished == "finished")


@pytest.mark.sweep
def test_random_chains_with_one_slip():
    counts = students.survey([0])
    assert counts["right lines"] > 400 and counts["later lines"] > 200
    faults = ["right lines not called right", "later lines blamed", "first wrong line missed"]
    assert not any(counts[fault] for fault in [*faults, "right working unfinished", "misnamed"])
    assert counts["second slips excused"] <= 0.05 * counts["second slips"]
    assert counts["named"] >= 0.9 * counts["catalogue slips"]
    assert counts["other slips given a name"] <= 0.03 * counts["other slips"]


@pytest.mark.parametrize(
    "solution",
    [
        lambda: sj.derive(A, "balance"),
        lambda: sj.explain(A).steady_state("matrix"),
        lambda: sj.explain(A).return_time(1),
        lambda: sj.explain(B).time_spent(1),
        lambda: sj.explain(B).hitting_time(3, start=1),
        lambda: sj.explain(sj.CTMC({((0, 1), "a b"): "λ", ("a b", (0, 1)): "2μ"})).mean([3, 5]),
        lambda: sj.explain(sj.CTMC({("<b>", "$x"): 1, ("$x", "<b>"): 2})).steady_state(),
        lambda: sj.explain(sj.Queue(2, 3, population=3)).p_wait,
        lambda: sj.explain(sj.Queue(9, 10, capacity=40)).W,
        lambda: sj.explain(sj.Queue(50, "μ", servers=2)).L,
        lambda: sj.explain(sj.Queue("λ", "μ", servers="k")).Wq,
        lambda: sj.explain(sj.BirthDeath("λ/(n+1)", "μ")).steady_state(),
    ],
)
def test_our_own_solutions_pass(solution):
    ours = solution()
    report = sj.check_working("\n".join(map(as_typed, ours.lines)), ours)
    values = "\n".join(f"{name} = {value}" for name, value in ours.values.items())
    assert {line.status for line in report.lines} <= {"right", "unread"}
    assert report.finished or sj.check_working(values, ours).finished


@pytest.mark.parametrize(
    "line",
    [
        "9^9^9",
        "pi0 = 9^9^9",
        "pi0 = 99999999!",
        "pi0 = 1/0",
        "pi0 = 1e999999999",
        "pi0 = " + "(" * 400 + "1" + ")" * 400,
        "pi0 = " + "-" * 900 + "1",
        "pi0 = " + "1+" * 10**5 + "1",
        "L = sum_{n=0}^{999999999} sum_{j=0}^{999999999} n j",
        "pi0 = __import__('os').getpid()",
        "pi0 = \x00",
    ],
    ids=lambda line: line[:20],
)
def test_a_hostile_line_is_unread(line):
    assert marks("office", line) == "?"


def test_names_that_build_on_one_another_are_worked_out_once():
    x = [f"x_{a}{b}" for a in "uvw" for b in "abcdefghlo"][:29]
    names = [f"let {x[i]} = {x[i - 1]} + {x[i - 2]} + {x[i - 3]}" for i in range(3, 29)]
    lines = [*(f"let {name} = 5" for name in x[:3]), *names, "pi0 = 0.9", f"pi1 = {x[-1]}"]
    assert marks("office", " | ".join(lines)) == "✓" * 29 + "✗✗"


TOKENS = (
    "pi0 pi1 π_n m1 h2 L W rho x n sum _ ^ ( ) [ ] { } = = = + - * / , : ... ! % 0 1 2 0.5 inf "
    "P Q \\frac so let < ∝ min"
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.sampled_from(["W", "ruin", "symbols", "weather"]),
    st.text(max_size=30)
    | st.lists(st.sampled_from([*TOKENS.split(), " ", "\n"]), max_size=25).map("".join),
)
def test_any_text_gets_a_mark_for_each_line(name, text):
    report = checked(name, text.replace("|", ""))
    assert len(report.lines) == sum(
        bool(line.strip()) for line in text.replace("|", "").splitlines()
    )
    assert all(line.message for line in report.lines) and 0 <= report.credit <= 1


def test_typed_text_stays_text():
    page = checked(
        "office", "<script>x</script> = $1$ | a<b_c> = pi0 | P(<img>) = pi0"
    )._repr_html_()
    assert "<script" not in page and "<img" not in page and "<b_c" not in page


def test_it_refuses_what_it_cannot_check():
    with pytest.raises(sj.ModelError, match="no lines to check"):
        sj.check_working("x = 1", sj.explain(A).classes())
    with pytest.raises(sj.ModelError, match="whole worked solution"):
        sj.check_working("x = 1", A)
    with pytest.raises(sj.ModelError, match="as text"):
        sj.check_working(3, worked("W"))


CUTS = "2 pi0 = 3 pi1 | 2 pi1 = 3 pi2 | 2 pi2 = 3 pi3 | pi0 + pi1 + pi2 + pi3 = 1"


@pytest.mark.parametrize(
    "text, share",
    [
        (f"{CUTS} | pi = (27, 18, 12, 8)/65", 1),
        (f"{CUTS.replace('3 pi3', '4 pi3')} | pi = (9, 6, 4, 2)/21", 3 / 4),
        (f"{CUTS} | pi0 = 1/2 | pi1 = 1/3 | pi2 = 2/9 | pi3 = 4/27", 3 / 4),
        ("take p0 = 1 | p1 = 2/3 | p2 = 4/9 | p3 = 8/27 | pi = (27, 18, 12, 8)/65", 1),
        ("p0 = .415 + 0 | p1 = .277 * 1 | p2 = .185 * 1 | p3 = .123 * 1", 1 / 2),
        (CUTS, 1 / 2),
        ("pi = (27, 18, 12, 8)/65", 1 / 2),
        ("2 pi0 = 3 pi1", 1 / 8),
        ("pi0 = 1/2 | pi1 = 1/3 | pi2 = 2/9 | pi3 = 4/27", 0),
        ("pi0 = pi0 | 1 = 1 | x = pi0", 0),
    ],
)
def test_marks_for_working(text, share):
    answer = text.replace(" | ", "\n")
    assert sj.Exercises("").mark("h", answer, worked("office"), points=8, working=True) == 8 * share


def test_a_result_that_rests_on_a_wrong_rate_is_not_the_answer():
    report = sj.check_working("mu = 5\nW = Wq + 1/mu = 0.867", sj.explain(sj.Queue(2, 3)).W)
    assert [line.status for line in report.lines] == ["wrong", "follows"] and not report.finished
