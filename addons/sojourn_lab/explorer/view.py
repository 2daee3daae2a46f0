"""What an explorer shows for one setting of its sliders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import count
from typing import SupportsFloat, cast, get_args

from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.distribution import Start
from sojourn.models.queue import Model, Queue, as_chain, has_chain
from sojourn.models.states import PerState, SomeStates, State
from sojourn.notation.values import Weight, is_formula

from ..networks.network import Network
from ..pictures.plot import Plot
from ..pictures.room import Scenery

MAX_BARS, FEW_BARS = 200, 24  # a few are shown if there are too many states, or no last one


@dataclass(frozen=True)
class View:
    """What an explorer is to show. Return one from its function.

    Args:
        chain: A chain, a queue or a network, which is drawn as a diagram.
        distribution: What shades the diagram and is shown as bars. By default, the steady state.
        plots: Plots to show beside the diagram, or alone.
        measures: Named numbers or short phrases, to show in place of the usual ones. The first two
            are large. A name may end with a unit in brackets, as in "wait (min)".
        cut: The states on one side of a cut.
        xlabel: What the states stand for.
        start: The state or distribution from which Play begins.
        matrix: Whether Q or P is open at first.
        scenery: For a queue, "counters", "vans" or "cars".
        time_unit: What the rates are per, such as "min" or "day", or what a step is.
    """

    chain: Model | Network | None = None
    _: KW_ONLY
    distribution: PerState[SupportsFloat] | None = None
    plots: Sequence[Plot] = ()
    measures: Mapping[str, object] | None = None
    cut: SomeStates = None
    xlabel: str = ""
    start: Start = None
    matrix: bool = False
    scenery: Scenery = "counters"
    time_unit: str = ""


ExplorerResult = (
    Model | Network | Plot | Sequence[Plot] | View
)  # what an explorer's function may return


def _head(probabilities: Iterator[SupportsFloat]) -> dict[State, float]:
    """Return the start of an endless π: enough to hold most of it, if that can be shown."""
    head: list[float] = []
    first = FEW_BARS + 1  # a diagram's last arrow leaves a state that is not drawn
    while sum(head) < 0.5 and 2 * len(head) <= MAX_BARS:
        head += [float(next(probabilities, 0)) for _ in range(len(head) or first)]
    return dict(enumerate(head))


class Snapshot:
    """What the user's function returned at one setting, with its defaults worked out.

    `finite` is the chain if it is finite, and `shares` is the distribution to show. `fault` is
    why there is no steady state to show. The chain can still be drawn, and run.
    """

    def __init__(self, result: ExplorerResult) -> None:
        if isinstance(result, Plot):
            result = [result]
        if isinstance(result, list | tuple) and result and all(isinstance(p, Plot) for p in result):
            result = View(plots=result)
        self.view = view = result if isinstance(result, View) else View(cast(Model, result))
        model = view.chain
        self.queue = model if isinstance(model, Queue) else None
        self.network = model if isinstance(model, Network) else None
        self.chain: Chain | BirthDeath | None = None
        if model is not None and not isinstance(model, Network) and has_chain(model):
            self.chain = as_chain(model)
        self.finite = self.chain if isinstance(self.chain, Chain) else None
        self.fault: ModelError | None = None
        self.mean: SupportsFloat | None = None  # of an endless π
        if model is None and not view.plots:
            raise ModelError(
                "The function must return a chain, a queue, a network, an sj.Plot or an sj.View."
            )
        if self.network:
            self._check_chainless(self.network, self.network.plan.weights)
        elif self.queue and self.chain is None:
            self._check_chainless(self.queue, [*self.queue.rates, self.queue.service_cv])
        if self.chain is not None and self.chain.parameters:
            raise ModelError(
                "The chain still has named rates. Give them numbers with chain.at(...)."
            )
        if view.scenery not in get_args(Scenery):
            raise ModelError(f"scenery is {view.scenery!r}. Use 'counters', 'vans' or 'cars'.")
        given = view.distribution
        self.shares = self.steady if given is None else {s: float(p) for s, p in given.items()}
        if len(self.shares) > MAX_BARS and not view.plots:
            n = len(self.shares)
            raise ModelError(f"{n:,} states are too many to show; the limit is {MAX_BARS}.")

    def _check_chainless(self, model: Network | Queue, weights: Sequence[Weight | None]) -> None:
        """Refuse named rates in a model that has no chain to show, and note any `fault`."""
        if any(map(is_formula, weights)):
            raise ModelError("The model still has named rates. Give it numbers.")
        try:
            _ = self.network.stations if self.network else model.L
        except ModelError as fault:
            self.fault = fault

    @cached_property
    def steady(self) -> dict[State, float]:
        """π, or its start if it has no end. It is empty if there is no single steady state."""
        chain = self.chain
        if chain is None:
            return {}
        try:
            if isinstance(chain, Chain):
                return {state: float(p) for state, p in chain.steady_state().items()}
            if self.queue:
                return _head(map(self.queue.probability, count()))
            pi = chain.steady_state()
            self.mean = pi.mean()
            return _head(iter(pi.values()))
        except ModelError as fault:
            self.fault = fault if self.view.distribution is None else None
            return {}

    @property
    def is_steady(self) -> bool:
        """Whether the shares are π, and not a distribution that was given."""
        return self.view.distribution is None
