"""The chance of a long wait or stay, and percentiles. They build on the queue's own chain."""

import math
from dataclasses import dataclass

import numpy as np

from ...solve import waiting
from ..name import Name
from ..reading.terms import Term, exact, named
from ..setting import Office, Setting
from .formulary import ONE, Formulary, Quantity, Rule, Values, exp, total

WAIT, STAY = "p_wait_over", "p_stay_over"
LAMBDA, MU, CHANCE, MEAN_WAIT = (named(Name(n)) for n in ("lambda", "mu", "p_wait", "Wq"))
_NEVER = "(?!)"  # reading/tails.py finds these, since they hold a time


def _fewer_than(count: int, mean: Term) -> Term:
    terms = [mean ** exact(j) / exact(math.factorial(j)) for j in range(count)]
    return total(terms) * exp(-mean)


def _tail(letter: str, time: str, given: str, meaning: str, question: str) -> Quantity:
    shown = f"{letter} > {time}" + f" | {given}" * bool(given)
    latex = shown.replace("Wq", "W_q").replace("|", r"\mid").replace("wait", r"\text{wait}")
    return Quantity(_NEVER, f"P({shown})", rf"\Pr({latex})", meaning, question)


@dataclass(frozen=True)
class Tails:
    """`value` is the time, or for a percentile the share. `time` is how the time is written."""

    kind: str
    value: float
    time: str

    def __call__(self, setting: Setting) -> Formulary:
        book, office, is_percentile = Formulary(), setting.office, self.kind == "wait_percentile"
        assert office
        book.goal = "t" if is_percentile else self.kind
        t, last = named(Name("t")), office.last
        can_wait = office.servers < (last or math.inf)
        if can_wait:
            k = named(Name("k"))
            asked = "While every server is busy, how fast do customers " + (
                "leave?" if last else "leave, and how fast do more arrive?"
            )
            rate = Quantity("theta", "theta", r"\theta ", "rate at which waits end", asked, False)
            book.add("theta", k * MU if last else k * MU - LAMBDA, rate)
        found = self._found(book, office) if last and can_wait else []
        asked = "Set the tail of the wait equal to the share who may wait longer. What is t?"
        meaning = "time that this share wait no longer than"
        if is_percentile:
            rule = self._percentile(office, setting, found) if can_wait else exact(0)
            book.add("t", rule, Quantity(r"t(?:_?\(?\d\d\)?)?", "t", "t", meaning, asked))
        else:
            book.add("t", self.value, Quantity("t", "t", "t", is_firm=False))
        if not can_wait:
            wait, stay = exact(0), exp(-MU * t)
        else:
            wait, stay = (
                self._by_state(book, office, found) if last else self._unlimited(book, office)
            )
        for name, letter, verb, rule in ((WAIT, "Wq", "waits", wait), (STAY, "W", "stays", stay)):
            asked = f"What can an arrival find, and how likely is it then that it {verb} that long?"
            meaning = f"chance that a customer {verb} longer than that"
            tail = book.add(name, rule, _tail(letter, self.time, "", meaning, asked))
            rest = _tail(letter, self.time, "", "", "")
            rest = rest._replace(
                typed=rest.typed.replace(">", "<="), latex=rest.latex.replace(">", r"\le")
            )
            book.add(f"not {name}", ONE - tail, rest)
        book.examples = ["f_0" if found else "p_wait", STAY if self.kind == STAY else WAIT]
        if can_wait:
            self._slips(book, office, len(found))
        is_endless = is_percentile and can_wait and not last
        book.is_typical = (
            not is_endless or 0 < 1 - self.value < setting.measures(setting.pi)["p_wait"]
        )
        return book

    def _found(self, book: Formulary, office: Office) -> list[Term]:
        states = range(office.last or 0)
        streams = [office.population - n if office.population else 1 for n in states]
        seen = [exact(streams[n]) * named(Name("pi", (n,))) for n in states]
        asked = "In which states can a customer get in, and how often do arrivals find each?"
        every = book.add("A", total(seen), Quantity("A", "A", "A", "", asked, False))
        meaning = "share of those who get in who find {} there"
        return [
            book.add(
                f"f_{n}",
                seen[n] / every,
                Quantity(
                    rf"[fa](?:_?{n}|_?\({n}\))", f"f{n}", f"f_{{{n}}}", meaning.format(n), asked
                ),
            )
            for n in states
        ]

    def _percentile(self, office: Office, setting: Setting, found: list[Term]) -> Rule:
        tail, k = 1 - self.value, int(office.servers)

        def search(values: Values) -> float:
            ahead = np.array([0, *(values[f"f_{n}"] for n in range(k, len(found)))])
            is_sound = np.isfinite(ahead).all() and tail > 0
            return waiting.ticks_until(ahead, tail) / (k * office.service) if is_sound else math.nan

        if found:
            return search
        waits = setting.measures(setting.pi)["p_wait"] > tail
        return _time_for(CHANCE, exact(tail)) if waits else exact(0)

    def _unlimited(self, book: Formulary, office: Office) -> tuple[Term, Term]:
        t, theta = named(Name("t")), named(Name("theta"))
        served, both = exp(-MU * t), (theta * exp(-MU * t) - MU * exp(-theta * t)) / (theta - MU)
        if math.isclose(office.arrival, (office.servers - 1) * office.service):
            both = (ONE + MU * t) * served
        asked = "Those who wait do so for an exponential time. At what rate, and what comes after?"
        waits = book.add(f"{WAIT}|wait", exp(-theta * t), _tail("Wq", self.time, "wait", "", asked))
        stays = book.add(f"{STAY}|wait", both, _tail("W", self.time, "wait", "", asked))
        mixed = (ONE - CHANCE) * served + CHANCE * stays
        return CHANCE * waits, exp(-theta * t) if office.servers == 1 else mixed

    def _by_state(self, book: Formulary, office: Office, found: list[Term]) -> tuple[Term, Term]:
        k, alone = int(office.servers), MU * named(Name("t"))
        waits, stays = list[Term](), list[Term]()
        asked = "How many must leave first? How likely is it that fewer have left in that time?"
        for n, share in enumerate(found):
            stages = max(0, n - k + 1)
            wait, stay = _fewer_than(stages, exact(k) * alone), _fewer_than(stages + 1, alone)
            if k > 1:
                begun = ONE - _fewer_than(stages, exact(k - 1) * alone)
                stay = wait + exact((k / (k - 1)) ** stages) * exp(-alone) * begun
            for name, letter, rule, terms in ((WAIT, "Wq", wait, waits), (STAY, "W", stay, stays)):
                given = book.add(f"{name}|{n}", rule, _tail(letter, self.time, str(n), "", asked))
                terms.append(share * given)
        return total(waits), total(stays)

    def _slips(self, book: Formulary, office: Office, states: int) -> None:
        rules, k, t, theta = book.rules, int(office.servers), named(Name("t")), named(Name("theta"))
        if states:
            shares: dict[str, Rule] = {f"f_{n}": named(Name("pi", (n,))) for n in range(states)}
            book.slip("time for arrivals", shares)
            book.slip("one stage", {f"{WAIT}|{n}": exp(-theta * t) for n in range(k, states)})
        else:
            book.slip("no spare capacity", {"theta": exact(k) * MU})
            book.slip("no spare capacity", {"theta": MU})
            book.slip("mu for k mu", {"theta": MU - LAMBDA})
        if self.kind == "wait_percentile":
            tail = exact(1 - self.value)
            for kind, chance in [("everyone waits", ONE), ("rho for C", named(Name("rho")))] * (
                not states
            ):
                book.slip(kind, {"t": _time_for(chance, tail), WAIT: chance * exp(-theta * t)})
            if not states:
                book.slip("other tail", {"t": _time_for(CHANCE, ONE - tail)})
            book.slip("mean for tail", {"t": MEAN_WAIT})
            book.slip("mean for tail", {"t": -MEAN_WAIT * Term("ln", (tail,))})
            return
        other = STAY if self.kind == WAIT else WAIT
        values = {name: rules[name] for name in (self.kind, other)}
        is_alike = k == 1 and not states and self.kind == WAIT
        also = "With one server, leaving out the chance of waiting gives the same." * is_alike
        book.slip("stay for wait", {self.kind: values[other]}, also)
        if isinstance(true := values[self.kind], Term):
            book.slip("other tail", {self.kind: ONE - true})
        for scale in (60, 1 / 60):
            book.slip("unit of time", {"t": exact(self.value * scale)})
        if self.kind == WAIT:
            book.slip("mean for tail", {WAIT: exp(-t / MEAN_WAIT)})
        if self.kind == WAIT and k > 1 and not states:
            book.slip("everyone waits", {WAIT: exp(-theta * t)})
            book.slip("rho for C", {WAIT: named(Name("rho")) * exp(-theta * t)})


def _time_for(chance: Term, tail: Term) -> Term:
    return Term("ln", (chance / tail,)) / named(Name("theta"))
