"""Working in other books' notations: what each name is taken to mean, and the marks that follow."""

import math
import random
import re
from fractions import Fraction

import pytest
from tests import blind_working

import sojourn as sj
from sojourn_tutor.working.next_hint import as_typed

ROWS = [[0.75, 0.25, 0], [0.375, 0.25, 0.375], [0, 0.25, 0.75]]  # π = (3, 2, 3)/8
WALK = {(i, i + 1): 0.4 for i in (1, 2, 3)} | {(i, i - 1): 0.6 for i in (1, 2, 3)}
TRAVEL = {("walk", "walk"): 0.8, ("walk", "bus"): 0.2, ("bus", "walk"): 0.4, ("bus", "bus"): 0.6}
TWO_CLASSES = {(1, 2): 1, (2, 1): 0.5, (2, 2): 0.5, (3, 1): 0.5, (3, 4): 0.5, (4, 4): 1}
LINE = sj.explain(sj.DTMC.from_matrix(ROWS, [1, 2, 3]))
SWITCH = sj.explain(sj.CTMC({(0, 1): 2, (1, 0): 3}))
CYCLE = sj.Network({"cpu": 2, "disk": 4}, {("cpu", "disk"): 1, ("disk", "cpu"): 1}, population=2)
WORKED = {
    "steady": LINE.steady_state(),
    "time": LINE.hitting_time(3, start=1),  # m = (32/3, 20/3, 0)
    "times": LINE.hitting_time(3),
    "return": LINE.return_time(1),
    "step 2": LINE.distribution(2, 1),  # (21, 8, 3)/32
    "at 3": LINE.distribution(2, 1, state=3),
    "path": LINE.path_probability([1, 2, 3]),
    "visits": sj.explain(sj.DTMC.from_matrix([*ROWS[:2], [0, 0, 1]], [1, 2, 3])).time_spent(1),
    "unnamed": sj.explain(sj.DTMC.from_matrix(ROWS)).steady_state(),
    "travel": sj.explain(sj.DTMC(TRAVEL)).steady_state(),
    "walks": sj.explain(sj.DTMC(TRAVEL)).distribution("n", "walk", state="walk"),
    "ruin": sj.explain(sj.DTMC(WALK | {(0, 0): 1, (4, 4): 1})).hitting_probability(4, start=2),
    "limit": sj.explain(sj.DTMC(WALK | {(0, 0): 1, (4, 4): 1})).distribution(math.inf, 2),
    "classes": sj.explain(sj.DTMC(TWO_CLASSES)).return_time(1),
    "switch": SWITCH.distribution("t", 0, state=0),
    "P(t)": SWITCH.transition_matrix("t"),
    "L": sj.explain(sj.Queue(2, 3)).L,
    "W": sj.explain(sj.Queue(2, 5)).W,
    "Wq": sj.explain(sj.Queue(2, 5)).Wq,
    "two servers": sj.explain(sj.Queue(3, 2, servers=2)).p0,
    "cycle": sj.explain(CYCLE).stations["cpu"].utilization,
}


def checked(name, text):
    return sj.check_working(text.split(" // "), WORKED[name])


def signs(report):
    return "".join(line.sign for line in report.lines)


RIGHT = [
    ("steady", "a = 0.75a + 0.375b // c = a // a + b + c = 1 // a = 3/8, b = 1/4, c = 3/8"),
    ("steady", "πe = 1 // π = (3, 2, 3)/8"),
    ("steady", "wP = w // w1 = 1.5 w2 // w = (3, 2, 3)/8"),
    ("steady", "π(1) = c // π(2) = 2c/3 // π(3) = c // c = 3/8 // π = (3/8, 1/4, 3/8)"),
    (
        "steady",
        "T = [.75 .375 0; .25 .25 .25; 0 .375 .75] // Ts = s // s = (3,2,3) // s = (3,2,3)/8",
    ),
    (
        "steady",
        "Es gilt 0,25x = 0,375y und z = x // Wegen x + y + z = 1 ist x = z = 0,375 und y = 0,25",
    ),
    ("unnamed", "π1 + π2 + π3 = 1 // π1 = 1.5 π2 // π1 = π3 = 3/8, π2 = 1/4"),
    ("travel", "0.2w = 0.4b // w + b = 1 // b = 1/3, w = 2/3"),
    ("travel", "With 0 = bus and 1 = walk, 0.4 pi0 = 0.2 pi1 // pi0 = 1/3, pi1 = 2/3"),
    ("time", "μ_1 = 32/3"),
    ("time", "g(1) = 4 + g(2) // Putting it into the second, .375g(2) = 2.5 // E_1 V_3 = 32/3"),
    ("time", "μ13 = 1 + p11 μ13 + p12 μ23 // μ23 = 20/3 // So it takes about 10.7 steps."),
    (
        "times",
        "Q = [0.75 0.25 // 0.375 0.25] // det(I - Q) = 3/32 // t = (I - Q)^-1 1 = (32/3, 20/3)",
    ),
    ("times", "N = (I-Q)^-1 = [8 8/3; 4 8/3] // t = N1 = (32/3, 20/3)"),
    ("visits", "N = (I - Q)^{-1} // n_{11} = 8 and n_{12} = 8/3"),
    ("return", "m_2 = 1 + m_2/4 + 3 m_3/8 // m_3 = 4 + m_2 // m_2 = 20/3 // m_1 = 1 + m_2/4 = 8/3"),
    ("return", "t_2 = 20/3 // t*_1 = 1 + t_2/4 = 8/3"),
    ("classes", "T_21 = 1 + T_21/2 // T_11 = 1 + T_21 = 3"),
    ("classes", "pi1 = pi2/2 // pi1 = 1/3 // answer = 1/pi1 = 3"),
    ("at 3", "P(X2=3) = 3/32"),
    ("at 3", "P(X_2 = 3 | X_0 = 1) = p_12 p_23 = 3/32"),
    ("at 3", "(P^2)_{13} = 3/32"),
    ("step 2", "r11(2) = 21/32 // p^{(2)}_{12} = 1/4 // P^2(1,3) = 3/32"),
    ("step 2", "π0 = (1 ; 0 ; 0) // π1 = π0 × M = (0,75 ; 0,25 ; 0) // π2 = (21, 8, 3)/32"),
    ("step 2", "a(2) = a(0)P^2 = (0.65625, 0.25, 0.09375)"),
    ("path", "P(X1 = 2, X2 = 3 | X0 = 1) = (1/4)(3/8) = 3/32"),
    ("ruin", "h_i = A + B(1.5)^i // A + B = 0 // A + 1.5^4 B = 1 // B = 16/65 // h_2 = 4/13"),
    ("ruin", "0.4x^2 - x + 0.6 = 0 // f(k) = a + b r^k // f(2) = 4/13"),
    ("walks", "a_{n+1} = 0.4 a_n + 0.4 // a_n = 2/3 + C 0.4^n // C = 1/3 // a_n = 2/3 + 0.4^n/3"),
    ("switch", "P00'(t) = -2 P00(t) + 3 P01(t) // P00(t) = 0.6 + 0.4e^{-5t}"),
    ("switch", "p(t) = A + Be^{-5t} // A + B = 1 // So the chance is 3/5 + (2/5) e^(-5t)."),
    ("switch", "p_00'(0) = -2 // p_00''(0) = q_00^(2) = 10 // p_00(t) = 0.6 + 0.4e^{-5t}"),
    (
        "limit",
        "u_3 = 0.6 u_2 + 0.4 // u_2 = 4/13 // (q_0, q_1, q_2, q_3, q_4) = (9, 0, 0, 0, 4)/13",
    ),
    ("P(t)", "P(t) = e^{tQ} // P(t) = [3, 2; 3, 2]/5 + e^(-5t) [2, -2; -3, 3]/5"),
    ("step 2", "q(n) = A + 0.75^n B + δ_{0,n} C // A + B + C = q(0) // q(2) = (21, 8, 3)/32"),
    ("ruin", "ρ_C(1) = 0.4 ρ_C(2) // ρ_C(2) = 4/13"),
    ("switch", "p′₀₀(t) = 3 − 5p₀₀(t) // p₀₀(t) = 0.6 + 0.4e^{-5t}"),
    ("two servers", "lam=3 mu=2 // p1=1.5p0 p2=.75p1 // pi1=3/2 pi0=3/14 // p0=1/7 p1=3/14"),
    ("L", r"\bar{N} = \rho/(1 - \rho) = 2"),
    ("L", "W_queue = 2/3 // L_sys = 2"),
    ("Wq", "W = rho/(mu - lambda) = 2/15"),
    (
        "two servers",
        "rho = lambda/mu // pi1 = rho pi0 // pi0 = 1/(1 + rho + rho^2/(2 - rho)) = 1/7",
    ),
    ("cycle", "G(1) = 3/4 // G(2) = 7/16 // π(0,2) = 1/7 // U_1 = D_1 G(1)/G(2) = 6/7"),
]


@pytest.mark.parametrize("name, text", RIGHT)
def test_right_working_in_another_notation_finishes(name, text):
    report = checked(name, text)
    assert {line.status for line in report.lines} == {"right"} and report.finished, report


@pytest.mark.parametrize(
    "name, text, expected",
    [
        ("time", "E[T] = 1 + 4 = 5", "✗"),
        ("L", "average number in the system = 2/3 * 2 = 4/3", "✗"),
        ("L", r"\bar{N} = 3", "✗"),
        ("W", "W = rho/(mu - lambda) = 2/15", "✗"),  # which only Wq may be called
        ("time", "k_1 = 0.75 k_1 + 0.25 k_2 // k_1 = k_2", "✗↳"),  # true of the chances
        ("times", "Q = [.75 .25; .375 .25] // N = [8 4; 8/3 8/3] // t = N1 = (12, 16/3)", "✓✗↳"),
        ("step 2", "x1 = (0.75, 0, 0.25) // x2 = x1 P = (0.5625, 0.25, 0.1875)", "✗↳"),
        ("ruin", "h_i = A + B(2/3)^i", "✗"),
        ("walks", "a_n = 2/3 + C 0.4^n // C = 1 // a_n = 2/3 + 0.4^n", "✓✗↳"),
        ("walks", "The eigenvalues are 1 and 0.2.", "✗"),
        ("time", "g(1) = 4 + g(2) // So it takes 9.5 steps on average.", "✓✗"),
        ("at 3", "P(X1 = 2) = 1/4 // So the probability is 0.125.", "✓✗"),
        ("step 2", "The chance of being in 2 is 0.75·0.25 = 0.1875 // q_3(2) = 3/32", "✗✓"),
        ("time", "Let y = m_2 // The second one simplifies to y = 1 + m_1", "≡✗"),
        ("ruin", "N = (I - Q)^-1 // R = [.6 0; 0 0; 0 .4] // B = NR/2", "✓✓✗"),
        ("W", "N = 2/3 // T = N/mu = 2/15 // Hence", "✓✗?"),
        ("switch", "The eigenvalues are 0 and -5, and the limit is (3/5, 2/5).", "✓"),
        ("ruin", "So 0.4x^2 - x + 0.6 = 0 has roots 1 and 3/2 // 0.6x^2 - x + 0.4 = 0", "✓?"),
        ("L", "E(T) = 1/3 // rho = lambda E(T) = 2/3", "✓✓"),
        ("L", "E(T) = 1/3", "✗"),
        ("L", "mean = 2(2/3) + 1 = 7/3 // That is about 2.33 customers.", "✗↳"),
        ("travel", "pi_walk = pi_bus * 2 // 1/pi_walk = 1.2 + 1/4", "✓✗"),  # 1.2 for 1.25
        # A passage time is a mean, whether or not that is said.
        ("return", "return time = 0.25 * 4 + 0.5 = 1.5", "✗"),
        ("return", "recurrence time = 1 + 3 = 4", "?"),  # which is that of state 2
        ("time", "time to absorption = 4 + 5.5 = 9.5", "✗"),
        # The arithmetic holds, but nothing says what it is of.
        ("time", "zeta = 1 + 6 = 7", "?"),
        ("L", "So the bottom line is 2 + 5 = 7", "?"),
        ("L", "F = 3 + 2 = 5 // = 10/2", "??"),
        ("L", "pi0 = 1/3 // L = 1 +* 2 // = 0.0255", "✓??"),
        ("walks", "a_{n+1} = 0.4 a_n + 0.4 // for n = 0, a_0 = 1 // for n = 1, a_1 = 0.8", "✓✓✓"),
        ("walks", "Putting n=0 gives a_0 = 1, while n = 1 gives a_1 = 0.8", "✓"),
    ],
)
def test_a_slip_is_never_ticked_and_a_guess_is_never_crossed(name, text, expected):
    report = checked(name, text)
    assert signs(report) == expected and not report.finished, report


def test_a_value_of_no_known_quantity_is_borne_out_by_its_use():
    assert signs(checked("L", "F = 14 // G = F/7 + 5")) == "??"
    assert signs(checked("L", "F = 14 // G = F/7 + 5 // L = F/G")) == "≡≡✓"


def test_the_report_says_what_it_assumed_and_uses_their_letters():
    report = checked("steady", "a = 0.75a + 0.375b // a = c // a = 3/8")
    assert report.reading == "Reading a, b, c as π₁, π₂, π₃."
    assert report.reading in repr(report) and report.reading in report._repr_html_()
    assert "the values of b and c" in report.missing
    assert "the value of g(1)" in checked("time", "g(2) = 20/3").missing
    assert checked("steady", "pi1 = pi3").reading == ""


def test_the_students_words_decide_and_let_overrules():
    swapped = "0.4x = 0.2y // x + y = 1"
    assert (
        signs(checked("travel", f"Let x and y be the shares of walk and bus. // {swapped}"))
        == "?✗✓"
    )
    assert (
        signs(checked("travel", f"Let x and y be the shares of bus and walk. // {swapped}"))
        == "?✓✓"
    )
    assert signs(checked("travel", f"let x = pi(walk) // let y = pi(bus) // {swapped}")) == "≡≡✗✓"
    assert signs(checked("ruin", "let u_i = 1 - h_i // u_2 = 9/13")) == "≡✓"


def test_it_asks_between_two_meanings_and_takes_the_answer():
    (line,) = checked("unnamed", "π1 = 1.5 π2").lines
    advice = re.search("“(.*)”", line.message)
    assert line.status == "unread" and line.message.startswith("Should we read")
    assert signs(checked("unnamed", f"{advice[1]} // π1 = 1.5 π2")) == "?✓"


def test_a_right_answer_leaves_the_wrong_lines_standing():
    report = checked("L", "pi0 = 0.5 // L = 2")
    assert report.finished and report.summary == "Your answer is right, but line 1 is still wrong."


def test_a_time_in_another_unit_is_asked_about():
    (line,) = checked("W", "W = 20").lines
    assert line.status == "unread" and "Is that in minutes?" in line.message


def test_a_formula_finishes_only_a_question_that_asks_for_one():
    worked = SWITCH.distribution(1, 0, state=0)
    formula = "P00(t) = 0.6 + 0.4e^{-5t}"
    assert not sj.check_working(formula, worked).finished
    assert sj.check_working([formula, "P00(1) = 0.603"], worked).finished
    assert not checked("walks", "a_{n+1} = 0.4 a_n + 0.4 // a_5 = 0.67008").finished


@pytest.mark.parametrize("t", [0, 2, 9, "n", math.inf])
def test_a_forecast_of_one_state_is_that_entry_of_the_whole(t):
    one, whole = LINE.distribution(t, 1, state=3), LINE.distribution(t, 1)
    assert one.answer == whole.answer[3] and "state 3" in one.question
    report = sj.check_working(list(map(as_typed, one.lines)), one)
    assert not report.first_wrong and report.finished, report


FORMS = ["{s}_{i}", "{s}({i})", "{s}{i}", "{s}_{{{i}}}"]
STEMS = {"steady": "wxvgs", "time": ["g", "k", "E", "ψ", "μ", "t"], "chance": "afubϕ"}


def random_working(seed):
    """Return a question, its equations and answer in some notation, and the terms of each."""
    rng = random.Random(seed)
    kind, size = rng.choice(sorted(STEMS)), rng.randint(4, 5)
    counts = [[rng.randint(1, 6) for _ in range(size)] for _ in range(size)]
    P = [[Fraction(count, sum(row)) for count in row] for row in counts]
    explainer = sj.explain(sj.DTMC.from_matrix(P, list(range(1, size + 1))))
    if kind == "steady":
        worked, inside = explainer.steady_state(), range(size)
        terms = [[(P[j][i], j) for j in inside] for i in inside]
    elif kind == "time":
        worked, inside = explainer.hitting_time(size), range(size - 1)
        terms = [[(1, None), *((P[i][j], j) for j in inside)] for i in inside]
    else:
        worked, inside = explainer.hitting_probability(size, avoid=size - 1), range(size - 2)
        terms = [[(P[i][-1], None), *((P[i][j], j) for j in inside)] for i in inside]
    form, stem = rng.choice(FORMS), rng.choice(STEMS[kind])
    names = [form.format(s=stem, i=i + 1) for i in inside] if seed % 3 else "abcde"
    values = [f"{names[i]} = {worked.answer[i + 1]}" for i in inside]
    return worked, names, terms, values


def written(names, terms):
    return [
        f"{names[i]} = " + " + ".join(f"({c})" + ("" if j is None else names[j]) for c, j in row)
        for i, row in enumerate(terms)
    ]


@pytest.mark.parametrize("seed", range(24))
def test_a_random_notation_gets_the_same_marks_as_ours(seed):
    worked, names, terms, values = random_working(seed)
    assert sj.check([*written(names, terms), *values], worked, working=True).credit == 1
    k = seed % len(terms)
    coefficient, j = terms[k][-1]
    terms[k][-1] = coefficient / 2, j
    statuses = [line.status for line in sj.check_working(written(names, terms), worked).lines]
    assert statuses == ["wrong" if i == k else "right" for i in range(len(terms))]


def test_a_matrix_after_a_space_is_not_a_name_that_is_given_a_value():
    lines = ["pi Q = 0", "pi0 + pi1 = 1", "pi = (0.6, 0.4)"]
    report = sj.check_working(lines, SWITCH.steady_state())
    assert report.credit == 1 and report.lines[0].message.startswith("Right.")


@pytest.mark.parametrize(
    "worked",
    [
        sj.explain(sj.Queue(2, 3, population=3)).p_wait,
        *map(WORKED.get, ["visits", "P(t)", "limit"]),
    ],
)
def test_our_own_working_earns_full_marks(worked):
    report = sj.check_working(list(map(as_typed, worked.lines)), worked)
    assert report.credit == 1 and {line.status for line in report.lines} == {"right"}, report


def test_hints_use_the_students_letters():
    tutor = sj.tutor(WORKED["time"])
    tutor.lines[0].value = "g(1) = 1 + 0.75 g(1) + 0.25 g(2)"
    assert "Reading g(1), g(2) as m₁, m₂." in tutor.status.value
    for _ in range(6):
        tutor.hint.click()
    said = str([tutor.bench.screen.working.hints, tutor.bench.screen.working.earlier_hints])
    assert "g(2)" in said and not re.search(r"\bm_?\{?\d", said)


def test_a_working_that_takes_too_long_is_refused_from_there_on(monkeypatch):
    lines = ["pi1 = pi3", "pi2 = 1/4", "pi1 = 3/8"]
    monkeypatch.setattr("sojourn_tutor.working.report.MAX_STEPS", 0)
    report = sj.check_working(lines, WORKED["steady"])
    assert signs(report) == "✓??" and "too long" in report.lines[1].message


def test_the_blind_set_is_still_marked_as_well_as_the_manual_says():
    shares = {name: count / total for name, (count, total) in blind_working.survey().items()}
    assert min(shares["first wrong line found"], shares["right working finished"]) >= 0.9
    assert shares["equation lines unread"] < 0.05 and shares["right lines crossed"] < 0.01
    assert shares["slips ticked"] == 0
