"""The unknown names of a whole working, grouped by their form."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..reading.clauses import Clause
from ..reading.lists import with_commas
from ..reading.statements import respellings
from ..reading.symbols import INDEX_LETTERS, Symbol
from ..reading.tokens import symbols_in
from ..reading.vocabulary import Vocabulary
from .setting import is_key

# A list, or what only a matrix can have.
_HAS_LIST = r"(?<![\w_^])[(\[][^()\[\]]*[,;|]|[\])]\^T|\bI ?-|- ?\w*I\b|det|\[\[|\], ?\["
_FACTOR = r"(?:\(?[\d./]+\)? ?\*? ?)?"
_LIST = r"\[\[|\(I ?-|[(\[](?:[^()\[\]]|\([^()]*\))*[,;|]|[(\[]\w+(?: \w+)+[)\]](?:$|\^| [a-z])"
_NUMBER = r"[=≈][-+*/^\d.,%()=≈ ]+(?: \w\w+)*$"  # to the end of the clause, with any unit


@dataclass
class Family:
    """The names that differ only in their indexes. A bare letter is a family of one."""

    key: str
    is_given: bool  # it first occurs on being given a number
    is_alias: bool  # or on being called equal to a name with an index
    is_in_formula: bool  # or as a constant, in a line for every n, or as the x of a polynomial
    members: list[Symbol] = field(default_factory=list)
    clauses: list[int] = field(default_factory=list)  # in which they occur
    is_word: bool = False  # a member stands apart somewhere, and not just as a likely factor
    is_related: bool = False  # a clause has more than one member, or a general one
    is_list: bool = False  # it is said to equal a vector or a matrix
    is_in_lists: bool = False  # it stands beside one
    final: Symbol | None = None  # the member to which the working's last value is given

    @property
    def first(self) -> Symbol:
        return self.members[0]

    def add(self, symbol: Symbol, k: int, text: str) -> None:
        """Add a member, from clause k."""
        self.members.append(symbol)
        self.is_related |= bool(symbol.letters) or k in self.clauses
        as_list = rf"(?<![-+*/\w]){re.escape(symbol.text)} ?= ?{_FACTOR}(?:{_LIST})"
        self.is_list |= bool(re.search(as_list, text))
        self.is_given &= not self.is_list
        self.is_in_lists |= bool(re.search(_HAS_LIST, with_commas(text, in_doubt=True)))
        if k not in self.clauses:
            self.clauses.append(k)


def families_of(clauses: Sequence[Clause], vocabulary: Vocabulary) -> list[Family]:
    """Return the families, in the order in which they first occur."""
    task, families, subject = vocabulary.task, dict[str, Family](), None
    for k, clause in enumerate(clauses):
        if is_key(clause, vocabulary.resolver):
            continue
        text = respellings(clause.text, vocabulary)[0]
        found = list(symbols_in(text, vocabulary))
        bound = {letter for symbol, _ in found for _, letter in symbol.letters} & {*INDEX_LETTERS}
        taken = {*task.rate_names, task.time_letter, *(bound - {"x", "m"})}
        for symbol, is_word in found:
            if symbol.text in taken:
                continue
            if symbol.family not in families:
                families[symbol.family] = _new_family(symbol, text, is_general=bool(bound))
            families[symbol.family].add(symbol, k, text)
            families[symbol.family].is_word |= is_word
        if not text.startswith(("=", "≈")):
            subject = _subject(text, [symbol for symbol, _ in found])
    if subject and subject.family in families and re.search(_NUMBER, clauses[-1].text):
        families[subject.family].final = subject
    _spread_lists(list(families.values()))
    return list(families.values())


def _new_family(symbol: Symbol, text: str, is_general: bool) -> Family:
    alone = rf"(?:^|[^\W\d]{{2}}(?<!\bpi) ){re.escape(symbol.text)} ?"
    is_given = re.search(alone + _NUMBER, text)
    is_alias = re.search(rf"{alone}= ?(?:pi\w+|[^\W\d]+(?:_\w+|_?\([^()]*\)))(?:$| ?=)", text)
    is_variable = not symbol.indexes and re.search(rf"{re.escape(symbol.text)}\^\(?\d", text)
    is_in_formula = (is_general and not symbol.letters) or bool(is_variable)
    return Family(symbol.family, bool(is_given), bool(is_alias), is_in_formula)


def _subject(text: str, symbols: list[Symbol]) -> Symbol | None:
    """Return the symbol that is a side of its own, and one with an index before any other."""
    left, *sides = map(str.strip, re.split("[=≈]", text))
    alone = [
        symbol
        for symbol in symbols
        if symbol.text in sides or re.fullmatch(rf"[^-+*/]*{re.escape(symbol.text)}", left)
    ]
    return max(alone, key=lambda symbol: bool(symbol.indexes), default=None)


def _spread_lists(families: list[Family]) -> None:
    """Take a letter that stands beside a matrix or a vector to be among lists too."""
    letters = [family for family in families if not family.first.indexes]
    for _ in range(2):
        lists = [f for f in letters if f.is_in_lists or f.key in ("P", "Q", "pi")]
        beside = {k for f in [*lists, *(f for f in families if f.is_list)] for k in f.clauses}
        for family in letters:
            family.is_in_lists |= not beside.isdisjoint(family.clauses)
