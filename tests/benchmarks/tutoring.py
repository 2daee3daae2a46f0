"""`check_working`: its speed beside the worked solution's, and how often it is right."""

import random
from functools import partial
from statistics import median

from tests import students

import sojourn as sj

from .timing import shown, timed

SEEDS = range(2000, 2040)  # apart from those of the tests


def _twenty_lines():
    """On synthetic chains of 8 states: right, with one slip, and with every line wrong."""
    for seed in range(5):
        for kind, slips in students.SLIPS.items():
            for slip in (None, slips[seed % len(slips)]):
                script = students.student(seed, kind, slip, n=8)
                yield "one slip" if slip else "right", (script.lines * 2)[:20], script.worked
            rng, names = random.Random(seed), list(script.truth)[:7]
            junk = [
                f"{a} = {rng.random():.2f} {b} + {rng.random():.2f} {c}"
                for a, b, c in (rng.sample(names, 3) for _ in range(20))
            ]
            yield "all wrong", junk, script.worked


def speed():
    times, peer = {}, []
    for name, lines, worked in _twenty_lines():
        checking = partial(sj.check_working, "\n".join(lines), worked)
        times.setdefault(name, []).append(timed(checking)[0])
        peer.append(timed(sj.explain(worked.posed.model).steady_state)[0])
    times["9^9^9"] = [timed(lambda: sj.check_working("pi0 = 9^9^9", worked))[0] for _ in range(5)]
    print("\n20 lines on 8 states: median, slowest")
    for name, found in (times | {"explain, as the peer": peer}).items():
        print(f"  {name}: {shown(median(found))}, {shown(max(found))}")


def accuracy():
    print("\nSynthetic students")
    for name, count in students.survey(SEEDS).items():
        print(f"  {name}: {count:,}")


def check_working():
    speed()
    accuracy()
