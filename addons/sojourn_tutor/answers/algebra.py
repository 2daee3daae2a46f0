"""Checking formulas, by trying numbers in them, and equations, by factoring them."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from sojourn.errors import ModelError, listed
from sojourn.notation.ambiguity import formula_readings
from sojourn.notation.formulas import FUNCTIONS, Formula
from sojourn.notation.plain import plain
from sojourn.notation.values import LETTERS, display_name

from ..reading.keyboard import lowered
from .expected import Asked, Expected, Rates
from .typed_numbers import TypedNumber
from .verdict import Verdict, right, vague, wrong

if TYPE_CHECKING:
    from sympy import Expr

TRIALS = range(6)  # a formula is tried at this many sets of values
_DECIMAL_TOLERANCE = 5e-3  # relative, if the student's coefficients may be rounded
_PI_WITH_INDEX = r"(?:\bpi|(?<=\d)pi|π)_?[\[({]([^\])}]*)[\])}]"
_EXPONENTIAL = r"\s*(?:exp|e\s*(?:\^|\*\*))\s*\((?:[^()]|\([^()]*\))*\)\s*"


def formula_text(value: Any) -> str:
    """Return a formula or an equation as plain text, with π[0], π(0), pi_0 and π₀ spelt alike."""
    value = getattr(value, "equation", value)
    if hasattr(value, "lhs"):
        return f"{formula_text(value.lhs)} = {formula_text(value.rhs)}"
    if hasattr(value, "free_symbols"):
        value = value.xreplace({s: type(s)(re.sub(r"\W", "", s.name)) for s in value.free_symbols})
    elif not isinstance(value, str | int | float) and not hasattr(value, "denominator"):
        raise ModelError("Type this answer in quotes, such as 'lambda*pi0 = mu*pi1' or '2*mu'.")
    text = lowered(plain(str(value))).replace("==", "=").replace("\\", " ").strip()
    text = re.sub(r"(?<![^\W\d])([A-Za-z])_\{?(\w+)\}?", r"\1\2", text)  # L_q is Lq
    text = re.sub(_PI_WITH_INDEX, lambda found: f" pi_{_index_as_name(found[1])} ", text)
    text = re.sub(r"\b(?:math|np|numpy)\.", "", text)
    return text.translate(str.maketrans("[]", "()"))


class ExpectedFormula(Expected[str]):
    noun = "a formula"
    store = staticmethod(formula_text)

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        trial_values(text := _right_side(answer))
        return " ".join(text.split())

    def compare(self, answer: object) -> Verdict:
        text = _respelt(_right_side(answer), Formula(self.stored).names)
        return _best_reading(text, self._compare)

    def values(self, rates: Rates) -> list[float]:
        return [_value_at(self.stored, rates)]

    def typed_values(self, answer: object, rates: Rates) -> list[TypedNumber]:
        return [TypedNumber(_value_at(_respelt(_right_side(answer), list(rates)), rates))]

    def _compare(self, text: str) -> Verdict:
        pairs = list(zip(trial_values(text), trial_values(self.stored), strict=True))
        tolerance = _DECIMAL_TOLERANCE if "." in text else 1e-9
        if all(abs(given - wanted) <= tolerance * abs(wanted) for given, wanted in pairs):
            return right()
        if all(abs(given * wanted - 1) < 1e-9 for given, wanted in pairs):
            if re.fullmatch(_EXPONENTIAL, self.stored):
                return wrong("That is one over the answer. Check the sign of the exponent.")
            return wrong("That is one over the answer. Check whether a ratio is upside down.")
        if refusal := _unwanted_names(Formula(text).names, [*Formula(self.stored).names, "e", "E"]):
            return wrong(refusal)
        return vague("That formula gives other values. Try it on a small case that you know.")


class ExpectedEquation(Expected[str]):
    noun = "an equation"
    store = staticmethod(formula_text)

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        _polynomial(text := formula_text(answer))
        return " ".join(text.split())

    def compare(self, answer: object) -> Verdict:
        text = formula_text(answer)
        wanted, names = _polynomial(self.stored)
        for name in names:
            index = name.removeprefix("pi_")
            if name.startswith("pi_") and f"p{index}" not in names:  # then p0 means π0
                spellings = rf"(?i)(?<![^\W\d])(?:pi|π|p)_?{re.escape(index)}(?!\w)"
                text = re.sub(spellings, f" {name} ", text)
        compare = partial(_compare_equation, wanted=wanted, names=names)
        return _best_reading(_respelt(text, names), compare)


def _compare_equation(text: str, wanted: Expr, names: list[str]) -> Verdict:
    given, used = _polynomial(text)
    if given == 0:
        return wrong("That is true whatever the unknowns are, so it says nothing about them.")
    states, their_states = ({n for n in each if n.startswith("pi_")} for each in (names, used))
    has_rates = any(name.split("_")[0] in ("lambda", "mu", "gamma") for name in names)
    weight = "a rate" if has_rates else "a factor"
    ours, theirs = wanted.as_coefficients_dict(), given.as_coefficients_dict()
    if ours.keys() == theirs.keys():
        ratios = [float(theirs[term] / ours[term]) for term in ours]
        tolerance = _DECIMAL_TOLERANCE if "." in text else 1e-12
        if all(math.isclose(ratio, ratios[0], rel_tol=tolerance) for ratio in ratios):
            return right()
        if len({ratio > 0 for ratio in ratios}) > 1:
            advice = " Put flow out on one and flow in on the other." if states else ""
            return wrong(f"A term is on the wrong side.{advice}")
        if not states:
            return vague(f"The right unknowns appear, but {weight} is wrong. Check each arrow.")
        return vague(
            f"The right states appear, but {weight} is wrong. Which arrow leaves which state?"
        )
    if their_states - states:
        extra = listed(sorted(map(_printed_name, their_states - states)))
        return wrong(f"{extra} does not belong here. Count only the arrows that lead in or out.")
    if refusal := _unwanted_names(used, names):
        return wrong(refusal)
    if their_states < states:
        return vague("A flow is missing. Look for another arrow that leads in or out.")
    if not states:
        return vague("A term is wrong or missing. Go through the arrows one by one.")
    return vague(f"The right states appear, but {weight} is wrong or missing.")


def _polynomial(equation: str) -> tuple[Expr, list[str]]:
    """Return left − right without the factors that cannot be zero, and the names in the equation.

    Every name is positive, so equations that say the same give multiples of one polynomial.
    """
    import sympy

    if equation.count("=") != 1:
        raise ModelError("Write one equation with one = sign, such as '2*pi0 = 3*pi1'.")
    sides = [Formula(side, functions={}) for side in equation.split("=")]
    left, other = (side.value(sympy.Symbol, sympy.Rational) for side in sides)
    difference = cast("Expr", left - other)
    if difference.count_ops() > 80 or any(abs(p.exp) > 12 for p in difference.atoms(sympy.Pow)):
        raise ModelError("That equation is much longer than it needs to be. Simplify it first.")
    numerator = sympy.expand(sympy.numer(sympy.together(difference)))
    names = [name for side in sides for name in side.names]
    if numerator == 0:
        return numerator, names
    factors = [factor for factor, _ in sympy.factor_list(numerator)[1]]
    mixed = [f for f in factors if len({c > 0 for c in f.as_coefficients_dict().values()}) == 2]
    return sympy.expand(sympy.Mul(*mixed)), names


def _best_reading(text: str, compare: Callable[[str], Verdict]) -> Verdict:
    """Return the verdict on the first reading that is right, or else on the likeliest."""
    likeliest, *others = formula_readings(text)
    verdict = compare(likeliest.text).remarking(likeliest.remark)
    for other in others:
        with suppress(ModelError):
            if not verdict and (better := compare(other.text)):
                return better.remarking(other.remark)
    return verdict


def _unwanted_names(names: list[str], allowed: list[str]) -> str:
    """Return a message that lists the names that are not allowed, or "" if there are none."""
    others = dict.fromkeys(_printed_name(name) for name in names if name not in allowed)
    if not others:
        return ""
    return (
        f"The answer should not contain {listed(others)}. Use the names and numbers that the "
        "question gives, with * between names."
    )


def _right_side(answer: object) -> str:
    """Return the formula in "L = …", or the limit in "λ < …"."""
    return re.split("[=<≤]", formula_text(answer))[-1]


def _respelt(text: str, names: list[str]) -> str:
    """Return the text with the question's names spelt its way and set apart: "kμ" is "k mu"."""
    if "t" not in names:
        text = text.replace("(t)", "")  # as in p1(t)
    if (label := re.match(r"\(([a-z])\) (?=.*=)", text)) and label[1] not in names:
        text = text[label.end() :]  # as in "(b) x = y"
    spellings = {
        form: name for name in names for form in (name, display_name(name), name.replace("_", ""))
    }
    spellings |= {name.capitalize(): name for name in names if name in LETTERS}
    any_name = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))

    def set_apart(word: re.Match[str]) -> str:
        parts = re.findall(any_name, word[0])
        if "".join(parts) != word[0] or word[0] in (*FUNCTIONS, *names):
            return word[0]
        return " ".join(spellings[part] for part in parts)

    return re.sub(r"[^\W\d]\w*", set_apart, text)


def _index_as_name(index: str) -> str:
    """Return an index in letters and digits: "nplus1" for both n+1 and 1+n."""
    text = re.sub(r"^(\d+)\+([a-z])$", r"\2+\1", index.replace(" ", ""))
    return re.sub(r"\W", "", re.sub(r"-(?=\d)", "minus", text.replace("+", "plus")))


def _printed_name(name: str) -> str:
    """Return a name as a message shows it: π(n+1) for pi_nplus1."""
    text = re.sub(r"π(\w+(?:plus|minus)\d+)", r"π(\1)", display_name(name))
    return text.replace("plus", "+").replace("minus", "−")


def trial_values(text: str) -> list[float]:
    """Return a formula's value in each trial."""
    formula = Formula(text)
    return [cast(float, formula.value(partial(_sample, trial=trial), float)) for trial in TRIALS]


def _sample(name: str, trial: int) -> float:
    """Return a value to try for a name. Counts are whole with n ≥ k, and every load is below 1."""
    if name in ("e", "E"):
        return math.e
    rng = random.Random(f"{name} {trial}")
    if name in ("n", "k"):
        return float(rng.randint(5, 9) if name == "n" else 2 + trial % 3)
    return rng.uniform(1.1, 2) if name.startswith("mu") else rng.uniform(0.1, 0.9)


def _value_at(text: str, rates: Rates) -> float:
    values = {"e": math.e, **rates}
    return float(Formula(text).value(lambda name: values.get(name, math.nan), float))
