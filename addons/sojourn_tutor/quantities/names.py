"""The names of quantities: as keys, and as they are typed, typeset and described."""

import tomllib
from pathlib import Path
from string import Template
from typing import NamedTuple

from sojourn.models.queue import MEANINGS


class Name(NamedTuple):
    """A quantity, however it was spelt: L is `Name("L")`, and π₂ is `Name("pi", (2,))`."""

    letter: str
    at: tuple[int, ...] = ()  # the position of its state, or the two of a matrix's entry
    time: float | None = None  # the t of P_01(t), or of P(W > t) if it is not the question's
    ends: tuple[int | None, int] | None = None  # the 0, 1 of P_01(t). None is the given start.


ANSWER = Name("answer")
# The letters that have `ends`: P_ij(t), its derivative, the mean time spent in j from i, and the
# chance of reaching j and the mean time to it, where j is not the question's own target.
FORECAST, SLOPE, VISITS, H_TO, M_TO = "q", "q'", "N", "h to", "m to"
WAIT, STAY = "p_wait_over", "p_stay_over"
STATION_LETTERS = {"throughput": "lambda", "utilization": "rho"}  # L and W are their own letters


class Tail(NamedTuple):
    """An event such as Wq > t, perhaps `given` a wait, or the number that an arrival finds."""

    kind: str  # WAIT or STAY
    is_over: bool = True  # or else the event has ≤
    given: str = ""

    @property
    def key(self) -> str:
        """Return the letter of its probability, which is also the worked solution's symbol."""
        key = self.kind if self.is_over else f"not {self.kind}"
        return f"{key}|{self.given}" if self.given else key

    def typed(self, time: str) -> str:
        event = f"{'Wq' if self.kind == WAIT else 'W'} {'>' if self.is_over else '<='} {time}"
        return f"P({event} | {self.given})" if self.given else f"P({event})"

    def latex(self, time: str) -> str:
        letter = "W_q" if self.kind == WAIT else "W"
        sign = ">" if self.is_over else r"\le"
        given = r"\text{wait}" if self.given == "wait" else self.given
        event = f"{letter} {sign} {time}"
        return rf"\Pr({event} \mid {given})" if given else rf"\Pr({event})"


class Quantity(NamedTuple):
    """How a quantity is spelt, typeset and described: an entry of names.toml."""

    typed: str  # the spelling that we suggest
    latex: str
    spelling: str = "(?!)"  # a pattern for all that a student may type. This one matches nothing.
    events: str = ""  # and another for E, if P(E) is a spelling too
    title: str = ""  # of the worked solution's step that finds it
    meaning: str = ""
    question: str = ""  # for a student who is stuck on it
    is_firm: bool = True  # or else other books use the letter otherwise, and so may a student

    @property
    def pattern(self) -> str:
        return f"{self.spelling}|{probability_of(self.events)}" if self.events else self.spelling

    def filled(self, **values: object) -> "Quantity":
        """Return the entry with these values in place of its $names."""
        fields = self._asdict()
        for field, text in fields.items():
            if "$" in str(text):
                fields[field] = Template(text).substitute(values)
        return Quantity(**fields)


def probability_of(events: str) -> str:
    """Return a regular expression for P(event), Pr[event] and p_event."""
    return rf"(?i:pr?)(?:_?(?i:{events})|_? ?[(\[](?i:{events})[)\]])"


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _table(heading: str) -> dict[str, Quantity]:
    quantities = {}
    for name, entry in _TABLES[heading].items():
        defaults = {"typed": name, "latex": name, "meaning": MEANINGS.get(name, "")}
        quantities[name] = Quantity(**defaults | _TABLES["common"].get(name, {}) | entry)
    return quantities


COMMON, MG1, TAIL, NETWORK, STATION = map(_table, ("common", "mg1", "tail", "network", "station"))
STREAM, CHAIN, LITTLE, SEARCH = map(_table, ("stream", "chain", "little", "search"))
