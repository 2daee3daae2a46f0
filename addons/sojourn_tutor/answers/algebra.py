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
from sojourn.notation.plain import lowered, plain
from sojourn.notation.values import LETTERS, printed

from .verdict import Verdict, right, vague, wrong

if TYPE_CHECKING:
    from sympy import Expr

TRIALS = range(6)


def as_typed(value: Any) -> str:
    """Text for the parser, with π[0], π(0), pi_0 and π₀ all spelt alike."""
    if hasattr(value, "equation"):
        value = value.equation
    if hasattr(value, "lhs"):
        return f"{as_typed(value.lhs)} = {as_typed(value.rhs)}"
    if hasattr(value, "free_symbols"):
        value = value.xreplace({s: type(s)(re.sub(r"\W", "", s.name)) for s in value.free_symbols})
    if (
        not isinstance(value, str | int | float)
        and not hasattr(value, "denominator")
        and not hasattr(value, "free_symbols")
    ):
        raise ModelError("Type this answer in quotes, such as 'lambda*pi0 = mu*pi1' or '2*mu'.")
    text = lowered(plain(str(value))).replace("==", "=").replace("\\", " ").strip("$ ")
    subscript = r"(?:\bpi|(?<=\d)pi|π)_?[\[({]([^\])}]*)[\])}]"
    text = re.sub(r"(?<![^\W\d])([A-Za-z])_\{?(\w+)\}?", r"\1\2", text)  # L_q is Lq
    text = re.sub(subscript, lambda found: f" pi_{_index(found[1])} ", text)
    text = re.sub(r"\b(?:math|np|numpy)\.", "", text)
    return text.translate(str.maketrans("[]", "()"))


def parted(text: str, names: list[str]) -> str:
    """In the question's names, and without the (t) of p1(t) or a line's letter. kmu is k mu."""
    if "t" not in names:
        text = text.replace("(t)", "")
    if (numbered := re.match(r"\(([a-z])\) (?=.*=)", text)) and numbered[1] not in names:
        text = text[numbered.end() :]
    spellings = {
        form: name for name in names for form in (name, printed(name), name.replace("_", ""))
    }
    spellings |= {name.capitalize(): name for name in names if name in LETTERS}
    one = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))

    def spaced(word: re.Match[str]) -> str:
        parts = re.findall(one, word[0])
        is_whole = "".join(parts) == word[0] and word[0] not in (*FUNCTIONS, *names)
        return " ".join(spellings[part] for part in parts) if is_whole else word[0]

    return re.sub(r"[^\W\d]\w*", spaced, text) if names else text


def _index(subscript: str) -> str:
    """A subscript as part of a name, so that n+1 and 1+n agree, and n−1 does not."""
    text = re.sub(r"^(\d+)\+([a-z])$", r"\2+\1", subscript.replace(" ", ""))
    return re.sub(r"\W", "", re.sub(r"[-−](?=\d)", "minus", text.replace("+", "plus")))


def _shown(name: str) -> str:
    return (
        re.sub(r"π(\w+)(plus|minus)(\d+)", r"π(\1\2\3)", printed(name))
        .replace("plus", "+")
        .replace("minus", "−")
    )


def sample(name: str, trial: int) -> float:
    """A value to try: counts are whole with n ≥ k, and every load is below 1."""
    rng = random.Random(f"{name} {trial}")
    if name in ("n", "k"):
        return float(rng.randint(5, 9) if name == "n" else 2 + trial % 3)
    return rng.uniform(1.1, 2) if name.startswith("mu") else rng.uniform(0.1, 0.9)


def _value(name: str, trial: int) -> float:
    return math.e if name in "eE" else sample(name, trial)


def tried(text: str) -> list[float]:
    """A formula's value in each trial."""
    formula = Formula(text)
    return [cast(float, formula.value(partial(_value, trial=trial), float)) for trial in TRIALS]


def _stray(names: list[str], allowed: list[str]) -> str:
    """A hint if some names are not allowed, and otherwise nothing."""
    strays = list(dict.fromkeys(_shown(name) for name in names if name not in allowed))
    return bool(strays) * (
        f"The answer should not contain {listed(strays)}. Use the names and numbers that the "
        "question gives, with * between names."
    )


def right_side(answer: object) -> str:
    """The formula in "L = …", or the limit in "λ < …"."""
    return re.split("[=<≤]", as_typed(answer))[-1]


def _best_reading(text: str, judge: Callable[[str], Verdict]) -> Verdict:
    """Return the verdict on the first reading that is right, or else on the likeliest."""
    likeliest, *others = formula_readings(text)
    verdict = judge(likeliest.text).remarking(likeliest.remark)
    for other in others:
        with suppress(ModelError):
            if not verdict and (better := judge(other.text)):
                return better.remarking(other.remark)
    return verdict


def check_formula(answer: object, expected: str) -> Verdict:
    text = parted(right_side(answer), Formula(expected).names)
    return _best_reading(text, partial(_as_formula, expected=expected))


def _as_formula(text: str, expected: str) -> Verdict:
    names = Formula(expected).names
    stray = _stray(Formula(text).names, [*names, "e", "E"])
    pairs = list(zip(tried(text), tried(expected), strict=True))
    if all(abs(a - b) <= (5e-3 if "." in text else 1e-9) * abs(b) for a, b in pairs):
        return right()
    if all(abs(a * b - 1) < 1e-9 for a, b in pairs):
        if re.fullmatch(r"\s*(?:exp|e\s*(?:\^|\*\*))\s*\((?:[^()]|\([^()]*\))*\)\s*", expected):
            return wrong("That is one over the answer. Check the sign of the exponent.")
        return wrong("That is one over the answer. Check whether a ratio is upside down.")
    if stray:
        return wrong(stray)
    return vague("That formula gives other values. Try it on a small case that you know.")


def balance(text: str) -> tuple[Expr, list[str]]:
    """The part of left − right that can be zero for positive values, and the names used."""
    import sympy

    if text.count("=") != 1:
        raise ModelError("Write one equation with one = sign, such as '2*pi0 = 3*pi1'.")
    sides = [Formula(side, functions={}) for side in text.split("=")]
    left, other = (side.value(sympy.Symbol, sympy.Rational) for side in sides)
    difference = cast("Expr", left - other)
    if difference.count_ops() > 80 or any(abs(p.exp) > 12 for p in difference.atoms(sympy.Pow)):
        raise ModelError("That equation is much longer than it needs to be. Simplify it first.")
    top = sympy.expand(sympy.numer(sympy.together(difference)))
    names = [name for side in sides for name in side.names]
    if top == 0:
        return top, names
    factors = [factor for factor, _ in sympy.factor_list(top)[1]]
    mixed = [f for f in factors if len({c > 0 for c in f.as_coefficients_dict().values()}) == 2]
    return sympy.expand(sympy.Mul(*mixed)), names


def check_equation(answer: object, expected: str) -> Verdict:
    text = as_typed(answer)
    wanted, names = balance(expected)
    for name in names:  # p0 is a common way to type π0
        if name.startswith("pi_") and f"p{name[3:]}" not in names:
            text = re.sub(
                rf"(?<![^\W\d])(?:pi|π|p)_?{re.escape(name[3:])}(?!\w)",
                f" {name} ",
                text,
                flags=re.I,
            )
    return _best_reading(parted(text, names), partial(_as_equation, wanted=wanted, names=names))


def _as_equation(text: str, wanted: Expr, names: list[str]) -> Verdict:
    given, used = balance(text)
    if given == 0:
        return wrong("That is true whatever the unknowns are, so it says nothing about them.")
    is_balance = any(name.startswith("pi_") for name in names)
    weight = (
        "a rate" if {"lambda", "mu", "gamma"} & {n.split("_")[0] for n in names} else "a factor"
    )
    ours, theirs = wanted.as_coefficients_dict(), given.as_coefficients_dict()
    if ours.keys() == theirs.keys():
        ratios = [float(theirs[term] / ours[term]) for term in ours]
        tolerance = 5e-3 if "." in text else 1e-12
        if all(math.isclose(ratio, ratios[0], rel_tol=tolerance) for ratio in ratios):
            return right()
        if len({ratio > 0 for ratio in ratios}) > 1:
            sides = " Put flow out on one and flow in on the other." * is_balance
            return wrong(f"A term is on the wrong side.{sides}")
        if not is_balance:
            return vague(f"The right unknowns appear, but {weight} is wrong. Check each arrow.")
        return vague(
            f"The right states appear, but {weight} is wrong. Which arrow leaves which state?"
        )
    unknowns = [{name for name in found if name.startswith("pi_")} for found in (used, names)]
    if unknowns[0] - unknowns[1]:
        extra = listed(sorted(map(_shown, unknowns[0] - unknowns[1])))
        return wrong(f"{extra} does not belong here. Count only the arrows that lead in or out.")
    if stray := _stray(used, names):
        return wrong(stray)
    if unknowns[0] < unknowns[1]:
        return vague("A flow is missing. Look for another arrow that leads in or out.")
    if not is_balance:
        return vague("A term is wrong or missing. Go through the arrows one by one.")
    return vague(f"The right states appear, but {weight} is wrong or missing.")
