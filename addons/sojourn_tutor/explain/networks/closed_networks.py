"""A closed network: mean value analysis, or the product form if a station has a few servers."""

from functools import partial

import sympy
from sympy import Expr

from sojourn.derivation.board import symbol
from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Math, as_math, plus, product_with_ones, times
from sojourn.solve.exact import tidy

from .. import sentences
from ..algebra import over
from .traffic_equations import L, NetworkWriter

MAX_CUSTOMERS = 12
MAX_SIZE, MAX_SIZE_IN_SYMBOLS = 40, 9  # stations × customers
MAX_SYMBOLS = 4


def _round_rate(population: int) -> Math:
    """Return the symbol for the rate of rounds with this many customers."""
    return symbol(f"X({population})", f"X({population})")


def _check_size(board: NetworkWriter, population: int) -> None:
    used = board.plan.used
    size = population * len(used)
    if population > MAX_CUSTOMERS or size > MAX_SIZE:
        raise TooLong(
            f"The working for {population:,} customers at {len(used)} stations would be too long "
            f"to read; the limit is {MAX_CUSTOMERS} customers, and {MAX_SIZE} for the product."
        )
    if board.taken and (size > MAX_SIZE_IN_SYMBOLS or len(board.taken) > MAX_SYMBOLS):
        raise TooLong("In symbols, this network's working would be too long to read.")


def _write_visits(board: NetworkWriter) -> None:
    used = board.plan.used
    board.new_step(
        "The visits",
        f"Call the time from one visit to {board.name(used[0])} until the next a **round**, and "
        "let $v$ be the mean number of visits to a station in a round. Each other station gets "
        "its share of the visits to those that feed it:",
    )
    board.solve_traffic("v", [sympy.S.Zero] * len(board.tags), reference=used[0])


def _write_next_customer(board: NetworkWriter, n: int) -> None:
    """Write the step of mean value analysis that goes from n − 1 customers to n."""
    used, X = board.plan.used, _round_rate(n)
    board.new_step(f"With {sentences.counted(n, 'customer')}")
    if n == 1:
        board.add(
            "**Mean value analysis** adds the customers one at a time. In brackets after each name "
            "is their number. A lone customer never waits, so a visit is one service:"
        )
    elif n == 2:
        board.add(
            "Services are exponential and routes are chosen by chance, so the **arrival theorem** "
            "holds: a customer who reaches a station finds it as it would be, on average, with one "
            "customer fewer in the network, since they cannot find themselves. At a single server, "
            "they stay for their own service and one for each of those:"
        )
    for i in used:
        sides = [over(1, board.rates[i])]
        if n > 1 and board.plan.servers[i] == 1:
            before = board.symbol("L", i, n - 1)
            sides = [over(plus([1, x]), board.rates[i]) for x in (before, board.value(before))]
        board.add(board.compute(board.symbol("W", i, n), *sides))
    spent = [(board.value(board.symbol("v", i)), board.symbol("W", i, n)) for i in used]
    stated = plus(times(visits, time) for visits, time in spent)
    numbers = plus(times(visits, board.value(time)) for visits, time in spent)
    if n == 1:
        board.add(
            "Add up a round, with each time weighted by its visits. By Little's law, the rate $X$ "
            "of rounds is the number of customers over that:"
        )
    board.add(board.compute(X, over(n, stated), over(n, numbers)))
    if n == 1:
        board.add("Little's law at each station then gives its mean number:")
    for i, (visits, time) in zip(used, spent, strict=True):
        board.add(board.compute_by(board.symbol("L", i, n), partial(times, visits), X, time))


def _write_mean_value_analysis(board: NetworkWriter, measure: str, i: int, population: int) -> None:
    for n in range(1, population + 1):
        _write_next_customer(board, n)
    board.new_step(
        "The whole population", "The last of those is the network that we were given. So"
    )
    if (letter := measure[0]) in "LW":
        board.add(board.compute(board.symbol(letter, i), board.symbol(letter, i, population)))
    if measure not in ("L", "W", "Wq"):
        X, visits = _round_rate(population), board.symbol("v", i)
        sides = times(visits, X), product_with_ones(board.value(visits), board.value(X))
        board.add(board.compute(board.symbol("lambda", i), *sides))


def _as_math_list(values: list[Expr]) -> str:
    return "$" + r",\ ".join(rf"{{\displaystyle {as_math(value).latex}}}" for value in values) + "$"


def _write_weights(board: NetworkWriter, i: int, population: int) -> list[Expr]:
    """Work out a station's demand, and return its weight for each number of customers."""
    demand, visits = board.symbol("D", i), board.symbol("v", i)
    board.add(board.compute_by(demand, lambda v: over(v, board.rates[i]), visits))
    weights: list[Expr] = [sympy.S.One]
    for n in range(1, population + 1):
        weights.append(tidy(weights[-1] * board.value(demand) / min(n, board.plan.servers[i])))
    return weights


def _write_product_form(board: NetworkWriter, measure: str, i: int, population: int) -> None:
    counts = range(population + 1)
    board.new_step(
        "The product form",
        "A station's **demand** is the service that it gives in a round: its visits over its rate.",
    )
    weights = {j: _write_weights(board, j, population) for j in board.plan.used}
    board.add(
        "Services are exponential and routes are chosen by chance. Under those conditions, the "
        "probability of each way to spread the customers is in proportion to a product, with "
        "one weight for each station. A station's weight is 1 when it is empty. Each further "
        "customer multiplies it by the demand, over the number of servers then busy. For 0 to "
        f"{population} customers:",
        *(f"At {board.name(j)}: {_as_math_list(row)}." for j, row in weights.items()),
    )
    own, rest = weights.pop(i), [tidy(1 if n == 0 else 0) for n in counts]
    for row in weights.values():  # convolve the other stations' weights
        rest = [tidy(sum(row[m] * rest[n - m] for m in range(n + 1))) for n in counts]
    products = [product_with_ones(own[n], rest[population - n]) for n in counts]
    letter = board.unused_letter("GZ")
    total = symbol(letter, letter)
    board.new_step(f"The number at station {board.tags[i]}")
    if len(weights) > 1:
        board.add(
            "Take the other stations as one. Its weight for $n$ customers is the sum of the "
            f"products for all the ways to share $n$ among them: {_as_math_list(rest)}."
        )
    board.add(
        f"With $n$ customers here, the other ${population} - n$ are elsewhere. Add up those cases:",
        board.compute(total, plus(products)),
        "Each term's share of that is the probability of its $n$:",
    )
    pi = [board.symbol("pi", i, n) for n in counts]
    board.add(*(board.compute(pi[n], over(tidy(products[n].value), total)) for n in counts))
    if measure[0] in "LW":
        line = board.compute(board.symbol("L", i), plus(times(n, pi[n]) for n in counts[1:]))
        board.new_step("The mean number", "Multiply each number by its probability, and add:", line)
    if measure != "L":
        busy = plus(times(int(min(n, board.plan.servers[i])), pi[n]) for n in counts[1:])
        line = board.compute(board.symbol("lambda", i), times(board.rates[i], busy))
        why = "Multiply the mean number of busy servers by the rate of one:"
        board.new_step("The throughput", why, line)
    if measure[0] == "W":
        board.write_visit_time(i)


def explain_closed(board: NetworkWriter, measure: str, i: int | None) -> Derivation:
    """Return the solution for a measure of station i, or of the whole network."""
    population, plan = board.network.population or 0, board.plan
    if i is None:
        number = getattr(board.network, measure)  # which refuses W
        _check_size(board, population)
        board.new_step(
            "Nobody comes or goes", "The number never changes:", board.compute(L, number)
        )
        return board.conclude(measure, i)
    _check_size(board, population)
    if i not in plan.used:
        names = [board.symbol(letter, i) for letter in ("lambda", "L")]
        board.new_step(
            "Nobody comes back", "In the long run it is empty:", board.define_all(names, 0)
        )
        if measure[0] == "W":
            board.write_visit_time(i)
    else:
        _write_visits(board)
        if any(1 < plan.servers[j] < population for j in plan.used):
            _write_product_form(board, measure, i, population)
        else:
            _write_mean_value_analysis(board, measure, i, population)
    if measure in ("Lq", "Wq"):
        board.write_waiting(measure, i)
    if measure == "utilization":
        why = "Divide the throughput by the rate of service if every server were always busy:"
        board.new_step("The utilisation", why, board.compute_load(i))
    return board.conclude(measure, i)
