"""A network's board: names for each station's quantities, and its traffic equations."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy import Expr

from sojourn.derivation.board import SolutionWriter, key_to, safe_name, subscript, symbol, tags_for
from sojourn.derivation.elimination import ONE, Elimination, Equation, Terms
from sojourn.derivation.size_limits import TooLong, check_part
from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Line, Math, Operand, over, times, written
from sojourn.notation.values import exactly, symbols_of
from sojourn_lab.networks.network import Network

from .. import illustrations, sentences

MAX_STATIONS = 8
MEANINGS = {
    "L": "mean number at {}",
    "W": "mean time for one visit to {}",
    "throughput": "rate at which {} serves customers",
    "utilization": "share of time that a server at {} is busy",
}
LETTER_OF = {"throughput": "lambda", "utilization": "rho"}  # L and W are their own letters
LATEX = {letter: f"\\{letter}" for letter in ("lambda", "mu", "rho", "gamma", "pi")}


class Stations(SolutionWriter):
    """Stations are referred to by position."""

    def __init__(self, network: Network) -> None:
        self.network, self.plan = network, network.plan
        plan, symbols = self.plan, symbols_of(self.plan.weights)
        if len(plan.names) > MAX_STATIONS:
            raise TooLong(
                f"A worked solution for {len(plan.names)} stations would be too long to read; the "
                f"limit is {MAX_STATIONS}."
            )
        super().__init__(symbols.values())
        self.tags = tags_for(plan.names, keep_numbers=True)
        self.rates = list(map(exactly, plan.service))
        self._flow = "x" if any(f"lambda_{tag}" in symbols for tag in self.tags) else "lambda"
        every = zip(self.tags, plan.names, strict=True)
        key = key_to((tag, name) for tag, name in every if tag != str(name))
        self.write("The network", *illustrations.floor(network), self._described(), *key)

    def name(self, i: int) -> str:
        return f"station {safe_name(self.plan.names[i])}"

    def of(self, letter: str, i: int, n: int | None = None) -> Math:
        """Such as L at station i, perhaps with a number of customers in brackets."""
        letter = self._flow if letter == "lambda" else letter
        after = "" if n is None else f"({n})"
        latex = f"{LATEX.get(letter, letter)}_{{{subscript(self.tags[i])}}}{after}"
        return symbol(latex, f"{letter}_{self.tags[i]}{after}")

    def measure(self, name: str, i: int) -> Math:
        return self.of(LETTER_OF.get(name, name), i)

    def _described(self) -> str:
        def servers(k: float) -> str:
            counted = (
                "a server for everyone" if k == math.inf else sentences.counted(int(k), "server")
            )
            return f"{counted}{', each' * (k > 1)} with"

        stations = " ".join(
            f"S{self.name(i)[1:]} has {servers(k)} rate ${written(self.rates[i]).latex}$."
            for i, k in enumerate(self.plan.servers)
        )
        kind = "This network is **open**: customers come from outside, and leave in the end."
        if population := self.network.population:
            kind = f"This network is **closed**, with {sentences.counted(population, 'customer')}."
        return f"{kind} {stations}"

    def solve_traffic(self, letter: str, sources: Sequence[Expr], unit: int | None = None) -> None:
        """Go on with the last step: an equation for each station. `unit` is the one set to 1."""
        plan, size = self.plan, len(self.tags)
        names, used = [self.of(letter, i) for i in range(size)], plan.used
        routes = {ends: exactly(p) for ends, p in plan.routes.items() if ends[0] in used}
        outside = {(size, j): rate for j, rate in enumerate(sources) if rate != 0}
        outside |= {(i, size): exactly(plan.exits[i]) for i in used if plan.exits[i] != 0}
        check_part({e: p for e, p in (routes | outside).items() if e[0] != e[1]}, size + 1)
        equations = []
        for j in used:
            into: Terms = [(sources[j], ONE)] * (sources[j] != 0)
            into += [(p, i) for (i, to), p in routes.items() if to == j]
            into = [(sympy.S.One, ONE)] if j == unit else into
            equations.append(Equation([(sympy.S.One, j)], into, j))
        system = Elimination(names, equations)
        stated = system.stated()
        self.add(*stated)
        self.equations += [line.equation for line in stated]
        if idle := [names[i] for i in range(size) if i not in used]:
            self.add("In the long run nobody goes anywhere else:", self.fix(idle, 0))
        system.solve(self)
        self.values |= {names[i].value: system.result(i).value for i in used}

    def little(self, i: int) -> None:
        """W, once L and the flow are known."""
        count, flow, time = (self.of(letter, i) for letter in ("L", "lambda", "W"))
        why = "**Little's law** holds at each station, with the rate of visits to it:"
        sides: list[Operand] = [over(count, flow), over(self.value(count), self.value(flow))]
        if self.value(flow) == 0:
            why, sides = (
                "A customer who did come would be served at once:",
                [over(1, self.rates[i])],
            )
        self.write("The time for a visit", why, self.let(time, *sides))

    def load(self, i: int) -> Line:
        flow, k = self.of("lambda", i), self.plan.servers[i]
        if k == math.inf:
            return self.let(self.of("rho", i), 0)
        most = times(int(k), self.rates[i])
        return self.let(self.of("rho", i), over(flow, most), over(self.value(flow), most))

    def told(self, name: Math, what: str, is_a_time: bool) -> Derivation:
        unit = f"unit{'s' * (self.value(name) != 1)} of time" * is_a_time
        return sentences.what_is(self, what, name, unit=unit)

    def told_of(self, measure: str, i: int) -> Derivation:
        what = MEANINGS[measure].format(self.name(i))
        return self.told(self.measure(measure, i), what, measure == "W")
