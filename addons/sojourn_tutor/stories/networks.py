"""Stories of networks, for chapter 15. The chain to draw is the route of one customer."""

import math
from fractions import Fraction

from sojourn.models.discrete import DTMC
from sojourn_lab.networks.network import Network
from sojourn_lab.networks.routing import OUTSIDE

from ..explain.explainers import explain
from .story import EXPONENTIAL, SeededChoice, Story, minutes

OPEN = (
    "Follow one {}, a move at a time, among the states {} and “out”. "
    "From “out”, draw an arrow to where a new one begins."
)
CLOSED = "Follow one {}, a move at a time, among the states {}."
HOURS = "Work in hours."
SHARES = (
    "The arrows out of a state share out those who have been served there, so they add up to 1."
)


def one_customer(network: Network) -> DTMC:
    """Return the chain of one customer's moves. An open network has a state "out" as well."""
    plan = network.plan
    names, entering = [*plan.names, "out"], sum(plan.arrivals.values())
    return DTMC(
        {
            (names[i], names[j]): weight / entering if i == OUTSIDE else weight
            for (i, j), weight in plan.arrows.items()
        },
        names if entering else plan.names,
    )


def bike_shop(pick: SeededChoice) -> Story:
    one_in, arrival, repair, test = pick((4, 3, 5, 6), (3, 2, 4, 6), (5, 4, 6, 10), (4, 3, 6, 12))
    again = Fraction(1, one_in)
    network = Network(
        {"repair": repair, "test": test},
        {("repair", "test"): 1, ("test", "repair"): again},
        {"repair": arrival},
    )
    question, measure = pick(
        ("How many bicycles are in the workshop, on average?", "L"),
        ("How many hours does a bicycle spend in the workshop, on average?", "W"),
    )
    return Story(
        f"Bicycles reach a workshop at {arrival} an hour. One mechanic repairs each, in "
        f"{minutes(repair)} on average, and another then tests it, in {minutes(test)}. One test in "
        f"{one_in} fails, and that bicycle joins the line for repair again. {EXPONENTIAL} {HOURS}",
        OPEN.format("bicycle", "“repair”, “test”"),
        network,
        question,
        lambda: getattr(explain(network), measure),
        SHARES,
    )


def quarry(pick: SeededChoice) -> Story:
    (road, loader), lorries = pick((2, 4), (2, 6), (3, 6), (1, 4), (1, 3)), pick(2, 3)
    network = Network(
        {"road": road, "loader": loader},
        {("road", "loader"): 1, ("loader", "road"): 1},
        servers={"road": math.inf},
        population=lorries,
    )
    question, measure = pick(
        ("How many loads leave the quarry in an hour, on average?", "throughput"),
        ("How many hours does a lorry spend at the loader, with its wait, on average?", "W"),
    )
    return Story(
        f"A quarry has {lorries} lorries and one loader, which fills a lorry in {minutes(loader)} "
        f"on average. The lorry is then on the road for {minutes(road)} on average, where it never "
        f"waits for the others, and comes back to be filled. {EXPONENTIAL} {HOURS}",
        CLOSED.format("lorry", "“road” and “loader”"),
        network,
        question,
        lambda: getattr(explain(network).stations["loader"], measure),
        "This chain says only where a lorry goes next, and not how long it stays.",
    )


def visa_office(pick: SeededChoice) -> Story:
    arrival, desk, one_in, photo, officer = pick(
        (6, 10, 3, 4, 12), (8, 12, 4, 3, 10), (4, 6, 2, 5, 6), (9, 12, 3, 5, 15)
    )
    share = Fraction(1, one_in)
    network = Network(
        {"desk": desk, "photo": photo, "officer": officer},
        {("desk", "photo"): share, ("desk", "officer"): 1 - share, ("photo", "officer"): 1},
        {"desk": arrival},
    )
    return Story(
        f"Applicants reach a visa office at {arrival} an hour. A desk checks their papers, in "
        f"{minutes(desk)} on average. One in {one_in} must then have a photo taken, in "
        f"{minutes(photo)}. Everyone ends with the officer, for {minutes(officer)}. Each of the "
        f"three serves one person at a time. {EXPONENTIAL} {HOURS}",
        OPEN.format("applicant", "“desk”, “photo”, “officer”"),
        network,
        "How many hours does an applicant spend in the office, on average?",
        lambda: explain(network).W,
        SHARES,
    )


def editors(pick: SeededChoice) -> Story:
    one_in, writer, editor = pick((2, 2, 2), (2, 3, 2), (3, 3, 2), (3, 6, 4), (4, 4, 2))
    share = Fraction(1, one_in)
    network = Network(
        {"writer": writer, "editor": editor},
        {("writer", "writer"): 1 - share, ("writer", "editor"): share, ("editor", "writer"): 1},
        population=2,
    )
    return Story(
        f"A newsroom always has 2 articles on the go. The writer works on one at a time, for "
        f"{minutes(writer)} a draft on average. One draft in {one_in} goes on to the editor, and "
        f"the rest rejoin the writer's line. The editor takes {minutes(editor)} and publishes, and "
        f"a new article then goes to the writer in its place. {EXPONENTIAL} {HOURS}",
        CLOSED.format("article, and then its replacement", "“writer” and “editor”"),
        network,
        "How many articles are published in an hour, on average?",
        lambda: explain(network).stations["editor"].throughput,
        "A draft that goes back to the writer is a loop. " + SHARES,
    )
