"""A model as floats. One with named rates is tried at several sets of values."""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from sympy import Float, Integer

from sojourn.errors import ModelError
from sojourn.models.birth_death import BirthDeath
from sojourn.models.chain import Chain
from sojourn.models.queue import Model, Queue, has_chain
from sojourn.notation.values import Weight, exactly, is_formula, symbols_of
from sojourn_lab.networks.network import Network

from .numeric_model import NumericModel, QueueParameters, parameters_of

TRIALS, ATTEMPTS = 3, 600
Rates = Mapping[str, float]


def number(value: Weight, rates: Rates) -> float:
    """NaN if it depends on something that has no value, such as the time."""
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


def formulas_in(model: Model | Network) -> list[Weight]:
    if isinstance(model, Network):
        return model.plan.weights
    if isinstance(model, Queue):
        return [*model.rates, model.servers if model.service_cv is None else model.service_cv]
    return list((model.weights if isinstance(model, Chain) else model.form).symbols.values())


def values_before_at(model: Model | Network) -> dict[str, float]:
    """What a chain's named rates were set to, as far as its arrows show."""
    if isinstance(model, Queue | Network):
        return {}
    chain, found = model if isinstance(model, Chain) else model.truncated(3), {}
    for ends, formula in chain.formulas.items():
        weight = chain.weights.given.get(ends, 0)
        if is_formula(formula) and len(formula.free_symbols) == 1 and not is_formula(weight):
            ((name, symbol),) = symbols_of([formula]).items()
            if (slope := formula.diff(symbol)).is_number:
                found[name] = float((exactly(weight) - formula.subs(symbol, 0)) / slope)
    return found


def trials(
    model: Model | Network, names: Sequence[str], suits: Callable[[Rates, NumericModel], bool]
) -> Iterator[tuple[Rates, NumericModel]]:
    rng, wanted = random.Random(0), TRIALS if names else 1
    servers = getattr(model, "servers", None)
    for attempt in range(ATTEMPTS if names else 1):
        # Probabilities that share a row must all be small, and a rate may need to be large.
        spread = min(attempt / 20, 6)
        powers = [rng.uniform(-spread, spread) if attempt % 2 else -spread for _ in names]
        rates = {
            n: rng.uniform(0.15, 1) * 10**power for n, power in zip(names, powers, strict=True)
        }
        figures = 2 if wanted == TRIALS else 8  # the first are quoted in counter-examples
        rates = {name: float(f"{rate:.{figures}g}") for name, rate in rates.items()}
        rates |= {str(servers): 3} if is_formula(servers) else {}
        setting = _setting(model, rates) if len(set(rates.values())) == len(rates) else None
        if setting and (not names or suits(rates, setting)):
            yield rates, setting
            if not (wanted := wanted - 1):
                return
    raise ModelError("No values of the named rates were found that suit this model. Use at().")


def _setting(model: Model | Network, rates: Rates) -> NumericModel | None:
    """None if these values make no chain, or one that is close to having no steady state."""
    if isinstance(model, Network) or not has_chain(model):
        return NumericModel.of_no_chain()
    if isinstance(model, Queue):
        arrival, service, servers = (number(value, rates) for value in formulas_in(model))
        office = QueueParameters(arrival, service, servers, model.last_state, model.population)
        is_named = any(map(is_formula, formulas_in(model)))
        is_extreme = is_named and office.last is None and not 0.2 < office.load < 0.8
        return None if is_extreme and arrival else NumericModel.of_office(office)
    if not isinstance(model, Chain):
        return _line(model, rates)
    weights = np.zeros((len(model.states),) * 2)
    for ends, weight in model.exact_weights.items():
        weights[ends] = number(weight, rates)
        if is_formula(weight) and not weights[ends] > 0:
            return None
    return NumericModel.of_matrix(
        weights, model.continuous, model.states == tuple(range(len(weights)))
    )


def _line(chain: BirthDeath, rates: Rates) -> NumericModel | None:
    """As far as any probability is left. A slow tail is cut off, at some cost in accuracy."""
    form = chain.at(**{name: rates[name] for name in chain.parameters}).form
    for gaps in (128, 512) if chain.parameters else (128, 512, 4096, 65536):
        try:
            up, down = form.float_rates(gaps)
        except ModelError:
            return None
        setting = NumericModel.of_line(up, down, is_endless=len(up) == gaps)
        if not setting.is_endless or setting.pi[-1] < 1e-17 or gaps == 65536:
            office = parameters_of(up, down, setting.is_endless)
            if setting.is_endless:
                end = 30 + np.flatnonzero(~(setting.pi < 1e-17))[-1]
                setting = NumericModel.of_line(up[:end], down[:end], is_endless=True)
            return replace(setting, office=office)
    return None
