"""Checking a word, a set of words, or a list of numbers such as a distribution."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from sojourn.errors import ModelError, listed
from sojourn.notation.plain import from_latex, with_backslashes
from sojourn.notation.text import as_text, joined
from sojourn_data.files.brackets import main_group, split
from sojourn_data.files.units import unit_at_start

from .expected import UNSTATED, Asked, Expected, Rates
from .numbers import ExpectedNumber, agrees, is_right, is_rounded
from .typed_numbers import TypedNumber, read_number, readings
from .verdict import Verdict, right, vague, wrong

Vector = tuple[list[str], list[float]]  # the names of its entries, and their values

MAX_WORD_LENGTH, MAX_LIST_LENGTH = 2000, 20_000
# Words with which a list could mean another set, as in "all but A" or "A to D".
_HEDGE = re.compile(r"(?i)\b(?:not|no|except|but|or|without|neither|nor|all|to|through)\b|n't")
_FILLERS = (
    "the a an it its it's is are was they both be i think choose pick answer line step option "
    "choice plan letter first wrong mistake error in at and only"
)
_SYNONYMS = {"true": "yes", "y": "yes", "false": "no"}
_EMPTY_SET = ("", "()", "∅", "none", "empty", "theemptyset", "emptyset", "noneofthem")
_SPACE = r"(?<![-+*/^=:≈])\s(?![*/^=:≈%]|[-+] )"  # as in MATLAB, "1 -2" is two and "1 - 2" is one
_SEPARATORS = [r";|\n|->|→", r",\s+(?:and\s+)?|\s+and\s+", r",", _SPACE]
_LABEL_ENDS = r"[=≈:]|(?<=[a-z]) (?=\d)"


class ExpectedWord(Expected[str]):
    noun = "a word or a letter"
    store = staticmethod(str)

    def compare(self, answer: object) -> Verdict:
        if isinstance(answer, list | tuple | set) and len(answer) == 1:
            (answer,) = answer
        text, wanted = _without_label(str(answer)), _normal_word(self.stored)
        is_letter = len(wanted) == 1
        explained = re.match(r"(?i)(?:line )?\(?([a-z])[),.:] (?!or |and )\S+ \S+ \S", str(answer))
        if is_letter and explained:  # (c) A door from G to D
            text = explained[1]
        words = re.findall(r"[\w'’]+", text.casefold())
        meant = [word for word in words if word not in _FILLERS.split()]
        if is_letter and words[:1] == ["a"] and len(meant) == 1:  # "a and d" is two choices
            meant = []
        elif is_letter and not meant and words.count("a") == 1:  # "line a"
            meant = ["a"]
        if wanted in map(_normal_word, (answer, text, "".join(meant))):
            return right()
        if is_letter and wanted.isalpha() and len("".join(meant)) != 1:
            return wrong("Give one letter alone, in quotes, such as 'x'.")
        return vague("That is not the answer.")


class ExpectedSet(Expected[list[str]]):
    noun = "a set"

    @staticmethod
    def store(value: Iterable[object]) -> list[str]:
        return sorted(map(str, value))

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        _members(answer, set())  # but which members a text lists depends on the expected ones
        return str(answer)

    def compare(self, answer: object) -> Verdict:
        wanted = set(map(_normal_member, self.stored))
        given = _members(answer, wanted)
        if given == wanted:
            return right()
        if not given:
            return wrong("It is not empty.")
        if given < wanted:
            credit = len(given) / len(wanted) / 2
            return wrong("All of those belong, but something is missing.", credit)
        return wrong("At least one of those does not belong.")

    def show(self) -> str:
        return "{" + ", ".join(sorted(self.stored, key=lambda name: (len(name), name))) + "}"


class ExpectedVector(Expected[Vector]):
    noun = "a list of numbers"

    @staticmethod
    def store(value: object) -> Vector:
        named = value if isinstance(value, Mapping) else dict(enumerate(_entries(value)))
        return list(map(str, named)), list(map(ExpectedNumber.store, named.values()))

    def store_mistake(self, value: object) -> Vector:
        names, values = self.store(value)
        takes_our_names = not isinstance(value, Mapping) and len(names) == len(self.stored[0])
        return self.stored[0] if takes_our_names else names, values

    @staticmethod
    def reading(answer: object, asked: Asked) -> str:
        # The entries need not share the question's unit, so each keeps its own.
        entries = [ExpectedNumber.reading(e, UNSTATED) for e in _entries(answer) or [answer]]
        if isinstance(answer, Mapping):
            entries = [f"{name}: {entry}" for name, entry in zip(answer, entries, strict=True)]
        return ", ".join(entries)

    def compare(self, answer: object) -> Verdict:
        (names, expected), whole = self.stored, self.asked.whole
        items = _in_order(answer, names)
        given = [[TypedNumber(math.nan)] if item is ... else readings(item) for item in items]
        if len(given) != len(expected):
            return wrong(f"That has too {'few' if len(given) < len(expected) else 'many'} entries.")
        values, remarks, wrong_names, is_rounding = [], [], [], not whole
        for name, options, true in zip(names, given, expected, strict=True):
            factor = self._unit_factor(options[0])
            typed = next((t for t in options if is_right(t, true, factor)), options[0])
            values.append(typed.value * factor)
            remarks.append(typed.remark)
            if not (abs(values[-1] - true) < 1e-9 if whole else is_right(typed, true, factor)):
                wrong_names.append(name)
                is_rounding = is_rounding and is_rounded(typed, true / factor)
        if not wrong_names:
            return right().remarking(*remarks)

        credit, total = (len(names) - len(wrong_names)) / len(names), math.fsum(values)
        if not isinstance(answer, Mapping) and all(map(agrees, values[::-1], expected)):
            message = "The values are in reverse order. Check the order that is asked for."
            return wrong(message, credit)
        if math.isclose(sum(expected), 1) and abs(total - 1) > 0.011:  # more than rounding
            if total > 0 and np.allclose(np.divide(values, total), expected, rtol=0.01):
                return wrong("The proportions are right, but probabilities must add up to 1.", 0.5)
            if not is_rounding:
                message = f"Probabilities must add up to 1, and these add up to {total:.3g}."
                return vague(message, credit)
        if is_rounding:
            return wrong("Close. Give each entry to three significant figures.", credit)
        where = f"what you gave for {listed(wrong_names)}" if credit else "every entry"
        reminder = " Each is a whole number." if whole else ""
        return vague(f"Look again at {where}.{reminder}", credit).remarking(*remarks)

    def show(self) -> str:
        return joined(
            f"{as_text(value)} for {name}" for name, value in zip(*self.stored, strict=True)
        )

    def values(self, rates: Rates) -> list[float]:
        return self.stored[1]

    def typed_values(self, answer: object, rates: Rates) -> list[TypedNumber]:
        given = map(read_number, _in_order(answer, self.stored[0]))
        return [typed.times(self._unit_factor(typed)) for typed in given]

    def _unit_factor(self, typed: TypedNumber) -> float:
        """Return `asked.factor` for a time or a percentage, and 1 for a count beside them."""
        return self.asked.factor(typed) if typed.is_percent or unit_at_start(typed.unit) else 1


def folded(name: object) -> str:
    """Return a name in lower case, without spaces or quotes."""
    return re.sub(r"[\s'\"]+", "", str(name)).casefold()


def _without_label(text: str) -> str:
    return re.sub(r"^[^=:,{}]{1,40}[=:]", "", from_latex(text[:MAX_WORD_LENGTH])).strip()


def _normal_word(answer: object) -> str:
    text = folded(answer).strip("().[]{}*!")
    return _SYNONYMS.get(text, text)


def _normal_member(name: object) -> str:
    return re.sub(r"^(-?\d+)\.0$", r"\1", folded(name))


def _members(answer: object, wanted: set[str]) -> set[str]:
    """Return the members of a set, however it was given. Those `wanted` show what one is like."""
    if hasattr(answer, "tolist"):
        answer = answer.tolist()
    items = answer if isinstance(answer, Iterable) and not isinstance(answer, str) else [answer]
    members: set[str] = set()
    for item in items:
        if isinstance(item, str) and _normal_member(item) not in wanted:
            members.update(_members_in_text(_without_label(item), wanted))
        else:
            members.add(_normal_member(item))
    return members


def _members_in_text(text: str, wanted: set[str]) -> Iterator[str]:
    """Yield the members that "A, B and D", "rooms A B D" or "ABD" lists."""
    text = re.sub(r"^set(?=\()", "", text).strip("{}[]. ")
    if folded(text) in _EMPTY_SET:
        return
    are_letters = bool(wanted) and all(len(name) == 1 and name.isalpha() for name in wanted)
    are_numbers = bool(wanted) and all(re.fullmatch(r"-?[\d.]+", name) for name in wanted)
    for name in sorted(wanted, key=len, reverse=True):  # such as "far away", or "(1, 2)"
        if len(name) > 1 and not are_numbers:
            spaced = r"\s*".join(map(re.escape, name))
            text, count = re.subn(rf"(?i)(?<![\w+-]){spaced}(?![\w+-])", ",", text)
            if count:
                yield name
    if _HEDGE.search(text) or ((are_letters or are_numbers) and re.search(r"\w[-–]\w|\.\.", text)):
        raise ModelError("That could be read in two ways. List each member, with commas between.")
    tokens = re.findall(r"[^\s,;&/|'\"()\[\]{}]+", text.replace("+", " ") if are_letters else text)
    tokens = [token.rstrip(".") for token in tokens if token.casefold() not in ("and", "the", ".")]
    for token in tokens:
        if are_letters and len(token) > 1 and token.isalpha():
            if len(tokens) == 1 or token.isupper() or max(token.casefold()) <= "h":
                yield from token.casefold()  # letters run together, and not a word such as "rooms"
        elif not (are_numbers and token.isalpha() and len(tokens) > 1):
            yield _normal_member(token)


def match_labels(labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Return where each label stands among the names, which it may shorten; None if unclear.

    >>> match_labels(["W", "Dry"], ["dry", "wet"]), match_labels(["rain", "sun"], ["dry", "wet"])
    ([1, 0], None)
    """
    places = []
    for label in map(folded, labels):
        fitting = [k for k, name in enumerate(names) if folded(name) == label]
        if not fitting and label.isalpha():
            fitting = [k for k, name in enumerate(names) if folded(name).startswith(label)]
        places.append(fitting[0] if len(fitting) == 1 else -1)
    left = set(range(len(names))) - set(places)
    if places.count(-1) == len(left) == 1 and not any(map(str.isdigit, labels)):  # one misspelt
        places[places.index(-1)] = left.pop()
    return places if sorted(places) == list(range(len(names))) else None


def _in_order(answer: object, names: list[str]) -> list[object]:
    """Return the entries of a list, in the order of the names if they are labelled."""
    if hasattr(answer, "columns") and hasattr(answer, "squeeze"):  # a table of one row or column
        answer = answer.squeeze()
    if hasattr(answer, "to_dict"):
        answer = answer.to_dict()
    wanted = list(map(_label, names))
    if isinstance(answer, Mapping):
        by_label = {_label(name): value for name, value in answer.items()}
        if by_label.keys() == set(wanted):
            return [by_label[label] for label in wanted]
        if names == [str(k) for k in range(len(answer))]:  # the question gave no names
            return list(answer.values())
        raise ModelError(f"Give one value for each of {listed(names)}.")
    items = _entries(answer, len(names))
    if all(re.search(_LABEL_ENDS, str(item)) for item in items):
        labels = [_label(re.split(_LABEL_ENDS, from_latex(str(item)))[0]) for item in items]
        if places := match_labels(labels, wanted):
            return [items[places.index(k)] for k in range(len(names))]
    return items


def _label(name: object) -> str:
    """Return the entry that a label names: "dry" for π(dry), pi_dry or P(dry), and "lq" for L_q."""
    text = folded(str(name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")))
    found = re.fullmatch(r"(?:π_?|pi?_|(?:pi?|pr)(?=[\d(\[]))[(\[{]?(.+?)[)\]}]?", text)
    return (found[1] if found else text).replace("_", "")


def _entries(answer: object, count: int | None = None) -> list[object]:
    """Return the entries of a list, however it was given. `count` settles "0 1/2" and "0,5 0,5"."""
    if isinstance(answer, str):
        if len(answer) > MAX_LIST_LENGTH:
            raise ModelError("That is far too long for this answer.")
        ways = list(_splittings(answer))
        readable = [way for way in ways if all(map(_is_number, way))]
        fitting = [way for way in readable if len(way) == count]
        several = [way for way in readable if len(way) > 1]
        return list((fitting or several or readable or ways)[0])
    if isinstance(answer, Mapping):
        return list(answer.values())
    if hasattr(answer, "tolist"):
        return list(np.ravel(answer.tolist()))
    if not isinstance(answer, list | tuple | set | frozenset | range):
        raise ModelError("This answer needs several values. Give them as a list, like [1/4, 3/4].")
    items = list(answer)
    return _entries(items[0], count) if len(items) == 1 and type(items[0]) is list else items


def _is_number(text: str) -> bool:
    try:
        return bool(readings(text))
    except ModelError:
        return False


def _splittings(text: str) -> Iterator[list[str]]:
    """Yield the entries of a typed list, once for each separator that it might use."""
    # `plain` is left to each entry, since it would take the two in "1 1/2" for a mixed number.
    text = with_backslashes(text)
    text = re.sub(r"\\begin\{\w+\}", "[", re.sub(r"\\end\{\w+\}", "]", text))
    text = from_latex(re.sub(r"&|\\\\", ";", text)).strip().removesuffix(".")
    before = after = ""  # a factor or a unit outside the brackets, which goes with each entry
    while group := main_group(text):
        start = split(group.before, "[=≈:]")[-1].removeprefix("np.").rstrip("* ")
        starts_well = start in ("", "c", "array", "Matrix") or _is_number(start)
        ends_well = re.fullmatch(r"(?:[*/]\s*[\d.]+)?[\sA-Za-z%]*", group.after)
        if not (starts_well and ends_well and re.search(r"[,;\s]", group.inside.strip())):
            break
        text, after = group.inside.strip(), after or group.after
        if not before and _is_number(start):
            before = f"({start})*"
    label, *rest = split(text, "[=≈:]")
    if len(rest) == 1 and re.match(r"[^\W\d]|$", label):  # one label for the whole list
        text = rest[0]
    for separator in _SEPARATORS:
        pieces = split(" ".join(text.split()) if separator == _SPACE else text, separator)
        items = [item for piece in pieces if (item := piece.strip(", "))]
        if before or after.startswith(("*", "/")):
            items = [f"{before}({item})" for item in items]
        yield [f"{item} {after}".strip() for item in items]
