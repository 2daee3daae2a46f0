"""What solutions about any network share: symbols, the traffic equations and Little's law."""

import math
from collections.abc import Sequence

import sympy
from sympy import Expr

from sojourn.derivation.board import key_to, safe_name, subscript, symbol
from sojourn.derivation.elimination import CONSTANT, Elimination, Equation
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Line, Math, as_math, times
from sojourn.notation.values import symbols_of, to_sympy
from sojourn_lab.networks.network import Network

from ...quantities.names import STATION_LETTERS
from .. import illustrations, sentences, writer
from ..algebra import minus, over
from ..writer import SolutionWriter, unambiguous_tags

MAX_STATIONS = 8
MEANINGS = {
    "L": "mean number at {}",
    "W": "mean time for one visit to {}",
    "throughput": "rate at which {} serves customers",
    "utilization": "share of time that a server at {} is busy",
    "Lq": "mean number waiting at {}",
    "Wq": "mean wait in one visit to {}",
}
NETWORK_MEANINGS = {
    "L": "mean number in the whole network",
    "W": "mean time from entering the network to leaving it",
}
L, W = symbol("L", "L"), symbol("W", "W")
_GREEK = {"lambda": r"\lambda", "rho": r"\rho", "pi": r"\pi"}


class NetworkWriter(SolutionWriter):
    """Writes a solution about a network. Stations are referred to by position."""

    def __init__(self, network: Network) -> None:
        self.network, self.plan = network, network.plan
        plan, symbols = self.plan, symbols_of(self.plan.weights)
        if len(plan.names) > MAX_STATIONS:
            raise TooLong(
                f"A worked solution for {len(plan.names)} stations would be too long to read; the "
                f"limit is {MAX_STATIONS}."
            )
        super().__init__(symbols.values())
        self.tags = unambiguous_tags(plan.names)
        self.rates = list(map(to_sympy, plan.service))
        lambda_is_taken = any(f"lambda_{tag}" in symbols for tag in self.tags)
        self._flow_letter = "x" if lambda_is_taken else "lambda"
        every = zip(self.tags, plan.names, strict=True)
        key = key_to((tag, name) for tag, name in every if tag != str(name))
        self.new_step("The network", *illustrations.floor_plan(network), self._description(), *key)

    def name(self, i: int) -> str:
        return f"station {safe_name(self.plan.names[i])}"

    def symbol(self, letter: str, i: int, n: int | None = None) -> Math:
        """Return a symbol such as L at station i, perhaps with a number n in brackets."""
        letter = self._flow_letter if letter == "lambda" else letter
        after = "" if n is None else f"({n})"
        stem, below = (letter[0], "q,") if letter in ("Lq", "Wq") else (letter, "")
        latex = f"{_GREEK.get(stem, stem)}_{{{below}{subscript(self.tags[i])}}}{after}"
        return symbol(latex, f"{letter}_{self.tags[i]}{after}")

    def _description(self) -> str:
        def servers(k: float) -> str:
            if k == math.inf:
                return "a server for everyone, each"
            return "1 server" if k == 1 else f"{sentences.counted(int(k), 'server')}, each"

        stations = " ".join(
            f"Station {safe_name(name)} has {servers(k)} with rate ${as_math(rate).latex}$."
            for name, k, rate in zip(self.plan.names, self.plan.servers, self.rates, strict=True)
        )
        kind = "This network is **open**: customers come from outside, and leave in the end."
        if population := self.network.population:
            kind = f"This network is **closed**, with {sentences.counted(population, 'customer')}."
        return f"{kind} {stations}"

    def solve_traffic(
        self, letter: str, sources: Sequence[Expr], reference: int | None = None
    ) -> None:
        """Write and solve the traffic equations, whose unknowns are `letter` at each station.

        `sources` are the rates from outside. A closed network fixes its `reference` station at 1.
        """
        plan, size = self.plan, len(self.tags)
        names, used = [self.symbol(letter, i) for i in range(size)], plan.used
        routes = {ends: to_sympy(p) for ends, p in plan.routes.items() if ends[0] in used}
        # To judge the length, take the outside as one more station.
        outside = {(size, j): rate for j, rate in enumerate(sources) if rate != 0}
        outside |= {(i, size): to_sympy(plan.exits[i]) for i in used if plan.exits[i] != 0}
        arrows = {(i, j): p for (i, j), p in (routes | outside).items() if i != j}
        writer.check_balance_size(arrows, size + 1)
        equations = []
        for j in used:
            into = [(p, i) for (i, to), p in routes.items() if to == j]
            if j == reference:
                into = [(sympy.S.One, CONSTANT)]
            elif sources[j] != 0:
                into.insert(0, (sources[j], CONSTANT))
            equations.append(Equation([(sympy.S.One, j)], into, goal=j))
        system = Elimination(names, equations)
        writer.write_equations(self, system)
        if idle := [names[i] for i in range(size) if i not in used]:
            self.add("In the long run nobody goes anywhere else:", self.define_all(idle, 0))
        writer.write_solving(self, system)

    def write_visit_time(self, i: int) -> None:
        """Work out W at a station, once its L and its flow are known."""
        count, flow, time = (self.symbol(letter, i) for letter in ("L", "lambda", "W"))
        if self.value(flow) == 0:
            why = "A customer who did come would be served at once:"
            line = self.compute(time, over(1, self.rates[i]))
        else:
            why = f"{sentences.little('at a station')} Count each visit as a customer:"
            line = self.compute_by(time, over, count, flow)
        self.new_step("The time for a visit", why, line)

    def write_waiting(self, measure: str, i: int) -> None:
        """Work out Lq at a station once its L and its flow are known, or Wq once its W is."""
        rate, whole = self.rates[i], self.symbol(measure[0], i)
        serving = as_math(1)
        why = "A visit is a wait and then a service. Take away the mean service:"
        if measure == "Lq":
            serving = self.symbol("lambda", i)
            why = (
                "Take away those in service. By Little's law, their mean number is the flow times "
                "the mean service time:"
            )
        name = self.symbol(measure, i)
        line = self.compute_by(name, lambda x, n: minus(x, over(n, rate)), whole, serving)
        self.new_step("Leave out the service", why, line)

    def compute_load(self, i: int) -> Line:
        """Work out ρ at a station, and return the line."""
        rho, k = self.symbol("rho", i), self.plan.servers[i]
        if k == math.inf:
            return self.compute(rho, 0)
        capacity = times(int(k), self.rates[i])
        return self.compute_by(rho, lambda flow: over(flow, capacity), self.symbol("lambda", i))

    def conclude(self, measure: str, i: int | None) -> Derivation:
        """Return the finished solution for a measure of station i, or of the whole network."""
        if i is None:
            name, what = symbol(measure, measure), NETWORK_MEANINGS[measure]
        else:
            name = self.symbol(STATION_LETTERS.get(measure, measure), i)
            what = MEANINGS[measure].format(self.name(i))
        unit = sentences.time_unit(self.value(name)) if measure in ("W", "Wq") else ""
        return sentences.finish_with(self, what, name, unit=unit)
