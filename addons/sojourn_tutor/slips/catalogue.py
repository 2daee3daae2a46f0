"""The catalogue of slips: what each is called, and when one of them may be blamed."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

LUCK = 0.02  # about the most chance that a rounded number may have of fitting a slip by accident

# What each kind of slip is, in words that are true of any line or answer that it explains.
KINDS = {
    "rows for columns": "That comes of reading the arrows backwards, as when the rows and columns "
    "of the matrix are mixed up. A row is where the chain comes from, and a column is where it "
    "goes.",
    "mean for rate": "That comes of using a mean time where a rate belongs. A rate is one over "
    "the mean time, in the same unit.",
    "arrow left out": "That comes of leaving an arrow out.",
    "state entered": "That comes of weighting a flow by the state that it enters, as if its arrow "
    "pointed the other way. A flow uses the probability of the state that it leaves.",
    "mu for k mu": "That comes of using μ as the rate down when several servers are busy. With k "
    "busy servers the rate is kμ.",
    "one server": "That comes of treating the servers as one fast one, with the rate kμ in every "
    "state. With fewer than k customers, only some of the servers are at work.",
    "too many busy": "That comes of counting servers that are not busy. The rate down is μ times "
    "the number of customers who are being served.",
    "lambda for n lambda": "That comes of using one arrival rate in every state. The rate up is λ "
    "times the number who are still outside.",
    "state too few": "That comes of having a state too few.",
    "state too many": "That comes of having a state too many. Count the places again.",
    "unlimited room": "That comes of treating the room as unlimited. Here it is limited, and some "
    "arrivals are turned away.",
    "no normalising": "That comes of not normalising. It is a multiple of one probability, and "
    "the multiples must still be scaled to add up to 1.",
    "jump chain": "That is a share of the jumps, and not of the time. States in which the chain "
    "stays longer count for more.",
    "no 1 +": "That comes of leaving out the “1 +”: the first step, or the stay before the first "
    "jump, takes time too.",
    "needless 1 +": "That comes of adding “1 +”, which counts a step. A probability has no such "
    "term.",
    "stay of 1": "That comes of counting 1 for the stay in a state. In continuous time the mean "
    "stay is one over the exit rate.",
    "rate for mean": "That comes of using the exit rate as the length of a stay. The mean stay is "
    "one over that rate.",
    "rate for probability": "That comes of using rates as probabilities. Divide each rate by the "
    "state's exit rate.",
    "boundary": "That comes of a wrong boundary value. In the target, the probability of arriving "
    "is 1 and the time still to wait is 0.",
    "lambda for lambda_eff": "That comes of using λ where λ_eff belongs. Only the customers who "
    "get in spend time there.",
    "L for Lq": "That comes of mixing up the whole system with the waiting line. L and W count "
    "service too, and Lq and Wq count only waiting.",
    "no wait": "That comes of counting only the service. A customer may have to wait for it too.",
    "always busy": "That comes of taking every server to be busy all the time. The mean number in "
    "service is λ_eff/μ.",
    "stay for wait": "That comes of mixing up the wait with the whole stay. Wq ends when service "
    "begins, and W when it ends.",
    "everyone waits": "That comes of taking everyone to wait. Some find a free server, "
    "so the tail starts at the chance of waiting, and not at 1.",
    "rho for C": "That comes of using ρ as the chance of waiting, as for one fast server. "
    "With several, a customer waits only if all of them are busy.",
    "no spare capacity": "That comes of using a service rate as the rate of the wait. There may be "
    "a line ahead, and the rate is the spare capacity, kμ − λ.",
    "other tail": "That comes of mixing up the share who take longer than t with the share who do "
    "not. The two add up to 1.",
    "mean for tail": "That comes of going by the mean wait alone. The mean blends those who do not "
    "wait at all with those who wait a long time.",
    "unit of time": "That comes of mixing units. The time must be in the same unit as the rates.",
    "other unit": "That is in another unit of time. Keep to that of the model's rates, or write "
    "your own after the number.",
    "time for arrivals": "That comes of using the shares of time as they stand. What counts is how "
    "often the customers who get in find each state.",
    "one stage": "That comes of counting one departure, however long the line is. Everyone ahead "
    "must move up first.",
    "half a service": "That comes of treating every service as the same length, so that half of "
    "one is left on average. The residual is E[S²]/(2E[S]), and E[S²] holds the variance too.",
    "exponential": "That comes of treating the service as exponential, with a CV of 1.",
    "cv not squared": "That comes of using the CV where its square belongs.",
    "variance for mean square": "That comes of using the variance as E[S²]. Add the square of the "
    "mean to it.",
    "everyone waits for it": "That comes of giving every arrival a residual to wait for. Only a "
    "share ρ of them find the server busy.",
    "no line": "That comes of waiting only for the service under way. Those in line go first too.",
    "no feedback": "That comes of going by the customers who enter from outside. A station's flow "
    "counts each visit to it, so it holds those who come back, and not those who go elsewhere.",
    "whole flow": "That comes of sending everyone along a route that only some of them take.",
    "one fast server": "That comes of using the M/M/1 formula for a station with several servers.",
    "one slow server": "That comes of counting only one of a station's servers. Its load is the "
    "flow over kμ.",
    "one visit each": "That comes of counting one visit to each station. Weight each station's "
    "time by the mean number of visits to it.",
    "visits for customers": "That comes of dividing by a flow, which counts visits. "
    "Little's law for the whole network needs the rate at which customers enter it.",
    "no own service": "That comes of leaving out the “1 +”. A customer stays for their own "
    "service, as well as for those whom they find.",
    "line for thinking": "That comes of making customers wait where everyone has a server.",
    "one customer": "That comes of leaving out the number of customers. Each of them is making a "
    "round, so X is that number over the time for one.",
    "P**2": "That comes of raising each entry of P to the power, as P**2 does in NumPy. Several "
    "steps need the matrix product, P @ P.",
    "step count": "That comes of taking a step too many or too few.",
}


# These are a long way from the final answer, so a simple answer is weak evidence of them.
_IN_THE_EQUATIONS = {"rows for columns", "state entered", "jump chain", "needless 1 +"}
_IN_THE_EQUATIONS |= {"stay of 1", "rate for mean", "rate for probability"}


class Slip(NamedTuple):
    kind: str
    detail: str = ""
    is_local: bool = False  # one of many, such as one for each arrow
    is_broad: bool = False  # it changes so much that any other slip is the likelier

    @property
    def message(self) -> str:
        return f"{KINDS[self.kind]} {self.detail}".strip()


def exact_width(value: float, slip: Slip) -> float:
    """What `single` takes as the width of an exact number. Luck meets 1/2 more than 27/65."""
    simplest = Fraction(value).limit_denominator(10**4) if math.isfinite(value) else Fraction(1)
    weight = 1 if slip.is_local else 0.1 * (slip.kind in _IN_THE_EQUATIONS)
    return weight / max(1, abs(simplest.numerator * simplest.denominator))


def single(fitting: Sequence[tuple[Slip, float]], crowd: int = 0) -> Slip | None:
    """The one slip that explains something, if there is just one and luck is unlikely to.

    Each comes with the relative width of the rounding that it had to fit into. `crowd` is the
    number of local slips that had the same chance.
    """
    fitting = [fit for fit in fitting if not fit[0].is_broad] or fitting
    if len({slip.kind for slip, _ in fitting}) != 1:
        return None
    sure = [s for s, width in fitting if width * (max(crowd, 4) if s.is_local else 4) <= LUCK]
    sure = [slip for slip in sure if not slip.is_local] or sure
    if len({slip.detail for slip in sure}) > 1:
        return sure[0]._replace(detail="")
    return sure[0] if sure else None
