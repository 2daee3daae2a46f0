"""The formularies of one queue: for M/G/1, and for the tails and percentiles of a wait or stay."""

import math
from collections.abc import Mapping

import numpy as np

from sojourn.errors import ModelError
from sojourn.models.queue import Queue
from sojourn.models.waits import ticks_until

from .formulary import ONE, Formulary, Rule
from .names import MG1, STAY, TAIL, WAIT, Name, Quantity, Tail
from .numeric_model import NumericModel
from .terms import Term, exact, named, total

TWO = exact(2)
LAMBDA, MU, K, RHO, P_WAIT, MEAN_WAIT, THETA, T = (
    named(Name(name)) for name in ("lambda", "mu", "k", "rho", "p_wait", "Wq", "theta", "t")
)


def mg1_laws(kind: str, arrival: float, service: float, service_cv: float) -> Formulary:
    """Return the formulary of M/G/1, for a question of this kind."""
    laws = Formulary()
    laws.goal = {"throughput": "lambda_eff", "probability": "pi_0"}.get(kind, kind)
    laws.examples = ["rho", "ES", "ES2", "R", "Wq"]
    laws.is_typical = 0.2 < arrival / service < 0.8

    def let(name: str, rule: Term | float) -> Term:
        return laws.add(name, rule, MG1.get(name))

    laws.constants |= {"lambda": arrival, "mu": service}
    cv = let("cv", service_cv)
    let("ca", 1)
    ES = let("ES", ONE / MU)
    rho = let("rho", LAMBDA * ES)
    sigma = let("sigma", cv * ES)
    Var = let("Var", sigma * sigma)
    R = let("R", let("ES2", Var + ES * ES) / (TWO * ES))
    wait = rho * R / (ONE - rho)
    Wq = let("Wq", wait)
    let("L", LAMBDA * let("W", Wq + ES))
    laws.other_laws.append(("L", let("Lq", LAMBDA * Wq) + rho))
    let("pi_0", ONE - rho)
    laws.rules |= {"lambda_eff": LAMBDA, "utilization": rho, "p_wait": rho, "blocking": exact(0)}

    laws.add_slip("half a service", {"R": ES / TWO})
    laws.add_slip("half a service", {"ES2": ES * ES})
    laws.add_slip("exponential", {"ES2": TWO * ES * ES})
    laws.add_slip("cv not squared", {"ES2": (ONE + cv) * ES * ES})
    if service_cv != 1:  # where it would be the square of the mean
        laws.add_slip("variance for mean square", {"ES2": Var})
    laws.add_slip("everyone waits for it", {"Wq": R / (ONE - rho)})
    laws.add_slip("no line", {"Wq": rho * R})
    laws.add_slip("mean for rate", {"mu": exact(1 / service)})
    laws.add_unit_slips(["lambda", "mu"])
    laws.add_slip("L for Lq", {"W": Wq})
    laws.add_slip("L for Lq", {"Wq": wait + ES, "W": Wq})
    return laws


def _exp(term: Term) -> Term:
    return Term("exp", (term,))


def _poisson_below(count: int, mean: Term) -> Term:
    """Return the Poisson probability of fewer than `count`."""
    return total(mean ** exact(j) / exact(math.factorial(j)) for j in range(count)) * _exp(-mean)


def _time_for(chance: Term, tail: Term) -> Term:
    """Return the t for which chance × exp(−θt) = tail."""
    return Term("ln", (chance / tail,)) / THETA


def _pi(n: int) -> Term:
    return named(Name("pi", (n,)))


class TailLaws(Formulary):
    """The formulary for a tail or a percentile. It builds on the queue's own chain.

    `value` is the time, or for a percentile the share. `time` is how the time is written.
    """

    def __init__(self, kind: str, value: float, time: str, numeric: NumericModel) -> None:
        super().__init__()
        assert numeric.queue
        self._queue = queue = numeric.queue
        self._time = time
        can_wait = queue.servers < (queue.last or math.inf)
        is_percentile = kind not in (WAIT, STAY)
        self.constants |= {"lambda": queue.arrival, "mu": queue.service}
        self._k = int(queue.servers) if can_wait else 0  # 0 if nobody ever waits
        # With limited room: of those who get in, the share who find n there, for each n.
        self._shares = self._add_shares_found() if can_wait and queue.last else []
        if self._shares:
            self.add("theta", K * MU, TAIL["theta"].filled(also=""))
        elif can_wait:
            also = ", and how fast do more arrive"
            self.add("theta", K * MU - LAMBDA, TAIL["theta"].filled(also=also))
        if kind == "stay_percentile":
            self._add_stay_percentile(1 - value)
        elif is_percentile:
            self._add_percentile(1 - value, numeric.measures(numeric.pi)["p_wait"])
        else:
            self.add("t", value, TAIL["t"])
        wait, stay = exact(0), _exp(-MU * T)
        if can_wait:
            wait, stay = self._add_by_state() if self._shares else self._add_given_a_wait()
        for name, verb, rule in [(WAIT, "waits", wait), (STAY, "stays", stay)]:
            over = self._add_tail(Tail(name), rule, TAIL["over"].filled(verb=verb))
            self._add_tail(Tail(name, is_over=False), ONE - over, Quantity("", ""))
        self.goal = "t" if is_percentile else kind
        self.examples = ["f_0" if self._shares else "p_wait", STAY if "stay" in kind else WAIT]
        if can_wait:
            self._add_slips()
        if can_wait and kind != "stay_percentile":  # which has added its own
            add_own_slips = self._add_percentile_slips if is_percentile else self._add_tail_slips
            add_own_slips(value)

    def _add_tail(self, tail: Tail, rule: Term, words: Quantity) -> Term:
        self.tails[tail.key] = tail
        quantity = words._replace(typed=tail.typed(self._time), latex=tail.latex(self._time))
        return self.add(tail.key, rule, quantity)

    def _add_shares_found(self) -> list[Term]:
        population, states = self._queue.population, range(self._queue.last or 0)
        weights = [exact(population - n if population else 1) * _pi(n) for n in states]
        admitted = self.add("A", total(weights), TAIL["A"])
        return [
            self.add(f"f_{n}", weights[n] / admitted, TAIL["found"].filled(n=n)) for n in states
        ]

    def _add_percentile(self, tail: float, p_wait: float) -> None:
        """Add the time t for which P(Wq > t) = `tail`."""

        def search(values: Mapping[str, float]) -> float:
            ahead = np.array([0, *(values[f"f_{n}"] for n in range(self._k, len(self._shares)))])
            if not np.isfinite(ahead).all() or tail <= 0:
                return math.nan
            return ticks_until(ahead, tail) / (self._k * self._queue.service)

        has_formula = bool(self._k) and 0 < tail < p_wait
        rule: Rule = _time_for(P_WAIT, exact(tail)) if has_formula else exact(0)
        self.add("t", search if self._shares else rule, TAIL["percentile"])
        self.is_typical = has_formula or not self._k or bool(self._shares)

    def _add_stay_percentile(self, tail: float) -> None:
        """Add the time t for which P(W > t) = `tail`, and its slips."""
        arrival, service, servers, last, population = self._queue
        try:
            model = Queue(arrival, service, servers, capacity=last, population=population)
            found = [float(model.stay_percentile(1 - tail)), float(model.wait_percentile(1 - tail))]
            found.append(float(model.stay_percentile(tail % 1)))
        except ModelError:  # as under a slip that overloads it
            found = [math.nan] * 3
        rule, wait, other = map(exact, found)
        if self._k == 1 and not self._shares:
            rule = _time_for(ONE, exact(tail))
        self.add("t", rule, TAIL["stay_percentile"])
        self.add_slip("stay for wait", {"t": wait})
        self.add_slip("other tail", {"t": other})
        self.add_slip("percentiles added", {"t": wait + ONE / MU})
        self.add_slip("mean for percentile", {"t": named(Name("W"))})

    def _add_given_a_wait(self) -> tuple[Term, Term]:
        """Add the tails for one who waits, and return the overall ones: wait, then stay."""
        self.quantities["p_wait"] = TAIL["p_wait"]
        served, waited = _exp(-MU * T), _exp(-THETA * T)
        both = (THETA * served - MU * waited) / (THETA - MU)
        if math.isclose(self._queue.arrival, (self._k - 1) * self._queue.service):  # θ = μ
            both = (ONE + MU * T) * served
        wait = self._add_tail(Tail(WAIT, given="wait"), waited, TAIL["given_a_wait"])
        stay = self._add_tail(Tail(STAY, given="wait"), both, TAIL["given_a_wait"])
        return P_WAIT * wait, waited if self._k == 1 else (ONE - P_WAIT) * served + P_WAIT * stay

    def _add_by_state(self) -> tuple[Term, Term]:
        """Add the tails for each number found, and return the overall ones: wait, then stay."""
        k, per_server, words = self._k, MU * T, TAIL["given_a_state"]
        waits, stays = [], []
        for n, share in enumerate(self._shares):
            stages = max(0, n - k + 1)
            wait = _poisson_below(stages, exact(k) * per_server)
            if k == 1:
                stay = _poisson_below(stages + 1, per_server)
            else:
                begun = ONE - _poisson_below(stages, exact(k - 1) * per_server)
                stay = wait + exact((k / (k - 1)) ** stages) * _exp(-per_server) * begun
            waits.append(share * self._add_tail(Tail(WAIT, given=str(n)), wait, words))
            stays.append(share * self._add_tail(Tail(STAY, given=str(n)), stay, words))
        return total(waits), total(stays)

    def _add_slips(self) -> None:
        self.add_unit_slips(["lambda", "mu"], ["t"] if "t" in self.constants else [])
        if states := range(len(self._shares)):
            self.add_slip("time for arrivals", {f"f_{n}": _pi(n) for n in states})
            waits = [Tail(WAIT, given=str(n)).key for n in states[self._k :]]
            self.add_slip("one stage", dict.fromkeys(waits, _exp(-THETA * T)))
        else:
            self.add_slip("no spare capacity", {"theta": K * MU})
            self.add_slip("no spare capacity", {"theta": MU})
            self.add_slip("mu for k mu", {"theta": MU - LAMBDA})

    def _add_percentile_slips(self, share: float) -> None:
        tail = exact(1 - share)
        self.add_slip("mean for tail", {"t": MEAN_WAIT})
        self.add_slip("mean for tail", {"t": -MEAN_WAIT * Term("ln", (tail,))})
        if not self._shares:
            self.add_slip("other tail", {"t": _time_for(P_WAIT, ONE - tail)})
            for kind, chance in [("everyone waits", ONE), ("rho for C", RHO)]:
                self.add_slip(kind, {"t": _time_for(chance, tail), WAIT: chance * _exp(-THETA * T)})

    def _add_tail_slips(self, time: float) -> None:
        asked, true = self.goal, self.rules[self.goal]
        assert isinstance(true, Term)
        is_exponential, detail = asked == WAIT and not self._shares, ""
        if is_exponential and self._k == 1:
            detail = "With one server, leaving out the chance of waiting gives the same."
        self.add_slip("stay for wait", {asked: self.rules[STAY if asked == WAIT else WAIT]}, detail)
        self.add_slip("other tail", {asked: ONE - true})
        for scale in (60, 1 / 60):
            self.add_slip("unit of time", {"t": exact(time * scale)})
        if asked == WAIT:
            self.add_slip("mean for tail", {WAIT: _exp(-T / MEAN_WAIT)})
        if is_exponential and self._k > 1:
            self.add_slip("everyone waits", {WAIT: _exp(-THETA * T)})
            self.add_slip("rho for C", {WAIT: RHO * _exp(-THETA * T)})
