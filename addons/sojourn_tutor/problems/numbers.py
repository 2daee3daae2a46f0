"""A problem's numbers: choosing them by a seed, and putting them in place of each {{…}}."""

import hashlib
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from sojourn.errors import ModelError, warn
from sojourn.notation.formulas import Formula
from sojourn.notation.values import canonical_name

from .tables import MAX_SIZE, Table, Value, as_text, nearest, under

Pick = Callable[[Sequence[Value]], Value]
MAX_NUMBERS, MAX_LENGTH = 100, 1000  # how many names, and the characters in each one's value
_PLACE = re.compile(r"\{\{([^{}]*)\}\}")
_DECIMAL = r"\d+(?:\.\d+)?"


class SeededChoice:
    """Random choices that a seed fixes on every machine, which `random` does not promise."""

    def __init__(self, seed: str) -> None:
        self._seed, self._rolls = seed, 0

    def __call__(self, options: Sequence[Value]) -> Value:
        self._rolls += 1
        digest = hashlib.sha256(f"{self._seed}\n{self._rolls}".encode()).digest()
        return options[int.from_bytes(digest[:8], "big") % len(options)]


class Numbers:
    """The value of each name, as text.

    >>> numbers = Numbers({"p": ["1/4"], "q": "0.1"}, SeededChoice(""))
    >>> numbers.in_words("{{1 - p}} and {{1 - q}}"), numbers.in_formulas("2/{{p}}")
    ('3/4 and 0.9', '2/(1/4)')
    """

    def __init__(self, table: Table, pick: Pick) -> None:
        self.values: dict[str, str] = {}
        self._choose(table, pick)

    def _choose(self, table: Table, pick: Pick) -> None:
        """Choose in the order written. A choice that is a table brings its own names."""
        for name, given in table.items():
            with under(name[:60]):
                if given == []:
                    raise ModelError("The list is empty. Give at least one value.")
                chosen = pick(given) if isinstance(given, list) else given
                if isinstance(chosen, dict):
                    self._choose(chosen, pick)
                elif isinstance(chosen, list):
                    raise ModelError("Write numbers that go together as [{a = 1, b = 2}, …].")
                else:
                    self._keep(name, self.in_words(chosen))

    def _keep(self, name: str, text: str) -> None:
        if not name.isidentifier():
            raise ModelError("A name has only letters, digits and _, and begins with a letter.")
        if canonical_name(name) in self.values:
            raise ModelError("This name has a value already.")
        if len(self.values) == MAX_NUMBERS or len(text) > MAX_LENGTH:
            raise ModelError(
                f"The limit is {MAX_NUMBERS} names, of {MAX_LENGTH:,} characters each."
            )
        self.values[canonical_name(name)] = text

    def _text_of(self, name: str) -> str:
        if name not in self.values:
            raise ModelError(
                f"[numbers] gives no {name!r:.60} before this. {nearest(name, self.values)}"
            )
        return self.values[name]

    def _number(self, name: str) -> Fraction:
        text = self._text_of(name)
        if not re.fullmatch(rf"[-+]?(?:{_DECIMAL}(?:[eE][-+]?\d\d?)?|\d+/0*[1-9]\d*)", text):
            raise ModelError(f"{name} is {text!r:.40}, which is no number to calculate with.")
        return Fraction(text)

    def _worked_out(self, source: str) -> str:
        """Return a formula's value: a decimal if it has a short one and uses no fraction."""
        if source.isidentifier():
            return self._text_of(canonical_name(source))
        formula = Formula(source)
        if formula.remark:
            warn(f"In {{{{{source}}}}}: {formula.remark} Write out the one that you mean.")
        value = formula.value(self._number)
        if not isinstance(value, Fraction):
            return f"{value:.6g}"
        if max(abs(value.numerator), value.denominator) > 10**30:
            raise ModelError(f"{source!r:.60} comes to a number of over 30 digits.")
        has_fraction = any("/" in self.values[name] for name in formula.names)
        if value.denominator == 1 or has_fraction or 10**9 % value.denominator:
            return str(value)
        return f"{Decimal(value.numerator) / value.denominator:f}"

    def _filled(self, text: str, shown: Callable[[str], str]) -> str:
        if "{{" in _PLACE.sub("", text):
            raise ModelError("A {{ is not closed. Write a number's name as {{name}}.")
        filled = _PLACE.sub(lambda found: shown(self._worked_out(found[1].strip())), text)
        if len(filled) > MAX_SIZE:
            raise ModelError(f"With its numbers, this has over {MAX_SIZE:,} characters.")
        return filled

    def in_words(self, value: Value) -> str:
        """Return a text for people to read, with the numbers put in."""
        return self._filled(as_text(value), str)

    def in_formulas(self, value: Value) -> Value:
        """Return a value with the numbers put in, in brackets where a formula could need them."""
        if isinstance(value, list):
            return [self.in_formulas(each) for each in value]
        if isinstance(value, str):
            return self._filled(value, str if _PLACE.fullmatch(value) else _bracketed)
        filled = Table()
        for key, each in value.items():
            with under(key[:60]):
                filled[key] = self.in_formulas(each)
        return filled


def _bracketed(text: str) -> str:
    return f"({text})" if re.fullmatch(rf"-?\d+/\d+|-{_DECIMAL}", text) else text
