"""The figures of chapter 15: the clinic and the CPUs."""

import pytest
from pytest import approx
from sympy import Rational
from tests.networks import CLINIC, CPUS

import sojourn as sj


def clinic(**changes):
    return sj.Network(**{name: given | changes.get(name, {}) for name, given in CLINIC.items()})


def each(network, measure):
    return [getattr(station, measure) for station in network.stations.values()]


def memory(count, private=20, memory=5):
    service = {"private": 1 / private, "memory": 1 / memory}
    return sj.Network(**CPUS | {"service": service, "population": count}).stations["memory"]


def test_the_clinic():
    exact = sj.Network(**CLINIC, exact=True)
    assert each(exact, "throughput") == [6, 8, 2] and each(exact, "L") == [1, Rational(40, 9), 1]
    assert [Rational(58, 9), Rational(29, 27)] == [exact.L, exact.W]
    assert [60 * W for W in each(exact, "W")] == [10, Rational(100, 3), 30]
    assert sj.Queue(6, 5, servers=2).L < exact.stations["doctor"].L / 2


def test_the_three_changes():
    options = [clinic(), clinic(service={"desk": 24}), clinic(service={"lab": 8})]
    options.append(clinic(servers={"doctor": 3}))
    assert [round(60 * option.W, 1) for option in options] == [64.4, 57.8, 57.8, 39.1]
    assert [6 / max(each(o, "utilization")) for o in options] == approx([7.5, 7.5, 7.5, 11.25])


def test_the_clinics_experiments():
    assert round(clinic(arrivals={"desk": 7}).W, 1) == 2.5
    with pytest.raises(sj.ModelError, match="'doctor'.* 10.67 and can manage 10 "):
        _ = clinic(arrivals={"desk": 8}).W
    more_tests = each(clinic(routing={("doctor", "lab"): 0.35}), "L")
    assert [round(a - b) for a, b in zip(more_tests, each(clinic(), "L"), strict=True)] == [0, 8, 3]
    loads = each(clinic(arrivals={"desk": 11}, servers={"doctor": 4}), "utilization")
    assert [round(load, 2) for load in loads] == [0.92, 0.73, 0.92]


def test_four_cpus():
    exact = sj.Network(**CPUS, exact=True).stations["memory"]
    assert [exact.throughput, exact.W] == [Rational(71, 515), Rational(640, 71)]
    assert [round(memory(n).L, 2) for n in (3, 4)] == [0.8, 1.24]
    assert all(memory(n).throughput <= min(n / 25, 1 / 5) + 1e-15 for n in range(1, 17))


def test_the_cpus_experiments():
    assert [round(memory(12).L), round(memory(12).W)] == [8, 40]
    gains = [
        memory(count, **change).throughput / memory(count).throughput
        for count in (12, 2)
        for change in ({"private": 10}, {"memory": 4})
    ]
    assert gains == approx([1, 1.25, 1.56, 1.05], abs=0.006)
