"""`simulate` draws one run of a model, and `replicate` estimates a mean from many."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, NoReturn, cast, overload

import numpy as np
from tqdm import tqdm

from sojourn.errors import ModelError, as_duration, as_whole_number
from sojourn.models.chain import Chain
from sojourn.models.distribution import Start, is_one_state, start_vector
from sojourn.models.queue import Model, Queue, as_chain
from sojourn.models.states import State, States
from sojourn.notation.formulas import read
from sojourn.notation.values import Weight

from ..networks.network import Network
from .jumps import Jumps, LineJumps, NetworkJumps, jumps_of
from .path import Path, QueuePath, Visits

if TYPE_CHECKING:
    from sojourn.models.birth_death import BirthDeath

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None

MAX_JUMPS = 50_000_000
BATCH = 2**16  # steps between updates of the progress bar


def _progress_bar(total: float, what: str) -> tqdm[NoReturn]:
    """Return a bar that appears only once a job has run for two seconds."""
    bar_format = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    return tqdm(total=total, desc=what, delay=2, leave=False, bar_format=bar_format)


def random_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(f"seed is {seed!r}, but it must be a whole number, 0 or more.") from None


def first_state(
    chain: Chain | BirthDeath, start: Start, rng: np.random.Generator | None = None
) -> int:
    """Return the position of the first state. With `rng`, `start` may be a distribution."""
    if start is None:
        return 0
    if not isinstance(chain, Chain):
        return as_whole_number(start, "start")
    if rng and not is_one_state(chain.space, start):
        return int(rng.choice(len(chain.states), p=start_vector(chain.space, start)))
    return chain.space.index(cast(State, start))


@overload
def simulate(
    chain: Queue, horizon: float, start: int | None = None, seed: Seed = None
) -> QueuePath: ...
@overload
def simulate(
    chain: Model | Network, horizon: float, start: Start = None, seed: Seed = None
) -> Path: ...
def simulate(
    chain: Model | Network, horizon: float, start: Start = None, seed: Seed = None
) -> Path:
    """Return one random run of a model. A queue's path also has `customers()`.

    Args:
        chain: A chain, a queue or a network. A network's state is the number at each station.
        horizon: How many steps or units of time to run it for.
        start: A state or a distribution. By default, the first state.
        seed: A whole number or a NumPy generator. The same number gives the same path.
    """
    if isinstance(chain, Network):
        return _run_network(chain, as_duration(horizon, "horizon"), start, random_generator(seed))
    model, chain, rng = chain, as_chain(chain), random_generator(seed)
    jumps, state = jumps_of(chain), first_state(chain, start, rng)
    if chain.continuous:
        end = horizon = as_duration(horizon, "horizon")
        climb = jumps.jumps_in_climb if isinstance(jumps, LineJumps) else None
        moves = partial(jumps.moves, rng=rng)
        times, positions = _run_in_time(moves, state, horizon, climb=climb)
    else:
        horizon = as_whole_number(horizon, "horizon")
        end = horizon + 1
        times, positions = _run_in_steps(jumps, state, horizon, rng)
    space = chain.space if isinstance(chain, Chain) else States(range(positions.max() + 1))
    visits = Visits(times, positions, space, horizon, end)
    if isinstance(model, Queue):
        return QueuePath(visits, float(model.servers), rng)
    return Path.from_visits(visits)


def _run_network(network: Network, horizon: float, start: Start, rng: np.random.Generator) -> Path:
    traffic = NetworkJumps(network)
    state = traffic.first(start)
    numbers = {state: 0}  # each state is numbered as it is first met

    def moves(_: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        nonlocal state
        walk = traffic.walk(state, count, rng)
        state = walk.counts[-1]
        return walk.waits, np.array([numbers.setdefault(s, len(numbers)) for s in walk.counts])

    # Nearly every state of a large network is new, and has to be kept.
    most = MAX_JUMPS // max(5, len(network.plan.names))
    times, positions = _run_in_time(moves, 0, horizon, most)
    space = States(list(numbers)[: positions.max() + 1])
    return Path.from_visits(Visits(times, positions, space, horizon, horizon))


def _too_long_error(jumps: float, most: int = MAX_JUMPS) -> ModelError:
    return ModelError(
        f"That horizon needs about {jumps:.3g} jumps or more, and the limit is {most:,}. "
        "Choose a shorter one, and use sj.replicate for more precision."
    )


def _run_in_steps(
    jumps: Jumps, state: int, steps: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    if steps > MAX_JUMPS:
        raise _too_long_error(steps)
    visits = [np.array([state])]
    with _progress_bar(steps, "Simulating") as bar:
        for done in range(0, steps, BATCH):
            visits.append(jumps.walk(int(visits[-1][-1]), rng.random(min(BATCH, steps - done))))
            bar.update(len(visits[-1]))
    return np.arange(steps + 1), np.concatenate(visits)


def _run_in_time(
    moves: Callable[[int, int], tuple[np.ndarray, np.ndarray]],
    state: int,
    horizon: float,
    most: int = MAX_JUMPS,
    climb: Callable[[int, float, int], float] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return when each visit begins, and its state, or refuse a run of over `most` jumps.

    `moves` and `climb` are as `Jumps.moves` and `LineJumps.jumps_in_climb`.
    """
    times, visits, now, count = [np.zeros(1)], [np.array([state])], 0.0, 0
    next_estimate = 0
    with _progress_bar(horizon, "Simulating") as bar:
        while now <= horizon:
            # Batch sizes do not depend on the horizon, so a longer run extends a shorter one.
            size = min(max(256, count), 8192)
            waits, after = moves(state, size)
            entered = now + np.cumsum(waits)
            kept = np.searchsorted(entered, horizon, side="right")
            times.append(entered[:kept])
            visits.append(after[:kept])
            bar.update(min(entered[-1], horizon) - now)
            state, now, count = int(after[-1]), float(entered[-1]), count + size
            if count > most / 100 and now <= horizon:  # enough to judge the pace by
                needed = count * horizon / now
                if climb and count > next_estimate:  # its pace may yet rise
                    needed = max(needed, count + climb(state, horizon - now, most))
                    next_estimate = 2 * count
                if needed > most:
                    raise _too_long_error(needed, most)
    return np.concatenate(times), np.concatenate(visits)


class Estimate(NamedTuple):
    """The mean of independent runs, a confidence interval for it, and each run's value."""

    mean: float
    low: float
    high: float
    confidence: float
    values: np.ndarray

    def __repr__(self) -> str:
        return (
            f"{self.mean:.4g}, with {self.confidence * 100:g}% confidence interval "
            f"{self.low:.4g} to {self.high:.4g} ({len(self.values)} runs)"
        )


def replicate(
    experiment: Callable[[np.random.Generator], float],
    runs: int = 20,
    seed: Seed = None,
    confidence: float = 0.95,
) -> Estimate:
    """Return the mean of independent runs, with a confidence interval from Student's t.

    Args:
        experiment: A function that takes a NumPy generator and returns one number.
        runs: How many times to call it, each with a generator of its own.
        seed: A whole number or a NumPy generator. The same number gives the same estimate.
        confidence: The level of the interval, between 0 and 1.
    """
    from scipy import special

    runs = as_whole_number(runs, "runs", 2)
    results: list[Weight] = []
    check_confidence(confidence)
    if not callable(experiment):
        raise ModelError("replicate needs a function, such as lambda rng: sj.simulate(...).mean().")
    with _progress_bar(runs, "Replicating") as bar:
        for rng in random_generator(seed).spawn(runs):
            results.append(read(experiment(rng), f"The result of run {len(results) + 1}"))
            bar.update()
    values = np.array(results, dtype=float)
    half = special.stdtrit(runs - 1, (1 + confidence) / 2) * values.std(ddof=1) / math.sqrt(runs)
    mean = float(values.mean())
    return Estimate(mean, float(mean - half), float(mean + half), confidence, values)


def check_confidence(confidence: object) -> None:
    if not (isinstance(confidence, float) and 0 < confidence < 1):
        raise ModelError(f"confidence is {confidence!r}. Give a share between 0 and 1, like 0.95.")
