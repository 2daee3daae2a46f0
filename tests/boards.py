"""Checks a worked solution line by line: by each side's value, and by reading its LaTeX back."""

import math
import re

import numpy as np
import sympy

from sojourn.notation.formulas import Formula
from sojourn.notation.plain import from_latex

NAMES = {"lambda": 5, "mu": 7, "p": sympy.Rational(2, 7), "q": sympy.Rational(1, 3), "k": 4}
NAMES |= {"n": 6, "t": sympy.Rational(1, 5), "x": 2, "c": 3}
FUNCTIONS = {"sqrt": math.sqrt, "cos": math.cos, "sin": math.sin, "acos": math.acos}
ARRAY = re.compile(r"\\left\(\\begin\{array\}\{c+\} ((?:(?!begin).)*) \\end\{array\}\\right\)")


def number(value):
    """Return a value with `NAMES` put in: exact if it is a fraction, and otherwise a float."""
    if isinstance(value, sympy.MatrixBase | np.ndarray):
        return [number(entry) for row in np.atleast_2d(value).tolist() for entry in row]
    value = sympy.S.One * value
    if value.is_Number:
        return value if value.is_Rational else float(value)
    value = value.subs({s: NAMES[s.name] for s in value.free_symbols})
    for total in value.atoms(sympy.Sum):
        (variable, first, last) = total.limits[0]
        terms = (total.function.subs(variable, i) for i in range(first, min(last, 90) + 1))
        value = value.xreplace({total: sympy.Add(*terms).evalf(20)})
    return value if value.is_Rational else complex(value.evalf(20)).real


def agree(a, b, within=1e-11):
    if isinstance(a, list):
        return len(a) == len(b) and all(agree(x, y, within) for x, y in zip(a, b, strict=True))
    if isinstance(a, sympy.Rational) and isinstance(b, sympy.Rational):
        return a == b
    return math.isclose(a, b, rel_tol=within, abs_tol=within)


def read_back(latex, known):
    """The value of what is printed, or None if it holds something that only a reader knows."""
    if re.fullmatch(r"-?[\d.]+(\\ldots)?", latex):
        return float(latex.removesuffix(r"\ldots"))
    if found := ARRAY.fullmatch(latex):
        cells = [read_back(cell, known) for cell in re.split(r" & | \\\\\[3pt\] ", found[1])]
        return None if None in cells else cells
    if found := re.fullmatch(r"\\sum_\{j=0\}\^\{(\d+|\\infty)\} (j?)\\rho\^j", latex):
        steps = range(int(found[1]) + 1 if found[1].isdigit() else 5000)
        return sum((j if found[2] else 1) * float(known[r"\rho"]) ** j for j in steps)
    if re.search(r"\\pi_(n|\{n)", latex):
        return None
    for name in sorted(filter(latex.__contains__, known), key=len, reverse=True):
        latex = re.sub(
            rf"(?<![\\a-zA-Z]){re.escape(name)}(?![a-zA-Z_])",
            f"(0 + {float(known[name])!r})",
            latex,
        )
    latex = re.sub(
        r"\\(?:arc(?=c))?(cos|sin)", lambda m: f" a{m[1]}" if "arc" in m[0] else m[1], latex
    )
    latex = re.sub(r"(\d+)!", lambda m: str(math.factorial(int(m[1]))), latex)
    latex = re.sub(r"(cos|sin)\{", r"\1({", latex.replace(r"\ldots", ""))
    latex = latex.replace(r"\right)}", ")})")
    try:
        formula = Formula(from_latex(latex + r"\,"), FUNCTIONS)
        names = {"e": math.e, "pi": math.pi} | {name: float(v) for name, v in NAMES.items()}
        return formula.value(names.__getitem__, float)
    except (ValueError, KeyError):
        return None


def assert_true(worked):
    """Every line and equation holds under `worked.values`. Gives the share of sides read back."""
    symbols = worked.values
    assert all(isinstance(key, sympy.Symbol) for key in symbols)

    def filled(value):
        return number(value.xreplace(symbols) if getattr(value, "free_symbols", 0) else value)

    for equation in worked.equations:
        assert agree(filled(equation.lhs), filled(equation.rhs)), equation
    sides = [side for line in worked.lines for side in line.sides]
    known = {
        s.latex: number(symbols[s.value])
        for s in sides
        if getattr(s.value, "is_Symbol", 0) and s.value in symbols
    }
    rates = (sympy.Symbol(name) for name in ("lambda", "mu", "lambda_1", "lambda_2", "t"))
    known |= {"t" if s.name == "t" else f"\\{s}": number(symbols[s]) for s in rates if s in symbols}
    read = 0
    for line in worked.lines:
        first, *others = (filled(side.value) for side in line.sides)
        assert all(agree(first, other) for other in others), line.latex
        if decimal := re.fullmatch(r" (?:=|\\approx) (.*)", line.remark):
            assert math.isclose(read_back(decimal[1], {}), first, rel_tol=6e-4), line.latex
        for side in line.sides:
            printed = read_back(side.latex, known)
            if printed is not None and isinstance(printed, list) == isinstance(first, list):
                read += 1
                assert agree(printed, first, 2e-2 if "ldots" in side.latex else 1e-7), side.latex
    return read / len(sides) if sides else 1
