"""Which formulary a question needs, if any."""

from collections.abc import Callable
from functools import partial

from ...derivation.solution import Posed
from ...models.network import Network
from ...models.queue import Queue
from ...notation.text import as_text
from ...notation.values import Weight
from ..facts import Topic
from .any_service import any_service
from .networks import of_closed, of_open
from .stations import StationBook
from .tails import STAY, WAIT, TailBook


def topic_of(posed: Posed, number: Callable[[Weight], float]) -> Topic | None:
    model, kind = posed.model, posed.kind
    if isinstance(model, Network):
        book = StationBook(model, posed.tags, number)
        if model.population:
            of_closed(book, model.population)
        else:
            of_open(book, number)
        book.ask_for(kind, posed.start)
        return lambda _: book
    if isinstance(model, Queue) and model.service_cv is not None:
        formulary = any_service(kind, *map(number, [*model.rates, model.service_cv]))
        return lambda _: formulary
    if kind in (WAIT, STAY) and posed.time is not None:
        return partial(TailBook, kind, number(posed.time), as_text(posed.time))
    return None if posed.share is None else partial(TailBook, kind, number(posed.share), "t")
