"""Linear equations within a worked solution: checking their size, stating and solving them."""

from collections.abc import Mapping, Sequence

from sojourn.derivation.elimination import ONE, Elimination
from sojourn.derivation.size_limits import IN_SYMBOLS, MAX_ARROWS, MAX_STATES, TooLong, check_terms
from sojourn.derivation.solution import Part
from sojourn.notation.lines import Line, numbered
from sojourn.notation.text import joined
from sojourn.notation.values import symbols_of
from sojourn.solve import exact

from .writer import SolutionWriter


def check_part(arrows: exact.ExactArrows, n: int) -> None:
    """Refuse balance equations that would be too long as just one part of a solution."""
    terms, is_tangled = check_terms(arrows, n), len(arrows) > 2 * n
    names = len(symbols_of(arrows.values()))
    if names and (names * terms > 900 or (is_tangled and n * len(arrows) * terms > 3200)):
        raise TooLong(IN_SYMBOLS)


def check_passage(arrows: exact.ExactArrows, inside: Sequence[int]) -> None:
    """Refuse too long a system about what happens until the chain leaves the states `inside`."""
    n, count = len(inside), sum(i in inside for i, _ in arrows)
    if n > MAX_STATES or count > MAX_ARROWS:
        raise TooLong(
            f"Solving {n} equations with {count} terms would be too long to read; "
            f"the limit is {MAX_STATES} equations and {MAX_ARROWS} terms."
        )
    check_part(exact.restarting(arrows, inside), n + 1)


def numbered_lines(system: Elimination) -> list[Line]:
    return [e.line(system.unknowns, numbered(k)) for k, e in enumerate(system.equations, 1)]


def write_equations(board: SolutionWriter, system: Elimination) -> None:
    """Add the numbered equations to the last step."""
    lines = numbered_lines(system)
    board.add(*lines)
    board.equations += [line.equation for line in lines]


def solve(
    board: SolutionWriter,
    system: Elimination,
    fixed: Mapping[int, int] = {},
    only: int | None = None,
) -> None:
    """Write the steps that solve the numbered equations, and keep the value of each one's goal.

    `fixed` holds any boundary values, each 0 or 1. If `only` one unknown is wanted, it is solved
    for last, and there is no working back.
    """
    for i, value in fixed.items():
        system.record(i, {ONE: system.field.one} if value else {})
    waiting, count = dict(enumerate(system.equations, 1)), len(system.equations)

    def effort(number: int) -> tuple[bool, int, int]:
        equation = waiting[number]
        is_wanted = only is not None and equation.goal == only
        earlier = set(system.solved_in(equation)) - set(fixed)
        return is_wanted, system.count_unknowns(equation), len(earlier)

    working: dict[int, list[Part]] = {}
    ready = []
    while waiting:
        number = min(waiting, key=effort)
        if parts := system.use(waiting.pop(number)):
            working[number] = parts
        else:
            ready.append(f"({number})")
    if ready and working:
        stand = "they stand" if len(ready) > 1 else "it stands"
        board.add(f"We can use {joined(ready)} as {stand}.")
    back = system.work_back() if only is None else []
    if count > 4:
        for number, parts in working.items():
            again = system.equations[number - 1].line(system.unknowns, numbered(number))
            board.write(f"Use equation ({number})", again, *parts)
        if back:
            board.write("Work back", *back)
    elif working or back:
        board.write("Solve the equations" if count > 1 else "Solve it")
        for number, (first, *rest) in working.items():
            board.add(f"**Equation ({number}).** {first}" if count > 1 else first, *rest)
        board.add(*back)
    for _, _, goal in system.equations:
        if goal is not None:
            constant = system.known[goal].get(ONE, system.field.zero)
            board.values[system.unknowns[goal].value] = system.number(constant)
