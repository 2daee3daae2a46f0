"""What a page may ask. A request and its answer are JSON, and `static/python.js` sends them."""

from __future__ import annotations

import base64
import json
import pickle
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from sojourn.errors import ModelError
from sojourn_tutor.saved_work import Json, note_exercise

from .stored_work import StoredWork

if TYPE_CHECKING:  # each request loads only what it needs
    from sojourn_tutor.answers.checking import Key
    from sojourn_tutor.workbench.bench import Bench
    from sojourn_tutor.workbench.progress import Chapter
    from sojourn_tutor.workbench.screen import Message

    from .benches import Opening
    from .settings import Settings, Wish

_saved = StoredWork()
_benches: dict[str, Bench] = {}


def bench(name: str, opening: Opening, link: str, messages: Sequence[Message]) -> Json:
    """Return a workbench's reply to some messages. The first for a `name` open it at the `link`."""
    from .benches import opened, reply

    fault = ""
    if name not in _benches:
        _benches[name], fault = opened(opening, link, _saved)
    return reply(_benches[name], messages) | {"fault": fault}


@lru_cache(maxsize=4)
def _settings_of_link(opening: str, link: str) -> Settings:
    from sojourn_tutor.workbench.own import OwnScreen

    from .benches import new_bench
    from .links import read_link
    from .settings import Settings

    screen = new_bench(json.loads(opening)).home
    assert isinstance(screen, OwnScreen)
    screen.restore(read_link(link)[1] or {})
    return Settings(*screen.explorable())


@lru_cache(maxsize=8)
def settings_of_program(program: str) -> Settings:
    from .settings import Settings

    return Settings(*pickle.loads(base64.b64decode(program)))


def run(opening: Opening, link: str, wish: Wish) -> Json:
    """Return a frame of the model in a workbench."""
    return _settings_of_link(json.dumps(opening), link).wished(wish)


def draw(program: str, wish: Wish) -> Json:
    """Return a frame of a chapter's explorer. Its `program` comes from the site, never a link."""
    return settings_of_program(program).wished(wish)


def check(sheet: str, problem: str, key: Key, text: str) -> Json:
    """Return the verdict on a practice answer, and note a right one in the saved work."""
    from sojourn_tutor.answers.checking import check_practice

    if verdict := check_practice(text, key):
        note_exercise(_saved, sheet, problem)
    return Json(correct=verdict.correct, is_blank=verdict.is_blank, text=repr(verdict))


def progress(outline: Sequence[Chapter], file: str | None) -> Json:
    """Return the progress as HTML, after adding any `file` of saved work, which is in base64."""
    from sojourn_tutor.workbench.progress import progress_in

    try:
        said = "" if file is None else _saved.merge(base64.b64decode(file))
    except ModelError as fault:
        said = str(fault)
    return Json(html=progress_in(_saved, outline)._repr_html_(), said=said)


_CALLS: dict[str, Callable[..., Json]] = {
    f.__name__: f for f in (bench, run, draw, check, progress)
}


def answer(request: str) -> str:
    """Return a call's result, and the records of saved work that it changed."""
    asked = json.loads(request)
    _saved.follow(asked["work"])
    result = _CALLS[asked["call"]](**asked["given"])
    return json.dumps({"result": result, "work": _saved.changes}, allow_nan=False)
