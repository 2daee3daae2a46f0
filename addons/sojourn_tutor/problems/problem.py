"""A problem, read from its file with one choice of numbers, and the chain that is drawn for it."""

import re
from collections.abc import Collection
from functools import cached_property
from typing import cast

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError, as_whole_number, warn
from sojourn.models.chain import Chain
from sojourn.models.discrete import DTMC
from sojourn.models.queue import Model, as_chain
from sojourn.models.states import State
from sojourn.notation.formulas import read_positive
from sojourn.notation.values import canonical_name
from sojourn_data.files.units import checked_unit
from sojourn_lab.networks.network import Network
from sojourn_lab.networks.routing import OUTSIDE

from ..answers.checking import check
from ..answers.verdict import Verdict
from ..quantities.sample_rates import is_a_chain
from .amounts import Units
from .models import READERS, names_in, read_model, time_unit
from .numbers import Numbers, Pick, SeededChoice
from .parts import WORDS, Part
from .searches import with_unknowns
from .tables import (
    KeyFault,
    Table,
    Value,
    as_list,
    as_table,
    as_text,
    checked,
    parse,
    under,
    whole_at,
)

FORMAT, MAX_PARTS = 1, 26
LAST_DRAWN = 4  # the last state to draw, if the states have no end
_KEYS = ("format", "title", "story", "chapter", "unit", "numbers", "rates", "drawing", *READERS)


def chapter_of(table: Table) -> int:
    """Return the chapter that a problem is practice for, or 0."""
    return whole_at(table, "chapter", 1, 999) or 0


class Problem:
    """A problem with its numbers chosen: its `title`, `story`, `model` and `parts`.

    `unit` is what the model's rates are per, or None. `rates` holds the rates that working may
    use by name. `source` is the file's text, and `name` its name, if it has one.
    """

    def __init__(self, source: str, seed: int, name: str = "", pick: Pick | None = None) -> None:
        self.source, self.name, self.seed = source, name, as_whole_number(seed, "The seed")
        table = parse(source)
        if (whole_at(table, "format", 1, 10**6) or FORMAT) > FORMAT:
            raise KeyFault("format", "This problem was written for a later Sojourn. Upgrade.")
        table = checked(table, ["parts"], _KEYS)
        self.chapter = chapter_of(table)
        with under("numbers"):
            for key in as_table(table.get("numbers", {})).keys() & {"title", "story", "unit"}:
                if not re.search(rf"{{{{ *{key}", source):
                    raise KeyFault(key, "This belongs above the first [heading].")
            pick = pick or SeededChoice(f"{self.chapter} {self.seed}")
            self._numbers = numbers = Numbers(as_table(table.get("numbers", {})), pick)
        self.has_numbers = bool(numbers.values)
        self.title, self.story, unit = (self._words(table, k) for k in ("title", "story", "unit"))
        with under("unit"):
            units = Units(checked_unit(unit) if unit else "", is_stated=bool(unit))
        given = numbers.in_formulas({key: table[key] for key in READERS if key in table})
        source_table = with_unknowns(as_table(given), as_list(table["parts"]))
        self.model = read_model(source_table, units)
        for name in sorted(names_in(self.model) & numbers.values.keys()):
            warn(f"In the model, {name} stays a letter. For its number, write {{{{{name}}}}}.")
        self.unit = time_unit(self.model, units)
        with under("rates"):
            self.rates = _named_rates(numbers.in_formulas(table.get("rates", {})))
        with under("drawing"):
            drawing = checked(table.get("drawing", {}), [], ["states", "hint"])
            self._naming, self._nudge = (self._words(drawing, key) for key in ("states", "hint"))
            self.has_chain = isinstance(self.model, Network) or is_a_chain(self.model)
            self.is_drawn_first = "drawing" in table
            if self.is_drawn_first and not (self.has_chain and len(self.chain.states) <= 20):
                raise ModelError("Only a chain of up to 20 states can be drawn. Leave this out.")
        if not 0 < len(parts := as_list(table["parts"])) <= MAX_PARTS:
            raise KeyFault("parts", f"Give from 1 to {MAX_PARTS} parts, each under [[parts]].")
        self.parts: list[Part] = []
        for k, part in enumerate(parts):
            with under(f"parts[{k}]"):
                filled = self._filled_part(as_table(part))
                self.parts.append(Part(filled, source_table, self.model, units))

    def _words(self, table: Table, key: str) -> str:
        with under(key):
            return self._numbers.in_words(table.get(key, ""))

    def _filled_part(self, part: Table) -> Table:
        filled = as_table(self._numbers.in_formulas({k: part[k] for k in part if k not in WORDS}))
        with under("hints"):
            hints: list[Value] = [self._numbers.in_words(h) for h in as_list(part.get("hints", []))]
        return filled | {"text": self._words(part, "text"), "hints": hints}

    def require_answers(self) -> None:
        """Refuse a problem that has a part with no answer, as an overloaded queue's wait."""
        for k, part in enumerate(self.parts):
            with under(f"parts[{k}]"):
                if part.answer is None and part.is_search:
                    raise ModelError(
                        "No value in the range meets the goal. Widen the one, or ease the other."
                    )

    @property
    def question(self) -> str:
        """The first part's question."""
        return self.parts[0].text

    @property
    def worked(self) -> Derivation:
        """The first part's worked solution."""
        return self.parts[0].worked

    @cached_property
    def chain(self) -> Chain:
        """The chain that the student is to draw: for a network, one customer's route."""
        if isinstance(self.model, Network):
            return _one_customer(self.model)
        chain = as_chain(cast(Model, self.model))
        return chain if isinstance(chain, Chain) else chain.truncated(LAST_DRAWN)

    @property
    def is_endless(self) -> bool:
        return not (
            isinstance(self.model, Network) or isinstance(as_chain(cast(Model, self.model)), Chain)
        )

    @property
    def instructions(self) -> str:
        weights = "its probability, and include loops"
        if self.chain.continuous:
            weights = f"its rate per {self.unit}" if self.unit else "its rate"
        end = f" The line has no end, so stop at state {LAST_DRAWN}." if self.is_endless else ""
        naming = self._naming or f"Call the states {', '.join(map(str, self.chain.states))}."
        return f"{naming} Give each arrow {weights}.{end}"

    @property
    def chain_hints(self) -> tuple[str, ...]:
        """A nudge, a question, and then the arrows out of each state in turn."""
        first, *_ = states = self._states_as_met()
        arrows = ("; ".join(self._arrows([i])) or "no arrow" for i in states)
        steps = [f"Out of state {i} there is: {a}." for i, a in zip(states, arrows, strict=True)]
        steps[0] += " Now take each other state."
        steps[-1] += " That is the whole chain."
        question = f"Start in state {first}. What can happen next, and where does each event lead?"
        return (*filter(None, [self._nudge]), question, *steps)

    def _states_as_met(self) -> list[State]:
        """Return the states outwards from where the story starts, with any dead ends last."""
        arrows, states, given = self.chain.arrows, self.chain.states, self.parts[0].arguments
        met = [
            next((s for s in states if s in (given.get("start"), given.get("station"))), states[0])
        ]
        for state in met:
            met += [j for i, j in arrows if i == state and j not in met]
        met += [state for state in states if state not in met]
        return sorted(met, key=lambda state: all(j == state for i, j in arrows if i == state))

    def _arrows(self, out_of: Collection[State]) -> list[str]:
        arrows = self.chain.arrows.items()
        return [f"{i} -> {j}: {weight}" for (i, j), weight in arrows if i in out_of]

    @property
    def chain_text(self) -> str:
        """The chain's arrows, as a student would type them."""
        return "\n".join(self._arrows(self.chain.states))

    def check_chain(self, answer: object) -> Verdict:
        """Return the verdict on the chain that a student gave as their `answer` to the story."""
        unit = f"per {self.unit}" if self.chain.continuous and self.unit else None
        return check(answer, self.chain, fixed_names=True, unit=unit)

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self.story, *(part.text for part in self.parts)]))


def _named_rates(given: Value) -> dict[str, float]:
    rates = {}
    for name, text in as_table(given).items():
        with under(name[:60]):
            rate = read_positive(as_text(text), "It")
            if not name.isidentifier() or hasattr(rate, "free_symbols"):
                raise ModelError("Give a name such as mu_oven a plain number, in the model's unit.")
            rates[canonical_name(name)] = rate if isinstance(rate, int) else float(rate)
    return rates


def _one_customer(network: Network) -> DTMC:
    """Return the chain of one customer's moves. An open network has a state "out" as well."""
    plan = network.plan
    names, entering = [*plan.names, "out"], sum(plan.arrivals.values())
    return DTMC(
        {
            (names[i], names[j]): weight / entering if i == OUTSIDE else weight
            for (i, j), weight in plan.arrows.items()
        },
        names if entering else plan.names,
    )
