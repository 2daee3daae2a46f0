"""M/G/1, from the two moments of the service time."""

import math

from .formulary import ONE, Formulary, Quantity
from .terms import Term, exact

_S, _TWO = "[SXB]", exact(2)
_LITTLE = "Little's law links a mean number to a mean time. Which time goes with it?"
QUANTITIES = {
    "cv": Quantity(r"(?i:cv|c_?s|c_?\(s\))", "cv", "c_s", "standard deviation over the mean"),
    "ca": Quantity("(?i:c_?a)", "ca", "c_a"),
    "ES": Quantity(
        rf"E[(\[]{_S}[)\]]|ES",
        "E[S]",
        "E[S]",
        "mean service time",
        "The service rate is so many in a unit of time. How long is one service?",
    ),
    "rho": Quantity("", "rho", r"\rho ", "load", "How much work arrives in each unit of time?"),
    "sigma": Quantity("sigma(?:_?[sS])?|(?i:sd)", "sigma", r"\sigma ", "standard deviation"),
    "Var": Quantity(rf"(?i:var)(?: ?[(\[]{_S}[)\]])?", "Var(S)", r"\text{Var}(S)", "variance"),
    "ES2": Quantity(
        rf"E[(\[]{_S}(?:\^|\*\*)\(?2\)?[)\]]|ES2",
        "E[S^2]",
        "E[S^2]",
        "mean square of a service",
        "The variance is the mean of the square, less the square of the mean. Turn that round.",
    ),
    "R": Quantity(
        r"R|E[(\[](?:R|S_?[eR])[)\]]",
        "R",
        "R",
        "mean time left in a service under way",
        "An arrival lands in a long service more often than in a short one. How much is left?",
    ),
    "Wq": Quantity(
        "",
        "Wq",
        "W_q",
        "mean time waiting",
        "An arrival waits for any residual, and for those in line. Which formula adds them?",
    ),
    "W": Quantity("", "W", "W", "mean time in the system", "What does it hold, besides the wait?"),
    "Lq": Quantity("", "Lq", "L_q", "mean number waiting", _LITTLE),
    "L": Quantity("", "L", "L", "mean number in the system", _LITTLE),
    "pi_0": Quantity(
        r"(?i:pi?)_?(?:0|\(0\))",
        "pi0",
        r"\pi_0",
        "share of time it is empty",
        "For what share of the time must the server be busy?",
    ),
}


def any_service(kind: str, arrival: float, service: float, spread: float) -> Formulary:
    book = Formulary()
    book.goal = {"throughput": "lambda_eff", "probability": "pi_0"}.get(kind, kind)
    book.examples = ["rho", "ES", "ES2", "R", "Wq"]
    book.is_typical = 0.2 < arrival / service < 0.8

    def let(name: str, rule: Term | float) -> Term:
        return book.add(name, rule, QUANTITIES.get(name))

    lam, mu, cv, _ = let("lambda", arrival), let("mu", service), let("cv", spread), let("ca", 1)
    ES = let("ES", ONE / mu)
    rho, sigma = let("rho", lam * ES), let("sigma", cv * ES)
    Var = let("Var", sigma * sigma)
    R = let("R", let("ES2", Var + ES * ES) / (_TWO * ES))
    wait = rho * R / (ONE - rho)
    Wq = let("Wq", wait)
    let("L", lam * let("W", Wq + ES))
    book.also.append(("L", let("Lq", lam * Wq) + rho))
    let("pi_0", ONE - rho)
    let("lambda_eff", lam)
    let("utilization", rho)
    let("p_wait", rho)
    let("blocking", exact(0))
    if not math.isclose(arrival * (1 + spread**2), service):  # or it would hide half a service
        book.rivals["R"] = rho * R  # the work in service that an arrival finds, which may be none

    book.slip("half a service", {"R": ES / _TWO})
    book.slip("half a service", {"ES2": ES * ES})
    book.slip("exponential", {"ES2": _TWO * ES * ES})
    book.slip("cv not squared", {"ES2": (ONE + cv) * ES * ES})
    if spread != 1:  # where it would be the square of the mean
        book.slip("variance for mean square", {"ES2": Var})
    book.slip("everyone waits for it", {"Wq": R / (ONE - rho)})
    book.slip("no line", {"Wq": rho * R})
    book.slip("mean for rate", {"mu": exact(1 / service)})
    book.in_other_units(["lambda", "mu"])
    book.slip("L for Lq", {"W": Wq})
    book.slip("L for Lq", {"Wq": wait + ES, "W": Wq})
    return book
