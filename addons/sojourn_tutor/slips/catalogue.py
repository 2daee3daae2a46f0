"""The slips that slips.toml lists, and the rule for when one of them may be blamed."""

import math
import tomllib
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

_SLIPS = tomllib.loads(Path(__file__).with_name("slips.toml").read_text("utf-8"))
MESSAGES: dict[str, str] = {kind: slip["message"] for kind, slip in _SLIPS.items()}
MAX_CHANCE = 0.02  # a slip is not blamed if an accidental fit is likelier than this
MIN_TRIES = 4  # a fit is judged as if at least this many slips had been tried


class Slip(NamedTuple):
    kind: str  # its id in slips.toml
    detail: str = ""  # a sentence to add to its message
    is_local: bool = False  # one of many, such as one for each arrow
    is_broad: bool = False  # it changes so much that any other slip is the likelier

    @property
    def message(self) -> str:
        return f"{MESSAGES[self.kind]} {self.detail}".strip()


def exact_width(value: float, slip: Slip) -> float:
    """Return the width to give `slip_to_blame` for a number that fits a slip exactly.

    A simple fraction is wider, since a wrong method gives 1/2 by accident more often than 27/65.
    """
    if not (slip.is_local or _SLIPS[slip.kind].get("in_equations")):
        return 0
    simplest = Fraction(value).limit_denominator(10**4) if math.isfinite(value) else Fraction(1)
    weight = 1 if slip.is_local else 0.1
    return weight / max(1, abs(simplest.numerator * simplest.denominator))


def slip_to_blame(fitting: Sequence[tuple[Slip, float]], local_count: int = 0) -> Slip | None:
    """Return the slip to blame, if just one kind fits and it is unlikely to fit by accident.

    Args:
        fitting: Each slip that fits, with the relative width of the rounding that it fits into.
        local_count: How many local slips were tried. Each had a chance of an accidental fit.
    """
    fitting = [(slip, width) for slip, width in fitting if not slip.is_broad] or fitting
    if len({slip.kind for slip, _ in fitting}) != 1:
        return None
    sure = []
    for slip, width in fitting:
        tries = max(local_count, MIN_TRIES) if slip.is_local else MIN_TRIES
        if width * tries <= MAX_CHANCE:
            sure.append(slip)
    sure = [slip for slip in sure if not slip.is_local] or sure
    if len({slip.detail for slip in sure}) > 1:
        return sure[0]._replace(detail="")
    return sure[0] if sure else None
