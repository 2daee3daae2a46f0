"""Answers in words, each as a fraction and a decimal."""

from collections.abc import Mapping, Sequence

import sympy
from sympy import Basic, Expr

from sojourn.derivation.board import Board, SolutionWriter
from sojourn.derivation.solution import Derivation, Part
from sojourn.notation.lines import Line, Math, grid, written
from sojourn.notation.printing import approximately, latex, rounded
from sojourn.notation.text import joined
from sojourn.notation.values import is_formula

WIDEST = 30  # characters, for a formula inside a sentence


def spoken(value: Expr) -> str:
    if value.is_infinite:
        return "infinite"
    if decimal := rounded(value):
        return f"about ${decimal}$"
    text = written(value).latex + approximately(value)
    return rf"${{\displaystyle {text}}}$" if "frac" in text else f"${text}$"


def one_value(opening: str, name: Math, value: Expr, unit: str = "") -> list[Part]:
    """`opening` leads up to the value, as "The mean wait is" does."""
    if written(value).width > WIDEST and not rounded(value):
        return [opening, Line(name, value, remark=approximately(value))]
    return [f"{opening} {spoken(value)}{' ' * bool(unit)}{unit}."]


def what_is(
    board: SolutionWriter, what: str, name: Math, *after: Part, unit: str = ""
) -> Derivation:
    """The finished solution, whose answer is the value of `name`."""
    value = board.value(name)
    sentence = one_value(f"The {what} is", name, value, unit)
    return board.answered(f"What is the {what}?", value, *sentence, *after)


def by_state(
    board: Board, opening: str, where: str, names: Sequence[Math], values: Mapping[int, Expr]
) -> list[Part]:
    """A value for each of some states. `where` goes between the two, as "from" does."""
    alike: dict[Expr, list[int]] = {}
    for i, value in values.items():
        alike.setdefault(value, []).append(i)
    if len(alike) <= 8 and all(written(value).width <= WIDEST for value in alike):
        clauses = [
            f"{spoken(value)} {where} {'each of ' * (len(states) > 1)}{board.each(states)}"
            for value, states in alike.items()
        ]
        if clauses[2:] and len(alike) < len(values):  # some have an "and" of their own
            return [f"{opening} {'; '.join(clauses[:-1])}; and {clauses[-1]}."]
        return [
            f"{opening} {', and '.join(clauses) if len(alike) < len(values) else joined(clauses)}."
        ]
    lines = (Line(names[i], value, remark=approximately(value)) for i, value in values.items())
    return [f"{opening} as follows:", *lines]


def provided(condition: Basic | bool) -> list[Part]:
    return [f"This holds as long as ${latex(condition)}$."] if is_formula(condition) else []


def starting(board: Board, start: Sequence[Expr]) -> str:
    """The words after "starting"."""
    shares = {i: share for i, share in enumerate(start) if share != 0}
    if len(shares) == 1:
        return f"from {board.each(shares)}"
    return "in " + " or ".join(
        f"{board.state(i)} with probability ${written(share).latex}$" for i, share in shares.items()
    )


def counted(number: Expr | int, noun: str) -> str:
    shown = str(number) if written(number).latex.isdigit() else f"${written(number).latex}$"
    return f"{shown} {noun}{'s' * (number != 1)}"


def matrix_answer(name: Math) -> Line:
    rows = sympy.Matrix(name.value)
    return Line(name, grid(rows), grid(rows, decimals=True))
