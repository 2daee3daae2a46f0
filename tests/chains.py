"""Random chains for the property tests, and an exact solver that shares no code with ours."""

from fractions import Fraction

from hypothesis import strategies as st

import sojourn as sj

RATES = st.fractions(Fraction(1, 4), 6, max_denominator=4)


@st.composite
def irreducible(draw, most=6, weights=RATES, continuous=None):
    n = draw(st.integers(2, most))
    states = draw(st.permutations(["a", "b", 3, (1, 2), "far away", "f", "g", "h"]))[:n]
    pairs = {(states[i - 1], states[i]) for i in range(n)}
    pairs |= draw(st.sets(st.tuples(*[st.sampled_from(states)] * 2), max_size=2 * n))
    arrows = {pair: draw(weights) for pair in sorted(pairs, key=str)}
    if draw(st.booleans()) if continuous is None else continuous:
        return sj.CTMC({(i, j): w for (i, j), w in arrows.items() if i != j}, states)
    totals = {s: sum(w for (i, _), w in arrows.items() if i == s) for s in states}
    return sj.DTMC({(i, j): w / totals[i] for (i, j), w in arrows.items()}, states)


def exact_pi(rates):
    """State reduction in fractions. The diagonal is ignored."""
    a, n = [[Fraction(w) for w in row] for row in rates], len(rates)
    for k in range(n - 1, 0, -1):
        out = sum(a[k][:k])
        for i in range(k):
            a[i][k] /= out
            for j in range(k) if a[i][k] else ():
                a[i][j] += a[i][k] * a[k][j]
    weights = [Fraction(1)]
    for k in range(1, n):
        weights.append(sum(weights[i] * a[i][k] for i in range(k)))
    total = sum(weights)
    return [weight / total for weight in weights]


def tandem(c):
    """QComp's tandem network: (first queue, its server's phase, second queue)."""

    def moves(state):
        first, phase, second = state
        if first < c:
            yield (first + 1, phase, second), 4 * c
        if first and second < c:
            yield (first - 1, 1, second + 1), 1.8 if phase == 1 else 2
        if first and phase == 1:
            yield (first, 2, second), 0.2
        if second:
            yield (first, phase, second - 1), 4

    return sj.CTMC.from_rule((0, 1, 0), moves, max_states=200_000)


def in_series(room, arrival=2, first=2.2, second=2.1):
    def moves(state):
        a, b = state
        if a < room:
            yield (a + 1, b), arrival
        if a and b < room:
            yield (a - 1, b + 1), first
        if b:
            yield (a, b - 1), second

    return sj.CTMC.from_rule((0, 0), moves, max_states=(room + 1) ** 2)


@st.composite
def any_chain(draw, most=6, weights=RATES, continuous=None):
    """Reducible, periodic and absorbing chains are all common among these."""
    n = draw(st.integers(1, most))
    states = draw(st.permutations(["a", "b", 3, (1, 2), "far away", "f", "g", "h"]))[:n]
    period = min(n, draw(st.sampled_from([1, 1, 2, 3])))
    free, rows = draw(st.integers(0, 2)), {}  # the first few states keep no rhythm
    for i, state in enumerate(states):
        allowed = states if i < free else states[(i + 1) % period :: period]
        allowed = [j for j in allowed if i < free or j not in states[:free]] or [state]
        targets = draw(st.lists(st.sampled_from(allowed), min_size=1, max_size=3, unique=True))
        rows[state] = {j: draw(weights) for j in targets}
    if draw(st.booleans()) if continuous is None else continuous:
        return sj.CTMC({(i, j): w for i in rows for j, w in rows[i].items() if i != j}, states)
    shares = {(i, j): w / sum(rows[i].values()) for i in rows for j, w in rows[i].items()}
    return sj.DTMC(shares, states)


A = sj.DTMC.from_matrix([["1/2", "1/2", 0], ["1/4", "1/2", "1/4"], [0, "1/3", "2/3"]])
B = sj.DTMC.from_matrix([[1, 0, 0, 0], [0.6, 0, 0.4, 0], [0, 0.6, 0, 0.4], [0, 0, 0, 1]])
C = sj.CTMC.from_matrix([[-3, 1, 2], [4, -5, 1], [0, 0, 0]])
