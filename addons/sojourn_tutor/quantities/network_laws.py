"""The quantities of open and closed networks: their spellings, their laws and their slips."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

from sojourn.derivation.board import subscript
from sojourn.notation.values import Weight
from sojourn_lab.networks.convolution import services_per_visit
from sojourn_lab.networks.network import Network

from ..explain.networks.traffic_equations import LATEX, LETTER_OF
from .formulary import ONE, Formulary, Quantity, Rule, Values, total
from .terms import Name, Term, exact, named

# For each letter: other spellings of it, what it means, and what to ask about it.
LETTERS = {
    "mu": ("(?i:mu)", "", ""),
    "k": ("[kc]", "", ""),
    "gamma": ("gamma", "", ""),
    "lambda": (
        "(?i:lamb?da|lam|flow|throughput)|X",
        "flow through {}",
        "Who reaches {}, and from where? Count those who come back.",
    ),
    "v": (
        "[vV]|(?i:visits)",
        "mean number of visits to {}",
        "Which stations send customers to {}, and what share of theirs?",
    ),
    "D": ("D", "demand at {}", "How many visits does {} get, and how long is each service?"),
    "a": ("a", "offered load at {}", "How many servers would the flow through {} keep busy?"),
    "rho": (
        "(?i:rho|ro|utili[sz]ation|util)|U",
        "load on each server at {}",
        "How fast do customers reach {}, and how fast could its servers work together?",
    ),
    "C": ("C", "chance of waiting at {}", "In which states are all the servers at {} busy?"),
    "Lq": ("L_?q", "mean number waiting at {}", "How many at {} are not being served?"),
    "L": (
        "[LNQ]",
        "mean number at {}",
        "Which law or formula gives the number at {} from what you have?",
    ),
    "W": ("[WT]", "mean time for one visit to {}", "For whose services does a visitor to {} stay?"),
    "Wq": ("W_?q", "mean wait at {}", "How much of a visit to {} is not service?"),
}


def _any_of(words: Iterable[str]) -> str:
    """A space or a hyphen in a name may be left out, or typed as an underscore."""
    longest_first = map(re.escape, sorted(words, key=lambda word: (-len(word), word)))
    return "|".join(re.sub(r"\\[ -]", "[- _]?", word) for word in longest_first) or "(?!)"


def spellings(names: Sequence[object], tags: Sequence[str], is_closed: bool) -> list[str]:
    """A station goes by its name, by its initial or first letters if unique, or by its number.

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
        joined = _any_of(word for word in whole if word[1:] or not word.islower())  # not as in Wq
        bracketed = name + number * (not is_closed)
        patterns.append(
            rf"(?:_(?:{name}{number})|{joined}{number}|_?[(\[{{](?:{bracketed})[)\]}}])"
        )
    return patterns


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


_WHOLE = Quantity("", "L", "L", "mean number in the whole network", "Where can a customer be?")


def _open_station(book: StationBook, i: int) -> None:
    k, flow, mu = book.plan.servers[i], book.of("lambda", i), book.of("mu", i)
    a = book.put("a", i, flow / mu)
    rho = book.put("rho", i, exact(0) if k == math.inf else flow / (book.of("k", i) * mu))
    alone = {book.key("Lq", i): rho * rho / (ONE - rho)}
    if k == math.inf or k > 100:
        waiting = book.put("Lq", i, exact(0 if k == math.inf else math.nan))
    else:
        weights = [a ** exact(n) / exact(math.factorial(n)) for n in range(int(k) + 1)]
        full = weights.pop() / (ONE - rho)
        empty = book.put_empty(i, ONE - rho if k == 1 else ONE / total([*weights, full]))
        chance = book.put("C", i, rho if k == 1 else full * empty)
        waiting = book.put("Lq", i, rho * (rho if k == 1 else chance) / (ONE - rho))
    count = book.put("L", i, rho / (ONE - rho) if k == 1 else waiting + a)
    is_used, name = i in book.plan.used, f"Look at station {book.plan.names[i]}."
    time = book.put("W", i, count / flow if is_used else ONE / mu)
    book.put("Wq", i, time - ONE / mu)
    book.also += [(book.key("L", i), waiting + a), (book.key("Wq", i), waiting / flow)] * is_used
    if 1 < k < math.inf:
        alone[book.key("L", i)] = rho / (ONE - rho)
        book.slip("one fast server", dict(alone), name)
        book.slip("one slow server", {**alone, book.key("rho", i): a}, name)
    book.slip("L for Lq", {book.key("L", i): waiting})


def of_open(book: StationBook, number: Callable[[Weight], float]) -> None:
    sources = {i: book.put("gamma", i, number(rate)) for i, rate in book.plan.arrivals.items()}
    outside = Quantity("(?i:lamb?da|lam)|gamma", "lambda", r"\lambda ", is_firm=False)
    entering = book.add("entering", sum(map(number, book.plan.arrivals.values())), outside)
    book.put_traffic("lambda", sources)
    used = book.plan.used
    for i in book.stations:
        _open_station(book, i)
        book.put("D", i, book.put("v", i, book.of("lambda", i) / entering) / book.of("mu", i))

    def each(letter: str) -> list[Term]:
        return [book.of(letter, i) for i in used]

    L = book.add("L", total(each("L")), _WHOLE)
    asked = "Little's law holds for the whole network. At what rate do customers enter it?"
    book.add("W", L / entering, Quantity("", "W", "W", "mean time in the whole network", asked))
    book.add("Wq", book.add("Lq", total(each("Lq"))) / entering)
    book.also.append(("W", total([book.of("v", i) * book.of("W", i) for i in used])))
    book.slip("no feedback", {book.key("lambda", i): entering for i in used}, is_broad=True)
    book.slip("one visit each", {"W": total(each("W"))})
    for flow in [total(each("lambda")), *each("lambda")]:
        book.slip("visits for customers", {"W": L / flow})
    book.slip("no wait", {book.key("L", i): book.of("a", i) for i in used})
    book.examples = [book.key(letter, used[0]) for letter in ("lambda", "rho", "L")]
    values = book.values(lambda _: math.nan)
    loads = [values[book.key("rho", i)] for i in used]
    book.is_typical &= all(0 <= load < 0.9 for load in loads)


@lru_cache(maxsize=1024)
def _services(demands: tuple[float, ...], servers: tuple[float, ...], n: int) -> list[float]:
    is_sound = all(0 <= demand < math.inf for demand in demands) and any(demands)
    found = services_per_visit(demands, servers, n) if is_sound else [math.nan] * len(demands)
    return list(map(float, found))


def _with_a_few_servers(book: StationBook, i: int, n: int, values: Values) -> float:
    demands = tuple(values[book.key("D", j)] for j in book.stations)
    return _services(demands, tuple(book.plan.servers), n)[i] / values[book.key("mu", i)]


def of_closed(book: StationBook, population: int) -> None:
    plan, slips = book.plan, dict[str, dict[str, Rule]]()

    def wrongly(kind: str, name: str, rule: Term) -> None:
        slips.setdefault(kind, {})[name] = rule

    book.put_traffic("v", {plan.used[0]: ONE})
    book.add("L", book.add("N", population, Quantity("N", "N", "N")), _WHOLE)
    for i in book.stations:
        book.put("D", i, book.of("v", i) / book.of("mu", i))
        book.put("L", i, 0, 0)
        book.scales |= {book.key("v", i): 1, book.key("D", i): 1}
    asked = "How long does a round take, with all its visits? How many customers are making one?"
    for n in range(1, population + 1):
        for i, k in enumerate(plan.servers):
            service, found = ONE / book.of("mu", i), book.of("L", i, n - 1)
            rule: Rule = service if k >= n else (ONE + found) * service
            book.put("W", i, partial(_with_a_few_servers, book, i, n) if 1 < k < n else rule, n)
            if n > 1 and k == 1:
                wrongly("no own service", book.key("W", i, n), found * service)
                wrongly("no wait", book.key("W", i, n), service)
            elif k == math.inf:
                wrongly("line for thinking", book.key("W", i, n), (ONE + found) * service)
        times = [book.of("W", i, n) for i in plan.used]
        cycle = total([book.of("v", i) * book.of("W", i, n) for i in plan.used])
        spelling = rf"(?:X|lambda)_?\({n}\)" + r"|X(?![_(])" * (n == population)
        rounds = Quantity(
            spelling, f"X({n})", f"X({n})", f"rate of rounds with {n} in the network", asked
        )
        X = book.add(f"X({n}) ", exact(n) / cycle, rounds)
        book.scales[f"X({n}) "] = -1
        wrongly("one customer", f"X({n}) ", ONE / cycle)
        wrongly("one visit each", f"X({n}) ", exact(n) / total(times))
        for i in book.stations:
            book.put("L", i, book.of("v", i) * X * book.of("W", i, n), n)
    for i, k in enumerate(plan.servers):
        mu, flow = book.of("mu", i), book.put("lambda", i, book.of("v", i) * X)
        book.put("rho", i, exact(0) if k == math.inf else flow / (book.of("k", i) * mu))
        time, count = (book.of(letter, i, population) for letter in "WL")
        book.put("Wq", i, time - ONE / mu)
        book.put("Lq", i, count - flow / mu)
        book.also.append((book.key("L", i, population), flow * time))
    for kind, instead in slips.items():
        book.slip(kind, instead)
    book.may_be_goal = f"X({population}) "
    first, last = plan.used[0], plan.used[-1]
    book.examples = [book.key("v", last), book.key("W", first, 1), "X(1) ", book.key("L", first, 1)]
