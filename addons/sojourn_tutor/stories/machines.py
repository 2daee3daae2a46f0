"""Stories in continuous time with a few states, for chapters 4 and 7."""

from fractions import Fraction

from sojourn.models.continuous import CTMC
from sojourn.models.queue import Queue

from ..explain.explainers import explain
from .story import EXPONENTIAL, SeededChoice, Story, minutes


def boats(pick: SeededChoice) -> Story:
    count, parties, back = pick(2, 3), pick(2, 3, 4, 6), pick(1, 2, 3)
    chain = CTMC.birth_death([parties] * count, [back * n for n in range(1, count + 1)])
    return Story(
        f"A kiosk hires out {count} rowing boats. Parties come at {parties} an hour, and leave if "
        f"no boat is free. A boat stays out for {minutes(back)} on average. {EXPONENTIAL}",
        "Name each state by the number of boats that are out.",
        chain,
        "What share of the time is spent in each state?",
        lambda: explain(chain).steady_state(),
        "Every boat that is out has a clock running. With two out, one comes back twice as soon.",
        rates={"lambda": parties, "mu": back},
    )


def lift(pick: SeededChoice) -> Story:
    runs, waits, mends = pick(10, 20, 30), pick(1, 2, 3), pick(1, 2, 4)
    arrows = {
        ("running", "waiting"): runs,
        ("waiting", "repair"): waits,
        ("repair", "running"): mends,
    }
    chain = CTMC({ends: Fraction(1, days) for ends, days in arrows.items()})
    return Story(
        "A lift runs until it breaks, then waits for the engineer, and is then repaired. On "
        f"average, in days, it runs for {runs}, waits for {waits} and is under repair for {mends}. "
        f"{EXPONENTIAL}",
        "Call the states running, waiting and repair.",
        chain,
        "For what share of the time is the lift running?",
        lambda: explain(chain).probability(["running"]),
        "The story gives mean times, and an arrow needs a rate. The three arrows form a ring.",
        "day",
    )


def ferry(pick: SeededChoice) -> Story:
    room, cars, calls = pick(2, 3), pick(2, 3, 4, 6), pick(1, 2, 3)
    arrows = {(n, n + 1): cars for n in range(room)} | {(n, 0): calls for n in range(1, room + 1)}
    chain = CTMC(arrows, range(room + 1))
    return Story(
        f"A slipway holds {room} cars. Cars come at {cars} an hour, and take the bridge if it is "
        f"full. A ferry calls every {minutes(calls)} on average, and takes all the cars that are "
        f"there. {EXPONENTIAL}",
        "Name each state by the number of cars on the slipway.",
        chain,
        "What share of the time is spent in each state?",
        lambda: explain(chain).steady_state(),
        "The ferry empties the slipway at once, so its arrows all lead to 0.",
        rates={"lambda": cars, "mu": calls},
    )


def copier(pick: SeededChoice) -> Story:
    jams, runs_out, clear, fill = pick(1, 2, 3), pick(1, 2), pick(10, 12, 20), pick(4, 6, 15)
    out = {("ready", "jammed"): jams, ("ready", "empty"): runs_out}
    chain = CTMC(out | {("jammed", "ready"): clear, ("empty", "ready"): fill})
    return Story(
        f"While a copier is ready, it jams at a rate of {jams} an hour, and runs out of paper at "
        f"{runs_out} an hour. On average a jam takes {minutes(clear)} to clear, and fetching paper "
        f"takes {minutes(fill)}. Nothing else goes wrong while it is stopped. {EXPONENTIAL}",
        "Call the states ready, jammed and empty.",
        chain,
        "For what share of the time is the copier stopped?",
        lambda: explain(chain).probability(["jammed", "empty"]),
        "Two clocks race in the ready state. Each kind of stop leads only back to ready.",
        rates={
            "lambda_jammed": jams,
            "lambda_empty": runs_out,
            "mu_jammed": clear,
            "mu_empty": fill,
        },
    )


def paint_shop(pick: SeededChoice) -> Story:
    parts, spray, bake = pick(1, 2, 3), pick(2, 3, 4), pick(2, 3)
    chain = CTMC(
        {
            ("idle", "booth"): parts,
            ("booth", "oven"): spray,
            ("oven", "both"): parts,
            ("oven", "idle"): bake,
            ("both", "booth"): bake,
            ("both", "stuck"): spray,
            ("stuck", "oven"): bake,
        }
    )
    return Story(
        f"Doors reach a paint shop at {parts} an hour, and go elsewhere if its one booth is taken. "
        f"On average spraying takes {minutes(spray)}, and then baking in the one oven takes "
        f"{minutes(bake)}. A sprayed door stays in the booth until the oven is free. {EXPONENTIAL}",
        "Call the states idle, booth, oven and both, for what is at work, and stuck for when a "
        "sprayed door is waiting.",
        chain,
        "What share of the doors go elsewhere?",
        lambda: explain(chain).probability(["booth", "both", "stuck"]),
        "When the oven finishes in the stuck state, the waiting door moves straight into it.",
        rates={"lambda": parts, "mu_booth": spray, "mu_oven": bake},
    )


def projector(pick: SeededChoice) -> Story:
    talks, warm, ends, dozes = pick(1, 2), pick(6, 12), pick(2, 3, 4), pick(2, 3, 4)
    chain = CTMC(
        {
            ("asleep", "warming"): talks,
            ("warming", "showing"): warm,
            ("showing", "idle"): ends,
            ("idle", "showing"): talks,
            ("idle", "asleep"): dozes,
        }
    )
    return Story(
        f"Groups come to a museum's film room at {talks} an hour, and pass by if another group is "
        f"there. If the projector is asleep, it first warms up, for {minutes(warm)} on average. A "
        f"group watches for {minutes(ends)} on average. The projector is then idle, and falls "
        f"asleep at a rate of {dozes} an hour. An idle projector starts at once. {EXPONENTIAL}",
        "Call the states asleep, warming, showing and idle.",
        chain,
        "What share of the time is spent in each state?",
        lambda: explain(chain).steady_state(),
        "In the idle state, the next group races against falling asleep.",
        rates={"lambda": talks, "mu": ends},
    )


def pumps(pick: SeededChoice) -> Story:
    main, spare, mend = pick(1, 2), pick(1, 2, 3), pick(4, 6)
    chain = CTMC(
        {
            ("none", "main"): main,
            ("none", "spare"): spare,
            ("main", "none"): mend,
            ("spare", "none"): mend,
            ("main", "both"): spare,
            ("spare", "both"): main,
            ("both", "spare"): mend,
        }
    )
    return Story(
        f"A mine runs two pumps at once. The main pump fails at a rate of {main} a month, and the "
        f"spare at {spare} a month. One fitter mends a pump at a rate of {mend} a month. If both "
        f"are broken, she works on the main pump, whichever broke first. {EXPONENTIAL}",
        "Name each state by what is broken: none, main, spare or both.",
        chain,
        "For what share of the time are both pumps broken?",
        lambda: explain(chain).probability(["both"]),
        "Only one arrow leaves the state both. Which pump is still broken after it?",
        "month",
        rates={"lambda_main": main, "lambda_spare": spare, "mu": mend},
    )


def microscope(pick: SeededChoice) -> Story:
    people, returns, looks = pick(2, 3), pick(1, 2), pick(3, 4, 6)
    queue = Queue(returns, looks, population=people)
    return Story(
        f"A laboratory has {people} students and one microscope. Each works at the bench for "
        f"{minutes(returns)} on average, and then needs the microscope for {minutes(looks)} on "
        f"average, waiting for it if need be. {EXPONENTIAL}",
        "Name each state by the number of students who are at the microscope or waiting for it.",
        queue,
        "How many turns at the microscope are taken in an hour, on average?",
        lambda: explain(queue).throughput,
        "Only the students at the bench can come, so the rate up falls as the state rises.",
    )
