"""M/G/1, from the two moments of the service time."""

from ..reading.terms import exact
from .formulary import ONE, Formulary, Quantity

_S, _TWO = "[SXB]", exact(2)
_LITTLE = "Little's law links a mean number to a mean time. Which time goes with it?"


def any_service(kind: str, arrival: float, service: float, spread: float) -> Formulary:
    book = Formulary()
    book.goal = {"throughput": "lambda_eff", "probability": "pi_0"}.get(kind, kind)
    book.examples = ["rho", "ES", "ES2", "R", "Wq"]
    book.is_typical = 0.2 < arrival / service < 0.8

    lam, mu = book.add("lambda", arrival), book.add("mu", service)
    cv = book.add(
        "cv",
        spread,
        Quantity("(?i:cv|c_?s|c_?\\(s\\))", "cv", "c_s", "standard deviation over the mean"),
    )
    book.add("ca", 1, Quantity("(?i:c_?a)", "ca", "c_a"))
    asked = "The service rate is so many a unit of time. How long is one service?"
    mean = Quantity(rf"E[(\[]{_S}[)\]]|ES", "E[S]", "E[S]", "mean service time", asked)
    ES = book.add("ES", ONE / mu, mean)
    asked = "How much work arrives in each unit of time?"
    rho = book.add("rho", lam * ES, Quantity("(?i:rho|ro)", "rho", r"\rho ", "load", asked))
    sigma = book.add(
        "sigma",
        cv * ES,
        Quantity("sigma(?:_?[sS])?|(?i:sd)", "sigma", r"\sigma ", "standard deviation"),
    )
    variance = Quantity(rf"(?i:var)(?: ?[(\[]{_S}[)\]])?", "Var(S)", r"\text{Var}(S)", "variance")
    Var = book.add("Var", sigma * sigma, variance)
    asked = "The variance is the mean of the square, less the square of the mean. Turn that round."
    square = Quantity(
        rf"E[(\[]{_S}(?:\^|\*\*)\(?2\)?[)\]]|ES2",
        "E[S^2]",
        "E[S^2]",
        "mean square of a service",
        asked,
    )
    ES2 = book.add("ES2", Var + ES * ES, square)
    asked = "An arrival lands in a long service more often than in a short one. How much is left?"
    left = Quantity(
        r"R|E[(\[](?:R|S_?[eR])[)\]]", "R", "R", "mean time left in a service under way", asked
    )
    R = book.add("R", ES2 / (_TWO * ES), left)
    book.rivals["R"] = rho * R  # the work in service that an arrival finds, which may be none
    asked = "An arrival waits for any residual, and for those in line. Which formula adds them?"
    Wq = book.add(
        "Wq", rho * R / (ONE - rho), Quantity("", "Wq", "W_q", "mean time waiting", asked)
    )
    asked = "What does a customer's time hold, besides the wait?"
    W = book.add("W", Wq + ES, Quantity("", "W", "W", "mean time in the system", asked))
    Lq = book.add("Lq", lam * Wq, Quantity("", "Lq", "L_q", "mean number waiting", _LITTLE))
    book.add("L", lam * W, Quantity("", "L", "L", "mean number in the system", _LITTLE))
    asked = "For what share of the time must the server be busy?"
    book.add(
        "pi_0",
        ONE - rho,
        Quantity("(?i:pi?)_?(?:0|\\(0\\))", "pi0", r"\pi_0", "share of time it is empty", asked),
    )
    for name, rule in {
        "lambda_eff": lam,
        "utilization": rho,
        "p_wait": rho,
        "blocking": exact(0),
    }.items():
        book.add(name, rule)
    book.also += [("L", Lq + rho)]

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
    book.slip("L for Lq", {"Wq": rho * R / (ONE - rho) + ES, "W": Wq})
    return book
