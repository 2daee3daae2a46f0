"""Telling the mathematics of an equation from the words around it."""

import re
from collections.abc import Sequence

from sojourn_data.files.units import unit_at_start, unit_of

from ..answers.typed_numbers import NUMBER_WORDS
from ..quantities.terms import Aside, Unreadable
from .clauses import OR
from .parser import CLOSING
from .vocabulary import Token, unknown_name

MAX_SIDES = 24
SIGNS = {"=": "=", "≈": r"\approx", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "∝": r"\propto"}
# One word that may stand before an equation. Any other may be a name that was mistyped.
_LEADS = (
    r"(?i)\w+(?:ing|ly|ion|se|ze)|little\S*"
    r"|balance|cut|the|is|are|first|next|rate|time|total|mean|boundary"
)
_COUNTED = r"\w{2,}s|people|\w+ .+"  # such as "vans", or "on average"
_COUNT = "two|three|four|five|six|seven|eight|nine|ten"
_ALTERS_THE_NUMBER = re.compile(
    rf"(?i)^(?:per )?(?:{NUMBER_WORDS})\b|\b(?:plus|minus|or (?:more|less|fewer|above|below))\b"
    rf"|^(?:over|in|less|times|to(?: the power)?) (?:- )?(?:[\d.]+|{_COUNT})(?: [a-z]+)?$"
)


def _has_quantity(tokens: Sequence[Token]) -> bool:
    return any(t.kind == "family" or (t.kind == "name" and len(t.text) > 1) for t in tokens)


def _may_be_unit(token: Token) -> bool:
    """Return whether it may be a unit, as the names h, m and s may."""
    is_seconds = token.text == "s" and token.is_spaced and token.name.letter == "k"
    return token.kind == "word" or is_seconds or (token.kind == "array" and token.text in "hm")


def _is_label(side: Sequence[Token]) -> bool:
    """Return whether a side is only an unknown name, such as x, or "share lost"."""
    if len(side) == 1:
        return side[0].kind in ("word", "index")
    has_word = any(t.kind == "word" and t.text.isalpha() and len(t.text) > 1 for t in side)
    has_maths = side[0].kind == "number" or side[-1].name.at
    return has_word and not has_maths and all(t.kind not in ("sign", "family") for t in side)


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
    """The `maths` and the `units` of each side, and any `label` that stood as a side of its own.

    There is a `doubt` if words were dropped that might have been meant as mathematics. An "or"
    between two values is one of the `signs`, as =, and `alternatives` counts back to it.
    """

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.label = self.doubt = ""
        sides, self.signs = _split(self._without_asides(tokens))
        sides[0] = self._without_lead(sides[0])
        if all(map(_is_label, sides)):
            if all(len(side) > 1 for side in sides):
                raise Aside  # such as "flow in = flow out"
            raise Unreadable(f"{unknown_name(sides[-1][0].text)}.")
        is_letter = len(sides[-1]) == 1 and len(sides[-1][0].text) < 3  # as in pi0 = x
        for end in (0, -1) if is_letter else (0,):
            if not self.label and _is_label(sides[end]) and self.signs[end] in "=≈":
                self.label = " ".join(token.text for token in sides.pop(end))
                self.signs.pop(end)
        self.alternatives = [k for k, sign in enumerate(self.signs, -len(self.signs)) if sign == OR]
        self.signs = ["=" if sign == OR else sign for sign in self.signs]
        found = [self._without_unit(side) for side in sides]
        self.maths, self.units = [maths for maths, _ in found], [unit for _, unit in found]

    def _without_asides(self, tokens: Sequence[Token]) -> list[Token]:
        """Return the tokens without words in brackets, such as "(by Little's law)"."""
        kept: list[Token] = []
        opened: list[int] = []
        for token in tokens:
            if token.text in CLOSING:
                opened.append(len(kept))
            kept.append(token)
            if token.text not in CLOSING.values() or not opened:
                continue
            group = kept[(start := opened.pop()) :]
            words = [t.text for t in group if t.kind == "word"]
            is_prose = any(len(word) > 1 and not re.search(r"[\d_]", word) for word in words)
            has_sums = len(words) < 2 and any(t.text in "+*^" for t in group)
            if is_prose and not has_sums and not opened and (group[0].is_spaced or not start):
                if len(words) == 1 and _has_quantity(group):
                    self.doubt = f"{unknown_name(words[0])}."
                kept[start:] = [group[1]] if len(group) == 3 and unit_of(words[0]) else []
        return kept

    def _without_lead(self, side: list[Token]) -> list[Token]:
        """Return the first side without its opening words, such as "the mean wait" before Wq."""
        last = max((k for k, token in enumerate(side) if token.kind == "word"), default=-1)
        words, rest = side[: last + 1], side[last + 1 :]
        is_prose = len(words) > 1 or (words and re.fullmatch(_LEADS, words[0].text))
        is_joined = not rest or rest[0].text in "+*/^" or any(t.kind == "sign" for t in words)
        if not is_prose or is_joined:
            return side
        # In “cut 2 pi1”, the number may be the cut's.
        is_numbered = rest[0].kind == "number" and (len(rest) == 1 or rest[1].is_spaced)
        if is_numbered or words[0].kind == "number" or any(t.kind == "family" for t in words):
            self.doubt = "Put a colon between your words and the equation."
        return rest

    def _without_unit(self, side: list[Token]) -> tuple[list[Token], str]:
        """Return a side's mathematics, and the words after it."""
        start = next((k for k in range(1, len(side)) if _may_be_unit(side[k])), 0)
        if start and side[start - 1].text == "/":
            start -= 1
        rest, words = side[start:], " ".join(token.text for token in side[start:])
        if not start or side[start - 1].text in "+-*^(" or any(t.text in "+*()" for t in rest):
            return side, ""
        if not unit_of(words):
            if re.match(r"\w*[\d_]|\w$", words):  # a name, and no word
                return side, ""
            runs_on = unit_at_start(words) and re.fullmatch(r"\w+ [\d.]+(?: \w+)?", words)
            if runs_on or _ALTERS_THE_NUMBER.search(words):
                raise Unreadable(f"“{words[:30]}” may change the value. Write it as one number.")
            if _has_quantity(rest) or not re.fullmatch(_COUNTED, words):
                self.doubt = f"{unknown_name(rest[0].text)}."
        return side[:start], words
