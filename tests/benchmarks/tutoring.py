"""`check_working`: its speed beside the worked solution's, and how often it is right."""

import random
import re
from functools import partial
from statistics import median

from tests import blind_working, students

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


def _in_other_letters(text, seed):
    """Return the text with g(1), w1 or a, b, c in place of our names for each state."""
    forms = ["g({0})", "w{0}", "{1}"]

    def renamed(name):
        return forms[seed % 3].format(name[1], "abcdefgh"[int(name[1])])

    return re.sub(r"\b(?:pi|m|h)_?([0-7])\b", renamed, text)


def _many_names():
    """200 lines on 8 states, with 50 unknown names: bare, as families, or as matrices too."""
    letters = [*"abcdfgijlnorsuvwxyzABCDFGHJMORSTUVXYZ", *"αβγδεζηθκνξστφψ"][:50]
    for seed, form in enumerate(["{s}", "{s}_{i}", "{s}({i})", "{s}_{i}{j}", "{s} P"] * 3):
        rng = random.Random(seed)
        names = (form.format(s=s, i=rng.randrange(8), j=rng.randrange(8)) for s in letters * 12)
        lines = [f"{a} = 0.3 {b} + 0.7 {c}" for a, b, c in zip(names, names, names, strict=True)]
        yield (
            "\n".join(lines),
            students.student(seed, ["DTMC", "time", "queue"][seed % 3], None, n=8),
        )


def speed():
    times, peer = {}, []

    def record(name, text, worked):
        times.setdefault(name, []).append(timed(partial(sj.check_working, text, worked))[0])

    for seed, (name, lines, worked) in enumerate(_twenty_lines()):
        record(name, "\n".join(lines), worked)
        record(f"{name}, in other letters", _in_other_letters("\n".join(lines), seed // 3), worked)
        peer.append(timed(sj.explain(worked.posed.model).steady_state)[0])
    for _ in range(5):
        record("9^9^9", "pi0 = 9^9^9", worked)
    for text, script in _many_names():
        record("200 lines with 50 unknown names", text, script.worked)
    for piece, worked in blind_working.pieces():
        record("the blind set", piece["text"], worked)
    print("\n20 lines on 8 states: median, slowest")
    for name, found in (times | {"explain, as the peer": peer}).items():
        print(f"  {name}: {shown(median(found))}, {shown(max(found))}")


def accuracy():
    print("\nSynthetic students")
    for name, count in students.survey(SEEDS).items():
        print(f"  {name}: {count:,}")
    print("\nThe blind set, as the tutor marks it now")
    for name, (count, total) in blind_working.survey().items():
        print(f"  {name}: {count} of {total}")


def check_working():
    speed()
    accuracy()
