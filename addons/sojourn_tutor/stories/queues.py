"""Stories of queues, for chapters 5, 9 and 10."""

from fractions import Fraction

from sojourn.models.birth_death import BirthDeath
from sojourn.models.continuous import CTMC
from sojourn.models.queue import Queue

from ..explain.explainers import explain
from .story import EXPONENTIAL, SeededChoice, Story, minutes

COUNT = "Name each state by the number of {} there, waiting or not."


def _rates(pick: SeededChoice, *loads: str, fastest: int = 12) -> tuple[int, int]:
    """Return whole arrival and service rates per hour, with one of these loads as their ratio."""
    load = Fraction(pick(*loads))
    rates = (rate for rate in (2, 3, 4, 6, 10, 12, 20) if rate <= fastest and rate * load > 1)
    service = pick(*(rate for rate in rates if rate * load % 1 == 0))
    return int(service * load), service


def cobbler(pick: SeededChoice) -> Story:
    (arrival, service), seats = _rates(pick, "1/2", "2/3", "3/2", "2"), pick(1, 2)
    queue = Queue(arrival, service, waiting_places=seats)
    question, measure = pick(
        ("What share of the customers are turned away?", "blocking"),
        ("How many hours does a customer who gets in spend there, on average?", "W"),
        ("How many hours does a customer who gets in wait to be served, on average?", "Wq"),
    )
    return Story(
        f"A cobbler serves one customer at a time, and has room for {seats} more to wait. "
        f"Customers come at {arrival} an hour, and go away if there is no room. A repair takes "
        f"{minutes(service)} on average. {EXPONENTIAL}",
        COUNT.format("customers"),
        queue,
        question,
        lambda: getattr(explain(queue), measure),
        "Count the customer who is being served too. A mean time must become a rate.",
    )


def photo_booth(pick: SeededChoice) -> Story:
    (couples, service), room = _rates(pick, "1/2", "1/3", "2/3", "1"), pick(2, 3)
    arrows = {(n, n + 2): couples for n in range(room - 1)}
    chain = CTMC(arrows | {(n + 1, n): service for n in range(room)}, range(room + 1))
    return Story(
        f"A passport photographer gets {couples} couples an hour. She sees one person "
        f"at a time, for {minutes(service)} on average, and each leaves when done. The studio "
        f"holds {room} visitors in all, and a couple comes in only if both fit. {EXPONENTIAL}",
        "Name each state by the number of visitors in the studio.",
        chain,
        "How many visitors are in the studio, on average?",
        lambda: explain(chain).mean(),
        "An arrival moves the count up by two, and a departure moves it down by one.",
        rates={"lambda": couples, "mu": service},
    )


def coffee_cart(pick: SeededChoice) -> Story:
    service, arrival = pick(10, 15, 30), pick(1, 2)
    arrival, room = arrival * service, pick(2, 3)
    chain = CTMC.birth_death([arrival] * room, [service] * (room - 1) + [2 * service])
    return Story(
        f"A coffee cart has room for {room} customers, counting the one being served. They come at "
        f"{arrival} an hour, and walk on if it is full. A coffee takes {minutes(service)} on "
        f"average, but while the cart is full the barista works twice as fast. {EXPONENTIAL}",
        COUNT.format("customers"),
        chain,
        "What share of the customers walk on?",
        lambda: explain(chain).probability([room]),
        "One arrow down differs from the others. Which state does it leave?",
        rates={"lambda": arrival, "mu": service},
    )


def chairlift(pick: SeededChoice) -> Story:
    arrival, chairs = _rates(pick, "1/2", "1", "2")
    up = {(n, n + 1): arrival for n in range(3)}
    chain = CTMC(up | {(n, max(n - 2, 0)): chairs for n in range(1, 4)}, range(4))
    return Story(
        f"Walkers reach a chairlift at {arrival} an hour. Its platform holds 3, and anyone who "
        f"finds it full takes the path. A chair comes every {minutes(chairs)} on average, and "
        f"takes two people, or one if there is only one. {EXPONENTIAL}",
        "Name each state by the number of people on the platform.",
        chain,
        "What share of the walkers take the path?",
        lambda: explain(chain).probability([3]),
        "A chair moves the count down by two where it can. With nobody there, it changes nothing.",
        rates={"lambda": arrival, "mu": chairs},
    )


def lock(pick: SeededChoice) -> Story:
    arrival, service = _rates(pick, "1/2", "1/3", "2/3", "3/4", "4/5", "5/6")
    queue = Queue(arrival, service)
    question, measure = pick(
        ("How many boats are there, on average, counting any in the lock?", "L"),
        ("How many hours does a boat take to get through, on average, with its wait?", "W"),
        ("How many hours does a boat wait for its turn, on average?", "Wq"),
    )
    return Story(
        f"Boats reach a canal lock at {arrival} an hour, and go through singly. Each takes "
        f"{minutes(service)} on average, and there is room for any number to wait. {EXPONENTIAL}",
        COUNT.format("boats"),
        queue,
        question,
        lambda: getattr(explain(queue), measure),
        "However many are waiting, only one is in the lock.",
    )


def fortune_teller(pick: SeededChoice) -> Story:
    (patient, service), share = _rates(pick, "1/2", "1/3", "2/3", "3/4"), pick(2, 3, 4)
    chain = BirthDeath([share * patient, patient], service)
    return Story(
        f"People pass a fortune teller's tent at {share * patient} an hour. They all go in if she "
        f"is free, but otherwise each joins the line with probability 1/{share}, however long it "
        f"is. A reading takes {minutes(service)} on average. {EXPONENTIAL}",
        COUNT.format("people"),
        chain,
        "For what share of the time is she free?",
        lambda: explain(chain).probability([0]),
        "The first arrow up differs from all the others. Count only the people who join.",
        rates={"lambda": share * patient, "mu": service},
    )


def bakery(pick: SeededChoice) -> Story:
    arrival, service = _rates(pick, "1/2", "1", "3/2", "2", fastest=20)
    chain = BirthDeath(f"{arrival}/(n + 1)", service)
    return Story(
        f"People pass a bakery's hatch at {arrival} an hour. One who sees n customers there joins "
        f"them with probability 1/(n + 1). They are served one at a time, in {minutes(service)} "
        f"on average. {EXPONENTIAL}",
        COUNT.format("customers"),
        chain,
        "For what share of the time is nobody there?",
        lambda: explain(chain).probability([0]),
        "The rate up from a state is the rate of passing, times the probability of joining.",
        rates={"lambda": arrival, "mu": service},
    )


def checkout(pick: SeededChoice) -> Story:
    (arrival, service), helped = _rates(pick, "1/2", "2/3", "1", "3/2"), pick(2, 3)
    chain = BirthDeath(arrival, [service] * (helped - 1) + [2 * service])
    return Story(
        f"Shoppers reach a farm shop's till at {arrival} an hour, and all queue. Each takes "
        f"{minutes(service)} on average. But whenever {helped} or more are there, the owner helps "
        f"to pack, and the till works twice as fast. {EXPONENTIAL}",
        COUNT.format("shoppers"),
        chain,
        "For what share of the time is the till idle?",
        lambda: explain(chain).probability([0]),
        "The rate down depends on the state that the arrow leaves.",
        rates={"lambda": arrival, "mu": service},
    )


def help_line(pick: SeededChoice) -> Story:
    agents = pick(2, 2, 3)
    arrival, service = _rates(pick, *{2: ["1", "3/2", "4/3"], 3: ["3/2", "2"]}[agents])
    queue = Queue(arrival, service, agents)
    question, measure = pick(
        ("What share of the callers have to wait?", "p_wait"),
        ("How many hours does a caller wait, on average?", "Wq"),
    )
    return Story(
        f"A help line has {agents} agents, and callers hold for as long as it takes. Calls come at "
        f"{arrival} an hour, and each lasts {minutes(service)} on average. {EXPONENTIAL}",
        COUNT.format("callers"),
        queue,
        question,
        lambda: getattr(explain(queue), measure),
        "The rate down grows with the number of busy agents, and stops growing when all are busy.",
    )


def chargers(pick: SeededChoice) -> Story:
    (arrival, service), bays = _rates(pick, "1", "2", "3/2", fastest=4), pick(1, 2)
    queue = Queue(arrival, service, 2, waiting_places=bays)
    question, measure = pick(
        ("What share of the drivers go elsewhere?", "blocking"),
        ("How many hours does a driver who stays wait for a charger, on average?", "Wq"),
    )
    return Story(
        f"A garage has 2 chargers, and room for {bays} more to wait. Cars come at {arrival} an "
        f"hour, and go elsewhere if there is no room. A charge takes {minutes(service)} on "
        f"average. {EXPONENTIAL}",
        COUNT.format("cars"),
        queue,
        question,
        lambda: getattr(explain(queue), measure),
        "A car that is waiting has no clock running.",
    )


def gallery(pick: SeededChoice) -> Story:
    (arrival, service), count = _rates(pick, "1", "2", "3", "3/2", fastest=4), pick(1, 2, 3)
    queue = Queue(arrival, service, float("inf"))
    return Story(
        f"Visitors enter a sculpture garden at {arrival} an hour. There is room for all of them, "
        f"and each stays for {minutes(service)} on average. {EXPONENTIAL}",
        "Name each state by the number of visitors in the garden.",
        queue,
        f"For what share of the time is the number of visitors exactly {count}?",
        lambda: explain(queue).probability(count),
        "Every visitor has a clock running, so the rate down never stops growing.",
    )


def barbers(pick: SeededChoice) -> Story:
    arrival, quick, slow = pick(2, 3, 4), pick(3, 4), pick(1, 2)
    chain = CTMC(
        {
            ("none", "owner"): arrival,
            ("owner", "both"): arrival,
            ("trainee", "both"): arrival,
            ("owner", "none"): quick,
            ("trainee", "none"): slow,
            ("both", "trainee"): quick,
            ("both", "owner"): slow,
        }
    )
    return Story(
        f"Customers reach a barber's at {arrival} an hour. They go to the owner if she is free, or "
        "else to the trainee, and leave if both are busy. Nobody changes chairs. On average the "
        f"owner takes {minutes(quick)}, and the trainee {minutes(slow)}. {EXPONENTIAL}",
        "Name each state by who is busy: none, owner, trainee or both.",
        chain,
        "What share of the customers leave without a haircut?",
        lambda: explain(chain).probability(["both"]),
        "When both are busy and the owner finishes, who is still at work?",
        rates={"lambda": arrival, "mu_owner": quick, "mu_trainee": slow},
    )
