"""The formularies of open and closed networks, and the ways to spell a station."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import combinations_with_replacement
from operator import mul

from sojourn.derivation.board import subscript
from sojourn.derivation.solution import PosedQuestion
from sojourn.notation.values import Weight
from sojourn_lab.networks.convolution import services_waited
from sojourn_lab.networks.network import Network

from .formulary import ONE, Formulary, Rule, Rules
from .names import NETWORK, STATION, STATION_LETTERS, Name
from .terms import Term, exact, named, total

MAX_WEIGHTS = 200  # in a normalising constant that is written out
Routes = dict[tuple[int, int], float]
AsFloat = Callable[[Weight], float]


def network_laws(network: Network, posed: PosedQuestion, as_float: AsFloat) -> Formulary:
    """Return the formulary for a question about a network."""
    laws = (_ClosedLaws if network.population else _OpenLaws)(network, posed.tags, as_float)
    letter = STATION_LETTERS.get(posed.kind, posed.kind)
    n = network.population if letter in ("L", "W") else None
    laws.goal = posed.kind if posed.start is None else laws.key(letter, posed.start, n)
    return laws


def _any_of(words: Iterable[str]) -> str:
    """Return a pattern for these words, in which a space or hyphen may be left out, or be _."""
    longest_first = map(re.escape, sorted(words, key=lambda word: (-len(word), word)))
    return "|".join(re.sub(r"\\[ -]", "[- _]?", word) for word in longest_first) or "(?!)"


def _station_patterns(
    names: Sequence[object], tags: Sequence[str], is_closed: bool, by_number: bool
) -> list[str]:
    """Return a pattern for each station: its name, its first letters if unique, or its number.

    In a closed network, a number in brackets is the population.
    """
    texts = [" ".join(str(name).split()) for name in names]
    wholes = [{text, tag} for text, tag in zip(texts, tags, strict=True)]
    prefixes = [{text[:n] for n in (1, 2, 3, 4) if text[:n].isalpha()} for text in texts]
    counts = Counter(word.casefold() for own in map(set.union, wholes, prefixes) for word in own)
    patterns = []
    for i, (whole, short) in enumerate(zip(wholes, prefixes, strict=True)):
        if not by_number:
            whole = {word for word in whole if not word.isdigit()}
        unique = (word for word in whole | short if counts[word.casefold()] == 1)
        name = f"(?i:{_any_of(unique)})|{_any_of(whole)}"
        number = "" if not by_number or any(tag.isdigit() for tag in tags) else f"|{i + 1}"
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
        self._by_name, self._by_number = (
            _station_patterns(plan.names, tags, not plan.arrivals, each) for each in (False, True)
        )
        chances = [*self.routes.values(), *(as_float(p) for p in plan.exits if p != 0)]
        self.is_typical = all(0 < p <= 1 for p in chances)
        for i in self.stations:
            self.add_at("mu", i, as_float(plan.service[i]))
            if plan.servers[i] < math.inf:
                self.add_at("k", i, plan.servers[i])

    def key(self, letter: str, i: int, n: int | None = None) -> str:
        """Return the letter of station i's quantity, with n in the network if that is given."""
        symbol = f"{letter}_{self.tags[i]}"
        return _key(symbol if n is None else f"{symbol}({n})")

    def term(self, letter: str, i: int, n: int | None = None) -> Term:
        return named(Name(self.key(letter, i, n)))

    def at_station(self, letter: str, i: int, n: int | None = None) -> Term | None:
        """Return one of its letters, a mean service "S", or the time "R" in all its visits."""
        if letter == "S":
            return ONE / self.term("mu", i)
        if letter == "R":
            time = self.at_station("W", i, n)
            return time and self.term("v", i) * time
        keys = (
            self.key(letter, i, size) for size in ([None, self.population] if n is None else [n])
        )
        return next((named(Name(k)) for k in keys if k in self.rules or k in self.constants), None)

    def weight(self, counts: Sequence[int]) -> Term | None:
        if len(counts) != len(self.stations) or set(self.plan.servers) != {1}:
            return None
        letter = "D" if self.population else "rho"
        return reduce(mul, (self.term(letter, i) ** exact(n) for i, n in enumerate(counts)))

    def normaliser(self, n: int | None = None) -> Term | None:
        if not self.population:
            return reduce(mul, (ONE / (ONE - self.term("rho", i)) for i in self.stations))
        n, size = self.population if n is None else n, len(self.stations)
        if math.comb(n + size - 1, n) > MAX_WEIGHTS:
            return None
        spreads = combinations_with_replacement(self.stations, n)
        weights = [self.weight([spread.count(i) for i in self.stations]) for spread in spreads]
        return total(filter(None, weights)) if all(weights) else None

    def add_at(self, letter: str, i: int, rule: Rule | float, n: int | None = None) -> Term:
        """Add a station's rule or constant, and return its name as a term."""
        # After a single letter, a number is left to inference, since some count stations from 0.
        name = (self._by_number if letter in ("Lq", "Wq", "pi") else self._by_name)[i]
        tag, after = self.tags[i], "" if n is None else f"({n})"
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

    def _traffic(self, letter: str, routes: Routes, sources: dict[int, Term]) -> Rules:
        """Return the traffic equations. In a closed network, the reference station's is v = 1."""
        rules: Rules = {}
        for j in self.stations:
            terms = [sources.get(j, exact(0))]
            if j in self.plan.used and (self.plan.arrivals or j not in sources):
                into = {i: p for (i, to), p in routes.items() if to == j}
                terms += [exact(p) * self.term(letter, i) for i, p in into.items()]
            rules[self.key(letter, j)] = total(terms)
        return rules

    def add_traffic(self, letter: str, sources: dict[int, Term], arrivals: list[str]) -> None:
        """Add the traffic equations, and the slips in them and in the rates."""
        rules = self._traffic(letter, self.routes, sources)
        for i in self.stations:
            self.add_at(letter, i, rules[self.key(letter, i)])
        self.linked = list(rules)
        feedback = self._feedback_routes(sources) if self.plan.arrivals else []
        for (i, j), p in self.routes.items():
            where = f"Look at the route from {self.plan.names[i]} to {self.plan.names[j]}."
            others = {ends: q for ends, q in self.routes.items() if ends != (i, j)}
            without = self._traffic(letter, others, sources)
            if (i, j) in feedback:
                self.add_slip("no feedback", without, where)
            else:
                self.add_slip("arrow left out", without, where, is_local=True, is_broad=True)
            if p < 1:
                whole = self._traffic(letter, others | {(i, j): 1}, sources)
                self.add_slip("whole flow", whole, where, is_local=True, is_broad=True)
        if len(feedback) > 1:
            onward = {ends: p for ends, p in self.routes.items() if ends not in feedback}
            self.add_slip("no feedback", self._traffic(letter, onward, sources))
        services = [self.key("mu", i) for i in self.stations]
        self.add_unit_slips(services + arrivals)
        for scale in (1, 60):
            means: Rules = {mu: exact(scale / self.constants[mu]) for mu in services}
            self.add_slip("mean for rate", means)

    def _feedback_routes(self, starts: Iterable[int]) -> set[tuple[int, int]]:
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

    def add_waiting_slips(self, i: int, count: Term, time: Term) -> None:
        """Add the slips in Lq and Wq at a station, whose L is `count` and whose W is `time`."""
        self.add_slip("L for Lq", {self.key("Wq", i): time})
        if self.plan.servers[i] == 1 or self.population:  # or else its L is worked from its Lq
            self.add_slip("L for Lq", {self.key("Lq", i): count})

    def add_load(self, i: int) -> Term:
        if self.plan.servers[i] == math.inf:
            return self.add_at("rho", i, exact(0))
        capacity = self.term("k", i) * self.term("mu", i)
        return self.add_at("rho", i, self.term("lambda", i) / capacity)


class _OpenLaws(_NetworkLaws):
    """The traffic equations, each station as an M/M/k queue, and Little's law for the whole."""

    def __init__(self, network: Network, tags: Sequence[str], as_float: AsFloat) -> None:
        super().__init__(network, tags, as_float)
        used, rates = self.plan.used, {i: as_float(r) for i, r in self.plan.arrivals.items()}
        sources = {i: self.add_at("gamma", i, rate) for i, rate in rates.items()}
        entering = self.add("entering", sum(rates.values()), NETWORK["entering"])
        self.add_traffic("lambda", sources, [*(self.key("gamma", i) for i in rates), "entering"])
        for i in self.stations:
            self._add_station(i)
            visits = self.add_at("v", i, self.term("lambda", i) / entering)
            self.add_at("D", i, visits / self.term("mu", i))

        def each(letter: str) -> list[Term]:
            return [self.term(letter, i) for i in used]

        L = self.add("L", total(each("L")), NETWORK["L"])
        self.add("W", L / entering, NETWORK["W"])
        self.add("Wq", self.add("Lq", total(each("Lq"))) / entering)
        self.other_laws.append(("W", total(self.term("v", i) * self.term("W", i) for i in used)))
        self.add_slip("no feedback", {self.key("lambda", i): entering for i in used}, is_broad=True)
        self.add_slip("one visit each", {"W": total(each("W"))})
        for flow in [total(each("lambda")), *each("lambda")]:
            self.add_slip("visits for customers", {"W": L / flow})
        self.add_slip("no wait", {self.key("L", i): self.term("a", i) for i in used})
        self.examples = [self.key(letter, used[0]) for letter in ("lambda", "rho", "L")]
        values = self.values(lambda _: math.nan)
        self.is_typical &= all(0 <= values[self.key("rho", i)] < 0.9 for i in used)

    def _add_station(self, i: int) -> None:
        k, flow, mu = self.plan.servers[i], self.term("lambda", i), self.term("mu", i)
        a, rho = self.add_at("a", i, flow / mu), self.add_load(i)
        if k > 100:  # too many terms to write out
            waiting = self.add_at("Lq", i, exact(0 if k == math.inf else math.nan))
        else:
            weights = [a ** exact(n) / exact(math.factorial(n)) for n in range(int(k) + 1)]
            full = weights.pop() / (ONE - rho)
            empty = self.add_at("pi", i, ONE - rho if k == 1 else ONE / total([*weights, full]), 0)
            chance = self.add_at("C", i, rho if k == 1 else full * empty)
            waiting = self.add_at("Lq", i, rho * (rho if k == 1 else chance) / (ONE - rho))
        count = self.add_at("L", i, rho / (ONE - rho) if k == 1 else waiting + a)
        time = self.add_at("W", i, count / flow if i in self.plan.used else ONE / mu)
        self.add_at("Wq", i, time - ONE / mu)
        L, Lq = self.key("L", i), self.key("Lq", i)
        if i in self.plan.used:
            self.other_laws += [(L, waiting + a), (self.key("Wq", i), waiting / flow)]
        if 1 < k < math.inf:
            as_one: Rules = {Lq: rho * rho / (ONE - rho), L: rho / (ONE - rho)}
            where = f"Look at station {self.plan.names[i]}."
            self.add_slip("one fast server", as_one, where)
            self.add_slip("one slow server", as_one | {self.key("rho", i): a}, where)
        self.add_slip("L for Lq", {L: waiting})
        self.add_waiting_slips(i, count, time)


class _ClosedLaws(_NetworkLaws):
    """The visits in a round, and then mean value analysis, adding one customer at a time."""

    def __init__(self, network: Network, tags: Sequence[str], as_float: AsFloat) -> None:
        super().__init__(network, tags, as_float)
        N, first, last = network.population or 0, self.plan.used[0], self.plan.used[-1]
        self.add_traffic("v", {first: ONE}, arrivals=[])
        self.add("L", self.add("N", N, NETWORK["N"]), NETWORK["L"])
        for i in self.stations:
            self.add_at("D", i, self.term("v", i) / self.term("mu", i))
            self.add_at("L", i, 0, 0)
            self.scale_powers |= {self.key("v", i): 1, self.key("D", i): 1}
        slips = defaultdict[str, Rules](dict)  # each is made at every population
        rates = [self._add_customer(n, slips) for n in range(1, N + 1)]
        for kind, instead in slips.items():
            self.add_slip(kind, instead)
        for i in self.stations:
            mu, flow = self.term("mu", i), self.add_at("lambda", i, self.term("v", i) * rates[-1])
            self.add_load(i)
            self.add_at("Wq", i, self.term("W", i, N) - ONE / mu)
            self.add_at("Lq", i, self.term("L", i, N) - flow / mu)
            self.add_waiting_slips(i, self.term("L", i, N), self.term("W", i, N))
            self.other_laws.append((self.key("L", i, N), flow * self.term("W", i, N)))
        self.may_be_goal = rates[-1].name.letter
        time, count = self.key("W", first, 1), self.key("L", first, 1)
        self.examples = [self.key("v", last), time, rates[0].name.letter, count]

    def _add_customer(self, n: int, slips: Mapping[str, Rules]) -> Term:
        """Add the times and numbers with n in the network, and return the rate of rounds."""
        for i, k in enumerate(self.plan.servers):
            service, found = ONE / self.term("mu", i), self.term("L", i, n - 1)
            rule: Rule = service if k >= n else (ONE + found) * service
            self.add_at("W", i, partial(self._by_convolution, i, n) if 1 < k < n else rule, n)
            if n > 1 and k == 1:
                slips["no own service"][self.key("W", i, n)] = found * service
                slips["no wait"][self.key("W", i, n)] = service
            elif k == math.inf:
                slips["line for thinking"][self.key("W", i, n)] = (ONE + found) * service
        cycle = total(self.term("v", i) * self.term("W", i, n) for i in self.plan.used)
        key, alone = _key(f"X({n})"), r"|X(?![_(])" if n == self.population else ""
        X = self.add(key, exact(n) / cycle, NETWORK["X"].filled(n=n, alone=alone))
        self.aliases |= {"X", f"X({n})"}
        self.scale_powers[key] = -1
        slips["one customer"][key] = ONE / cycle
        unweighted = total(self.term("W", i, n) for i in self.plan.used)
        slips["one visit each"][key] = exact(n) / unweighted
        for i in self.stations:
            self.add_at("L", i, self.term("v", i) * X * self.term("W", i, n), n)
        return X

    def _by_convolution(self, i: int, n: int, values: Mapping[str, float]) -> float:
        """Return the time for a visit to a station with a few servers, which has no formula."""
        demands = tuple(values[self.key("D", j)] for j in self.stations)
        return _services(demands, tuple(self.plan.servers), n)[i] / values[self.key("mu", i)]


@lru_cache(maxsize=1024)
def _services(demands: tuple[float, ...], servers: tuple[float, ...], n: int) -> list[float]:
    """Return the length of a visit to each station in mean services, or NaN for bad demands."""
    is_sound = all(0 <= demand < math.inf for demand in demands) and any(demands)
    found = services_waited(demands, servers, n) if is_sound else [math.nan] * len(demands)
    return [1 + float(count) for count in found]
