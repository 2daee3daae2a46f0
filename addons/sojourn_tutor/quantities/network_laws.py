"""The formularies of open and closed networks, and the ways to spell a station."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial

from sojourn.derivation.board import subscript
from sojourn.derivation.solution import Posed
from sojourn.notation.values import Weight
from sojourn_lab.networks.convolution import services_per_visit
from sojourn_lab.networks.network import Network

from .formulary import ONE, Formulary, Rule
from .names import NETWORK, STATION, Name
from .terms import Term, exact, named, total

Routes = dict[tuple[int, int], float]
AsFloat = Callable[[Weight], float]
_LETTER_OF = {"throughput": "lambda", "utilization": "rho"}  # L and W are their own letters


def network_laws(network: Network, posed: Posed, as_float: AsFloat) -> Formulary:
    """Return the formulary for a question about a network."""
    laws = (_ClosedLaws if network.population else _OpenLaws)(network, posed.tags, as_float)
    letter = _LETTER_OF.get(posed.kind, posed.kind)
    n = network.population if letter in ("L", "W") else None
    laws.goal = posed.kind if posed.start is None else laws.key(letter, posed.start, n)
    return laws


def _any_of(words: Iterable[str]) -> str:
    """Return a pattern for these words, in which a space or hyphen may be left out, or be _."""
    longest_first = map(re.escape, sorted(words, key=lambda word: (-len(word), word)))
    return "|".join(re.sub(r"\\[ -]", "[- _]?", word) for word in longest_first) or "(?!)"


def _subscripts(names: Sequence[object], tags: Sequence[str], is_closed: bool) -> list[str]:
    """Return a pattern for each station: its name, its first letters if unique, or its number.

    In a closed network, a number in brackets is the population.
    """
    texts = [" ".join(str(name).split()) for name in names]
    wholes = [{text, tag} for text, tag in zip(texts, tags, strict=True)]
    starts = [{text[:n] for n in (1, 2, 3, 4) if text[:n].isalpha()} for text in texts]
    counts = Counter(word.casefold() for own in map(set.union, wholes, starts) for word in own)
    patterns = []
    for i, (whole, short) in enumerate(zip(wholes, starts, strict=True)):
        unique = (word for word in whole | short if counts[word.casefold()] == 1)
        name = f"(?i:{_any_of(unique)})|{_any_of(whole)}"
        number = "" if any(tag.isdigit() for tag in tags) else f"|{i + 1}"
        joined = _any_of(w for w in whole if len(w) > 1 or not w.islower())  # not as the q of Wq
        bracketed = name if is_closed else name + number
        patterns.append(
            rf"(?:_(?:{name}{number})|{joined}{number}|_?[(\[{{](?:{bracketed})[)\]}}])"
        )
    return patterns


def _key(symbol: str) -> str:
    """Return the letter for a worked solution's symbol. A user's rate, such as mu_a, is not it."""
    return f"network:{symbol}"


class _NetworkLaws(Formulary):
    """What both kinds share. Station `i` has each quantity, in a closed network for each `n`."""

    def __init__(self, network: Network, tags: Sequence[str], as_float: AsFloat) -> None:
        super().__init__()
        self.plan = plan = network.plan
        self.population, self.tags, self.stations = network.population, tags, range(len(tags))
        self.routes = {ends: as_float(p) for ends, p in plan.routes.items()}
        self._subscripts = _subscripts(plan.names, tags, is_closed=not plan.arrivals)
        chances = [*self.routes.values(), *(as_float(p) for p in plan.exits if p != 0)]
        self.is_typical = all(0 < p <= 1 for p in chances)
        for i in self.stations:
            self.put("mu", i, as_float(plan.service[i]))
            if plan.servers[i] < math.inf:
                self.put("k", i, plan.servers[i])

    def key(self, letter: str, i: int, n: int | None = None) -> str:
        symbol = f"{letter}_{self.tags[i]}"
        return _key(symbol if n is None else f"{symbol}({n})")

    def of(self, letter: str, i: int, n: int | None = None) -> Term:
        return named(Name(self.key(letter, i, n)))

    def put(self, letter: str, i: int, rule: Rule | float, n: int | None = None) -> Term:
        """Add a station's rule or constant, and return its name as a term."""
        tag, name, after = self.tags[i], self._subscripts[i], "" if n is None else f"({n})"
        station = f"station {self.plan.names[i]}"
        entry = STATION[letter].filled(tag=subscript(tag), name=name, station=station)
        typed = f"{entry.typed}_{tag}" if tag.isalnum() else f"{entry.typed}({tag})"
        if letter == "pi":  # whose n is a state, and is in its entry already
            quantity = entry._replace(typed=typed)
        else:
            quantity = entry._replace(
                spelling=f"(?:{entry.spelling}){name}{self._population_pattern(n)}",
                typed=typed + after,
                latex=entry.latex + after,
                meaning=f"{entry.meaning} with {n} in the network" if after else entry.meaning,
            )
        if not isinstance(rule, int | float):
            self.aliases |= {f"{letter}_{tag}", f"{letter}_{tag}{after}"}
        return self.add(self.key(letter, i, n), rule, quantity)

    def _population_pattern(self, n: int | None) -> str:
        """Return a pattern for the (n) after a name. The whole population may be left out."""
        absent = r"(?!\(\d+\))" if self.population else ""  # or W(9) would be read as W times 9
        if n is None:
            return absent
        return rf"(?:\({n}\)|{absent})" if n == self.population else rf"\({n}\)"

    def _traffic(self, letter: str, routes: Routes, sources: dict[int, Term]) -> dict[str, Rule]:
        """Return the traffic equations for these routes. A closed network's source stands alone."""
        rules: dict[str, Rule] = {}
        for j in self.stations:
            terms = [sources.get(j, exact(0))]
            if j in self.plan.used and (self.plan.arrivals or j not in sources):
                terms += [exact(p) * self.of(letter, i) for (i, to), p in routes.items() if to == j]
            rules[self.key(letter, j)] = total(terms)
        return rules

    def add_traffic(self, letter: str, sources: dict[int, Term], arrivals: list[str]) -> None:
        """Add the traffic equations, and the slips in them and in the rates."""
        rules = self._traffic(letter, self.routes, sources)
        for i in self.stations:
            self.put(letter, i, rules[self.key(letter, i)])
        self.linked = list(rules)
        feedback = self._feedback(sources) if self.plan.arrivals else []
        for (i, j), p in self.routes.items():
            where = f"Look at the route from {self.plan.names[i]} to {self.plan.names[j]}."
            others = {ends: q for ends, q in self.routes.items() if ends != (i, j)}
            without = self._traffic(letter, others, sources)
            if (i, j) in feedback:
                self.slip("no feedback", without, where)
            else:
                self.slip("arrow left out", without, where, is_local=True, is_broad=True)
            if p < 1:
                whole = self._traffic(letter, others | {(i, j): 1}, sources)
                self.slip("whole flow", whole, where, is_local=True, is_broad=True)
        if len(feedback) > 1:
            onward = {ends: p for ends, p in self.routes.items() if ends not in feedback}
            self.slip("no feedback", self._traffic(letter, onward, sources))
        services = [self.key("mu", i) for i in self.stations]
        self.add_unit_slips(services + arrivals)
        for scale in (1, 60):
            self.slip("mean for rate", {mu: exact(scale / self.constants[mu]) for mu in services})

    def _feedback(self, starts: Iterable[int]) -> set[tuple[int, int]]:
        """Return the routes that lead back to a station that a customer has been through."""
        seen, found = set[int](), set[tuple[int, int]]()

        def follow(path: list[int]) -> None:
            seen.add(path[-1])
            for i, j in self.routes:
                if i == path[-1] and j in path:
                    found.add((i, j))
                elif i == path[-1] and j not in seen:
                    follow([*path, j])

        for start in starts:
            follow([start])
        return found

    def add_load(self, i: int) -> Term:
        if self.plan.servers[i] == math.inf:
            return self.put("rho", i, exact(0))
        return self.put("rho", i, self.of("lambda", i) / (self.of("k", i) * self.of("mu", i)))


class _OpenLaws(_NetworkLaws):
    """The traffic equations, each station as an M/M/k queue, and Little's law for the whole."""

    def __init__(self, network: Network, tags: Sequence[str], as_float: AsFloat) -> None:
        super().__init__(network, tags, as_float)
        used, rates = self.plan.used, {i: as_float(r) for i, r in self.plan.arrivals.items()}
        sources = {i: self.put("gamma", i, rate) for i, rate in rates.items()}
        entering = self.add("entering", sum(rates.values()), NETWORK["entering"])
        self.add_traffic("lambda", sources, [*(self.key("gamma", i) for i in rates), "entering"])
        for i in self.stations:
            self._add_station(i)
            visits = self.put("v", i, self.of("lambda", i) / entering)
            self.put("D", i, visits / self.of("mu", i))

        def each(letter: str) -> list[Term]:
            return [self.of(letter, i) for i in used]

        L = self.add("L", total(each("L")), NETWORK["L"])
        self.add("W", L / entering, NETWORK["W"])
        self.add("Wq", self.add("Lq", total(each("Lq"))) / entering)
        self.also.append(("W", total(self.of("v", i) * self.of("W", i) for i in used)))
        self.slip("no feedback", {self.key("lambda", i): entering for i in used}, is_broad=True)
        self.slip("one visit each", {"W": total(each("W"))})
        for flow in [total(each("lambda")), *each("lambda")]:
            self.slip("visits for customers", {"W": L / flow})
        self.slip("no wait", {self.key("L", i): self.of("a", i) for i in used})
        self.examples = [self.key(letter, used[0]) for letter in ("lambda", "rho", "L")]
        values = self.values(lambda _: math.nan)
        self.is_typical &= all(0 <= values[self.key("rho", i)] < 0.9 for i in used)

    def _add_station(self, i: int) -> None:
        k, flow, mu = self.plan.servers[i], self.of("lambda", i), self.of("mu", i)
        a, rho = self.put("a", i, flow / mu), self.add_load(i)
        if k > 100:
            waiting = self.put("Lq", i, exact(0 if k == math.inf else math.nan))
        else:
            weights = [a ** exact(n) / exact(math.factorial(n)) for n in range(int(k) + 1)]
            full = weights.pop() / (ONE - rho)
            empty = self.put("pi", i, ONE - rho if k == 1 else ONE / total([*weights, full]), 0)
            chance = self.put("C", i, rho if k == 1 else full * empty)
            waiting = self.put("Lq", i, rho * (rho if k == 1 else chance) / (ONE - rho))
        count = self.put("L", i, rho / (ONE - rho) if k == 1 else waiting + a)
        time = self.put("W", i, count / flow if i in self.plan.used else ONE / mu)
        self.put("Wq", i, time - ONE / mu)
        L, Lq = self.key("L", i), self.key("Lq", i)
        if i in self.plan.used:
            self.also += [(L, waiting + a), (self.key("Wq", i), waiting / flow)]
        if 1 < k < math.inf:
            as_one: dict[str, Rule] = {Lq: rho * rho / (ONE - rho), L: rho / (ONE - rho)}
            where = f"Look at station {self.plan.names[i]}."
            self.slip("one fast server", as_one, where)
            self.slip("one slow server", as_one | {self.key("rho", i): a}, where)
        self.slip("L for Lq", {L: waiting})


class _ClosedLaws(_NetworkLaws):
    """The visits in a round, and then mean value analysis, adding one customer at a time."""

    def __init__(self, network: Network, tags: Sequence[str], as_float: AsFloat) -> None:
        super().__init__(network, tags, as_float)
        N, first, last = network.population or 0, self.plan.used[0], self.plan.used[-1]
        self.add_traffic("v", {first: ONE}, arrivals=[])
        self.add("L", self.add("N", N, NETWORK["N"]), NETWORK["L"])
        for i in self.stations:
            self.put("D", i, self.of("v", i) / self.of("mu", i))
            self.put("L", i, 0, 0)
            self.scales |= {self.key("v", i): 1, self.key("D", i): 1}
        slips = defaultdict[str, dict[str, Rule]](dict)  # each is made at every population
        rates = [self._add_customer(n, slips) for n in range(1, N + 1)]
        for kind, instead in slips.items():
            self.slip(kind, instead)
        for i in self.stations:
            mu, flow = self.of("mu", i), self.put("lambda", i, self.of("v", i) * rates[-1])
            self.add_load(i)
            self.put("Wq", i, self.of("W", i, N) - ONE / mu)
            self.put("Lq", i, self.of("L", i, N) - flow / mu)
            self.also.append((self.key("L", i, N), flow * self.of("W", i, N)))
        self.may_be_goal = rates[-1].name.letter
        time, count = self.key("W", first, 1), self.key("L", first, 1)
        self.examples = [self.key("v", last), time, rates[0].name.letter, count]

    def _add_customer(self, n: int, slips: Mapping[str, dict[str, Rule]]) -> Term:
        """Add the times and numbers with n in the network, and return the rate of rounds."""
        for i, k in enumerate(self.plan.servers):
            service, found = ONE / self.of("mu", i), self.of("L", i, n - 1)
            rule: Rule = service if k >= n else (ONE + found) * service
            self.put("W", i, partial(self._by_convolution, i, n) if 1 < k < n else rule, n)
            if n > 1 and k == 1:
                slips["no own service"][self.key("W", i, n)] = found * service
                slips["no wait"][self.key("W", i, n)] = service
            elif k == math.inf:
                slips["line for thinking"][self.key("W", i, n)] = (ONE + found) * service
        cycle = total(self.of("v", i) * self.of("W", i, n) for i in self.plan.used)
        key, alone = _key(f"X({n})"), r"|X(?![_(])" if n == self.population else ""
        X = self.add(key, exact(n) / cycle, NETWORK["X"].filled(n=n, alone=alone))
        self.aliases |= {"X", f"X({n})"}
        self.scales[key] = -1
        slips["one customer"][key] = ONE / cycle
        slips["one visit each"][key] = exact(n) / total(self.of("W", i, n) for i in self.plan.used)
        for i in self.stations:
            self.put("L", i, self.of("v", i) * X * self.of("W", i, n), n)
        return X

    def _by_convolution(self, i: int, n: int, values: Mapping[str, float]) -> float:
        """Return the time for a visit to a station with a few servers, which has no formula."""
        demands = tuple(values[self.key("D", j)] for j in self.stations)
        return _services(demands, tuple(self.plan.servers), n)[i] / values[self.key("mu", i)]


@lru_cache(maxsize=1024)
def _services(demands: tuple[float, ...], servers: tuple[float, ...], n: int) -> list[float]:
    is_sound = all(0 <= demand < math.inf for demand in demands) and any(demands)
    found = services_per_visit(demands, servers, n) if is_sound else [math.nan] * len(demands)
    return list(map(float, found))
