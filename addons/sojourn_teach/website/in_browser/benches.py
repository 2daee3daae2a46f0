"""A page's workbenches: opening one where it was left or at a link, and running its model."""

import base64
import pickle
from collections.abc import Sequence
from typing import TypedDict

from sojourn.errors import ModelError
from sojourn_tutor.problems.problem import Problem
from sojourn_tutor.saved_work import Json, SavedWork
from sojourn_tutor.workbench.bench import Bench, notice_of
from sojourn_tutor.workbench.own import OwnScreen
from sojourn_tutor.workbench.posed import PosedScreen
from sojourn_tutor.workbench.screen import Message, key_for

from .links import link_to, read_link


class Opening(TypedDict, total=False):
    """What the build put on a page: `text` and `sliders` for a model of one's own, or a problem."""

    text: str
    sliders: str  # pickled, and then in base64
    problem: tuple[str, int, str]  # its source, seed and name
    chapter: int
    is_free: bool


def new_bench(opening: Opening) -> Bench:
    if "text" in opening:
        packed = opening.get("sliders")
        sliders = pickle.loads(base64.b64decode(packed)) if packed else {}
        return Bench(OwnScreen(opening["text"], sliders))
    screen = PosedScreen(Problem(*opening["problem"]))
    return Bench(screen, opening.get("chapter", 0), opening.get("is_free", False))


def opened(opening: Opening, link: str, saved: SavedWork) -> tuple[Bench, str]:
    """Return a bench that shows a link, or else the saved work; and what is wrong with the link."""
    bench = new_bench(opening)
    bench.attach(saved)
    try:
        if link:
            bench.visit(*read_link(link))
    except ModelError as fault:
        return bench, f"This link could not be opened whole. {notice_of(fault)}"
    return bench, ""


def reply(bench: Bench, messages: Sequence[Message] = ()) -> Json:
    """Return the view after some messages, a link to it, and the sliders if it is being run."""
    view, screen = bench.handle(*messages), bench.screen
    found = Json(view=view | {"call": ""}, link=link_to(*bench.place))
    if view["tab"] == "run" and isinstance(screen, OwnScreen):
        from .settings import Settings

        name = key_for("run", repr(screen.reading.table.get(screen.kind)))
        found["run"] = Settings(*screen.explorable()).recording(name)
    return found
