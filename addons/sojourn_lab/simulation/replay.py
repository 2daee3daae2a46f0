"""A simulation done by hand from given uniform numbers, as a table and as a spreadsheet."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.chain import Chain
from sojourn.models.queue import Model, Queue, as_chain
from sojourn.models.states import State
from sojourn.notation.text import Table
from sojourn.notation.values import is_formula

from .jumps import Jumps
from .simulate import first_state

Rows = list[list[object]]
Uniforms = Sequence[float] | Sequence[Sequence[float]] | np.ndarray

MAX_STATES = 200


class CellFormula(str):
    """A spreadsheet formula of ours, as opposed to the user's text."""


class Replay(Table):
    """A table with one row for each draw. `states` and `times` include the start."""

    def __init__(
        self,
        headings: list[str],
        rows: Rows,
        states: Sequence[State],
        times: list[float],
        sheet: Rows,
        model: Rows,
    ) -> None:
        super().__init__(headings, rows)
        self.states, self.times = list(states), times
        self._sheets = {"Replay": sheet, "Model": model}

    def save(self, path: str | Path) -> None:
        """Write a spreadsheet in which changing a random number changes all that follows.

        Args:
            path: The name of a new .xlsx file.
        """
        from openpyxl import Workbook
        from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
        from openpyxl.styles import Font

        book = Workbook()
        book.remove(book.worksheets[0])
        for title, rows in self._sheets.items():
            sheet = book.create_sheet(title)
            for r, row in enumerate(rows, 1):
                for c, value in enumerate(row, 1):
                    if isinstance(value, CellFormula):
                        cell = sheet.cell(r, c, str(value))
                    elif value is None or isinstance(value, int | float):
                        cell = sheet.cell(r, c, value)
                    else:
                        cell = sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub("", str(value)))
                        cell.data_type = "s"  # so that a state called =1+1 stays text
                    cell.font = Font(bold=r == 1)
                    sheet.column_dimensions[cell.column_letter].width = 18
            sheet.freeze_panes = "A2"
        try:
            with Path(path).open("xb") as file:
                book.save(file)
        except OSError as fault:
            message = f"Cannot write {path}: {fault.strerror}. Choose another name."
            raise ModelError(message) from None


def replay(model: Model, uniforms: Uniforms, start: State = None) -> Replay:
    """Return a run that is made from the given random numbers, by inverse transform.

    Args:
        model: A queue, or a chain of at most 200 states.
        uniforms: Numbers between 0 and 1. A DTMC takes one for each step. A queue takes a pair
            (arrival, service) for each event, and any other CTMC a pair (holding time, jump).
        start: A state. By default, the first.

    >>> replay(Queue(1 / 1.5, 1 / 0.75), [(0.25, 0.70), (0.95, 0.89), (0.47, 0.02)]).states
    [0, 1, 0, 1]
    """
    chain = as_chain(model)
    draws, first = _read_draws(uniforms, 2 if chain.continuous else 1), first_state(chain, start)
    if isinstance(model, Queue):
        return _replay_queue(model, draws, first)
    if not isinstance(chain, Chain) or len(chain.states) > MAX_STATES:
        raise ModelError(f"A replay needs a queue, or a chain of at most {MAX_STATES} states.")
    return _replay_chain(chain, draws, first)


def _read_draws(uniforms: Uniforms, width: int) -> list[list[float]]:
    try:
        draws = np.array(uniforms, dtype=float).reshape(len(uniforms), width).tolist()
    except (TypeError, ValueError):
        shape = "pairs, such as [(0.25, 0.7), (0.95, 0.89)]" if width == 2 else "single numbers"
        message = f"For this model, give the uniform numbers as a list of {shape}."
        raise ModelError(message) from None
    for number, draw in enumerate(draws, 1):
        if bad := [r for r in draw if not 0 <= r < 1]:
            raise ModelError(f"Draw {number} is {bad[0]:g}. Each must be 0 or more, and below 1.")
    return draws


def _wait(r: float, rate: float) -> float:
    """Return the exponential time that a uniform number gives."""
    return -math.log1p(-r) / rate if rate else math.inf


def _replay_queue(queue: Queue, draws: list[list[float]], n: int) -> Replay:
    """Return the replay from n customers: its table of numbers, and its sheets of formulas."""
    if is_formula(queue.arrival) or is_formula(queue.service):
        raise ModelError("A replay needs numbers for the arrival and service rates.")
    lam, mu, now = float(queue.arrival), float(queue.service), 0.0
    headings = ["event", "r arrival", "r service", "next arrival in", "next departure in"]
    headings += ["what happens", "time", "in system"]
    servers, capacity = float(queue.servers), queue.last_state or math.inf
    states, times = [n], [now]
    rows: Rows = [[0, *[""] * 5, now, n]]
    sheet: Rows = [[*headings], [0, *[None] * 5, now, n]]  # as a spreadsheet works them out
    for event, (r1, r2) in enumerate(draws, 1):
        streams = 0 if n >= capacity else queue.streams(n)
        waits = _wait(r1, lam * streams), _wait(r2, mu * min(n, servers))
        if min(waits) == math.inf:
            break
        arrives = waits[0] < waits[1]
        now, n = now + min(waits), n + (1 if arrives else -1)
        states.append(n)
        times.append(now)
        shown = ["" if wait == math.inf else wait for wait in waits]
        rows.append([event, r1, r2, *shown, "arrival" if arrives else "departure", now, n])
        # The sheet's columns A to H follow the headings, and Model!B2 to B6 are `model` below.
        row, before = event + 2, f"H{event + 1}"
        sources = f"*(Model!$B$6-{before})" if queue.population else ""
        formulas = [
            f'=IF({before}>=Model!$B$5,"",-LN(1-B{row})/(Model!$B$2{sources}))',
            f'=IF({before}=0,"",-LN(1-C{row})/(Model!$B$3*MIN({before},Model!$B$4)))',
            f'=IF(D{row}=MIN(D{row}:E{row}),"arrival","departure")',
            f"=G{row - 1}+MIN(D{row}:E{row})",
            f'={before}+IF(F{row}="arrival",1,-1)',
        ]
        sheet.append([event, r1, r2, *map(CellFormula, formulas)])
    model: Rows = [
        ["setting", "value"],
        ["arrival rate", lam],
        ["service rate", mu],
        ["servers", int(min(servers, 10**9))],
        ["capacity", min(capacity, 10**9)],
    ]
    if queue.population:
        model.append(["population", queue.population])
    return Replay(headings, rows, states, times, sheet, model)


def _replay_chain(chain: Chain, draws: list[list[float]], i: int) -> Replay:
    """Return the replay from state i: its table of numbers, and its sheets of formulas."""
    from openpyxl.utils import get_column_letter as letter

    names, n, jumps, now = chain.states, len(chain.states), Jumps(chain), 0.0
    headings, states, times = ["step", "r", "state"], [names[i]], [now]
    rows: Rows = [[0, "", names[i]]]
    first_row: list[object] = [0, None, names[i]]
    if chain.continuous:
        headings += ["r holding", "holding time", "time"]
        rows[0] += ["", "", now]
        first_row += [None, None, now]
    # Lookups go by the state's number: spreadsheets match names loosely, ignoring case.
    sheet: Rows = [[*headings, "state number"], [*first_row, i + 1]]
    column = letter(len(headings) + 1)  # that holds it
    weights = f"Model!$B$2:${letter(n + 1)}${n + 1}"
    thresholds = f"Model!${letter(n + 3)}$2:${letter(2 * n + 2)}${n + 1}"
    for step, draw in enumerate(draws, 1):
        before, i = i, int(jumps.walk(i, np.array(draw[-1:]))[0])
        wait = _wait(draw[0], float(jumps.exit_rates[before])) if chain.continuous else 1
        if wait == math.inf:
            break
        now, r = now + wait, step + 2
        states.append(names[i])
        times.append(now)
        rows.append([step, draw[-1], names[i]])
        sheet.append([step, draw[-1], CellFormula(f"=INDEX(Model!$A$2:$A${n + 1},{column}{r})")])
        if chain.continuous:
            holding = CellFormula(f"=-LN(1-D{r})/SUM(INDEX({weights},G{r - 1},0))")
            rows[-1] += [draw[0], wait, now]
            sheet[-1] += [draw[0], holding, CellFormula(f"=F{r - 1}+E{r}")]
        sheet[-1].append(CellFormula(f"=MATCH(B{r},INDEX({thresholds},{column}{r - 1},0),1)"))
    model: Rows = [["from ↓ to →", *names, None, *(f"{name} starts at" for name in names)]]
    for r, row in enumerate(np.asarray(chain.weights.floats).tolist(), 2):
        total = f"SUM($B{r}:${letter(n + 1)}{r})"
        starts = [CellFormula(f"=SUM($B{r}:{letter(c + 1)}{r})/{total}") for c in range(1, n)]
        model.append([names[r - 2], *row, None, *([0, *starts] if any(row) else [])])
    return Replay(headings, rows, states, times, sheet, model)
