"""The laws of an open network and of a closed one, and the ways to get them wrong."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

from ...models.closed import services_per_visit
from ...notation.values import Weight
from ..reading.terms import Term, exact
from .formulary import ONE, Quantity, Rule, Values, total
from .stations import StationBook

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
