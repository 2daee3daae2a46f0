"""Formulas as a textbook prints them: μ − λ and not −λ + μ, whatever the symbols are called."""

import re
from functools import lru_cache

from sympy import Basic, Eq, Expr, Symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from .names import LETTERS, printed, spelled

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def ordered_terms(total: Expr) -> list[Expr]:
    return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


class _Unknown(Symbol):
    """A probability, which sorts after the rate that multiplies it."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 9, 0, cls.__name__


class _TextbookOrder:
    def _print_Mul(self, expr: Expr) -> str:
        unknowns = [f for f in expr.args if type(f) is Symbol and f.name.startswith("pi_")]
        return super()._print_Mul(expr.xreplace({s: _Unknown(s.name) for s in unknowns}))  # type: ignore[misc]

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        return ordered_terms(expr)


class _Latex(_TextbookOrder, LatexPrinter):
    def _print_Symbol(self, expr: Symbol, style: str = "plain") -> str:
        stem, _, suffix = (re.sub(r"[\W_]", " ", p) for p in spelled(expr.name).partition("_"))
        if stem in LETTERS and stem != "omicron":
            stem = "\\" + stem
        elif len(stem) > 1:
            return rf"\text{{{f'{stem} {suffix}'.strip()}}}"
        return stem + (rf"_{{\text{{{suffix}}}}}" if suffix else "")

    def _print_KroneckerDelta(self, expr: Expr, exp: str | None = None) -> str:
        return rf"\delta_{{{','.join(map(self._print, expr.args))}}}"


class _Text(_TextbookOrder, StrPrinter):
    def _print_Symbol(self, expr: Symbol) -> str:
        return printed(expr.name)

    def _print_Equality(self, expr: Eq) -> str:
        return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"

    def _print_Infinity(self, expr: Expr) -> str:
        return "∞"


@lru_cache(maxsize=4096)
def latex(formula: Basic) -> str:
    # Side by side, two words would read as one.
    has_words = any(_Latex().doprint(s).startswith(r"\text") for s in formula.free_symbols)
    return str(
        _Latex({"mul_symbol": "dot" if has_words else None, "inv_trig_style": "full"}).doprint(
            formula
        )
    )


@lru_cache(maxsize=4096)
def text(formula: Basic) -> str:
    shown = re.sub(r"\*\*(\d+)\b", lambda m: m[1].translate(_RAISED), _Text().doprint(formula))
    shown = re.sub(r"(?<!\w)(\d+)\*(?=[α-ω(]|[^\W\d]\b)", r"\1", shown.replace("**", "^"))
    return shown.replace("*", "·").replace("-", "−")
