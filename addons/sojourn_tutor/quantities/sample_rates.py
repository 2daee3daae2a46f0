"""Turning a model into floats. One with named rates is tried at several samples of them."""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from sympy import Float, Integer

from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.queue import Queue, has_chain
from sojourn.notation.values import Weight, is_formula, symbols_of, to_sympy
from sojourn_lab.networks.network import Network
from sojourn_lab.streams import Poisson

from .numeric_model import NumericModel, QueueParameters, queue_with_rates

TRIALS, ATTEMPTS = 3, 600  # samples wanted, and the most that are drawn to find them
NEGLIGIBLE = 1e-17  # a probability

Rates = Mapping[str, float]


def to_float(value: Weight, rates: Rates) -> float:
    """Return a weight's value at these rates, or NaN if it depends on something else as well."""
    if not is_formula(value):
        return float(value)
    numbers = {
        symbol: Integer(rates[name]) if isinstance(rates[name], int) else Float(rates[name], 25)
        for name, symbol in symbols_of([value]).items()
        if name in rates
    }
    try:
        return float(value.xreplace(numbers).doit())
    except TypeError:
        return math.nan


def is_a_chain(model: object) -> bool:
    """Return whether the model is a chain, or has one. A network and M/G/1 do not."""
    return isinstance(model, Chain | BirthDeath | Queue) and has_chain(model)


def formulas_in(model: object) -> list[Weight]:
    """Return the model's numbers, or at least those that have names in them."""
    if isinstance(model, Network):
        return model.plan.weights
    if isinstance(model, Queue):
        return [*model.rates, model.servers if model.service_cv is None else model.service_cv]
    if isinstance(model, Chain | BirthDeath):
        return list((model.weights if isinstance(model, Chain) else model.form).symbols.values())
    return [model.rate] if isinstance(model, Poisson) else []


def values_set_by_at(model: object) -> dict[str, float]:
    """Return the values that `at` gave a chain's named rates, as far as its arrows show."""
    if not isinstance(model, Chain | BirthDeath):
        return {}
    chain = model if isinstance(model, Chain) else model.truncated(3)
    found = {}
    for ends, formula in chain.formulas.items():
        weight = chain.weights.given.get(ends, 0)
        if is_formula(formula) and len(formula.free_symbols) == 1 and not is_formula(weight):
            ((name, symbol),) = symbols_of([formula]).items()
            if (slope := formula.diff(symbol)).is_number:
                found[name] = float((to_sympy(weight) - formula.subs(symbol, 0)) / slope)
    return found


def samples(
    model: object, names: Sequence[str], suits: Callable[[Rates, NumericModel], bool]
) -> Iterator[tuple[Rates, NumericModel]]:
    """Yield a few sets of values that `suits` accepts, each with its model. They never vary."""
    rng, remaining = random.Random(0), TRIALS if names else 1
    servers = getattr(model, "servers", None)
    for attempt in range(ATTEMPTS if names else 1):
        # Probabilities that share a row must all be small, and a rate may need to be large.
        spread = min(attempt / 20, 6)
        powers = {name: rng.uniform(-spread, spread) if attempt % 2 else -spread for name in names}
        figures = 2 if remaining == TRIALS else 8  # the first are quoted in counter-examples
        rates = {n: float(f"{rng.uniform(0.15, 1) * 10**p:.{figures}g}") for n, p in powers.items()}
        if is_formula(servers):
            rates[str(servers)] = 3
        numeric = _at_rates(model, rates) if len(set(rates.values())) == len(rates) else None
        if numeric and (not names or suits(rates, numeric)):
            yield rates, numeric
            remaining -= 1
            if not remaining:
                return
    raise ModelError("No values of the named rates were found that suit this model. Use at().")


def _at_rates(model: object, rates: Rates) -> NumericModel | None:
    """Return the model in floats, or None if the rates make no chain or an extreme load."""
    if not is_a_chain(model):
        return NumericModel(np.zeros((0, 0)), continuous=False)
    if isinstance(model, Queue):
        arrival, service, servers = (to_float(value, rates) for value in formulas_in(model))
        queue = QueueParameters(arrival, service, servers, model.last_state, model.population)
        is_named = any(map(is_formula, formulas_in(model)))
        is_extreme = is_named and queue.last is None and not 0.2 < queue.load < 0.8
        return None if is_extreme and arrival else NumericModel.of_queue(queue)
    if isinstance(model, BirthDeath):
        return _birth_death_at(model, rates)
    assert isinstance(model, Chain)
    weights = np.zeros((len(model.states),) * 2)
    for ends, weight in model.exact_weights.items():
        weights[ends] = to_float(weight, rates)
        if is_formula(weight) and not weights[ends] > 0:
            return None
    are_counts = model.states == tuple(range(len(weights)))
    return NumericModel.of_matrix(weights, model.continuous, are_counts)


def _birth_death_at(chain: BirthDeath, rates: Rates) -> NumericModel | None:
    """Return the chain as far as any probability is left. A slow tail is cut off sooner."""
    form = chain.at(**{name: rates[name] for name in chain.parameters}).form
    for gaps in (128, 512) if chain.parameters else (128, 512, 4096, 65536):
        try:
            up, down = form.float_rates(gaps)
        except ModelError:
            return None
        numeric = NumericModel.of_birth_death(up, down, is_endless=len(up) == gaps)
        if not numeric.is_endless or numeric.pi[-1] < NEGLIGIBLE or gaps == 65536:
            queue = queue_with_rates(up, down, numeric.is_endless)
            if numeric.is_endless:
                end = 30 + np.flatnonzero(~(numeric.pi < NEGLIGIBLE))[-1]
                numeric = NumericModel.of_birth_death(up[:end], down[:end], is_endless=True)
            return replace(numeric, queue=queue)
    return None
