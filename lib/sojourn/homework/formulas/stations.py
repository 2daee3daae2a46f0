"""What open and closed networks share: names for each station's quantities, and the traffic."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from ...derivation.board import subscript
from ...derivation.stations import LATEX, LETTER_OF
from ...models.network import Network
from ...notation.values import Weight
from ..name import Name
from ..reading.terms import Term, exact, named
from .formulary import Formulary, Quantity, Rule, total
from .station_names import LETTERS, spellings

Routes = dict[tuple[int, int], float]


class StationBook(Formulary):
    def __init__(
        self, network: Network, tags: Sequence[str], number: Callable[[Weight], float]
    ) -> None:
        super().__init__()
        self.plan, self.population, self.tags = network.plan, network.population, tags
        plan = self.plan
        self.routes = {ends: number(p) for ends, p in plan.routes.items()}
        self.stations = range(len(tags))
        self._spellings = spellings(plan.names, tags, is_closed=not plan.arrivals)
        chances = [*self.routes.values(), *(number(p) for p in plan.exits if p != 0)]
        self.is_typical = all(0 < p <= 1 for p in chances)
        for i in self.stations:
            self.put("mu", i, number(plan.service[i]))
            if plan.servers[i] < math.inf:
                self.put("k", i, plan.servers[i])

    def key(self, letter: str, i: int, n: int | None = None) -> str:
        """As the worked solution names it. The space keeps it apart from a user's own rates."""
        return f"{letter}_{self.tags[i]}" + ("" if n is None else f"({n})") + " "

    def of(self, letter: str, i: int, n: int | None = None) -> Term:
        return named(Name(self.key(letter, i, n)))

    def put(self, letter: str, i: int, rule: Rule | float, n: int | None = None) -> Term:
        spelling, meaning, question = LETTERS[letter]
        tag, after = self.tags[i], "" if n is None else f"({n})"
        bare = r"(?!\(\d+\))" * bool(self.population)  # or W(9) would be read as W times 9
        end = re.escape(after) or bare
        if after and n == self.population:
            end = f"(?:{end}|{bare})"
        where, below = f"station {self.plan.names[i]}", "q," * letter.endswith("q") + subscript(tag)
        quantity = Quantity(
            f"(?:{spelling}){self._spellings[i]}{end}",
            f"{letter}_{tag}{after}" if tag.isalnum() else f"{letter}({tag}){after}",
            f"{LATEX.get(letter, letter[0])}_{{{below}}}{after}",
            meaning.format(where) + f" with {n} in the network" * bool(after),
            question.format(where),
        )
        return self.add(self.key(letter, i, n), rule, quantity)

    def put_empty(self, i: int, rule: Term) -> Term:
        station, tag = self._spellings[i], self.tags[i]
        quantity = Quantity(
            rf"(?i:pi?)(?:_?0{station}|{station}\(0\))",
            f"pi0_{tag}" if tag.isalnum() else f"pi0({tag})",
            rf"\pi_{{{subscript(tag)}}}(0)",
            f"chance that station {self.plan.names[i]} is empty",
            "Take the cuts of that station alone. What do the weights add up to?",
        )
        return self.add(self.key("pi", i, 0), rule, quantity)

    def inflows(self, letter: str, routes: Routes, sources: dict[int, Term]) -> dict[str, Rule]:
        """The traffic equations with these routes. In a closed network, the source stands alone."""
        rules: dict[str, Rule] = {}
        for j in self.stations:
            sent = [exact(p) * self.of(letter, i) for (i, to), p in routes.items() if to == j]
            is_fed = j in self.plan.used and (self.plan.arrivals or j not in sources)
            rules[self.key(letter, j)] = total([sources.get(j, exact(0)), *sent * bool(is_fed)])
        return rules

    def put_traffic(self, letter: str, sources: dict[int, Term]) -> None:
        rules = self.inflows(letter, self.routes, sources)
        for i in self.stations:
            self.put(letter, i, rules[self.key(letter, i)])
        self.linked = list(rules)
        returns = self._returns(sources) if self.plan.arrivals else []
        for (i, j), p in self.routes.items():
            where = f"Look at the route from {self.plan.names[i]} to {self.plan.names[j]}."
            others = {ends: q for ends, q in self.routes.items() if ends != (i, j)}
            without = self.inflows(letter, others, sources)
            if (i, j) in returns:
                self.slip("no feedback", without, where)
            else:
                self.slip("arrow left out", without, where, is_local=True, is_broad=True)
            if p < 1:
                whole = self.inflows(letter, others | {(i, j): 1}, sources)
                self.slip("whole flow", whole, where, is_local=True, is_broad=True)
        if returns[1:]:
            onward = {ends: p for ends, p in self.routes.items() if ends not in returns}
            self.slip("no feedback", self.inflows(letter, onward, sources))
        self.in_other_units(
            [name for name in self.constants if name.startswith(("mu_", "gamma_", "entering"))]
        )
        rates = {self.key("mu", i): self.constants[self.key("mu", i)] for i in self.stations}
        for scale in (1, 60):
            self.slip("mean for rate", {name: exact(scale / mu) for name, mu in rates.items()})

    def _returns(self, starts: Iterable[int]) -> list[tuple[int, int]]:
        """The routes that lead back to a station that a customer has been through."""
        seen, found = set[int](), []

        def follow(path: list[int]) -> None:
            seen.add(path[-1])
            for i, j in self.routes:
                if i == path[-1] and j in path:
                    found.append((i, j))
                elif i == path[-1] and j not in seen:
                    follow([*path, j])

        for start in starts:
            follow([start])
        return list(dict.fromkeys(found))

    def ask_for(self, measure: str, i: int | None) -> None:
        letter = LETTER_OF.get(measure, measure)
        n = self.population if letter in ("L", "W") else None
        self.goal = measure if i is None else self.key(letter, i, n)
