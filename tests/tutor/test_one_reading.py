"""The same mathematics has the same value as a rate, in a file, as an answer and in working."""

import io
import math
import warnings
from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj
from sojourn.notation.plain import plain

RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
GLYPHS = {F(1, 2): "½", F(1, 3): "⅓", F(3, 4): "¾", F(2, 5): "⅖", F(7, 8): "⅞"}
PYTHON_ESCAPES = {r"\f": "\f", r"\t": "\t", r"\r": "\r"}


def as_rate(text):
    return sj.CTMC({("a", "b"): text}).arrows["a", "b"]


def in_arrows(text):
    return sj.read_chain(io.StringIO(f"a -> b: {text}\nb -> a: 7"), "rates").arrows["a", "b"]


def in_a_table(text):
    return sj.read_chain(io.StringIO(f',a,b\na,0,"{text}"\nb,7,0'), "rates").arrows["a", "b"]


def as_working(text, value):
    worked = sj.explain(sj.CTMC({(0, 1): 1 / value})).hitting_time(1, start=0)
    return sj.check_working(f"m0 = {text}", worked)


def assert_read_as(text, value):
    with warnings.catch_warnings(action="error"):
        for reader in (as_rate, in_arrows, in_a_table):
            assert float(reader(text)) == pytest.approx(float(value), rel=1e-12), reader.__name__
        assert sj.check(text, value).message == "Correct."
        assert as_working(text, value).finished
        # Far enough away that no rounding of the text's own decimals could explain it.
        assert not sj.check(text, 50 * value) and not as_working(text, 50 * value).finished


@st.composite
def numbers(draw):
    """A number in one of its many spellings, and its value."""
    whole, digits = draw(st.integers(1, 99)), draw(st.integers(11, 99))
    part, power = draw(st.sampled_from(list(GLYPHS))), draw(st.integers(-9, 9))
    top, bottom = part.as_integer_ratio()
    raised, scaled = str(power).translate(RAISED), whole * F(10) ** power
    forms = [
        (str(whole), whole),
        *((f"0{point}{digits}", F(digits, 100)) for point in ".,"),
        *((f"{whole}{sign}", F(whole, 100)) for sign in ("%", " %", " per cent", " percent")),
        (GLYPHS[part], part),
        (f"{str(top).translate(RAISED)}⁄{str(bottom).translate(LOWERED)}", part),
        (rf"\frac{{{whole}}}{{{bottom}}}", F(whole, bottom)),
        (f"{whole}{GLYPHS[part]}", whole + part),
        (f"{whole} {top}/{bottom}", whole + part),
        (rf"{whole}\tfrac{top}{bottom}", whole + part),
        (f"{bottom}{raised}", F(bottom) ** power),
        (f"{bottom}^{{{power}}}", F(bottom) ** power),
        (f"{whole}e{power}", scaled),
        *((f"{whole}{times}10{raised}", scaled) for times in ("×", " × ", "·", "x", " x ")),
        (rf"{whole} \times 10^{{{power}}}", scaled),
    ]
    text, value = draw(st.sampled_from(forms))
    return text, F(value)


@st.composite
def sums(draw):
    """One or two such numbers, joined by a sign."""
    text, value = draw(numbers())
    other, amount = draw(numbers())
    signs = {
        " + ": value + amount,
        **dict.fromkeys([" × ", " ⋅ ", "∗", r" \cdot "], value * amount),
        **dict.fromkeys([" ÷ ", "/"], value / amount),
    }
    sign = draw(st.sampled_from([None, *signs]))
    if sign and not ("," in text + other and "." in text + other):
        text, value = f"({text}){sign}({other})", signs[sign]
    if draw(st.booleans()):  # as if there were no r before the quotes
        for typed, escaped in PYTHON_ESCAPES.items():
            text = text.replace(typed, escaped)
    return text, value


@settings(max_examples=100, deadline=None, derandomize=True)
@given(sums())
def test_every_door_gives_the_same_value(spelt):
    assert_read_as(*spelt)


@settings(max_examples=300, derandomize=True)
@given(sums())
def test_plain_text_stays_as_it_is(spelt):
    assert plain(plain(spelt[0])) == plain(spelt[0])


@pytest.mark.parametrize(
    "text, value",
    [
        ("10⁴", 10_000),
        ("2×10⁻⁴", F(2, 10_000)),
        ("2⁻¹", F(1, 2)),
        ("10⁰·⁵", math.sqrt(10)),
        ("0·55", F(55, 100)),
        ("2·05", F(205, 100)),
        ("3∙0.55", F(165, 100)),
        ("2 · 5", 10),
        ("1½", F(3, 2)),
        ("1/½", 2),
        ("33⅓%", F(1, 3)),
        ("2 and 1/2", F(5, 2)),
        (r"2\left(\frac14\right)", F(1, 2)),
        ("150 per cent", F(3, 2)),
        ("15 ‰", F(15, 1000)),
        ("1.6 thousand", 1600),
        ("1\N{NARROW NO-BREAK SPACE}600", 1600),
        ("3 − 1\N{ZERO WIDTH SPACE}", 2),
        ("３.５", F(7, 2)),
        ("3×10 - 2", 28),
        ("2[1 + 3]", 8),
        ("√2", math.sqrt(2)),
        ("exp(-2)", math.exp(-2)),
    ],
)
def test_one_clear_value(text, value):
    assert_read_as(text, value)


@pytest.mark.parametrize(
    "text, likeliest, other",
    [
        ("2·5", 10, F(5, 2)),
        ("1·5×10⁻³", F(15, 10_000), F(5, 1000)),
        ("4×10-2", F(4, 100), 38),
        ("2.5 x 10−3", F(25, 10_000), 22),
        ("4*10-2", 38, F(4, 100)),
        ("4×103", 412, 4000),
        ("10-3", 7, F(1, 1000)),
        ("6/2(1+2)", 9, 1),
        ("1/8 %", F(1, 800), F(25, 2)),
    ],
)
def test_two_readings_are_both_named(text, likeliest, other):
    for reader in (as_rate, in_arrows, in_a_table):
        with pytest.warns(sj.ModelWarning, match="was read as .*, and not as"):
            assert reader(text) == likeliest
    for value in (likeliest, other):  # a student has the benefit of the doubt, and is told
        verdict, report = sj.check(text, value), as_working(text, F(value))
        assert verdict.correct and "was read as" in verdict.message
        assert report.finished and "was read as" in report.lines[0].message
    assert "was read as" in sj.check(text, 77).message


def test_a_divisor_with_a_factor_beside_it():
    for reader in (as_rate, in_arrows):
        with pytest.warns(sj.ModelWarning, match=r"λ/2\*μ, and not as λ/\(2μ\)"):
            assert reader("λ/2μ") == as_rate("λ*μ/2")
    for expected in ("lambda*mu/2", "lambda/(2*mu)"):
        verdict = sj.check("λ/2μ", expected)
        assert verdict.correct and "was read as" in verdict.message
    assert sj.check("pi1 = λ/2μ π₀", "lambda*pi0 = 2*mu*pi1").correct
    (line,) = sj.check_working("rho = λ/2μ", sj.explain(sj.Queue(3, 2, servers=2)).Wq).lines
    assert line.status == "right" and "below the line" in line.message


@pytest.mark.parametrize(
    "text, same",
    [
        ("2·λ", "2*lambda"),
        ("2/3 μ", "2*mu/3"),
        (r"\frac{1}{2}\mu", "mu/2"),
        ("½μ", "mu/2"),
        ("(1-ρ)ρ⁴", "(1-rho)*rho^4"),
        ("μ⁻¹λ¹⁰", "lambda^10/mu"),
        ("a₁ + μ₂", "a1 + mu_2"),
        ("2x1 + 3x2", "2*x1 + 3*x2"),
    ],
)
def test_formulas_with_one_reading(text, same):
    with warnings.catch_warnings(action="error"):
        assert as_rate(text) == in_arrows(text) == as_rate(same)
    assert sj.check(text, same).message == "Correct."


@pytest.mark.parametrize("text", ["2₁", "⁴", "1,2,3", "p[1]", "exp(mu)", "ln(0)", "(-8)^0.5"])
def test_what_has_no_value_is_refused(text):
    for reader in (as_rate, in_arrows):
        with pytest.raises(sj.ModelError, match="cannot be read"):
            reader(text)
    assert not sj.check(text, 2)


def test_letters_in_an_exponent():
    assert sj.check("(1−ρ)ρⁿ⁺¹", "(1-rho)*rho^(n+1)") and sj.check("e⁻²ᵗ", "exp(-2*t)")
    assert not sj.check("ρⁿ⁺¹", "rho^n + 1")


def test_a_rate_called_e_is_not_taken_for_the_constant_in_silence():
    with pytest.warns(sj.ModelWarning, match="named rate.*exp"):
        assert as_rate("e^-2").free_symbols


def test_one_raised_point_settles_a_files_others():
    with warnings.catch_warnings(action="error"):
        chain = sj.read_chain(io.StringIO("up -> down: 0·5\ndown -> up: 2·5"), "rates")
    assert chain.arrows == {("up", "down"): 0.5, ("down", "up"): 2.5}


def test_a_unit_whose_exponent_was_flattened():
    chain = sj.read_chain(io.StringIO("a -> b: 3 h−1\nb -> a: 2 h⁻¹"))
    assert chain.arrows == {("a", "b"): 3, ("b", "a"): 2}


def test_a_mean_may_begin_with_zero_times_a_share():
    worked = sj.explain(sj.Queue(2, 3, waiting_places=1)).L
    assert sj.check_working("L = 0·9/19 + 1·6/19 + 2·4/19", worked).finished


def test_latex_in_an_ordinary_string():
    queue = sj.explain(sj.Queue(2, 3)).L
    report = sj.check_working("\rho = \frac{2}{3}\nL = \frac{\rho}{1 - \rho} = 2 \times 1", queue)
    assert [line.status for line in report.lines] == ["right", "right"] and report.finished
    assert sj.check("\\left(\frac{1}{4}, \frac{3}{4}\right)", [0.25, 0.75])


@pytest.mark.parametrize(
    "layout",
    [
        "{},{}\n{},{}",
        "x,{},{}\ny,{},{}",
        "Start state,x,y\nx,{},{}\ny,{},{}",
        "x,x,{}\nx,y,{}\ny,x,{}\ny,y,{}",
        "Table 1: the weather\n x y\nx {} {}\ny {} {}",
        "(\n{},{}\n{},{}\n)",
    ],
)
@pytest.mark.parametrize(
    "cells", ["¼ ¾ ⅗ ⅖", "0·25 0·75 0·6 0·4", "2⁻² 7.5×10⁻¹ 6×10⁻¹ 4×10⁻¹", "1⁄4 ³⁄₄ 3÷5 2∕5"]
)
def test_a_spelt_number_is_never_taken_for_a_name(layout, cells):
    chain = sj.read_chain(layout.format(*cells.split()))
    assert chain.matrix().ravel() == pytest.approx([0.25, 0.75, 0.6, 0.4])


def test_states_may_be_called_by_fractions():
    assert sj.read_chain(",0,½,1\n0,1,0,0\n½,¼,½,¼\n1,0,0,1").states == ("0", "½", "1")
