"""The chance of a long wait or stay, and percentiles. They build on the queue's own chain."""

import math

import numpy as np

from sojourn.models.waits import ticks_until

from .formulary import ONE, Formulary, Quantity, Rule, Values, exp, total
from .numeric_model import NumericModel
from .terms import Name, Term, exact, named

WAIT, STAY = "p_wait_over", "p_stay_over"
LAMBDA, MU, K, RHO, CHANCE, MEAN_WAIT, THETA, T = (
    named(Name(name)) for name in ("lambda", "mu", "k", "rho", "p_wait", "Wq", "theta", "t")
)
_NEVER = "(?!)"  # reading/tails.py finds the tails, since their names hold a time
_CHANCE = Quantity(
    r"C|(?i:pr?(?:_?(?:wait(?:ing)?|delay|w)|_? ?[(\[](?:wait(?:ing)?|delay|w)[)\]]))",
    "C",
    r"\Pr(\text{wait})",
    "chance of waiting",
    "In which states does an arrival find every server busy?",
)


def _fewer_than(count: int, mean: Term) -> Term:
    terms = [mean ** exact(j) / exact(math.factorial(j)) for j in range(count)]
    return total(terms) * exp(-mean)


def _time_for(chance: Term, tail: Term) -> Term:
    return Term("ln", (chance / tail,)) / THETA


def _pi(n: int) -> Term:
    return named(Name("pi", (n,)))


class TailBook(Formulary):
    """`value` is the time, or for a percentile the share. `time` is how the time is written."""

    def __init__(self, kind: str, value: float, time: str, setting: NumericModel) -> None:
        super().__init__()
        assert setting.office
        self._office, self._time, office = setting.office, time, setting.office
        can_wait, is_percentile = (
            office.servers < (office.last or math.inf),
            kind not in (WAIT, STAY),
        )
        self.constants |= {"lambda": office.arrival, "mu": office.service}
        self._k = int(office.servers) if can_wait else 0
        self._found = self._add_shares() if can_wait and office.last else []
        if can_wait:
            self._add_rate()
        if is_percentile:
            self._add_percentile(1 - value, setting.measures(setting.pi)["p_wait"])
        else:
            self.add("t", value, Quantity("t", "t", "t", is_firm=False))
        tails = exact(0), exp(-MU * T)
        if can_wait:
            tails = self._by_state() if self._found else self._with_unlimited_room()
        for name, verb, rule in zip((WAIT, STAY), ("waits", "stays"), tails, strict=True):
            asked = f"What can an arrival find, and how likely is it then that it {verb} that long?"
            meaning = f"chance that a customer {verb} longer than that"
            tail = self.add(name, rule, self._event(name, ">", meaning=meaning, question=asked))
            self.add(f"not {name}", ONE - tail, self._event(name, "<="))
        self.goal = "t" if is_percentile else kind
        self.examples = ["f_0" if self._found else "p_wait", STAY if kind == STAY else WAIT]
        if can_wait:
            self._add_slips()
            (self._percentile_slips if is_percentile else self._tail_slips)(value)

    def _event(
        self, name: str, sign: str, given: str = "", meaning: str = "", question: str = ""
    ) -> Quantity:
        typed = f"{'Wq' if name == WAIT else 'W'} {sign} {self._time}" + f" | {given}" * bool(given)
        latex = typed.replace("Wq", "W_q").replace("<=", r"\le").replace("|", r"\mid")
        latex = latex.replace("wait", r"\text{wait}")
        return Quantity(_NEVER, f"P({typed})", rf"\Pr({latex})", meaning, question)

    def _given(self, name: str, given: str, rule: Term, question: str) -> Term:
        return self.add(f"{name}|{given}", rule, self._event(name, ">", given, question=question))

    def _add_rate(self) -> None:
        asked = "While every server is busy, how fast do customers leave"
        asked += "?" if self._found else ", and how fast do more arrive?"
        rate = Quantity("theta", "theta", r"\theta ", "rate at which waits end", asked)
        self.add("theta", K * MU if self._found else K * MU - LAMBDA, rate)

    def _add_shares(self) -> list[Term]:
        population, shares = self._office.population, []
        seen = [
            exact(population - n if population else 1) * _pi(n)
            for n in range(self._office.last or 0)
        ]
        asked = "In which states can a customer get in, and how often do arrivals find each?"
        every = self.add("A", total(seen), Quantity("A", "A", "A", "", asked, is_firm=False))
        for n, weight in enumerate(seen):
            spelling, meaning = rf"[fa]_?(?:{n}|\({n}\))", f"share of those who get in who find {n}"
            quantity = Quantity(spelling, f"f{n}", f"f_{{{n}}}", meaning, asked)
            shares.append(self.add(f"f_{n}", weight / every, quantity))
        return shares

    def _add_percentile(self, tail: float, chance_of_waiting: float) -> None:
        def search(values: Values) -> float:
            ahead = np.array([0, *(values[f"f_{n}"] for n in range(self._k, len(self._found)))])
            if not np.isfinite(ahead).all() or tail <= 0:
                return math.nan
            return ticks_until(ahead, tail) / (self._k * self._office.service)

        has_formula = bool(self._k) and 0 < tail < chance_of_waiting
        rule: Rule = _time_for(CHANCE, exact(tail)) if has_formula else exact(0)
        asked = "Set the tail of the wait equal to the share who may wait longer. What is t?"
        meaning = "time that this share wait no longer than"
        quantity = Quantity(r"t(?:_?\(?\d\d\)?)?", "t", "t", meaning, asked)
        self.add("t", search if self._found else rule, quantity)
        self.is_typical = has_formula or not self._k or bool(self._found)

    def _with_unlimited_room(self) -> tuple[Term, Term]:
        self.quantities["p_wait"] = _CHANCE
        served, waited = exp(-MU * T), exp(-THETA * T)
        both = (THETA * served - MU * waited) / (THETA - MU)
        if math.isclose(self._office.arrival, (self._k - 1) * self._office.service):
            both = (ONE + MU * T) * served
        asked = "Those who wait do so for an exponential time. At what rate, and what comes after?"
        wait = CHANCE * self._given(WAIT, "wait", waited, asked)
        stay = (ONE - CHANCE) * served + CHANCE * self._given(STAY, "wait", both, asked)
        return wait, waited if self._k == 1 else stay

    def _by_state(self) -> tuple[Term, Term]:
        k, alone, waits, stays = self._k, MU * T, list[Term](), list[Term]()
        asked = "How many must leave first? How likely is it that fewer have left in that time?"
        for n, share in enumerate(self._found):
            stages = max(0, n - k + 1)
            wait, stay = _fewer_than(stages, exact(k) * alone), _fewer_than(stages + 1, alone)
            if k > 1:
                begun = ONE - _fewer_than(stages, exact(k - 1) * alone)
                stay = wait + exact((k / (k - 1)) ** stages) * exp(-alone) * begun
            waits.append(share * self._given(WAIT, str(n), wait, asked))
            stays.append(share * self._given(STAY, str(n), stay, asked))
        return total(waits), total(stays)

    def _add_slips(self) -> None:
        self.in_other_units(["lambda", "mu"], ["t"] * ("t" in self.constants))
        if states := range(len(self._found)):
            self.slip("time for arrivals", {f"f_{n}": _pi(n) for n in states})
            self.slip("one stage", {f"{WAIT}|{n}": exp(-THETA * T) for n in states[self._k :]})
        else:
            self.slip("no spare capacity", {"theta": K * MU})
            self.slip("no spare capacity", {"theta": MU})
            self.slip("mu for k mu", {"theta": MU - LAMBDA})

    def _percentile_slips(self, share: float) -> None:
        tail = exact(1 - share)
        self.slip("mean for tail", {"t": MEAN_WAIT})
        self.slip("mean for tail", {"t": -MEAN_WAIT * Term("ln", (tail,))})
        if not self._found:
            self.slip("other tail", {"t": _time_for(CHANCE, ONE - tail)})
            for kind, chance in [("everyone waits", ONE), ("rho for C", RHO)]:
                self.slip(kind, {"t": _time_for(chance, tail), WAIT: chance * exp(-THETA * T)})

    def _tail_slips(self, time: float) -> None:
        asked, true = self.goal, self.rules[self.goal]
        assert isinstance(true, Term)
        is_exponential = asked == WAIT and not self._found
        also = "With one server, leaving out the chance of waiting gives the same."
        other = self.rules[STAY if asked == WAIT else WAIT]
        self.slip("stay for wait", {asked: other}, also * (is_exponential and self._k == 1))
        self.slip("other tail", {asked: ONE - true})
        for scale in (60, 1 / 60):
            self.slip("unit of time", {"t": exact(time * scale)})
        if asked == WAIT:
            self.slip("mean for tail", {WAIT: exp(-T / MEAN_WAIT)})
        if is_exponential and self._k > 1:
            self.slip("everyone waits", {WAIT: exp(-THETA * T)})
            self.slip("rho for C", {WAIT: RHO * exp(-THETA * T)})
