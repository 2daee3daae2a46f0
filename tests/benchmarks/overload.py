"""Simulating a model that grows without end, beside a stable one of the same kind."""

import pytest
from tests.networks import CLINIC

import sojourn as sj

from .timing import in_turn, shown, timed

CLINIC_OVERLOADED = sj.Network(**CLINIC | {"arrivals": {"desk": 20}})
BY_FORMULA, BY_FUNCTION = sj.BirthDeath("n+1", 3), sj.BirthDeath(lambda n: n + 1, lambda n: 3)
# A growing model and its horizon, then a stable one and a horizon with about as many jumps.
PAIRS = {
    "M/M/1": (sj.Queue(5, 1), 1e6, sj.Queue(2, 3), 1.5e6),
    "births n + 1": (BY_FORMULA, 11, sj.BirthDeath("1/(n+1) + 2", 3), 1e6),
    "the same as functions": (BY_FUNCTION, 11, sj.BirthDeath(lambda n: 2, lambda n: 3), 1e6),
    "network": (CLINIC_OVERLOADED, 2e4, sj.Network(**CLINIC), 4e4),
}
PAST_THE_LIMIT = {
    "M/M/1, 20% past": (sj.Queue(5, 1), 1e7),
    "births n + 1, far past": (BY_FORMULA, 40),
    "births n + 1, 30% past": (BY_FORMULA, 14.05),
    "the same as functions, far past": (BY_FUNCTION, 40),
    "the same as functions, 30% past": (BY_FUNCTION, 14.05),
    "network, far past": (CLINIC_OVERLOADED, 1e7),
}


def run(model, horizon):
    """Return its number of jumps. A chain starts at 50, so that it is sure to take off."""
    start = 50 if isinstance(model, sj.BirthDeath) else None
    return len(sj.simulate(model, horizon, start, seed=1).times)


def growing():
    print("Simulation: time for each jump (aim: within twice a stable model's)")
    for name, pair in PAIRS.items():
        jobs = lambda p=pair: run(*p[:2]), lambda p=pair: run(*p[2:])
        (ours, jumps), (theirs, stable_jumps) = in_turn(*jobs, rounds=3)
        each, stable = ours / jumps, theirs / stable_jumps
        print(
            f"    {name}: {each * 1e9:.0f} ns over {jumps:,}; stable {stable * 1e9:.0f} ns; "
            f"{each / stable:.2f}×",
            flush=True,
        )
    print("Time to a refusal (aim: ten seconds)")
    for name, job in PAST_THE_LIMIT.items():
        seconds, _ = timed(lambda j=job: pytest.raises(sj.ModelError, run, *j))
        print(f"    {name}: {shown(seconds)}", flush=True)
