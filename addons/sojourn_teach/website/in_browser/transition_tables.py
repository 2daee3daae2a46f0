"""What the simulator knows of a model, as tables from which `static/chance.js` draws a run."""

import math
from itertools import accumulate
from typing import TypedDict

from sojourn.models.chain import Chain
from sojourn.models.distribution import start_vector
from sojourn_lab.explorer.runner import turned_away_rates
from sojourn_lab.explorer.view import Snapshot
from sojourn_lab.networks.network import Network
from sojourn_lab.simulation.jumps import Jumps, NetworkJumps
from sojourn_lab.simulation.simulate import first_state

MAX_ROWS = 200  # of a table that would have no end

Cdf = tuple[list[float], list[int]]  # thresholds for a uniform number, and what each draws


class ChainTables(TypedDict):
    """A draw from `steps` is added to the position. With `repeats`, the last row goes on."""

    names: list[str] | None  # None if the states are 0, 1, 2 … with no end
    start: Cdf
    rates: list[float] | None  # None in discrete time
    steps: list[Cdf]
    repeats: bool


class NetworkTables(TypedDict):
    """Each list has an entry for each station, and then one for the outside."""

    counts: list[int]
    is_closed: bool
    clocks: list[list[float]]  # the rate with 0, 1, 2 … present; the last goes on
    onward: list[Cdf]


def transition_tables(setting: Snapshot) -> ChainTables | NetworkTables | None:
    """Return the tables for a setting's model, or None if it has nothing to run."""
    if setting.network:
        return _of_network(setting.network, setting.view.start)
    chain, start = setting.chain, setting.view.start
    if chain is None:
        return None
    servers = setting.queue.servers if setting.queue else math.inf
    repeats = not isinstance(chain, Chain) and servers < math.inf
    rows_if_endless = servers + 1 if repeats else MAX_ROWS
    count = len(chain.states) if isinstance(chain, Chain) else rows_if_endless
    jumps = Jumps(chain, turned_away_rates(setting))
    steps = [(jumps[i][0], [j - i for j in jumps[i][1]]) for i in range(int(count))]
    if isinstance(chain, Chain) and start is not None:
        shares = {i: float(p) for i, p in enumerate(start_vector(chain.space, start)) if p}
    else:
        shares = {first_state(chain, start): 1}
    return ChainTables(
        names=list(map(str, chain.states)) if isinstance(chain, Chain) else None,
        start=(list(accumulate(shares.values()))[:-1], list(shares)),
        rates=jumps.exit_rates[: len(steps)].tolist() if chain.continuous else None,
        steps=steps,
        repeats=repeats,
    )


def _of_network(network: Network, start: object) -> NetworkTables:
    traffic = NetworkJumps(network)
    clocks = [
        [rate * n for n in range(1 + int(min(servers, network.population or MAX_ROWS)))]
        for rate, servers in zip(traffic.rates, network.plan.servers, strict=True)
    ]
    return NetworkTables(
        counts=list(traffic.first(start)),
        is_closed=network.population is not None,
        clocks=[*clocks, [traffic.entering]],
        onward=traffic.onward,
    )
