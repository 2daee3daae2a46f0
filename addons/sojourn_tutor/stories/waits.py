"""Stories of long waits and uneven service, for chapter 14."""

from fractions import Fraction

from sojourn.models.queue import Queue

from ..explain.explainers import explain
from .queues import COUNT
from .story import EXPONENTIAL, SeededChoice, Story, minutes


def tyre_bay(pick: SeededChoice) -> Story:
    arrival, service = pick((2, 3), (3, 4), (2, 4), (4, 6), (3, 5))
    queue, limit, share = Queue(arrival, service), pick(15, 30, 45), pick(80, 90, 95)
    hours = Fraction(limit, 60)
    question, working = pick(
        (
            f"What share of the drivers wait more than {limit} minutes for the work to begin?",
            lambda: explain(queue).p_wait_over(hours),
        ),
        (
            f"What share of the drivers are there for more than {limit} minutes in all?",
            lambda: explain(queue).p_stay_over(hours),
        ),
        (
            f"Within how many hours does the work begin for {share}% of the drivers?",
            lambda: explain(queue).wait_percentile(Fraction(share, 100)),
        ),
    )
    return Story(
        f"A garage has one bay for changing tyres. Drivers come at {arrival} an hour, and wait "
        f"their turn however long the line is. A job takes {minutes(service)} on average. "
        f"{EXPONENTIAL}",
        COUNT.format("cars"),
        queue,
        question,
        working,
        "One bay works at one rate, however many cars are there. A mean time must become a rate.",
    )


def print_shop(pick: SeededChoice) -> Story:
    arrival, service = pick((2, 3), (3, 5), (4, 5), (4, 6), (3, 6))
    cv = Fraction(pick(0, 1, 4), 2)
    queue = Queue(arrival, service, service_cv=cv)
    question, measure = pick(
        ("How many hours does a job wait before it is started, on average?", "Wq"),
        ("How many hours does a job take from being sent to being finished, on average?", "W"),
        ("How many jobs are waiting to be started, on average?", "Lq"),
    )
    spread = (
        f"on average, with a standard deviation of {minutes(service / cv)}" if cv else "exactly"
    )
    return Story(
        f"Jobs reach a library's poster printer as a Poisson stream, at {arrival} an hour, and are "
        f"printed in order. Each takes {minutes(service)} {spread}. Work in hours.",
        "",
        queue,
        question,
        lambda: getattr(explain(queue), measure),
        "",
    )


def booking_line(pick: SeededChoice) -> Story:
    arrival, service, clerks = pick((6, 6, 2), (15, 10, 2), (8, 6, 2), (20, 10, 3), (12, 12, 2))
    queue, limit = Queue(arrival, service, clerks), pick(2, 3, 5, 6)
    return Story(
        f"A theatre's booking line has {clerks} clerks. Calls come at {arrival} an hour and last "
        f"{minutes(service)} on average. Callers who find every clerk busy hold, and are answered "
        f"in order. {EXPONENTIAL}",
        COUNT.format("callers"),
        queue,
        f"What share of the callers hold for more than {limit} minutes?",
        lambda: explain(queue).p_wait_over(Fraction(limit, 60)),
        "The rate down grows with each busy clerk, until they are all busy.",
    )


def car_wash(pick: SeededChoice) -> Story:
    (arrival, service), limit = pick((3, 6), (4, 6), (6, 6), (12, 6), (6, 4)), pick(10, 20, 30)
    queue = Queue(arrival, service, waiting_places=2)
    return Story(
        f"A hand car wash cleans one car at a time, in {minutes(service)} on average, and its yard "
        f"holds 2 more. Cars come at {arrival} an hour, and drive on if the yard is full. "
        f"{EXPONENTIAL}",
        COUNT.format("cars"),
        queue,
        f"Of the cars that get in, what share wait more than {limit} minutes for their turn?",
        lambda: explain(queue).p_wait_over(Fraction(limit, 60)),
        "Count the car that is being washed too. A mean time must become a rate.",
    )
