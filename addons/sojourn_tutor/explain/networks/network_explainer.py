"""The questions that `explain` takes about a network."""

from collections.abc import Mapping
from dataclasses import replace

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation, PosedQuestion
from sojourn.models.questions import SuggestsAttributes
from sojourn.models.states import State
from sojourn.notation.printing import as_given
from sojourn_lab.networks.network import Network
from sojourn_lab.networks.routing import ByStation

from ..asking import Explainer
from .closed_networks import explain_closed
from .open_networks import explain_open
from .traffic_equations import MEANINGS, NetworkWriter


def _solution(network: Network, measure: str, i: int | None) -> Derivation:
    """Return the solution for a measure of station i, or of the whole network."""
    explain = explain_closed if network.population else explain_open
    try:
        with as_given(network.plan.weights):
            board = NetworkWriter(network.exactly())
            worked = explain(board, measure, i)
    except TooLong as refusal:
        where = "" if i is None else f".stations[{network.plan.names[i]!r}]"
        raise TooLong(refusal.cause, f"For the bare answer, use net{where}.{measure}.") from None
    return replace(worked, posed=PosedQuestion(network, measure, board.tags, start=i))


def _measure_property(name: str) -> property:
    return property(lambda self: _solution(self.network, name, self.position))


class StationExplainer(SuggestsAttributes):
    """The questions about one station. Each is a worked solution."""

    L, W, throughput, utilization, Lq, Wq = map(_measure_property, MEANINGS)

    def __init__(self, network: Network, position: int) -> None:
        self.network, self.position = network, position

    def _advice(self, name: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return f"Ask for one of {', '.join(MEANINGS)}."


class NetworkExplainer(Explainer):
    """The questions about a whole network. Those about a station are under `stations[name]`."""

    def __init__(self, network: Network) -> None:
        self._network, names = network, network.plan.names
        self.stations: Mapping[State, StationExplainer] = ByStation(
            names, [StationExplainer(network, i) for i in range(len(names))]
        )

    @property
    def L(self) -> Derivation:
        return _solution(self._network, "L", None)

    @property
    def W(self) -> Derivation:
        return _solution(self._network, "W", None)

    def _advice(self, name: str) -> str:
        return f"Ask sj.explain(net).stations[name].{name}." if name in MEANINGS else repr(self)

    def __repr__(self) -> str:
        return "Ask a question, as in sj.explain(net).W or sj.explain(net).stations[name].L."
