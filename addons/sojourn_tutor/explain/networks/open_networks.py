"""An open network: the traffic equations, and then each station as a queue of its own."""

import math

import sympy

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.notation.lines import Line, Math, Operand, named, plus, power, times
from sojourn.notation.printing import latex
from sojourn.notation.text import joined
from sojourn.notation.values import is_formula, to_sympy
from sojourn.solve.exact import tidy

from .. import sentences
from ..algebra import inverse, minus, over, over_factorial
from .traffic_equations import L, NetworkWriter, W

MAX_SERVERS = 12
JACKSON = (
    "Arrivals from outside are Poisson, services are exponential, routes are chosen by chance, and "
    "no station is overloaded. Under those conditions **Jackson's theorem** holds: in the long "
    "run each station holds as many customers as a queue of its own would, with Poisson arrivals "
    "at the rate of its flow."
)


def _write_flows(board: NetworkWriter) -> None:
    _ = board.network.stations  # an overloaded one is refused here, by name
    board.new_step(
        "The traffic equations",
        "If no station is overloaded, customers leave each as fast as they reach it. Its **flow** "
        "is "
        "what comes from outside, and its share of the flow through each station that feeds it:",
    )
    arrivals = board.plan.arrivals
    board.solve_traffic("lambda", [to_sympy(arrivals.get(i, 0)) for i in range(len(board.tags))])


def _erlang_c(board: NetworkWriter, i: int, k: int) -> list[Line]:
    """Return the lines that find L at a station with k servers, by Erlang's C formula."""
    flow, a, rho, p_wait, count = (board.symbol(x, i) for x in ("lambda", "a", "rho", "C", "L"))
    empty, value = board.symbol("pi", i, 0), board.value

    def all_busy(offered: Operand, load: Operand) -> Math:
        return over(power(offered, k), times(named(f"{k}!", sympy.factorial(k)), minus(1, load)))

    def chance_empty(offered: Operand, last: Operand) -> Math:
        return inverse(plus([*(over_factorial(offered, n) for n in range(k)), last]))

    def mean_number(offered: Operand, waiting: Operand, load: Operand) -> Math:
        return plus([offered, over(times(waiting, load), minus(1, load))])

    offered_load = board.compute_by(a, lambda x: over(x, board.rates[i]), flow)
    busy = tidy(all_busy(value(a), value(rho)).value)
    return [
        offered_load,
        board.compute(empty, chance_empty(a, all_busy(a, rho)), chance_empty(value(a), busy)),
        board.compute(p_wait, times(all_busy(a, rho), empty), times(busy, value(empty))),
        board.compute_by(count, mean_number, a, p_wait, rho),
    ]


def _write_mean_number(board: NetworkWriter, i: int) -> Math:
    """Work out L at a station, and return its symbol."""
    k = board.plan.servers[i]
    flow, count, rho = (board.symbol(x, i) for x in ("lambda", "L", "rho"))
    title, why = f"The mean number at station {board.tags[i]}", board.say_once(JACKSON)
    if k == math.inf:
        why += "This one is M/M/∞, so nobody waits, and the mean number is the offered load:"
        board.new_step(title, why, board.compute_by(count, lambda x: over(x, board.rates[i]), flow))
        return count
    if k > MAX_SERVERS:
        raise TooLong(f"The sum for {k:,} servers would be too long to read.")
    board.new_step(title, f"{why}This one is M/M/{k}, with the load", board.compute_load(i))
    if k == 1:
        board.add("So", board.compute_by(count, lambda x: over(x, minus(1, x)), rho))
    else:
        board.add(
            "Its offered load, its chance of being empty and Erlang's chance of waiting then give "
            "the mean number, in service and in line:",
            *_erlang_c(board, i, int(k)),
        )
    return count


def _write_whole_network(board: NetworkWriter, measure: str) -> None:
    counts = [_write_mean_number(board, i) for i in board.plan.used]
    total = board.compute_by(L, lambda *terms: plus(terms), *counts)
    board.new_step("The whole network", "Add up the stations:", total)
    if measure == "W":
        entering = plus(map(to_sympy, board.plan.arrivals.values()))
        board.add(
            f"{sentences.little('in the network')} So divide by the rate at which they enter from "
            "outside, which counts each once, however many visits they make:",
            board.compute_by(W, lambda count: over(count, entering), L),
        )


def explain_open(board: NetworkWriter, measure: str, i: int | None) -> Derivation:
    """Return the solution for a measure of station i, or of the whole network."""
    _write_flows(board)
    if i is None:
        _write_whole_network(board, measure)
    elif measure == "utilization":
        why = "Divide the flow by the rate of service if every server were always busy:"
        board.new_step("The utilisation", why, board.compute_load(i))
    elif measure != "throughput":
        _write_mean_number(board, i)
        if measure in ("W", "Wq"):
            board.write_visit_time(i)
        if measure in ("Lq", "Wq"):
            board.write_waiting(measure, i)
    worked = board.conclude(measure, i)
    loads = [to_sympy(station.utilization) for station in board.network.stations.values()]
    conditions = [load < 1 for load in dict.fromkeys(loads) if is_formula(load)]
    worked.condition = sympy.And(*conditions)
    if conditions:
        shown = joined(f"${latex(condition)}$" for condition in conditions)
        worked.steps[-1].parts.append(f"This holds as long as {shown}.")
    return worked
