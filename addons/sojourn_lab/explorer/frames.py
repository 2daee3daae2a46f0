"""What the script of a live picture, `static/picture.js`, is told at each setting."""

from typing import Literal, TypedDict

from ..pictures import svg
from ..pictures.page import Page
from ..pictures.room import RoomSpots, StationSpots
from ..pictures.shares import Slots
from .measures import plural
from .screen import Showing


class Course(TypedDict):
    """What the page needs to animate a run of the model."""

    version: int  # the runner's
    start: str
    is_continuous: bool
    units: tuple[str, str]  # of time: for one, and for several
    dots: int  # the place in the diagram of the … that stands for states left out
    hidden: int | None  # how many fewer places there are than states; None if there is no end
    side: list[int]  # of the cut
    likeliest: int  # the place in the diagram of the state with the largest share
    slots: Slots | None
    seating: RoomSpots | None
    stations: list[str]  # of a network
    places: list[StationSpots]  # empty if the network is too big to draw


class Frame(TypedDict):
    """All that the page shows at one setting."""

    size: tuple[float, float]
    panels: list[str]
    status: str
    cut: str
    matrix: Literal["none", "open", "shut"]
    course: Course | None
    resets: int  # how often the explorer has been reset
    setting: list[tuple[str, str, float]]  # each control's id, its trait, and that trait's value


def frame(page: Page, showing: Showing | None, status: str, version: int) -> Frame:
    """Return the frame for a page, as yet with no `resets` or `setting`."""
    return Frame(
        size=(page.size.real, page.size.imag),
        panels=svg.panels(page, is_live=True),
        status=status,
        cut=showing.cut if showing else "",
        matrix=showing.matrix if showing else "none",
        course=_course(showing, version) if showing else None,
        resets=0,
        setting=[],
    )


def _course(showing: Showing, version: int) -> Course | None:
    snapshot, drawn = showing.snapshot, showing.drawn.states if showing.drawn else ()
    chain, network = snapshot.chain, snapshot.network
    if chain is None and network is None:
        return None
    return Course(
        version=version,
        start=repr(snapshot.view.start),
        is_continuous=chain is None or chain.continuous,
        units=(snapshot.view.time_unit, plural(snapshot.view.time_unit)),
        dots=next((k for k, state in enumerate(drawn) if state is ...), len(drawn)),
        hidden=len(snapshot.finite.states) - len(drawn) if snapshot.finite else None,
        side=showing.side,
        likeliest=max(range(len(drawn)), key=lambda k: snapshot.shares.get(drawn[k], 0), default=0),
        slots=showing.slots,
        seating=showing.seating,
        stations=list(map(str, network.plan.names)) if network else [],
        places=showing.places,
    )
