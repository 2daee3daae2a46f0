"""Stories that run in steps, for chapters 1 and 2."""

from fractions import Fraction

from sojourn.models.discrete import DTMC
from sojourn.models.inputs import Rows

from ..explain.explainers import explain
from .story import SeededChoice, Story, decimal


def bus(pick: SeededChoice) -> Story:
    again, newly = pick.tenths(4, 5, 6, 7), pick.tenths(1, 2, 3)
    chain = DTMC.from_matrix([[again, 1 - again], [newly, 1 - newly]], ["late", "prompt"])
    return Story(
        f"The school bus is either late or prompt. After a late day, it is late again with "
        f"probability {decimal(again)}. After a prompt day, it is prompt again with probability "
        f"{decimal(1 - newly)}.",
        "Call the states late and prompt.",
        chain,
        "In the long run, on what share of days is the bus late, and on what share is it prompt?",
        lambda: explain(chain).steady_state("balance"),
        "The story gives the two loops. The arrows out of each state must add up to 1.",
        None,
    )


def food_van(pick: SeededChoice) -> Story:
    park, market = pick.tenths(2, 4, 5, 6, 8), pick.tenths(2, 4, 5, 6, 8)
    rows: Rows = [[0, park, 1 - park], [market, 0, 1 - market], [1, 0, 0]]
    chain = DTMC.from_matrix(rows, ["market", "park", "station"])
    return Story(
        "A food van trades at the market, the park or the station, and never in the same place on "
        f"two days running. From the market it moves to the park with probability {decimal(park)}. "
        f"From the park it moves to the market with probability {decimal(market)}. After a day at "
        "the station it always goes to the market.",
        "Call the states market, park and station.",
        chain,
        "In the long run, what share of its days does it spend in each place?",
        lambda: explain(chain).steady_state("balance"),
        "There are no loops. If the van does not go to one place, it must go to the other.",
        None,
    )


def tyres(pick: SeededChoice) -> Story:
    wear, burst, cost = pick.tenths(1, 2, 4), pick.tenths(2, 4, 5), pick(20, 30, 40, 60)
    rows: Rows = [[1 - wear, wear, 0], [0, 1 - burst, burst], [1, 0, 0]]
    chain = DTMC.from_matrix(rows, ["sound", "worn", "flat"])
    return Story(
        "A courier checks her back tyre once a week. A sound tyre is found worn a week later with "
        f"probability {decimal(wear)}, and is never flat so soon. A worn one is found flat with "
        f"probability {decimal(burst)}, and otherwise is still worn. She replaces a flat tyre, for "
        f"£{cost}, and the new one is sound at the next check.",
        "Call the states sound, worn and flat.",
        chain,
        "In the long run, how many pounds a week does she spend on back tyres?",
        lambda: explain(chain).mean([0, 0, cost]),
        "A tyre that does not get worse stays as it is, which is a loop. A flat one has no loop.",
        None,
    )


def swimmer(pick: SeededChoice) -> Story:
    start, again, most = pick.tenths(4, 5, 6, 8), pick.tenths(2, 5, 6), pick(2, 3)
    arrows = {(0, 0): 1 - start, (0, 1): start, (most, 0): Fraction(1)}
    for run in range(1, most):
        arrows |= {(run, run + 1): again, (run, 0): 1 - again}
    chain = DTMC(arrows, range(most + 1))
    return Story(
        f"After a day of rest, Noor swims with probability {decimal(start)}. After a swim, she "
        f"swims again the next day with probability {decimal(again)}, except that she always rests "
        f"after {most} swims in a row.",
        "Name each state by the number of days in a row that she has swum, with 0 for a rest.",
        chain,
        "In the long run, on what share of days does she rest?",
        lambda: explain(chain).probability([0]),
        "A swim adds 1 to the count. A rest sends it back to 0, however high it was.",
        None,
    )


def marbles(pick: SeededChoice) -> Story:
    win, total = pick(*map(Fraction, ["1/3", "2/3", "1/4", "3/4", "2/5", "3/5"])), pick(3, 4)
    start, arrows = pick(*range(1, total)), {(0, 0): Fraction(1), (total, total): Fraction(1)}
    for n in range(1, total):
        arrows |= {(n, n + 1): win, (n, n - 1): 1 - win}
    chain = DTMC(arrows, range(total + 1))
    return Story(
        f"Kit and Lena have {total} marbles between them, and Kit has {start}. In each round the "
        f"loser gives the winner one marble. Kit wins each round with probability {win}. They stop "
        "when one of them has all the marbles.",
        "Name each state by the number of marbles that Kit has.",
        chain,
        "What is the probability that Kit ends with all the marbles?",
        lambda: explain(chain).hitting_probability(total, start=start),
        f"Kit starts with {start}, and each round moves that up or down by one.",
        None,
    )


def driving_test(pick: SeededChoice) -> Story:
    theory, passes, lapse = pick.tenths(4, 5, 8), pick.tenths(2, 4, 5), pick.tenths(1, 2)
    rows: Rows = [[1 - theory, theory, 0], [lapse, 1 - passes - lapse, passes], [0, 0, 1]]
    chain = DTMC.from_matrix(rows, ["theory", "road", "done"])
    return Story(
        "A learner takes one test a month. He passes the theory test with probability "
        f"{decimal(theory)}, and otherwise sits it again. Then he takes road tests. At each, he "
        f"passes with probability {decimal(passes)}, is sent back to the theory test with "
        f"probability {decimal(lapse)}, and otherwise must take the road test again.",
        "Call the states theory and road, for the test that he takes next, and done.",
        chain,
        "He starts with the theory test. How many tests does he take, on average?",
        lambda: explain(chain).hitting_time("done", start="theory"),
        "He starts with the theory test. Taking the same test again is a loop.",
        None,
    )


def juggler(pick: SeededChoice) -> Story:
    clean, needed = pick(*map(Fraction, ["1/2", "1/3", "2/3", "3/4", "1/4", "4/5"])), pick(2, 3)
    arrows = {(needed, needed): Fraction(1)}
    for run in range(needed):
        arrows |= {(run, run + 1): clean, (run, 0): 1 - clean}
    chain = DTMC(arrows, range(needed + 1))
    return Story(
        f"A juggler practises a trick until it has worked {needed} times in a row, and then stops. "
        f"Each try works with probability {clean}, whatever came before.",
        "Name each state by the number of times in a row that it has worked so far.",
        chain,
        "How many tries does she need, on average?",
        lambda: explain(chain).hitting_time(needed, start=0),
        "The count starts at 0. A success adds 1 to it, and a failure sends it back to 0.",
        None,
    )


def deuce(pick: SeededChoice) -> Story:
    level, ahead, behind = pick.tenths(4, 5, 6), pick.tenths(5, 6, 8), pick.tenths(2, 4, 5)
    arrows = {
        ("level", "ahead"): level,
        ("level", "behind"): 1 - level,
        ("ahead", "won"): ahead,
        ("ahead", "level"): 1 - ahead,
        ("behind", "level"): behind,
        ("behind", "lost"): 1 - behind,
    }
    chain = DTMC(arrows | {("won", "won"): Fraction(1), ("lost", "lost"): Fraction(1)})
    return Story(
        "A game of badminton is level, and goes on until one player is two points ahead. Ravi "
        f"wins a point with probability {decimal(level)} when the score is level, {decimal(ahead)} "
        f"when he is one ahead, and {decimal(behind)} when he is one behind.",
        "Call the states level, ahead, behind, won and lost.",
        chain,
        "What is the probability that Ravi wins the game?",
        lambda: explain(chain).hitting_probability("won", start="level"),
        "The game starts level, and each point moves him one place up or down.",
        None,
    )
