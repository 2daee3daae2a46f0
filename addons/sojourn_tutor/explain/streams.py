"""Worked solutions about a Poisson stream: its rate, its counts, its times, and races."""

import math
from collections.abc import Iterator
from functools import partial

import sympy
from sympy import Expr

from sojourn.derivation.size_limits import TooLong
from sojourn.derivation.solution import Derivation
from sojourn.errors import as_whole_number
from sojourn.notation.formulas import read_positive
from sojourn.notation.lines import Math, as_math, named, plus, power, product_with_ones, times
from sojourn.notation.values import Weight, WeightLike, symbols_of, to_sympy, unify_symbols
from sojourn_lab.streams import Poisson, count_bounds

from ..quantities.names import STREAM
from . import sentences
from .algebra import exp_minus, minus, on_one_level, over, poisson_term
from .asking import Explainer, question
from .writer import SolutionWriter

MAX_LISTED = 12  # counts whose probabilities are written out one by one
THINNING = (
    "Each arrival is kept or not by chance, independently of the others. That multiplies the "
    "chance of an arrival in any short instant by the share kept, so **thinning** leaves a Poisson "
    "stream, with the rate times that share."
)
MERGING = (
    "For independent streams, the chances of an arrival in any short instant add up. So "
    "**merging** them gives a Poisson stream, whose rate is the sum of theirs."
)


def _every_stream(stream: Poisson) -> Iterator[Poisson]:
    """Yield all that a stream was made from, in the order of making, and then the stream."""
    for source in stream.origin[0]:
        yield from _every_stream(source)
    yield stream


class StreamWriter(SolutionWriter):
    """Writes a solution about streams. `weights` are all of the question's own numbers."""

    def __init__(self, *weights: Weight) -> None:
        self._symbols = symbols_of(weights)
        super().__init__(self._symbols.values())

    def exact(self, weight: Weight) -> Expr:
        return to_sympy(unify_symbols(weight, self._symbols))

    def _rate_as_made(self, stream: Poisson, slip: str = "") -> Math:
        """Return a stream's rate from those that were given, perhaps under a slip."""
        sources, share = stream.origin
        rates = [self._rate_as_made(source, slip) for source in sources]
        if share is not None:
            kept = {"not thinned": 1, "other share": 1 - self.exact(share)}.get(
                slip, self.exact(share)
            )
            return product_with_ones(kept, *rates)
        if slip == "means added" and rates and all(rate.value != 0 for rate in rates):
            return over(1, plus(over(1, rate) for rate in rates))
        return plus(rates) if rates else as_math(self.exact(stream.rate))

    def write_rate(self, stream: Poisson, which: str = "") -> Math:
        """Say what a stream's rate is, in the last step. `which` is "1" or "2" in a race."""
        entry, formula = STREAM[f"rate{which}"], self._rate_as_made(stream)
        whose = {"": "Arrivals come", "1": "The first stream comes", "2": "The other comes"}[which]
        if not stream.origin[0]:
            rate = self.given(entry, formula.value, f"rate{which}")
            self.add(f"{whose} at the rate {self.stated(rate)}.")
            return rate
        if sympy.Symbol(entry.typed) in {sympy.Symbol(name) for name in self._symbols}:
            entry = STREAM["other_letter"].filled(which=which, below=which and f"_{which}")
        rate, ways = self.name_for(entry, f"rate{which}"), [s.origin for s in _every_stream(stream)]
        laws = (MERGING if share is None else THINNING for sources, share in ways if sources)
        self.add(
            f"{''.join(map(self.say_once, laws))}{whose} at the rate", self.compute(rate, formula)
        )
        for kind in ("not thinned", "other share", "means added"):
            if (slipped := self._rate_as_made(stream, kind)).value != formula.value:
                self.slip(kind, {rate: slipped})
        for k, weight in enumerate(stream.given):  # which a student may give letters to
            self.given(STREAM["given"], self.exact(weight), k=f"{which}{k}")
        return rate

    def write_mean_count(self, stream: Poisson, time: Expr) -> Math:
        self.new_step("The rate")
        rate, t = self.write_rate(stream), self.given(STREAM["t"], time, "time")
        mean = self.name_for(STREAM["mean"], "mean", letter=self.unused_letter("maM"))
        self.new_step(
            "The mean count",
            "A rate is the mean number of arrivals in a unit of time. So in the time "
            f"{self.stated(t)}, the mean number is",
            self.compute_by(mean, product_with_ones, rate, t),
        )
        if self.evaluate(rate) != 0:
            self.slip("mean for rate", {mean: over(t, rate)})
        self.slip("rate for count", {mean: rate})
        for scale in (sympy.Integer(60), sympy.Rational(1, 60)):
            self.slip("unit of time", {mean: times(scale, rate, t)})
        return mean

    def count_event(self, low: int, high: float) -> Math:
        """Return the symbol for the probability that the count is between these bounds."""
        event = rf"{low} \le N \le {high}"
        if low == high or low == 0 or high == math.inf:
            event = (
                f"N = {low}"
                if low == high
                else rf"N \ge {low}"
                if high == math.inf
                else rf"N \le {high}"
            )
        typed = event.replace(r"\le", "<=").replace(r"\ge", ">=")
        entry = STREAM["exactly" if low == high else "between"]
        return self.name_for(entry, "between", low, high, typed=typed, event=event, n=low)


def _in_words(low: int, high: float) -> str:
    if low == high:
        return f"exactly {sentences.counted(low, 'arrival')}" if low else "no arrivals"
    if high == math.inf:
        return f"at least {sentences.counted(low, 'arrival')}"
    return (
        f"{low} to {high} arrivals" if low else f"at most {sentences.counted(int(high), 'arrival')}"
    )


def _write_count(board: StreamWriter, mean: Math, low: int, high: float) -> Math:
    """Work out the probability of a count, and return its symbol."""
    is_endless = high == math.inf
    counts = range(low) if is_endless else range(low, int(high) + 1)
    names = {n: board.count_event(n, n) for n in counts}
    board.add(*(board.compute_by(names[n], partial(poisson_term, n), mean) for n in counts))
    board.slip(
        "no factorial", {x: times(power(mean, n), exp_minus(mean)) for n, x in names.items()}
    )
    if low == high:
        return names[low]

    def added(*terms: Math | Expr) -> Math:
        return minus(1, plus(terms)) if is_endless else plus(terms)

    name = board.count_event(low, high)
    why = "No two of those counts can both happen, so their probabilities add:"
    if is_endless:
        why = "The counts that we want have no end, so take the others away from 1:"
    board.new_step("Put them together", why, board.compute_by(name, added, *names.values()))
    edges = [(low, -1), (low - 1, 1)] * bool(low) + (
        [] if is_endless else [(high, -1), (high + 1, 1)]
    )
    for n, sign in edges:
        board.slip(
            "count off by one",
            {name: added(*names.values()).value + sign * poisson_term(int(n), mean).value},
        )
    board.slip("one count", {name: poisson_term(low if is_endless else int(high), mean)})
    board.slip("opposite event", {name: minus(1, added(*names.values()))})
    return name


def _write_long_sum(board: StreamWriter, mean: Math, low: int, high: float, value: float) -> Math:
    """Write the probability of a count as one sum, which has this value, and return its symbol."""
    name, last = board.count_event(low, high), r"\infty" if high == math.inf else high
    term = rf"\frac{{{mean.latex}^n}}{{n!}}\,e^{{-{mean.latex}}}"
    total = named(rf"\sum_{{n={low}}}^{{{last}}} {term}", sympy.Float(value))
    board.add(
        "There are too many terms to write out, so a computer adds them. Each is the one before "
        f"times ${mean.latex}/n$:",
        board.define(name, total, total.value),
    )
    return name


class StreamExplainer(Explainer):
    """The questions that a Poisson stream can be asked. `exact` is ignored: the working is."""

    _example = "p_count(1, at_least=2)"

    def __init__(self, stream: Poisson) -> None:
        self._stream, self._weights = stream, stream.given

    def _advice(self, name: str) -> str:
        if name == "thinned":
            return "Thin it first, as in sj.explain(stream.thinned(0.3)).p_count(…)."
        return repr(self)

    def _conclude(
        self, board: StreamWriter, kind: str, what: str, name: Math, unit: str = ""
    ) -> Derivation:
        return board.pose(
            sentences.finish_with(board, what, name, unit=unit), self._stream, kind, name
        )

    def _with_time(self, t: WeightLike) -> tuple[StreamWriter, Math, str]:
        """Return a writer with the mean count on it, that mean, and words such as "in time 2"."""
        time = read_positive(t, "The time")
        board = StreamWriter(*self._weights, time)
        mean = board.write_mean_count(self._stream, board.exact(time))
        return board, mean, f"in time ${on_one_level(board.exact(time))}$"

    @property
    @question("stream.rate")
    def rate(self) -> Derivation:
        """The working for the rate of a stream that was thinned or merged."""
        board = StreamWriter(*self._weights)
        board.new_step("The rate")
        rate = board.write_rate(self._stream)
        value = board.evaluate(rate)
        said = sentences.one_value("The rate is", rate, value, "per unit of time")
        worked = board.finish("What is the rate of the stream?", value, *said)
        return board.pose(worked, self._stream, "rate", *[rate] * bool(self._stream.origin[0]))

    @question("stream.mean_count({})")
    def mean_count(self, t: WeightLike, exact: bool = True) -> Derivation:
        """Return the working for the mean number of arrivals in a time `t`. `exact` is ignored."""
        board, mean, when = self._with_time(t)
        return self._conclude(board, "mean_count", f"mean number of arrivals {when}", mean)

    @question("stream.p_count({})")
    def p_count(
        self, t: WeightLike, at_least: int = 0, at_most: float = math.inf, exact: bool = True
    ) -> Derivation:
        """Return the working for the probability that a count lies between two bounds.

        Args:
            t: The length of time, or a name such as "t" for a formula.
            at_least: The least number that counts.
            at_most: The greatest. For exactly k arrivals, give k for both.
            exact: Ignored, since the working is exact wherever it can be.
        """
        (low, high), (board, mean, when) = count_bounds(at_least, at_most), self._with_time(t)
        board.new_step("The Poisson distribution", sentences.poisson_law(mean.latex))
        if (low if high == math.inf else high - low) <= MAX_LISTED and low <= 100:
            name = _write_count(board, mean, low, high)
        elif board.taken:
            raise TooLong("In symbols, the sum over those counts would be too long to read.")
        else:
            value = Poisson(self._stream.rate).p_count(t, low, high)
            name = _write_long_sum(board, mean, low, high, float(value))
        return self._conclude(
            board, "p_count", f"probability of {_in_words(low, high)} {when}", name
        )

    @question("stream.mean_time({})")
    def mean_time(self, k: int = 1, exact: bool = True) -> Derivation:
        """Return the working for the mean time until the `k`th arrival. `exact` is ignored."""
        k, board = as_whole_number(k, "k", 1), StreamWriter(*self._weights)
        board.new_step("The rate")
        rate, name = board.write_rate(self._stream), board.name_for(STREAM["mean_time"], k=k)
        if board.evaluate(rate) == 0:
            board.add("So nothing ever comes, and the wait has no end.")
            board.store([name], [sympy.oo])
        else:
            why = (
                "Each gap between arrivals is exponential, with a mean of one over the rate. It "
                "has no memory, so that is also the mean wait from now, whenever the last one came"
            )
            why += f". The wait is {k} such gaps, and means add:" if k > 1 else ":"
            board.new_step("The gaps", why, board.compute_by(name, lambda r: over(k, r), rate))
            board.slip("rate for gap", {name: times(k, rate)})
            for gaps in {1, k - 1, k + 1} - {0, k}:
                board.slip("gap count", {name: over(gaps, rate)})
            for scale in (sympy.Integer(60), sympy.Rational(1, 60)):
                board.slip("other unit", {name: over(scale * k, rate)})
        what = "mean time until " + (f"{k} arrivals have come" if k > 1 else "the next arrival")
        unit = sentences.time_unit(board.value(name)) if board.evaluate(rate) != 0 else ""
        return self._conclude(board, "mean_time", what, name, unit)

    @question("stream.p_first({})")
    def p_first(self, other: Poisson, exact: bool = True) -> Derivation:
        """Return the working for the chance that it comes before `other`. `exact` is ignored."""
        self._stream.p_first(other)  # which refuses what has no answer
        board = StreamWriter(*self._weights, *other.given)
        board.new_step("The two rates")
        own, others = board.write_rate(self._stream, "1"), board.write_rate(other, "2")
        name = board.name_for(STREAM["p_first"])
        board.new_step(
            "The race",
            "We take the streams to be independent. In any short instant, each has an arrival with "
            "a chance in proportion to its rate, whatever has happened before. So whenever the "
            "next arrival comes, it is from the first stream with that stream's share of the "
            "total:",
            board.compute_by(name, lambda a, b: over(a, plus([a, b])), own, others),
        )
        board.slip("other stream", {name: over(others, plus([own, others]))})
        if board.evaluate(others) != 0:
            board.slip("odds", {name: over(own, others)})
        what = "probability that the first stream has an arrival before the other"
        return self._conclude(board, "p_first", what, name)
