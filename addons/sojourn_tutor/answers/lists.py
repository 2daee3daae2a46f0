"""Checking a word, a set of words, or a list of numbers such as a distribution."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sojourn.errors import ModelError, listed
from sojourn.notation.plain import from_latex, with_backslashes
from sojourn_data.files.brackets import main_group, split

from .numbers import Asked, agrees, is_right, is_rounded
from .typed_numbers import Typed, readings
from .verdict import Verdict, right, vague, wrong

_HEDGE = re.compile(r"(?i)\b(?:not|no|except|but|or|without|neither|nor|all|to|through)\b|n't")
_FILLERS = (
    "the a an it its it's is are was they both be i think choose pick answer line step option "
    "choice plan letter first wrong mistake error in at and only"
)
_SAME = {"true": "yes", "y": "yes", "false": "no"}
MAX_WORD_LENGTH = 2000


def plain(name: object) -> str:
    """A name with its case, spacing and quotes ignored."""
    return re.sub(r"[\s'\"]+", "", str(name)).casefold()


def _unlabelled(text: str) -> str:
    return re.sub(r"^[^=:,{}]{1,40}[=:]", "", from_latex(text[:MAX_WORD_LENGTH])).strip()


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
    return vague("That is not the answer.")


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


_SEPARATORS = [
    r";|\n|->|→",
    r",\s+(?:and\s+)?|\s+and\s+",
    r",",
    r"(?<![-+*/^=:≈])\s(?![*/^=:≈%]|[-+] )",  # as in MATLAB, "1 -2" is two and "1 - 2" is one
]
_LABEL_ENDS = r"[=≈:]|(?<=[a-z]) (?=\d)"
MAX_LENGTH = 20_000


def entries(answer: object, count: int | None = None) -> list[object]:
    """The items of a list, however it was typed. `count` settles "0 1/2" and "0,5 0,5"."""
    if isinstance(answer, str):
        if len(answer) > MAX_LENGTH:
            raise ModelError("That is far too long for this answer.")
        ways = list(_splittings(answer))
        readable = [way for way in ways if all(map(_is_readable, way))]
        fitting = [way for way in readable if len(way) == count]
        return list((fitting or [way for way in readable if len(way) > 1] or readable or ways)[0])
    if isinstance(answer, Mapping):
        return list(answer.values())
    if hasattr(answer, "tolist"):
        return list(np.ravel(answer.tolist()))
    if not isinstance(answer, list | tuple | set | frozenset | range):
        raise ModelError("This answer needs several values. Give them as a list, like [1/4, 3/4].")
    items = list(answer)
    return entries(items[0], count) if len(items) == 1 and type(items[0]) is list else items


def _is_readable(item: str) -> bool:
    try:
        return bool(readings(item))
    except ModelError:
        return False


def _splittings(text: str) -> Iterator[list[str]]:
    # The items are made plain one by one, since "1 1/2" may be two of them.
    text = with_backslashes(text)
    text = re.sub(r"\\begin\{\w+\}", "[", re.sub(r"\\end\{\w+\}", "]", text))
    text = from_latex(re.sub(r"&|\\\\", ";", text)).strip().removesuffix(".")
    before = after = ""
    while group := main_group(text):
        start = split(group.before, "[=≈:]")[-1].removeprefix("np.").rstrip("* ")
        is_whole = re.fullmatch(r"(?:[*/]\s*[\d.]+)?[\sA-Za-z%]*", group.after) and (
            start in ("", "c", "array", "Matrix") or _is_readable(start)
        )
        if not is_whole or not re.search(r"[,;\s]", group.inside.strip()):
            break
        text, after = group.inside.strip(), after or group.after
        before = before or f"({start})*" * _is_readable(start)
    label, *rest = split(text, "[=≈:]")
    if len(rest) == 1 and re.match(r"[^\W\d]|$", label):  # one label for the whole list
        text = rest[0]
    for separator in _SEPARATORS:
        spaced = " ".join(text.split()) if separator == _SEPARATORS[-1] else text
        items = [item for piece in split(spaced, separator) if (item := piece.strip(", "))]
        if before or after[:1] in ("*", "/"):
            items = [f"{before}({item})" for item in items]
        yield [f"{item} {after}".strip() for item in items]


def in_order(answer: object, names: list[str]) -> list[object]:
    if hasattr(answer, "columns") and hasattr(answer, "squeeze"):  # a table of one row or column
        answer = answer.squeeze()
    if hasattr(answer, "to_dict"):
        answer = answer.to_dict()
    if isinstance(answer, Mapping):
        by_name = {_label(name): value for name, value in answer.items()}
        if by_name.keys() != set(map(_label, names)):
            if names == [str(k) for k in range(len(answer))]:  # the question gave no names
                return list(answer.values())
            raise ModelError(f"Give one value for each of {listed(names)}.")
        return [by_name[_label(name)] for name in names]
    items = entries(answer, len(names))
    labels = [_label(re.split(_LABEL_ENDS, from_latex(str(item)))[0]) for item in items]
    are_labelled = all(re.search(_LABEL_ENDS, str(item)) for item in items)
    if are_labelled and (places := places_of(labels, list(map(_label, names)))):
        return [items[places.index(k)] for k in range(len(names))]
    return items


def _label(name: object) -> str:
    """π(dry), pi_dry and P(dry) all name the entry dry, and L_q is Lq."""
    text = plain(str(name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")))
    found = re.fullmatch(r"(?:π_?|pi?_|(?:pi?|pr)(?=[\d(\[]))[(\[{]?(.+?)[)\]}]?", text)
    return (found[1] if found else text).replace("_", "")


def check_vector(answer: object, names: list[str], expected: list[float], asked: Asked) -> Verdict:
    items = in_order(answer, names)
    given = [[Typed(math.nan)] if item is ... else readings(item) for item in items]
    if len(given) != len(expected):
        return wrong(f"That has too {'few' if len(given) < len(expected) else 'many'} entries.")
    values, good, rounded, remarks = [], [], [], []
    for options, true in zip(given, expected, strict=True):
        size = asked.size_in_list(options[0])
        typed = next((t for t in options if is_right(t, true, size)), options[0])
        values.append(typed.value * size)
        remarks.append(typed.remark)
        good.append(abs(values[-1] - true) < 1e-9 if asked.whole else is_right(typed, true, size))
        rounded.append(not asked.whole and is_rounded(typed, true / size))
    if all(good):
        return right().remarking(*remarks)
    credit = sum(good) / len(good)
    if not isinstance(answer, Mapping) and all(map(agrees, values[::-1], expected)):
        return wrong("The values are in reverse order. Check the order that is asked for.", credit)
    total = math.fsum(values)
    is_rounding = all(a or b for a, b in zip(good, rounded, strict=True))
    if math.isclose(sum(expected), 1) and abs(total - 1) > 0.011:
        if total > 0 and np.allclose(np.divide(values, total), expected, rtol=0.01):
            return wrong("The proportions are right, but probabilities must add up to 1.", 0.5)
        if not is_rounding:
            return vague(
                f"Probabilities must add up to 1, and these add up to {total:.3g}.", credit
            )
    if is_rounding:
        return wrong("Close. Give each entry to three significant figures.", credit)
    off = [name for name, is_good in zip(names, good, strict=True) if not is_good]
    where = f"what you gave for {listed(off)}" if credit else "every entry"
    whole = " Each is a whole number." if asked.whole else ""
    return vague(f"Look again at {where}.{whole}", credit).remarking(*remarks)
