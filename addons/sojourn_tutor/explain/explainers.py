"""`explain`: ask it what you would ask the model, and get the working."""

from __future__ import annotations

from typing import overload

from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.queue import Model, Queue, as_chain
from sojourn_lab.networks.network import Network
from sojourn_lab.streams import Poisson

from .asking import Explainer
from .chains.chain_explainer import ChainExplainer
from .networks.network_explainer import NetworkExplainer
from .queues.queue_explainer import QueueExplainer
from .streams import StreamExplainer


@overload
def explain(model: Queue) -> QueueExplainer: ...
@overload
def explain(model: Chain | BirthDeath) -> ChainExplainer: ...
@overload
def explain(model: Network) -> NetworkExplainer: ...
@overload
def explain(model: Poisson) -> StreamExplainer: ...
def explain(model: Model | Network | Poisson) -> Explainer:
    """Return an object that answers the model's own questions with worked solutions.

    Args:
        model: A chain, a queue, a network or a Poisson stream.

    >>> from sojourn import CTMC
    >>> explain(CTMC({(0, 1): 2, (1, 0): 1, (1, 2): 3})).hitting_time(2).answer[0]
    1
    >>> explain(Queue(2, 3, waiting_places=3)).Wq.answer
    22/65
    """
    if isinstance(model, Queue):
        return QueueExplainer(model)
    if isinstance(model, Network):
        return NetworkExplainer(model)
    if isinstance(model, Poisson):
        return StreamExplainer(model)
    as_chain(model)  # which refuses anything else
    return ChainExplainer(model)
