"""Answers in words, each as a fraction and a decimal."""

from collections.abc import Iterable, Sequence

import sympy
from sympy import Basic, Expr

from sojourn.derivation.board import symbol
from sojourn.derivation.solution import Derivation, Part
from sojourn.notation.lines import Line, Math, as_math, matrix_math
from sojourn.notation.printing import approximately, is_unwieldy, latex, rounded
from sojourn.notation.text import joined
from sojourn.notation.values import is_formula

from .algebra import as_exponentials
from .writer import ChainWriter, SolutionWriter

MAX_INLINE_WIDTH = 30  # characters, for a formula inside a sentence
MAX_INLINE_VALUES, MAX_DENOMINATOR = 8, 1000
PROBABILITY = symbol(r"\text{probability}", "probability")


def inline(value: Expr) -> str:
    """Return a value as it is written inside a sentence."""
    if value.is_infinite:
        return "infinite"
    if value is sympy.nan:
        return "undefined"
    text = as_exponentials(value).latex + approximately(value)
    if value.is_Number and "ldots" in text:
        if not isinstance(value, sympy.Rational) or value.q > MAX_DENOMINATOR:
            return f"about ${rounded(value)}$"
        text = rf"{sympy.latex(value)} \approx {rounded(value)}"  # as its decimal is cut short
    return rf"${{\displaystyle {text}}}$" if "frac" in text else f"${text}$"


def listed(names: Iterable[Math]) -> str:
    """Return words such as "$a$, $b$ and $c$"."""
    return joined(f"${name.latex}$" for name in names)


def counted(number: Expr | int, noun: str) -> str:
    """Return words such as "1 step" or "$n$ steps"."""
    shown = str(number) if as_math(number).latex.isdigit() else f"${as_math(number).latex}$"
    return f"{shown} {noun}" if number == 1 else f"{shown} {noun}s"


def little(where: str) -> str:
    """Return Little's law for those who are `where`, such as "waiting", with its reason."""
    return (
        f"**Little's law** holds whenever there is a steady state: the mean number {where} is the "
        f"rate at which customers get in, times the mean time that each spends {where}. That is "
        "because both count the customers' time there, for each unit of time that passes."
    )


def poisson_law(mean: str) -> str:
    """Return the law of a Poisson count with its reason. `mean` is the letter of the mean count."""
    return (
        "Cut the time into many short instants. Each has the same small chance of an arrival, "
        "independently of the others, so the count $N$ is binomial. As the instants shrink, that "
        f"becomes the **Poisson distribution**: with the mean count ${mean}$, the probability of "
        rf"exactly $n$ is ${{\displaystyle \frac{{{mean}^n}}{{n!}}\,e^{{-{mean}}}}}$."
    )


def time_unit(value: Expr) -> str:
    return "unit of time" if value == 1 else "units of time"


def one_value(opening: str, name: Math, value: Expr, unit: str = "") -> list[Part]:
    """Return the sentence that gives a value, after an `opening` such as "The mean wait is"."""
    if as_math(value).width > MAX_INLINE_WIDTH and not is_unwieldy(value):
        return [opening, Line(name, as_exponentials(value), remark=approximately(value))]
    return [f"{opening} {inline(value)} {unit}".rstrip() + "."]


def finish_with(
    board: SolutionWriter, what: str, name: Math, *after: Part, unit: str = ""
) -> Derivation:
    """Return the finished solution to "What is the `what`?", whose answer is `name`'s value."""
    value = board.value(name)
    sentence = one_value(f"The {what} is", name, value, unit)
    return board.finish(f"What is the {what}?", value, *sentence, *after)


def by_state(
    board: ChainWriter,
    opening: str,
    preposition: str,
    names: Sequence[Math],
    states: Iterable[int] | None = None,
) -> list[Part]:
    """Return the value of each state's symbol: in one sentence if they fit, or else as lines.

    The sentence is like "`opening` 1/3 `preposition` state 0 and 2/3 `preposition` state 1."
    """
    values = {i: board.value(names[i]) for i in (range(board.size) if states is None else states)}
    alike: dict[Expr, list[int]] = {}
    for i, value in values.items():
        alike.setdefault(value, []).append(i)
    if len(alike) > MAX_INLINE_VALUES or any(as_math(v).width > MAX_INLINE_WIDTH for v in alike):
        lines = (Line(names[i], value, remark=approximately(value)) for i, value in values.items())
        return [f"{opening} as follows:", *lines]
    clauses = []
    for value, group in alike.items():
        each = "each of " if len(group) > 1 else ""
        clauses.append(f"{inline(value)} {preposition} {each}{board.states(group)}")
    if len(alike) == len(values):
        return [f"{opening} {joined(clauses)}."]
    if len(clauses) > 2:  # and some have an "and" of their own
        return [f"{opening} {'; '.join(clauses[:-1])}; and {clauses[-1]}."]
    return [f"{opening} {', and '.join(clauses)}."]


def provided(condition: Basic | bool) -> list[Part]:
    """Return the sentence that gives a condition, if it depends on named rates."""
    return [f"This holds as long as ${latex(condition)}$."] if is_formula(condition) else []


def starting(board: ChainWriter, start: Sequence[Expr]) -> str:
    """Return the words that follow "starting", such as "from state 0"."""
    shares = {i: share for i, share in enumerate(start) if share != 0}
    if len(shares) == 1:
        return f"from {board.states(shares)}"
    return "in " + " or ".join(
        f"{board.state(i)} with probability ${as_math(share).latex}$" for i, share in shares.items()
    )


def matrix_answer(name: Math) -> Line:
    """Return the line that gives a matrix, exactly and in decimals."""
    rows = sympy.Matrix(name.value)
    return Line(name, matrix_math(rows), matrix_math(rows, decimals=True))
