"""Finding problem files: the course's stories for each chapter, and any that have been added."""

import secrets
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError, listed, warn
from sojourn_data.files.grid import decode

from ..exercises import course
from .problem import Problem, chapter_of
from .tables import MAX_SIZE, nearest, parse

# A bare seed takes these in turn, and must give the same problem in every release. So neither
# these lists nor their files' numbers may change. Any other story is asked for by name.
SEEDED = {
    1: ["bus", "food_van", "tyres", "swimmer"],
    2: ["marbles", "driving_test", "juggler", "deuce"],
    3: ["shooting_stars", "tram_stop", "bird_ringer", "night_porter"],
    4: ["boats", "lift", "ferry", "copier"],
    5: ["cobbler", "photo_booth", "coffee_cart", "chairlift"],
    6: ["cash_machine", "generators", "parcel", "piano_tuner"],
    7: ["projector", "paint_shop", "pumps", "microscope"],
    8: ["tennis_courts", "wind_farm", "beetle", "park_bench"],
    9: ["lock", "fortune_teller", "bakery", "checkout"],
    10: ["help_line", "chargers", "gallery", "barbers"],
    11: ["juice_bar", "event_table", "warm_up", "crane"],
    12: ["ring_sampler", "valley", "burn_in", "lopsided"],
    13: ["loom", "river", "choir", "cello_shop"],
    14: ["tyre_bay", "print_shop", "booking_line", "car_wash"],
    15: ["bike_shop", "quarry", "visa_office", "editors"],
}


SEEDED_FILES = {
    name: course.ROOT / "problems" / f"{name}.toml" for names in SEEDED.values() for name in names
}


class Story(NamedTuple):
    name: str
    source: str


def read_file(path: Path) -> str:
    """Return a problem file's text."""
    try:
        with path.open("rb") as file:
            content = file.read(4 * MAX_SIZE + 4)  # enough to be refused, if it is too long
    except OSError as fault:
        raise ModelError(f"It cannot be read: {fault.strerror}.") from None
    return decode(content, None)[0].lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _files() -> dict[str, Path]:
    """Return each problem file by name. One in the user's copy of the course replaces ours."""
    folders = dict.fromkeys([course.ROOT / "problems", course.copy_in_use() / "problems"])
    paths = (path for folder in folders for path in sorted(folder.glob("*.toml")))
    return {path.stem: path for path in paths if not path.name.startswith(".")}


@lru_cache(maxsize=256)
def _chapter_in(source: str) -> int:
    return chapter_of(parse(source))


def stories() -> dict[int, list[Story]]:
    """Return the stories of each chapter that has any. A file that cannot be read is left out."""
    found: dict[int, list[Story]] = {}
    files = _files()
    for name in dict.fromkeys([*SEEDED_FILES, *files]):
        try:
            source = read_file(files[name]) if name in files else ""
            if chapter := _chapter_in(source):
                found.setdefault(chapter, []).append(Story(name, source))
        except ModelError as fault:
            warn(f"problems/{name}.toml was left out. {fault}")
    return dict(sorted(found.items()))


def stories_of(chapter: int) -> list[Story]:
    if chapter not in (found := stories()):
        raise ModelError(f"Chapter {chapter} has no stories. Choose from {listed(found, 20)}.")
    return found[chapter]


def story_called(name: str) -> Story:
    """Return the problem in the folder problems/ with this name."""
    if name not in (files := _files()):
        raise ModelError(f"There is no such file or story. {nearest(name, files)}")
    return Story(name, read_file(files[name]))


def seeded_story(chapter: int, seed: int) -> Story:
    """Return the story that a bare seed gives, from our own files and not from an edited copy."""
    if chapter not in SEEDED:
        names = listed(story.name for story in stories_of(chapter))
        raise ModelError(
            f"Chapter {chapter}'s stories go by name. Add story=, with one of {names}."
        )
    name = SEEDED[chapter][seed % len(SEEDED[chapter])]
    return Story(name, read_file(SEEDED_FILES[name]))


def _with_seed(chapter: int, name: str, least: int) -> tuple[str, int]:
    """Return a story with a seed from `least` on: one that gives it by itself, if there is one."""
    names = SEEDED.get(chapter, [])
    return name, least + ((names.index(name) - least) % len(names) if name in names else 0)


def any_story(chapter: int, finished: Collection[str]) -> tuple[str, int]:
    """Return a random story and a seed. It is not one of the `finished`, unless they all are."""
    names = [story.name for story in stories_of(chapter)]
    name = secrets.choice([name for name in names if name not in finished] or names)
    return _with_seed(chapter, name, secrets.randbelow(10_000))


def next_story(chapter: int, name: str, seed: int, finished: Collection[str]) -> tuple[str, int]:
    """Return the story after this one and a later seed, passing over the `finished` if it can."""
    names = [story.name for story in stories_of(chapter)]
    after = names.index(name) + 1 if name in names else 0
    names = names[after:] + names[:after]
    return _with_seed(chapter, next((n for n in names if n not in finished), names[0]), seed + 1)


def call_for(problem: Problem) -> str:
    """Return the call that gives a practice problem."""
    call = f"sj.practice({problem.chapter}, seed={problem.seed}"
    if (
        problem.chapter in SEEDED
        and seeded_story(problem.chapter, problem.seed).source == problem.source
    ):
        return f"{call})"
    return f'{call}, story="{problem.name}")'
