"""Telling an equation's mathematics from the words around it."""

import copy
import re
from collections.abc import Sequence
from typing import Self

from sojourn_data.files.units import unit_at_start, unit_of

from ..answers.typed_numbers import NUMBER_WORDS
from ..quantities.terms import Aside, Unreadable
from .clauses import JOINS, OR
from .keyboard import WORDS
from .parser import CLOSING
from .vocabulary import Token, unknown_name

MAX_SIDES = 24
SIGNS = {"=": "=", "≈": r"\approx", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "∝": r"\propto"}
_MISTYPED = r"(?i)(?:pi|lam|mu|rho)\w{0,3}\b"  # a word that may be a slip for a name
_SMALL_NUMBER = "two|three|four|five|six|seven|eight|nine|ten"
_ALTERS_THE_NUMBER = re.compile(
    rf"(?i)^(?:per )?(?:{NUMBER_WORDS})\b|\b(?:plus|minus|or (?:more|less|fewer|above|below))\b"
    rf"|^(?:over|in|less|times|to(?: the power)?) (?:- )?(?:[\d.]+|{_SMALL_NUMBER})(?: [a-z]+)?$"
)


def _has_quantity(tokens: Sequence[Token]) -> bool:
    return any(t.kind in ("name", "symbol") and len(t.text) > 1 for t in tokens)


def _may_be_unit(side: Sequence[Token], k: int) -> bool:
    """Return whether token k may begin a unit or a remark, as the letter h may after a number."""
    token, before, after = side[k], side[k - 1], side[k + 1 : k + 2]
    is_after_value = before.text == "/" or (token.is_spaced and before.kind == "number")
    if not is_after_value or not (token.kind == "free" or token.name.letter == "k"):
        return token.kind == "word"
    is_word = token.text.istitle() and token.text[1:].isalpha()
    return is_word or (after[0].kind == "word" if after else token.text in "hsm")


def _is_new_name(side: Sequence[Token]) -> bool:
    """Return whether a side is one unknown name, perhaps with arguments: x, B(3, a) or u^(2)."""
    first, *rest = side
    form = "".join(token.text if token.kind == "sign" else "a" for token in rest)
    is_call = re.fullmatch(r"\^?[(\[]a(?:,a(?:/a)?)*[)\]]", form) and not rest[0].is_spaced
    return first.kind in ("free", "word") and (not rest or bool(is_call))


def _is_phrase(side: Sequence[Token]) -> bool:
    """Return whether a side is words, such as "share lost" or "time from A (in days)"."""
    words = [t for t in side if t.kind == "word" and len(t.text) > 1]
    has_sum = any(t.text in "+*^" or (t.text in "/-" and t.is_spaced) for t in side)
    return bool(words) and not has_sum and side[0].kind != "number"


def _is_said(side: Sequence[Token], k: int) -> bool:
    """Return whether token k is prose, as "up" is in "time spent up", or a name's long name."""
    token, after = side[k], side[k + 1 : k + 2]
    if token.kind != "name" or not token.text.isalpha():
        return token.kind == "word"
    if after:  # as in "utilization ρ"
        is_long = re.fullmatch(r"(?i)util\w*|throughput|blocking|answer|result", token.text)
        return bool(is_long) and after[0].kind in ("name", "symbol", "free") and after[0].is_spaced
    has_lead = k > 0 and side[k - 1].kind == "word" and (k > 1 or side[0].text.lower() not in JOINS)
    return bool(token.name.at) and has_lead and len(token.text) > 1


def _is_set_apart(words: Sequence[Token], rest: Sequence[Token]) -> bool:
    """Return whether some words end cleanly, with no bracket open and no sign to join them on."""
    is_open = sum((t.text in CLOSING) - (t.text in CLOSING.values()) for t in words)
    is_joined = rest[0].text in "+*/^" or (rest[0].text == "-" and rest[1:] and rest[1].is_spaced)
    is_operand = words[1:] and words[-2].text in "+-*/^" and words[-2].is_spaced
    return rest[0].is_spaced and not (is_open or is_joined or is_operand)


def _refuse_if_words(first: Sequence[Token], others: Sequence[Sequence[Token]]) -> None:
    """Raise `Aside` for such as "flow in = flow out", or "T = the time to fail"."""
    has_phrase = any(_is_phrase(side) and side[0].kind == "word" and side[1:] for side in others)
    if has_phrase and (_is_phrase(first) or not _has_quantity(others[0])):
        raise Aside
    are_words = all(side[0].kind == "word" and not side[1:] for side in others)
    if are_words and (_is_phrase(first) or first[0].kind == "number" or _is_new_name(first)):
        raise Aside(f"{unknown_name(others[-1][0].text)}.")


def _place_of_label(sides: Sequence[Sequence[Token]], signs: Sequence[str]) -> int | None:
    """Return 0 if the first side is a new name or a phrase, or -1 as in π0 = x, or else None."""

    def is_new(end: int) -> bool:
        others = {token.text for side in sides if side is not sides[end] for token in side}
        return _is_new_name(sides[end]) and sides[end][0].text not in others

    if signs[0] in "=≈" and (is_new(0) or _is_phrase(sides[0])):
        return 0
    is_letter = [token.kind for token in sides[-1]] == ["free"]
    return -1 if signs[-1] in "=≈" and is_letter and is_new(-1) else None


def text_of(tokens: Sequence[Token]) -> str:
    return "".join(f" {t.text}" if t.is_spaced else t.text for t in tokens).strip()


def _split(tokens: Sequence[Token]) -> tuple[list[list[Token]], list[str]]:
    """Return the sides, and the signs between them."""
    sides, signs, depth = [list[Token]()], [], 0
    for token in tokens:
        if token.text in CLOSING:
            depth += 1
        elif token.text in CLOSING.values():
            depth -= 1
        if token.text in (*SIGNS, OR) and not depth:
            sides.append([])
            signs.append(token.text)
        else:
            sides[-1].append(token)
    if not signs or not all(sides):
        raise Unreadable("One side of that equation is missing.")
    if len(sides) > MAX_SIDES:
        raise Unreadable("That has too many = signs for one line. Split it up.")
    return sides, signs


class Sides:
    """An equation's tokens as sides: the `maths` and the `units` of each, and the `signs` between.

    `label` is an unknown name or a phrase that stood as a side of its own, and `words` are those
    before the equation. `doubt` is a message, if words were dropped that might have been
    mathematics. `alternatives` is as in `Statement`.

    Where words run into a letter or a number, as in "on a x = 2" or "time from 1 = 4", that is
    taken as mathematics, unless `is_wordy`. `can_be_wordy` says whether that changes anything.
    """

    def __init__(self, tokens: Sequence[Token], is_wordy: bool = False) -> None:
        self.label: Sequence[Token] = ()
        self.doubt, self.words, self.can_be_wordy = "", "", False
        sides, self.signs = _split(self._without_asides(tokens))
        sides[0] = self._without_lead(sides[0], is_wordy)
        _refuse_if_words(sides[0], sides[1:])
        if (end := _place_of_label(sides, self.signs)) is not None:
            self.label = sides.pop(end)
            self.signs.pop(end)
        self.alternatives = [k for k, sign in enumerate(self.signs, -len(self.signs)) if sign == OR]
        self.signs = ["=" if sign == OR else sign for sign in self.signs]
        found = [self._without_unit(side) for side in sides]
        self.maths, self.units = [maths for maths, _ in found], [unit for _, unit in found]

    def without(self, k: int) -> Self:
        """Return the same equation, with side k left out."""
        new = copy.copy(self)
        new.maths, new.units, new.signs = list(self.maths), list(self.units), list(self.signs)
        del new.maths[k], new.units[k], new.signs[k]
        return new

    def _without_asides(self, tokens: Sequence[Token]) -> list[Token]:
        """Return the tokens without words in brackets, such as "(by Little's law)"."""
        kept: list[Token] = []
        opened: list[int] = []
        for k, token in enumerate(tokens):
            if kept and kept[-1].text == token.text == "=" != tokens[k - 1].text:
                continue  # after a side that was all words
            if token.text in CLOSING:
                opened.append(len(kept))
            kept.append(token)
            if token.text not in CLOSING.values() or not opened:
                continue
            group = kept[(start := opened.pop()) :]
            words = [t.text for t in group if t.kind == "word" or (t.text[1:] and unit_of(t.text))]
            is_prose = any(len(word) > 1 and not re.search(r"[\d_]", word) for word in words)
            has_arithmetic = len(words) < 2 and any(t.text in "+*^" for t in group)
            if is_prose and not has_arithmetic and not opened and (group[0].is_spaced or not start):
                if len(words) == 1 and _has_quantity(group):
                    self.doubt = f"{unknown_name(words[0])}."
                kept[start:] = [group[1]] if len(group) == 3 and unit_of(words[0]) else []
        return kept

    def _without_lead(self, side: list[Token], is_wordy: bool) -> list[Token]:
        """Return the first side without its opening words, such as "the mean wait" before Wq."""
        last = max((k for k in range(len(side)) if _is_said(side, k)), default=-1)
        words, rest = side[: last + 1], side[last + 1 :]
        if not words or not rest or not _is_set_apart(words, rest):
            return side
        word, first, self.words = words[-1].text.lower(), rest[0], text_of(words)
        is_number, is_numbered = first.kind == "number", re.fullmatch(WORDS["numbered"], word)
        if len(words) == 1 and re.match(_MISTYPED, word):
            self.doubt = f"{unknown_name(words[0].text)}."
        if not rest[1:] and (is_numbered or re.fullmatch(WORDS["before_a_state"], word)):
            return side if is_number or (first.kind == "free" and len(first.text) == 1) else rest
        if not rest[1:]:  # as in "week 3 = 0.4", or "donc 1 = a + b"
            self.can_be_wordy = is_number and word not in JOINS
        elif rest[1].is_spaced and rest[1].text not in "+-*/^":  # "cut 2 pi1", or "on a x"
            is_letter = len(first.text) == 1 and first.kind not in ("sign", "number")
            self.can_be_wordy = bool(is_numbered) or is_letter
        if is_wordy and self.can_be_wordy:
            return rest[1:] or side
        if self.can_be_wordy and (is_numbered or (is_number and words[1:])):
            self.doubt = "Put a colon between your words and the equation."
        return rest

    def _without_unit(self, side: list[Token]) -> tuple[list[Token], str]:
        """Return a side's mathematics, and the words after it."""
        start = next((k for k in range(1, len(side)) if _may_be_unit(side, k)), 0)
        if start and side[start - 1].text == "/":
            start -= 1
        rest, words = side[start:], " ".join(token.text for token in side[start:])
        if not start or side[start - 1].text in "+-*^(" or any(t.text in "+*" for t in rest):
            return side, ""
        if not unit_of(words):
            if re.match(r"\w*[\d_]|\w$", words):  # a name, and no word
                return side, ""
            runs_on = unit_at_start(words) and re.fullmatch(r"\w+ [\d.]+(?: \w+)?", words)
            if runs_on or _ALTERS_THE_NUMBER.search(words):
                raise Unreadable(f"“{words[:30]}” may change the value. Write it as one number.")
            if _has_quantity(rest) or re.match(_MISTYPED, words):
                self.doubt = f"{unknown_name(rest[0].text)}."
        return side[:start], words
