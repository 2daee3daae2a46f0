"""The flow along each arrow, and the two flows across a cut, in words."""

from collections.abc import Collection
from html import escape

from ..drawing.geometry import Ends
from ..drawing.sketch import Meaning, Sketch
from ..notation.text import as_text, escaped
from ..notation.values import is_formula
from .view import Setting

MOST_TERMS = 4


def _flow(arrow: Meaning, setting: Setting) -> float:
    return float(arrow.weight) * setting.shares.get(arrow.start, 0)


def notes(drawn: Sketch, setting: Setting) -> dict[Ends, str]:
    """Such as "rate λ = 2, flow 0.7678"."""
    weight = "rate" if setting.chain and setting.chain.continuous else "probability"
    flow = "flow" if setting.is_steady else "flow now"
    return {
        ends: f"{weight} {drawn.labels[ends]}".replace("\n", " ")
        + f", {flow} {as_text(_flow(arrow, setting))}" * bool(setting.shares)
        for ends, arrow in drawn.meanings.items()
    }


def _in_symbols(arrows: list[Meaning]) -> str:
    def term(arrow: Meaning) -> str:
        weight = as_text(arrow.formula if is_formula(arrow.formula) else float(arrow.weight))
        weight = f"({weight})" if " " in weight or "/" in weight else weight
        forms: dict[type, str] = {int: "<sub>{}</sub>", tuple: "{}"}
        state = forms.get(type(arrow.start), "({})").format(escaped(arrow.start))
        return f"{escape(weight)}\xa0π{state}"

    return " + ".join(map(term, arrows)) or "0"


def _in_numbers(arrows: list[Meaning], setting: Setting) -> str:
    total = f"<b>{as_text(float(sum(_flow(arrow, setting) for arrow in arrows)))}</b>"
    terms = [
        f"{as_text(float(arrow.weight))}\xa0×\xa0{as_text(setting.shares.get(arrow.start, 0.0))}"
        for arrow in arrows
    ]
    return f"{' + '.join(terms)} = {total}" if 0 < len(terms) <= MOST_TERMS else total


def across(drawn: Sketch, setting: Setting, side: Collection[int]) -> str:
    """The cut's equation and its flows, as HTML with a place for each count of crossings."""
    out = [arrow for (i, j), arrow in drawn.meanings.items() if i in side and j not in side]
    back = [arrow for (i, j), arrow in drawn.meanings.items() if j in side and i not in side]
    chosen = escaped(", ".join(map(drawn.spoken, sorted(side))))
    when = "In a steady state" if setting.fault else "In the long run"
    now = "" if setting.is_steady else " now"
    flows = (
        f'<span class="sojourn-flow">Flow {way}{now} ({arrows} arrows): '
        f"{_in_numbers(crossing, setting) if setting.shares else 'no steady value'}"
        f'<span data-crossings="{way}"></span></span> '
        for way, arrows, crossing in (("out", "thick", out), ("in", "dotted", back))
    )
    equation = f"<b>{_in_symbols(out)} = {_in_symbols(back)}</b>"
    return f"<div>The cut around {chosen}. {when}, {equation}.</div>{''.join(flows)}"
