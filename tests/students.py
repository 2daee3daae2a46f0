"""Synthetic students. Each writes out some working in exact arithmetic, with at most one slip.

Nothing here uses the package's own catalogue, reader or solver to decide what is true.
"""

import random
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction as F
from itertools import combinations

import sojourn as sj
from sojourn.models.queue import as_chain

OUTSIDE = ["miscopied", "sign", "extra term", "wrong state", "arithmetic", "wrong result"]
STEADY = ["rows for columns", "arrow left out", "state entered", "no normalising", "state too few"]
SLIPS = {
    "DTMC": STEADY,
    "CTMC": [*STEADY, "mean for rate"],
    "time": ["no 1 +", "rows for columns", "arrow left out"],
    "time in CTMC": ["no 1 +", "stay of 1", "rate for probability", "arrow left out"],
    "probability": ["rows for columns", "arrow left out", "needless 1 +"],
    "queue": ["mu for k mu", "state entered", "state too few", "lambda for lambda_eff", "L for Lq"],
}


class Unusable(Exception):
    """The slip changes nothing here, or leaves equations that cannot be solved."""


@dataclass
class Script:
    """One student's `lines`, and the status `expected` of each. The name "" marks a constant."""

    rng: random.Random
    truth: dict
    decimals: bool
    lines: list = field(default_factory=list)
    expected: list = field(default_factory=list)
    worked: object = None
    first_wrong: dict = field(default_factory=dict)  # its coefficients, if it is an equation

    def number(self, x):
        is_short = 1000 % x.denominator == 0
        return f"{float(x):g}" if self.decimals and is_short else f"({x})" if x % 1 else str(x)

    def side(self, terms):
        parts = [name if name and c == 1 else f"{self.number(c)} {name}" for name, c in terms if c]
        return " + ".join(map(str.strip, parts)) or "0"

    def write_line(self, text, is_true):
        status = "right" if is_true else "follows" if "wrong" in self.expected else "wrong"
        self.lines.append(text)
        self.expected.append(status)

    def equation(self, left, right):
        """Write an equation between two lists of (name, coefficient), and return left − right."""
        net = Counter()
        for sign, terms in ((1, left), (-1, right)):
            for name, c in terms:
                net[name] += sign * c
        is_true = sum(c * self.truth.get(name, 1) for name, c in net.items()) == 0
        if not is_true and "wrong" not in self.expected:
            self.first_wrong = net
        self.write_line(f"{self.side(left)} = {self.side(right)}", is_true)
        return {name: c for name, c in net.items() if c}

    def result(self, name, value):
        """Write a value. In decimals, it is right if it is what the true value rounds to."""
        shown = f"{float(value):#.3g}" if self.decimals else str(value)
        if self.decimals and value != self.truth[name] and abs(value / self.truth[name] - 1) < 0.02:
            raise Unusable
        self.write_line(f"{name} = {shown.rstrip('.')}", value == self.truth[name])

    def solve(self, rows, slip):
        """Solve the rows by substitution, with a line for each step."""
        known, slip_at = {}, self.rng.randrange(len(rows)) if slip == "arithmetic" else None
        for k, row in enumerate(rows):
            row = substituted(row, known)
            names = [name for name in row if name]
            if not names:
                raise Unusable
            pivot = self.rng.choice(names)
            form = {name: -c / row[pivot] for name, c in row.items() if name != pivot}
            if not form:
                raise Unusable
            if k == slip_at:
                form[self.rng.choice(list(form))] *= F(self.rng.randint(21, 60), 17)
            self.equation([(pivot, F(1))], list(form.items()))
            known = {name: substituted(f, {pivot: form}) for name, f in known.items()}
            known[pivot] = form
        values = {name: form.get("", F(0)) for name, form in known.items()}
        if min(values.values()) <= 0:  # which would make anyone stop
            return None
        if slip == "wrong result":
            name = self.rng.choice(list(values))
            return self.result(name, values[name] * F(self.rng.randint(30, 170), 101))
        for name, value in sorted(values.items()):
            self.result(name, value)
        return values

    def lacks_just_an_arrow(self):
        """Return whether the wrong line is, by chance, a true equation with one arrow left out."""
        chain, letter = as_chain(self.worked.posed.model), next(iter(self.truth))[:-1]
        arrows, n = {ends: F(w) for ends, w in chain.arrows.items()}, len(chain.states)
        equations = [
            [
                (f"pi{i}", w if i in side else -w)
                for (i, j), w in arrows.items()
                if (i in side) != (j in side)
            ]
            for size in range(1, n)
            for side in combinations(range(n), size)
        ]
        for i in range(n if letter != "pi" else 0):
            moves = [(f"{letter}{j}", w) for (k, j), w in arrows.items() if k == i]
            equations.append(
                [*moves, (f"{letter}{i}", -sum(w for _, w in moves)), ("", int(letter == "m"))]
            )
        for terms, k in [(each, k) for each in equations for k in range(len(each))]:
            rest = Counter()
            for name, c in terms[:k] + terms[k + 1 :]:
                rest[name] += c
            pairs = [
                (self.first_wrong.get(name, 0), rest[name]) for name in {*rest, *self.first_wrong}
            ]
            ratios = {a / b if b else None for a, b in pairs if a or b}
            if len(ratios) == 1 and ratios.pop():
                return True
        return False

    def another_slip(self):
        """Return the lines up to some point after the slip, and then one that nothing explains."""
        end = self.rng.randint(self.expected.index("wrong") + 1, len(self.lines))
        names = [name for name, value in self.truth.items() if value]
        name = self.rng.choice(names)
        value = self.truth[name] * F(self.rng.choice([*range(40, 90), *range(115, 190)]), 101)
        shown = f"{float(value):#.3g}" if self.decimals else value
        return [*self.lines[:end], f"{name} = {shown}"]

    def spoil(self, equations, slip, names):
        """Change one term of the equations, if the slip is one that the catalogue does not have."""
        rng = self.rng
        equation = rng.choice(equations)
        terms = rng.choice(equation)
        # With a state that is there already, the line may be the very one that a listed slip gives.
        names = [name for name in names if name not in dict(equation[0] + equation[1])]
        if not terms or (not names and slip in ("extra term", "wrong state")):
            raise Unusable
        k = rng.randrange(len(terms))
        name, c = terms[k]
        other = rng.choice([c for e in equations for side in e for _, c in side])
        if slip == "miscopied":
            terms[k] = name, c + rng.choice([-2, -1, 1, 2, 3]) * (F(1, 10) if c < 1 else 1)
            if not terms[k][1]:
                raise Unusable  # the term is left out, which is a listed slip
        elif slip == "sign":
            terms[k] = name, -c
        elif slip == "extra term":
            terms.append((rng.choice(names), other))
        elif slip == "wrong state" and name:
            terms[k] = rng.choice(names), c
            if (int(name[-1]), int(terms[k][0][-1])) in as_chain(self.worked.posed.model).arrows:
                raise Unusable  # it is the state that an arrow enters


def substituted(row, known):
    total = Counter()
    for name, c in row.items():
        for other, d in known.get(name, {name: 1}).items():
            total[other] += c * d
    return {name: c for name, c in total.items() if c}


def random_arrows(rng, n, continuous):
    arrows = {(i, (i + 1) % n) for i in range(n)}
    arrows |= {(i, j) for i in range(n) for j in range(n) if rng.random() < 0.4}
    if continuous:
        return {(i, j): F(rng.randint(1, 9)) for i, j in sorted(arrows) if i != j}
    found = {}
    for i in range(n):
        ends = sorted(j for k, j in arrows if k == i)
        cuts = [0, *sorted(rng.sample(range(1, 20), len(ends) - 1)), 20]
        found |= {(i, j): F(b - a, 20) for j, a, b in zip(ends, cuts, cuts[1:], strict=False)}
    return found


def steady_script(rng, slip, n, continuous):
    w = random_arrows(rng, n, continuous)
    chain, names = (sj.CTMC if continuous else sj.DTMC)(w, range(n)), [f"pi{i}" for i in range(n)]
    pi = [F(str(p)) for p in chain.steady_state(exact=True).values()]
    script = Script(rng, dict(zip(names, pi, strict=True)), rng.random() < 0.5)
    script.worked = sj.explain(chain).steady_state()
    by_cuts, slip_at = rng.random() < 0.5 and slip != "rows for columns", rng.randrange(n - 1)
    order, equations = rng.sample(range(n), n), []
    for k in range(n - 1):
        side, slip_here = order[: k + 1] if by_cuts else [order[k]], slip if k == slip_at else None
        arrows = {(j, i): q for (i, j), q in w.items()} if slip_here == "rows for columns" else w
        out = [(i, j, q) for (i, j), q in w.items() if i in side and j not in side]
        into = [(i, j, q) for (i, j), q in arrows.items() if j in side and i not in side]
        if not continuous and not by_cuts:  # π = πP
            out = [(side[0], side[0], F(1))]
            into = [(i, j, q) for (i, j), q in arrows.items() if j in side]
        if slip_here == "arrow left out":
            terms = rng.choice([t for t in (out, into) if t[1:]] or [None]) or []
            terms[:] = rng.sample(terms, len(terms) - 1) if terms else terms
        end = 1 if slip_here == "state entered" and by_cuts else 0
        if slip_here == "state entered" and not by_cuts and into:
            i, j, q = into.pop(rng.randrange(len(into)))
            into.append((j, j, q))
        power = -1 if slip_here == "mean for rate" else 1
        equations.append([[(names[a[end]], a[2] ** power) for a in t] for t in (out, into)])
    script.spoil(equations, slip, names)
    rows = [script.equation(*equation) for equation in equations]
    if slip == "no normalising":
        script.result(name := rng.choice(names[1:]), script.truth[name] / pi[0])
        return script
    total = [(name, F(1)) for name in (names[:-1] if slip == "state too few" else names)]
    script.solve([*rows, script.equation(total, [("", F(1))])], slip)
    return script


def hitting_script(rng, slip, n, continuous, letter):
    w = random_arrows(rng, n, continuous)
    chain, ends = (sj.CTMC if continuous else sj.DTMC)(w, range(n)), 2 if letter == "h" else 1
    asked = {"avoid": n - 2} if letter == "h" else {}
    method = "hitting_probability" if letter == "h" else "hitting_time"
    values = getattr(chain, method)(n - 1, exact=True, **asked)
    names = [f"{letter}{i}" for i in range(n)]
    script = Script(rng, {names[i]: F(str(values[i])) for i in range(n)}, rng.random() < 0.5)
    if letter == "h" and not all(0 < values[i] < 1 for i in range(n - 2)):
        raise Unusable
    script.worked = getattr(sj.explain(chain), method)(n - 1, **asked)
    equations, slip_at = [], rng.randrange(n - ends)
    for i in range(n - ends):
        slip_here = slip if i == slip_at else None
        moves = [(j, q) for (k, j), q in w.items() if k == i]
        total = sum(q for _, q in moves)
        if slip_here == "rows for columns":
            moves = [(j, q) for (j, k), q in w.items() if k == i]
        if slip_here == "arrow left out":
            moves.remove(rng.choice(moves))
        true_stay = 1 / total if letter == "m" else 0
        stay = {"no 1 +": 0, "stay of 1": 1, "needless 1 +": 1}.get(slip_here, true_stay)
        over = 1 if slip_here == "rate for probability" else total
        equations.append(
            [[(names[i], F(1))], [("", F(stay)), *((names[j], q / over) for j, q in moves)]]
        )
    script.spoil(equations, slip, names)
    fixed = {name: {"": script.truth[name]} for name in names[n - ends :]}
    for name in fixed:
        script.write_line(f"{name} = {script.truth[name]}", True)
    script.solve([substituted(script.equation(*equation), fixed) for equation in equations], slip)
    return script


def queue_script(rng, slip, n):
    lam, mu, k = F(rng.randint(1, 9)), F(rng.randint(1, 9)), rng.randint(1, min(3, n - 2))
    model, names = sj.Queue(lam, mu, k, capacity=n - 1, exact=True), [f"pi{i}" for i in range(n)]
    truth = {name: F(str(model.probability(i))) for i, name in enumerate(names)}
    truth |= {name: F(str(getattr(model, name))) for name in ("L", "Lq", "W", "Wq")}
    script = Script(rng, truth | {"lambda_eff": F(str(model.throughput))}, rng.random() < 0.5)
    script.worked, slip_at, equations = sj.explain(model).Wq, rng.randrange(n - 1), []
    for i in range(n - 1):
        busy = 1 if (slip, i) == ("mu for k mu", slip_at) else min(i + 1, k)
        here, there = names[i], names[i + 1]
        if (slip, i) == ("state entered", slip_at):
            here, there = there, here
        equations.append([[(here, lam)], [(there, busy * mu)]])
    script.spoil(equations, slip, names)
    rows = [script.equation(*equation) for equation in equations]
    total = [(name, F(1)) for name in (names[:-1] if slip == "state too few" else names)]
    pi = script.solve([*rows, script.equation(total, [("", F(1))])], slip)
    if pi is None:
        return script
    waiting = [(names[i], F(i if slip == "L for Lq" else max(i - k, 0))) for i in range(n)]
    script.equation([("Lq", F(1))], waiting)
    Lq, admitted = sum(c * pi[name] for name, c in waiting), lam * (1 - pi[names[-1]])
    script.result("Lq", Lq)
    if slip == "lambda for lambda_eff":
        script.write_line("Wq = Lq / lambda", False)
        admitted = lam
    else:
        script.result("lambda_eff", admitted)
    script.result("Wq", Lq / admitted)
    return script


def student(seed, kind, slip, n=None):
    """Return working with exactly that slip, or with none if it is None."""
    rng = random.Random(f"{seed} {kind} {slip}")
    for _ in range(1000):
        size = n or rng.randint(3, 6)
        try:
            if kind == "queue":
                script = queue_script(rng, slip, size)
            elif kind in ("DTMC", "CTMC"):
                script = steady_script(rng, slip, size, kind == "CTMC")
            else:
                letter = "h" if kind == "probability" else "m"
                script = hitting_script(
                    rng, slip, size + 1 if letter == "h" else size, "CTMC" in kind, letter
                )
        except Unusable:
            continue
        if ("wrong" in script.expected) == bool(slip):
            return script
    raise Unusable(kind, slip)


def survey(seeds, faults=None):
    """Return the counts for one student of each kind and slip, for each seed."""
    counts = Counter()
    cases = [(kind, slip) for kind, slips in SLIPS.items() for slip in (None, *slips, *OUTSIDE)]
    for seed, (kind, slip) in ((seed, case) for seed in seeds for case in cases):
        script = student(seed, kind, slip)
        report = sj.check_working("\n".join(script.lines), script.worked)
        again = script.another_slip() if slip else None
        second = again and sj.check_working("\n".join(again), script.worked).lines[-1]
        pairs = list(zip(script.expected, (line.status for line in report.lines), strict=True))
        first = report.lines[script.expected.index("wrong")] if slip else None
        named = first and first.slip
        found = {
            "workings": 1,
            "right lines": script.expected.count("right"),
            "right lines not called right": sum(a == "right" != b for a, b in pairs),
            "later lines": script.expected.count("follows"),
            "later lines blamed": sum((a, b) == ("follows", "wrong") for a, b in pairs),
            "first wrong line missed": bool(slip) and report.first_wrong is not first,
            "second slips": bool(second),
            "second slips excused": bool(second) and second.status != "wrong",
            "right working unfinished": not slip and not report.finished,
            "catalogue slips": slip in SLIPS[kind],
            "named": slip in SLIPS[kind] and named == slip,
            "unnamed": slip in SLIPS[kind] and not named,
            "misnamed": slip in SLIPS[kind] and named not in (None, slip),
            "other slips": slip in OUTSIDE,
            "other slips given a name": slip in OUTSIDE and bool(named),
            "of which the line does lack just an arrow": slip in OUTSIDE
            and named == "arrow left out"
            and script.lacks_just_an_arrow(),
        }
        counts.update({name: int(count) for name, count in found.items()})
        if faults is not None:
            faults.append((found, kind, slip, script, report))
    return counts
