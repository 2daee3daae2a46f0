"""A practice problem for a chapter, and the check on the chain that the student makes of it."""

import secrets
from collections.abc import Callable, Collection
from functools import cached_property

from sojourn.derivation.solution import Derivation
from sojourn.errors import ModelError, as_whole_number, listed
from sojourn.models.chain import Chain
from sojourn.models.queue import as_chain, has_chain
from sojourn.models.states import State
from sojourn_lab.networks.network import Network

from ..answers.checking import check
from ..answers.verdict import Verdict
from . import machines, networks, queues, steps, waits
from .story import SeededChoice, Story

# A seed must give the same problem in every release, so these lists and their numbers are fixed.
STORIES: dict[int, list[Callable[[SeededChoice], Story]]] = {
    1: [steps.bus, steps.food_van, steps.tyres, steps.swimmer],
    2: [steps.marbles, steps.driving_test, steps.juggler, steps.deuce],
    4: [machines.boats, machines.lift, machines.ferry, machines.copier],
    5: [queues.cobbler, queues.photo_booth, queues.coffee_cart, queues.chairlift],
    7: [machines.projector, machines.paint_shop, machines.pumps, machines.microscope],
    9: [queues.lock, queues.fortune_teller, queues.bakery, queues.checkout],
    10: [queues.help_line, queues.chargers, queues.gallery, queues.barbers],
    14: [waits.tyre_bay, waits.print_shop, waits.booking_line, waits.car_wash],
    15: [networks.bike_shop, networks.quarry, networks.visa_office, networks.editors],
}
LAST_DRAWN = 4  # the last state to draw, if the states have no end


class Problem:
    """One of a chapter's stories, with numbers from a seed. Seeds take the stories in turn."""

    def __init__(self, chapter: int, seed: int | None = None) -> None:
        self.chapter = as_whole_number(chapter, "The chapter")
        if self.chapter not in STORIES:
            raise ModelError(
                f"Chapter {self.chapter} has no stories. Choose from {listed(STORIES, 10)}."
            )
        self.seed = secrets.randbelow(10_000) if seed is None else as_whole_number(seed, "The seed")
        stories = STORIES[self.chapter]
        self._told = stories[self.seed % len(stories)](SeededChoice(f"{self.chapter} {self.seed}"))
        self.story, self.question = self._told.text, self._told.question
        self.model, self.unit, self.rates = self._told.model, self._told.unit, self._told.rates

    @cached_property
    def worked(self) -> Derivation:
        return self._told.working()

    @property
    def has_chain(self) -> bool:
        return isinstance(self.model, Network) or has_chain(self.model)

    @cached_property
    def chain(self) -> Chain:
        """Return the chain that the student is to draw: for a network, one customer's route."""
        if isinstance(self.model, Network):
            return networks.one_customer(self.model)
        chain = as_chain(self.model)
        return chain if isinstance(chain, Chain) else chain.truncated(LAST_DRAWN)

    @property
    def instructions(self) -> str:
        is_timed = self.chain.continuous
        weights = f"its rate per {self.unit}" if is_timed else "its probability, and include loops"
        is_finite = isinstance(self.model, Network) or isinstance(as_chain(self.model), Chain)
        end = "" if is_finite else f" The line has no end, so stop at state {LAST_DRAWN}."
        return f"{self._told.states} Give each arrow {weights}.{end}"

    @property
    def chain_hints(self) -> tuple[str, ...]:
        """Return a nudge, a question, and then the arrows out of each state in turn."""
        first, *_ = states = self._states_as_met()
        steps = [f"Out of state {i} there is: {'; '.join(self._arrows([i]))}." for i in states]
        steps[0] += " Now take each other state."
        steps[-1] += " That is the whole chain."
        question = f"Start in state {first}. What can happen next, and where does each event lead?"
        return (self._told.hint, question, *steps)

    def _states_as_met(self) -> list[State]:
        """Return the states outwards from where the story starts, with any dead ends last."""
        arrows, start = self.chain.arrows, self.worked.posed.start if self.worked.posed else None
        met = [self.chain.states[start or 0]]
        for state in met:
            met += [j for i, j in arrows if i == state and j not in met]
        return sorted(met, key=lambda state: all(j == state for i, j in arrows if i == state))

    def _arrows(self, out_of: Collection[State]) -> list[str]:
        arrows = self.chain.arrows.items()
        return [f"{i} -> {j}: {weight}" for (i, j), weight in arrows if i in out_of]

    @property
    def chain_text(self) -> str:
        """Return the chain's arrows, as a student would type them."""
        return "\n".join(self._arrows(self.chain.states))

    def check_chain(self, answer: object) -> Verdict:
        """Return the verdict on the chain that a student gave as their `answer` to the story."""
        unit = f"per {self.unit}" if self.chain.continuous else None
        return check(answer, self.chain, fixed_names=True, unit=unit)
