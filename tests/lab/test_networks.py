"""Networks, against their joint chains, exact arithmetic and simulation."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from pytest import approx
from sympy import Rational
from tests.networks import CLINIC, CPUS, joint_chain, mean_value_analysis, synthetic

import sojourn as sj
from sojourn.drawing.scene import Words, half_size
from sojourn_lab.pictures.floor_plan import floor_plan


def measures(network):
    return [list(vars(station).values()) for station in network.stations.values()]


def from_the_joint_chain(given, pi):
    """Return each station's measures from π of the chain whose state is every station's count."""
    rows = []
    for i, (name, mu) in enumerate(given["service"].items()):
        k = given["servers"].get(name, 1)
        L, busy = pi.mean(lambda s, i=i: s[i]), pi.mean(lambda s, i=i, k=k: min(s[i], k))
        rows.append([L, L / busy / mu, busy * mu, 0 if k == math.inf else busy / k])
        rows[-1] += [L - busy, (L - busy) / busy / mu]
    return rows


@pytest.mark.parametrize("seed", range(24))
def test_a_closed_network_agrees_with_its_joint_chain(seed):
    given = synthetic(seed, size=2 + seed % 3, population=1 + seed % 5)
    true = from_the_joint_chain(given, joint_chain(**given).steady_state(exact=True))
    assert measures(sj.Network(**given, exact=True)) == true
    assert np.array(measures(sj.Network(**given))) == approx(np.array(true, float), 1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_an_open_network_agrees_with_its_joint_chain(seed):
    given = synthetic(seed, size=1 + seed % 3)
    pi = joint_chain(**given, most=18).steady_state()
    network, exact = sj.Network(**given), sj.Network(**given, exact=True)
    assert np.array(measures(network)) == approx(np.array(from_the_joint_chain(given, pi)), 1e-5)
    assert np.array(measures(network)) == approx(np.array(measures(exact), float), 1e-13)
    assert exact.W.is_Rational and approx(float(exact.W)) == network.W
    assert network.W * sum(given["arrivals"].values()) == approx(pi.mean(sum), 1e-5)


@pytest.mark.parametrize(
    "rates, servers, population",
    [
        ([1, 2, 9], [8, 5, 1], 300),
        ([Fraction(1, 1000), 7, 3], [math.inf, 1, 2], 1000),
        ([1, 1], [40, 41], 200),
        ([Fraction(1, 10**6), 10**6, 1], [3, 1, math.inf], 150),
    ],
)
def test_large_populations_keep_their_digits(rates, servers, population):
    size = len(rates)
    ring = {(i, (i + 1) % size): 1 for i in range(size)}
    network = sj.Network(
        dict(enumerate(rates)), ring, None, dict(enumerate(servers)), population=population
    )
    true = mean_value_analysis([1] * size, rates, servers, population, Fraction(1))
    found = [station.L for station in network.stations.values()]
    assert found == approx(list(map(float, true)), rel=1e-12, abs=0)


def test_the_usual_recursion_loses_those_digits():
    given = [1, 1, 1], [1, 2, 9], [8, 5, 1], 300
    true = mean_value_analysis(*given, Fraction(1))
    assert mean_value_analysis(*given) != approx(list(map(float, true)), 0.1)


def test_fifty_stations_and_a_thousand_customers():
    given = synthetic(0, size=50, population=1000, servers=(1, 1, 1, math.inf))
    network = sj.Network(**given)
    rates, servers = given["service"].values(), given["servers"].values()
    true = mean_value_analysis(network.flows, [*rates], [*servers], 1000)
    assert [station.L for station in network.stations.values()] == approx(true, 1e-9)


def test_in_symbols():
    lam, mu, p = sympy.symbols("lambda mu p")
    again = sj.Network({"a": "μ"}, {("a", "a"): "p"}, {"a": "λ"})
    assert sympy.simplify(again.W - 1 / (mu * (1 - p) - lam)) == 0
    cpus = sj.Network(**CPUS | {"service": {"private": "lam", "memory": "μ"}})
    assert sympy.simplify(cpus.stations["memory"].W - sj.Queue("λ", "μ", population=4).W) == 0
    routing = {(0, 1): "p", (0, 2): "1 - p", (1, 0): 1, (2, 0): 1}
    named = sj.Network({0: 3, 1: "μ", 2: 1}, routing, servers={1: 2}, population=3)
    routing |= {(0, 1): 0.25, (0, 2): 0.75}
    plain = sj.Network({0: 3, 1: 2, 2: 1}, routing, servers={1: 2}, population=3, exact=True)
    assert named.stations[1].L.subs({mu: 2, p: Rational(1, 4)}) == plain.stations[1].L


@pytest.mark.parametrize("exact", [False, True])
def test_a_station_that_nobody_visits_is_empty(exact):
    closed = {("shed", "a"): 1, ("a", "b"): 1, ("b", "a"): 1}
    for network in (
        sj.Network({"shed": 2, "a": 3}, {("shed", "shed"): 1}, {"a": 1}, exact=exact),
        sj.Network({"shed": 2, "a": 3, "b": 1}, closed, population=3, exact=exact),
    ):
        assert list(map(float, measures(network)[0])) == [0, 0.5, 0, 0, 0, 0]
        assert float(sum(station.L for station in network.stations.values())) == approx(network.L)
    alone = sj.Network({"a": 2}, {("a", "a"): 1}, servers={"a": 2}, population=5, exact=exact)
    assert list(map(float, measures(alone)[0])) == approx([5, 1.25, 4, 1, 3, 0.75])


def test_probabilities_in_floats_may_add_up_to_1():
    for shares in [(0.1, 0.2, 0.7), (1 / 3,) * 3, *np.random.default_rng(0).dirichlet([1] * 3, 9)]:
        routing = {(i, j): p for i in range(3) for j, p in enumerate(shares)}
        network = sj.Network(dict.fromkeys(range(3), 1), routing, population=1)
        assert [station.L for station in network.stations.values()] == approx(shares)
        with pytest.raises(sj.ModelError, match="never leave"):
            sj.Network(dict.fromkeys(range(3), 1), routing, {0: 1})


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "change, said",
    [
        ({"arrivals": {"desk": 7.5}}, "'doctor' would have to serve customers at rate 10 and"),
        ({"arrivals": {"desk": 13}}, "'doctor' would.*same goes for 'desk'\\."),
        ({"routing": {("desk", "lab"): 0.6, ("desk", "doctor"): 0.5}}, "'desk' adds up to 1.1"),
        ({"routing": {("desk", "lab"): 0.5, ("lab", "lab"): 1}}, "reach 'lab' can never leave"),
        ({"routing": {("desk", "x-ray"): 1}}, "no station 'x-ray'"),
        ({"routing": {"desk": {"lab": 1}}}, "Use pairs"),
        ({"routing": [[0, 1], [0, 0]]}, "as a dictionary"),
        ({"routing": {("desk", "lab"): -0.1}}, "from 'desk' to 'lab' is -0.1"),
        ({"service": {"desk": 0}}, "rate of 'desk' is 0"),
        ({"service": {}}, "0 stations"),
        ({"servers": {"doctor": 1.5}}, "doctor.*whole number"),
        ({"arrivals": {"desk": 0}}, "stays empty"),
        ({"arrivals": 6}, "as a dictionary"),
        ({"arrivals": None}, "Give arrivals"),
        ({"population": 3}, "not both"),
        ({"arrivals": None, "population": 0}, "population is 0"),
        ({"arrivals": None, "population": 3}, "'doctor' adds up to 0.25. Nobody leaves"),
    ],
)
def test_refusals_name_the_cause(change, said, exact):
    with pytest.raises(sj.ModelError, match=said):
        _ = sj.Network(**CLINIC | change, exact=exact).L


def test_what_a_closed_network_refuses():
    apart = {("private", "private"): 1, ("memory", "memory"): 1}
    tangled = dict(np.ndenumerate(np.random.default_rng(0).dirichlet([1] * 30, 30)))
    for ask, said in [
        (lambda: sj.Network(**CPUS).W, "Nobody leaves"),
        (lambda: sj.Network(**CPUS).stations["cpu"], "'private', 'memory'"),
        (lambda: sj.Network(**CPUS | {"routing": apart}), "between 'private' and 'memory'"),
        (lambda: sj.Network(**CPUS | {"population": 10**7}).stations, "the limit is 100,000"),
        (lambda: sj.Network(**CPUS | {"population": 50_000}, exact=True).stations, "too long"),
        (
            lambda: (
                sj.Network(dict.fromkeys(range(30), 1), tangled, population=2, exact=True).flows
            ),
            "too long",
        ),
        (lambda: sj.derive(sj.Network(**CPUS)), "got a Network"),
    ]:
        with pytest.raises(sj.ModelError, match=said):
            ask()


@pytest.mark.parametrize("exact", [False, True])
def test_only_what_is_overloaded_is_blamed(exact):
    routing = CLINIC["routing"] | {("doctor", "lab"): 0.5}
    clinic = sj.Network(CLINIC["service"], routing, {"desk": 8}, exact=exact)
    assert list(map(float, clinic.loads)) == approx([8 / 12, (8 + 2.5) / 5, 2.5 / 4])
    with pytest.raises(sj.ModelError, match="'doctor'.*reach it at rate (10.5|21/2)") as refusal:
        _ = clinic.L
    assert "lab" not in str(refusal.value)


@pytest.mark.parametrize("seed", range(20))
def test_overloaded_loads_solve_the_capped_traffic_equations(seed):
    rng, n = np.random.default_rng(seed), 5
    P = np.round(rng.dirichlet(np.full(n + 1, 0.4), n)[:, :n] * 0.9, 2)
    service, outside = rng.integers(1, 9, n), rng.integers(0, 5, n) + (np.arange(n) == 0)
    servers, rates = rng.integers(1, 3, n), np.zeros(n)
    for _ in range(500):
        rates = outside + np.minimum(rates, service * servers) @ P
    given = dict(enumerate(service)), dict(np.ndenumerate(P)), dict(enumerate(outside))
    network = sj.Network(*given, dict(enumerate(servers)), exact=bool(seed % 2))
    assert list(map(float, network.loads)) == approx(rates / service / servers, rel=1e-9)


def test_a_network_shows_as_a_table_even_with_no_steady_state():
    assert "W = 1.074" in repr(sj.Network(**CLINIC))
    overloaded = sj.Network({"<b>": 1}, {}, {"<b>": 2})
    assert "no steady state" in repr(overloaded) and "<b>" not in overloaded._repr_html_()


@pytest.mark.parametrize("given", [CLINIC, CPUS, synthetic(1, 4), synthetic(2, 3, population=5)])
def test_a_simulation_agrees(given):
    network = sj.Network(**given)
    horizon = 6000 / sum(station.throughput for station in network.stations.values())
    runs = [sj.simulate(network, horizon, seed=seed).after(horizon / 20) for seed in range(12)]
    for i, station in enumerate(network.stations.values()):
        seen = [run.mean(lambda state, i=i: state[i]) for run in runs]
        assert abs(np.mean(seen) - station.L) < min(4 * np.std(seen) / 12**0.5, 0.15 * station.L)


def test_where_a_simulation_starts():
    clinic, cpus = sj.Network(**CLINIC), sj.Network(**CPUS)
    starts = [(clinic, None), (clinic, {"lab": 3}), (cpus, None), (cpus, (1, 3))]
    firsts = [sj.simulate(network, 5, start, seed=1).states[0] for network, start in starts]
    assert firsts == [(0, 0, 0), (0, 0, 3), (4, 0), (1, 3)]
    short, long = (sj.simulate(clinic, horizon, seed=1).states for horizon in (5, 50))
    assert short == long[: len(short)]
    overloaded = sj.Network(**CLINIC | {"arrivals": {"desk": 11}})
    assert sj.simulate(overloaded, 500, seed=1).states[-1][1] == approx(500 * 3.5, 0.15)
    for network, start, said in [
        (cpus, (1, 1), "population is 4"),
        (clinic, 2, "number at each of 'desk'"),
        (sj.Network({"a": "μ"}, {}, {"a": 1}), None, "numbers for 'mu'"),
    ]:
        with pytest.raises(sj.ModelError, match=said):
            sj.simulate(network, 5, start)


def text_boxes(shapes):
    for shape in shapes:
        if isinstance(shape, Words):
            yield shape.at, half_size(shape.text, shape.size)
        yield from text_boxes(getattr(shape, "shapes", ()))


@pytest.mark.parametrize("seed", range(30))
def test_no_words_on_a_floor_plan_meet_other_words_or_a_route(seed):
    given = synthetic(seed, 1 + seed % 7, population=seed % 2 * 3, servers=(1, 2, 3, 9, math.inf))
    scene = floor_plan(sj.Network(**given).plan).scene
    routes = [part.halo.points for part in scene.shapes if part.kind == "arrow"]
    pieces = [np.linspace(points[:-1], points[1:], 200).ravel() for points in routes]
    found, points = list(text_boxes(scene.shapes)), np.concatenate(pieces)
    for k, (at, half) in enumerate(found):
        assert not (
            (abs(points.real - at.real) < half.real) & (abs(points.imag - at.imag) < half.imag)
        ).any()
        assert (at + half).imag < scene.high.imag and (at - half).imag > scene.low.imag
        for other, size in found[:k]:
            gap, room = at - other, half + size
            assert abs(gap.real) >= room.real or abs(gap.imag) >= room.imag - 0.01


def test_drawing_and_exploring_keep_names_as_text():
    name = "<b>$x_1^$"
    network = sj.Network({name: 3}, {(name, name): 0.25}, {name: 1})
    assert f"From {name} to {name}: probability 1/4" in sj.draw(network).still().alt
    explorer = sj.explore(lambda x=1: network)
    assert "<b>$" not in str(explorer._canvas.frame["panels"]) + explorer.status.value
    assert "time inside W: 0.8" in repr(explorer)
    for ask, said in [
        (lambda: sj.draw(network, layout="circle"), "go in a row"),
        (lambda: sj.draw(sj.Network(**synthetic(0, 11))), "limit is 10 stations"),
    ]:
        with pytest.raises(sj.ModelError, match=said):
            ask()
