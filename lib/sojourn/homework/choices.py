"""Checking a word or a letter, and a set of them."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ..errors import ModelError
from ..notation.latex import from_latex
from .verdict import Verdict, right, wrong

_HEDGE = re.compile(r"(?i)\b(?:not|no|except|but|or|without|neither|nor|all|to|through)\b|n't")
_FILLERS = (
    "the a an it its it's is are was they both be i think choose pick answer line step option "
    "choice plan letter first wrong mistake error in at and only"
)
_SAME = {"true": "yes", "y": "yes", "false": "no"}
MAX_LENGTH = 2000


def plain(name: object) -> str:
    """A name with its case, spacing and quotes ignored."""
    return re.sub(r"[\s'\"]+", "", str(name)).casefold()


def _unlabelled(text: str) -> str:
    return re.sub(r"^[^=:,{}]{1,40}[=:]", "", from_latex(text[:MAX_LENGTH])).strip()


def _word(answer: object) -> str:
    text = plain(answer).strip("().[]{}*!")
    return _SAME.get(text, text)


def check_word(answer: object, expected: str) -> Verdict:
    if isinstance(answer, list | tuple | set) and len(answer) == 1:
        (answer,) = answer
    text, wanted = _unlabelled(str(answer)), _word(expected)
    explained = re.match(r"(?i)(?:line )?\(?([a-z])[),.:] (?!or |and )\S+ \S+ \S", str(answer))
    text = explained[1] if explained and len(wanted) == 1 else text
    words = re.findall(r"[\w'’]+", text.casefold())
    said = [word for word in words if word not in _FILLERS.split()]
    if len(wanted) == 1 and not said and words.count("a") == 1:
        said = ["a"]
    is_one = len(wanted) > 1 or not (len(said) == 1 and words[0] == "a" != said[0])
    if wanted in (_word(answer), _word(text)) or (is_one and _word("".join(said)) == wanted):
        return right()
    if len(wanted) == 1 and wanted.isalpha() and not (is_one and len("".join(said)) == 1):
        return wrong("Give one letter alone, in quotes, such as 'x'.")
    return wrong("That is not the answer.")


def check_set(answer: object, expected: list[str]) -> Verdict:
    wanted = set(map(_member, expected))
    if hasattr(answer, "tolist"):
        answer = answer.tolist()
    items = answer if isinstance(answer, Iterable) and not isinstance(answer, str) else [answer]
    given: set[str] = set()
    for item in items:
        is_text = isinstance(item, str) and _member(item) not in wanted
        given |= set(_members(_unlabelled(str(item)), wanted)) if is_text else {_member(item)}
    if given == wanted:
        return right()
    if given < wanted:
        message = "All of those belong, but something is missing." if given else "It is not empty."
        return wrong(message, len(given) / len(wanted) / 2)
    return wrong("At least one of those does not belong.")


def _member(name: object) -> str:
    return re.sub(r"^(-?\d+)\.0$", r"\1", plain(name))


def _members(text: str, wanted: set[str]) -> Iterator[str]:
    """What "A, B and D", "rooms A B D" or "ABD" lists. The right members show what one is like."""
    text = re.sub(r"^set(?=\()", "", text).strip("{}[]. ")
    if plain(text) in ("", "()", "∅", "none", "empty", "theemptyset", "emptyset", "noneofthem"):
        return
    are_letters = bool(wanted) and all(len(name) == 1 and name.isalpha() for name in wanted)
    are_numbers = bool(wanted) and all(re.fullmatch(r"-?[\d.]+", name) for name in wanted)
    for name in sorted(wanted, key=len, reverse=True):  # such as "far away", or "(1, 2)"
        spaced = r"\s*".join(map(re.escape, name))
        if len(name) > 1 and not are_numbers:
            text, found = re.subn(rf"(?i)(?<![\w+-]){spaced}(?![\w+-])", ",", text)
            yield from [name] * bool(found)
    tokens = re.findall(r"[^\s,;&/|'\"()\[\]{}]+", text.replace("+", " " if are_letters else "+"))
    tokens = [token.rstrip(".") for token in tokens if token.casefold() not in ("and", "the", ".")]
    if _HEDGE.search(text) or ((are_letters or are_numbers) and re.search(r"\w[-–]\w|\.\.", text)):
        raise ModelError("That could be read in two ways. List each member, with commas between.")
    for token in tokens:
        if are_letters and len(token) > 1 and token.isalpha():
            is_run = len(tokens) == 1 or token.isupper() or max(token.casefold()) <= "h"
            yield from token.casefold() if is_run else ""
        elif not (are_numbers and token.isalpha() and len(tokens) > 1):
            yield _member(token)


def places_of(labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Return where each label stands among the names, which it may shorten; None if unclear.

    >>> places_of(["W", "Dry"], ["dry", "wet"]), places_of(["rain", "sun"], ["dry", "wet"])
    ([1, 0], None)
    """
    places = []
    for label in map(plain, labels):
        same = [k for k, name in enumerate(names) if plain(name) == label]
        begun = [k for k, name in enumerate(names) if plain(name).startswith(label)]
        fitting = same or (begun if label.isalpha() else [])
        places.append(fitting[0] if len(fitting) == 1 else -1)
    left = set(range(len(names))) - set(places)
    if places.count(-1) == len(left) == 1 and not any(map(str.isdigit, labels)):  # one misspelt
        places[places.index(-1)] = left.pop()
    return places if sorted(places) == list(range(len(names))) else None
