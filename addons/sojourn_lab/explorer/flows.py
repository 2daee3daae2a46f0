"""The flow along each arrow of a diagram, and across a cut, in words."""

from collections.abc import Collection
from html import escape

from sojourn.drawing.geometry import Ends
from sojourn.drawing.sketch import ArrowInfo, Sketch
from sojourn.notation.text import as_text, escaped
from sojourn.notation.values import is_formula

from .measures import three_figures
from .view import Snapshot

LONG = 48  # letters of an equation; a longer one is set smaller, and has no unit after it
_SUBSCRIPTS = str.maketrans("-0123456789", "₋₀₁₂₃₄₅₆₇₈₉")


def _flow(arrow: ArrowInfo, snapshot: Snapshot) -> float:
    return float(arrow.weight) * snapshot.shares.get(arrow.start, 0)


def flow_notes(drawn: Sketch, snapshot: Snapshot) -> dict[Ends, str]:
    """Return a note for each arrow, such as "rate λ = 2, flow 0.768"."""
    weight = "rate" if snapshot.chain and snapshot.chain.continuous else "probability"
    flow = "flow" if snapshot.is_steady else "flow now"
    notes = {}
    for ends, arrow in drawn.meanings.items():
        notes[ends] = f"{weight} {drawn.labels[ends]}"
        if snapshot.shares:
            notes[ends] += f", {flow} {as_text(_flow(arrow, snapshot), 3)}"
    return notes


def _factor(arrows: list[ArrowInfo]) -> str:
    """Return the summed weights of some arrows: by name if they have names."""
    named = [as_text(arrow.formula) for arrow in arrows if is_formula(arrow.formula)]
    numbers = [float(arrow.weight) for arrow in arrows if not is_formula(arrow.formula)]
    text = " + ".join([*named, *([as_text(sum(numbers), 3)] if numbers else [])])
    return f"({text})" if " " in text or "/" in text else text


def _in_symbols(arrows: list[ArrowInfo], letter: str) -> str:
    """Return the flow along some arrows, with a term for each state that they leave."""
    terms = []
    for start in dict.fromkeys(arrow.start for arrow in arrows):
        state = escaped(start)
        if type(start) is int:
            state = state.translate(_SUBSCRIPTS)
        elif type(start) is not tuple:
            state = f"({state})"
        factor = escape(_factor([arrow for arrow in arrows if arrow.start == start]))
        terms.append(f"{factor} {letter}{state}".replace(" ", "\xa0"))  # so that it is never broken
    return " + ".join(terms) or "0"


def _coloured(out: str, between: str, back: str) -> str:
    return f'<b class="is-out">{out}</b>{between}<b class="is-in">{back}</b>'


def flows_across(drawn: Sketch, snapshot: Snapshot, side: Collection[int]) -> str:
    """Return a cut's equation and flows as a line of HTML. Before the long run, only the flows."""
    out = [arrow for (i, j), arrow in drawn.meanings.items() if i in side and j not in side]
    back = [arrow for (i, j), arrow in drawn.meanings.items() if j in side and i not in side]
    terms = [_in_symbols(each, "π" if snapshot.is_steady else "q") for each in (out, back)]
    flows = [three_figures(sum(_flow(arrow, snapshot) for arrow in each)) for each in (out, back)]
    is_long = len("".join(terms)) >= LONG
    unit, kind = ("", " is-long") if is_long else (snapshot.view.time_unit, "")
    per = unit and f" per {escaped(unit)}"
    if not snapshot.is_steady:
        equation = _coloured(f"out: {terms[0]} = {flows[0]}", ", ", f"in: {terms[1]} = {flows[1]}")
        equation, after = f"flow {equation}{per}", ""
    elif snapshot.shares:
        equation = _coloured(terms[0], " = ", terms[1])
        after = f"flow: {_coloured(f'{flows[0]} out', ', ', f'{flows[1]} in')}{per}"
    else:
        equation, after = _coloured(terms[0], " = ", terms[1]), "if it had a steady state"
    chosen = escaped(", ".join(map(drawn.spoken, sorted(side))))
    return (
        f'<span class="sojourn-unseen">The cut around {chosen}. </span>'
        f'<span class="sojourn-equation{kind}">{equation}</span> '
        f'<span class="sojourn-flows">{after}</span>'
    )
