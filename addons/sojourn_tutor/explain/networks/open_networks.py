"""An open network: the traffic equations, and then each station as a queue of its own."""

import math

import sympy

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Line, Math, Operand, minus, named, over, plus, power, times
from sojourn.notation.printing import latex
from sojourn.notation.text import joined
from sojourn.notation.values import exactly, is_formula
from sojourn.solve.exact import tidy

from ..queues.measures import L, W
from .traffic_equations import Stations

MAX_SERVERS = 12
JACKSON = (
    "By **Jackson's theorem**, in the long run each station holds as many customers as a queue "
    "of its own would, with Poisson arrivals at the rate of its flow."
)


def _flows(board: Stations) -> None:
    _ = board.network.stations  # an overloaded one is refused here, by name
    board.write(
        "The traffic equations",
        "In the long run, customers leave each station as fast as they reach it. Its **flow** is "
        "what comes from outside, and its share of the flow through each station that feeds it:",
    )
    arrivals = board.plan.arrivals
    board.solve_traffic("lambda", [exactly(arrivals.get(i, 0)) for i in range(len(board.tags))])


def _erlang_c(board: Stations, i: int, k: int) -> list[Line]:
    flow, a, rho, chance, count = (board.of(x, i) for x in ("lambda", "a", "rho", "C", "L"))
    empty, value = board.of("pi", i, 0), board.value

    def full(offered: Operand, load: Operand) -> Math:
        return over(power(offered, k), times(named(f"{k}!", sympy.factorial(k)), minus(1, load)))

    def weights(offered: Operand, last: Operand) -> Math:
        total = plus([1, *(over(power(offered, n), math.factorial(n)) for n in range(1, k)), last])
        return named(rf"\left({total.latex}\right)^{{-1}}", 1 / total.value)

    def mean(offered: Operand, waiting: Operand, load: Operand) -> Math:
        return plus([offered, over(times(waiting, load), minus(1, load))])

    first = board.let(a, over(flow, board.rates[i]), over(value(flow), board.rates[i]))
    busy = tidy(full(value(a), value(rho)).value)
    return [
        first,
        board.let(empty, weights(a, full(a, rho)), weights(value(a), busy)),
        board.let(chance, times(full(a, rho), empty), times(busy, value(empty))),
        board.let(count, mean(a, chance, rho), mean(value(a), value(chance), value(rho))),
    ]


def _count(board: Stations, i: int) -> Math:
    k, flow, count, rho = board.plan.servers[i], *(board.of(x, i) for x in ("lambda", "L", "rho"))
    title, why = f"The mean number at station {board.tags[i]}", board.once(JACKSON)
    if k == math.inf:
        sides = (over(x, board.rates[i]) for x in (flow, board.value(flow)))
        why += "This one is M/M/∞, so nobody waits, and the mean number is the offered load:"
        board.write(title, why, board.let(count, *sides))
        return count
    if k > MAX_SERVERS:
        raise TooLong(f"The sum for {k:,} servers would be too long to read.")
    board.write(title, f"{why}This one is M/M/{k}, with the load", board.load(i))
    if k == 1:
        sides = (over(x, minus(1, x)) for x in (rho, board.value(rho)))
        board.add("So", board.let(count, *sides))
    else:
        board.add(
            "Its offered load, its chance of being empty and Erlang's chance of waiting then give "
            "the mean number, in service and in line:",
            *_erlang_c(board, i, int(k)),
        )
    return count


def _provided(board: Stations, worked: Derivation) -> Derivation:
    loads = [exactly(station.utilization) for station in board.network.stations.values()]
    conditions = [load < 1 for load in dict.fromkeys(loads) if is_formula(load)]
    worked.condition = sympy.And(*conditions)
    if conditions:
        shown = joined(f"${latex(condition)}$" for condition in conditions)
        worked.steps[-1].parts.append(f"This holds as long as {shown}.")
    return worked


def whole(board: Stations, measure: str) -> Derivation:
    _flows(board)
    counts = [_count(board, i) for i in board.plan.used]
    sides = plus(counts), plus(map(board.value, counts))
    board.write("The whole network", "Add up the stations:", board.let(L, *sides))
    if measure == "L":
        return _provided(board, board.told(L, "mean number in the whole network", False))
    entering = plus(map(exactly, board.plan.arrivals.values()))
    board.add(
        "**Little's law** holds for the network as a whole. Divide by the rate at which customers "
        "enter it from outside, which counts each once, however many visits they make:",
        board.let(W, over(L, entering), over(board.value(L), entering)),
    )
    return _provided(
        board, board.told(W, "mean time from entering the network to leaving it", True)
    )


def station(board: Stations, measure: str, i: int) -> Derivation:
    _flows(board)
    if measure == "utilization":
        why = "Divide the flow by the rate of service if every server were always busy:"
        board.write("The utilisation", why, board.load(i))
    elif measure != "throughput":
        _count(board, i)
    if measure == "W":
        board.little(i)
    return _provided(board, board.told_of(measure, i))
