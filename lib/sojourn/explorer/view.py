"""What an explorer shows for one setting of its sliders."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import islice
from typing import SupportsFloat, cast

from ..drawing.plot import Plot
from ..errors import ModelError
from ..models.chain import Chain
from ..models.queue import Model, Queue, as_chain
from ..models.states import PerState, SomeStates

MAX_BARS, ENDLESS_BARS = 200, 16

QUEUE_MEASURES = {
    "L": "number inside L",
    "W": "time inside W",
    "Wq": "waiting time Wq",
    "throughput": "throughput",
    "utilization": "utilisation",
    "blocking": "turned away",
}


@dataclass(frozen=True)
class View:
    """Return one from an explorer's function to choose what is shown.

    `chain` is a chain or a queue, drawn as a diagram. `distribution` shades it and is shown as
    bars; it is the steady state unless given. `plots` replace the bars. `measures` are named
    numbers or short phrases. `cut` is the states on one side of a cut.
    """

    chain: Model | None = None
    _: KW_ONLY
    distribution: PerState[SupportsFloat] | None = None
    plots: Sequence[Plot] = ()
    measures: Mapping[str, object] | None = None
    cut: SomeStates = None
    xlabel: str = ""


Shown = Model | Plot | Sequence[Plot] | View  # what an explorer's function may return


def completed(result: Shown) -> View:
    """Whatever the user's function returned, as a view with nothing left to default."""
    if isinstance(result, Plot):
        result = [result]
    if isinstance(result, list | tuple) and result and all(isinstance(p, Plot) for p in result):
        result = View(plots=result)
    view = result if isinstance(result, View) else View(cast(Model, result))
    if view.chain is None:
        if not view.plots:
            raise ModelError("The function must return a chain, a queue, an sj.Plot or an sj.View.")
        return replace(view, measures=view.measures or {})

    model, chain = view.chain, as_chain(view.chain)
    if chain.parameters:
        raise ModelError("The chain still has named rates. Give them numbers with chain.at(...).")
    pi, measures, is_queue = view.distribution, view.measures, isinstance(model, Queue)
    if pi is None and isinstance(model, Queue) and not isinstance(chain, Chain):
        pi = {n: model.probability(n) for n in range(ENDLESS_BARS)}
    elif pi is None:
        pi = chain.steady_state()
        if not isinstance(chain, Chain):
            measures = {"mean state": pi.mean()} if measures is None else measures
            pi = dict.fromkeys(range(ENDLESS_BARS), 0.0) | dict(islice(pi.items(), ENDLESS_BARS))
    if measures is None and is_queue:
        measures = {label: getattr(model, name) for name, label in QUEUE_MEASURES.items()}
    elif measures is None:
        measures = {"most likely state": str(max(pi, key=lambda state: float(pi[state])))}
        terms = [state * float(p) for state, p in pi.items() if type(state) is int]
        if len(terms) == len(pi):
            measures = {**measures, "mean state": sum(terms)}

    plots = view.plots
    if not plots:
        if len(pi) > MAX_BARS:
            raise ModelError(f"{len(pi):,} states are too many to show; the limit is {MAX_BARS}.")
        xlabel = view.xlabel or ("customers in the system" if is_queue else "state")
        alt = "Bars show the probability of each state."
        plots = [Plot(xlabel, "probability", alt, ylim=(0, 1.14)).bars(pi)]
    return replace(view, chain=chain, distribution=pi, plots=plots, measures=measures)
