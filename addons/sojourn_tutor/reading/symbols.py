"""A name by its form alone: a stem and its indexes, as in g(1), h_42, p_11^(n) or E_1[T]."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sojourn.notation.values import LETTERS

from ..quantities.task import Task
from .keyboard import spelt_out

GREEK = "|".join(sorted(LETTERS, key=len, reverse=True))
STEM = rf"(?:(?i:pi|lamb?da|lam|mu|rho)|{GREEK}|[^\W\d_])(?:bar)?"
INDEX_LETTERS = "nijkmxyzt"
_LETTER = rf"[{INDEX_LETTERS}KNcs]"  # the last four are a queue's sizes
_INSIDE = r"(?:[^()\[\]{}]|\([^()]*\))*"
_BRACKETED = re.compile(rf"[(\[{{]({_INSIDE})[)\]}}]")
_EXPRESSION = re.compile(rf"(?:\d+(?=[nt])|\d+ ?[-+] ?)?{_LETTER}(?: ?[-+] ?(?:\d+|{_LETTER}))*")
_TIME = re.compile(r"\d*[.,]\d+|\d+/\d+|inf")
# A prime, a star, or the name of a target as in h_i^A.
_MARK = re.compile(
    r"'{1,4}|\^\(?[*+]\)?(?![\d(])|\*(?=_| ?[=≈]|$| [-+] )|(?<=_\w)\^(?:[A-J]|\([A-J]\))(?!\w)"
)
# An index with no brackets, by what stands before it.
_BARE = {
    place: [re.compile(f"({pattern})") for pattern in (r"\d+(?!\d|\.\d)", *patterns)]
    for place, patterns in {
        "_": (rf"{_LETTER}(?![a-z]{{2}})", rf"{_LETTER}[-+]\d(?![\w.])", r"[^\W_]+"),
        "^": (rf"{_LETTER}(?![a-z]{{2}})",),
        "": (r"[nijkKNcs](?![a-z]{2})", r"[A-Z]{2}\b", r"ij\b"),
    }.items()
}
_STEM = re.compile(STEM)
_LONG_STEM = re.compile(r"[A-Z]{2,4}(?=_)")  # CT_mill
_STEM_WITH_SET = re.compile(rf"{STEM}_([A-J])(?=\()")  # the ρ_C of ρ_C(x)
_START = r"(?:[A-Z]_?\(?0\)? ?= ?|(?:start\w*|from)(?: (?:at|in|from))? )?(?:state )?"
# A mean or a chance with a state in it: E_1[T], E_x V_3, E[T | X_0 = 1], E[N_a], P_1(hit 3)
_OPERATORS = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<op>E|Pr?)(?:_(?P<at>\w+|\([^()]*\))|(?P<digit>\d))[(\[{{](?![-\d.+* /]*[)\]])"
        rf"(?![nt] ?[-+)])(?P<of>[A-Z](?:_\w+|_\({_INSIDE}\))?(?: ?<{_INSIDE})?|tau\w*|[a-z]{{3}}"
        rf"(?<!lam|rho|pi_){_INSIDE})[)\]}}]",
        r"(?P<op>E)_(?P<at>\w) ?(?P<of>(?:[A-DF-Z]|tau)(?:_\w+)?)(?![\w(])",
        rf"(?P<op>E|Pr?) ?[(\[{{](?P<of>(?:[^()\[\]|]|\([^()]*\))*)\|"
        rf" ?{_START}(?P<at>[^()\[\]|=]+)[)\]}}]",
        rf"(?P<op>E)[(\[](?P<of>{STEM})_?(?P<at>(?<=_)\w+|\d+|\([^()]*\))[)\]]",
    )
]


def _squeezed(state: str) -> str:
    return re.sub(r"[\s_'\"()]", "", state)


class StateNames:
    """Finds a typed state: by its name, or by its initials or the start of its name if unique."""

    def __init__(self, states: Sequence[object], tags: Sequence[str]) -> None:
        self.names = names = [spelt_out(str(state)) for state in states]
        words = [re.findall(r"[^\W\d_]+", name) or [""] for name in names]
        initials = ["".join(word[:1] for word in each) for each in words]
        firsts = [each[0] for each in words]
        one, three, four = ([word[:length] for word in firsts] for length in (1, 3, 4))
        ways = [names, list(tags)[: len(names)], one, initials, firsts, three, four]  # first wins
        self._positions: dict[str, int] = {}
        for way in ways:
            cased = list(map(_squeezed, way))
            for keys in (cased, [key.casefold() for key in cased]):
                for forms in (keys, [key.replace(",", "") for key in keys]):
                    counts = Counter(forms)
                    unique = {key: i for i, key in enumerate(forms) if key and counts[key] == 1}
                    self._positions = unique | self._positions
        typed = {name.strip("()")[:40] for way in ways for name in way} - {""}
        longest_first = sorted(typed, key=lambda name: (-len(name), name))
        loosely = (re.sub(r"(?:\\ |,|')+", "[, _]*", re.escape(name)) for name in longest_first)
        # A state that follows a letter with no brackets, as in m_clear.
        self.unbracketed = re.compile(rf"_?({'|'.join(loosely) or '(?!)'})(?!(?<=\d)\d)", re.I)

    def position(self, text: str) -> int | None:
        key = _squeezed(re.sub(r"^(?:[XN]\w? ?=|state )", "", text))
        forms = key, key.casefold(), key.casefold().replace(",", "")
        return next((self._positions[form] for form in forms if form in self._positions), None)

    def position_of_full_name(self, text: str) -> int | None:
        """Return the position, if the text is the whole name."""
        i = self.position(text)
        if i is not None and _squeezed(self.names[i]).casefold() == _squeezed(text).casefold():
            return i
        return None

    def mentioned(self, sentence: str) -> list[int]:
        """Return the position of each state that a sentence names in full, in order."""
        words = re.findall(r"(?<![\w.])(?:\d+(?![\w%/]|[.,]\d)|[^\W\d]\w*)", sentence)
        found = ((word, self.position_of_full_name(word)) for word in words)
        # The article "a" is not state A.
        return [i for word, i in found if i is not None and (word[1:] or word == self.names[i])]


class Index(NamedTuple):
    """What is written below, above or after a stem: one state or time, or a pair of states."""

    place: str  # "_", "^" or "("
    text: str
    pieces: tuple[str, ...]


class Symbol(NamedTuple):
    """A name as it was typed."""

    stem: str
    indexes: tuple[Index, ...] = ()
    primes: int = 0
    text: str = ""

    @property
    def family(self) -> str:
        """Return what it shares with names that differ only in their indexes: h__ for h_42."""
        return self.stem + "".join(sorted(i.place * len(i.pieces) for i in self.indexes))

    @property
    def letters(self) -> list[tuple[str, str]]:
        """Return the place and the letter of each index that is not a number, such as n + 1."""
        general = ((i.place, p) for i in self.indexes for p in i.pieces if is_expression(p))
        return [(place, letter) for place, p in general for letter in re.findall(_LETTER, p)]

    def for_state(self, state: str) -> "Symbol":
        """Return the same symbol, but with this as its first state."""
        if not self.indexes:
            return self
        first, *others = self.indexes
        pieces = (state, *first.pieces[1:])
        index = Index(first.place, ("," if any(p[1:] for p in pieces) else "").join(pieces), pieces)
        before, _, after = self.text.rpartition(first.text)
        return self._replace(indexes=(index, *others), text=before + index.text + after)


def is_expression(piece: str) -> bool:
    return bool(_EXPRESSION.fullmatch(piece))


Found = tuple[Symbol, int]  # and where in the text it ends


class SymbolReader:
    """Finds the symbols in a text."""

    def __init__(self, states: StateNames, task: Task) -> None:
        self._states, self._is_queue = states, bool(task.numeric.queue)
        self._is_network = bool(task.formulary.linked)
        self._endings = task.posed.target if task.numeric.if_reached else ()
        count = max(task.state_count, len(states.names))
        self._highest = 10**6 if task.numeric.is_endless else count  # that may be a state's number

    def at(self, text: str, at: int) -> list[Found]:
        """Return each symbol that may begin at `at`, the longest first."""
        found: list[Found] = []
        for match in filter(None, (pattern.match(text, at) for pattern in _OPERATORS)):
            state = match["at"] or match["digit"]
            if (
                re.search(r"\| ?[^ =]+$", match[0])
                and self._states.position(state) in self._endings
            ):
                continue  # E[T | won] says how the run ends, and not where it starts
            if index := self._index("_", state[1:-1] if state[0] == "(" else state):
                of = re.sub(r"[\W_]+", " ", match["of"]).strip()
                found.append((Symbol(f"{match['op'][0]}[{of}]", (index,)), match.end()))
        stems = [_STEM.match(text, at), _LONG_STEM.match(text, at)]
        if (with_set := _STEM_WITH_SET.match(text, at)) and not self.is_state(with_set[1]):
            stems.append(with_set)
        for stem in filter(None, stems):
            name = re.sub(r"(?i)^pi", "pi", re.sub(r"(?i)^lam\w*", "lambda", stem[0]))
            found += self._extended(Symbol(name), text, stem.end())
        found = [(symbol._replace(text=text[at:end]), end) for symbol, end in found]
        return sorted(found, key=lambda each: -each[1])

    def subscript_at(self, text: str, at: int) -> tuple[Index, int] | None:
        """Return the subscript that begins at `at` with its _, and where it ends."""
        pieces = self._pieces_at(text, at, is_after_stem=False)
        found = [(index, end) for _, piece, end in pieces if (index := self._index("_", piece))]
        return max(found, key=lambda each: each[1], default=None)

    def _extended(self, symbol: Symbol, text: str, at: int) -> Iterator[Found]:
        """Yield the symbol as it is, and then with whatever more may belong to it."""
        yield symbol, at
        places = [index.place for index in symbol.indexes]
        if "(" in places or at == len(text):
            return
        if (mark := _MARK.match(text, at)) and not symbol.primes and "*" not in symbol.stem:
            starred = symbol._replace(stem=f"{symbol.stem}*")
            marked = symbol._replace(primes=len(mark[0])) if mark[0][0] == "'" else starred
            yield from self._extended(marked, text, mark.end())
        for place, piece, end in self._pieces_at(text, at, is_after_stem=not places):
            is_index = place not in places and self._may_take(
                symbol, piece, text[at : at + 2], text[end:]
            )
            if is_index and (index := self._index(place, piece)):
                longer = symbol._replace(indexes=(*symbol.indexes, index))
                yield from self._extended(longer, text, end)

    def _may_take(self, symbol: Symbol, piece: str, opening: str, rest: str) -> bool:
        """Return whether a lone letter is an index. The n of D^n is not, nor the s of N_s."""
        if not re.fullmatch(_LETTER, piece) or self._states.position(piece) is not None:
            return True
        if opening[0] == "^":
            return bool(symbol.indexes) or rest.startswith("_") or opening == "^("
        if piece in INDEX_LETTERS:
            return True
        if opening[0] == piece:  # with nothing between, as in Pc
            return self._is_queue and symbol.stem in ("pi", "p", "P")
        is_of_states = symbol.stem in ("pi", "p", "P", "h", "m", "lambda", "mu")
        return is_of_states or (piece in "KN" and not self._is_queue)

    def _pieces_at(self, text: str, at: int, is_after_stem: bool) -> Iterator[tuple[str, str, int]]:
        """Yield the place, the text and the end of whatever may be an index."""
        place = text[at] if text[at] in "_^" else ""
        if bracket := _BRACKETED.match(text, at + len(place)):
            inside = re.sub(r"^\(([^()]*)\)$", r"\1", bracket[1].strip())
            yield place or "(", re.sub(r"^[tnXN] ?= ?", "", inside), bracket.end()
        elif place or is_after_stem:
            matches = [pattern.match(text, at + len(place)) for pattern in _BARE[place]]
            if place != "^":
                matches.append(self._states.unbracketed.match(text, at))
            ends = {match.end(): match[1] for match in matches if match}
            yield from ((place or "_", piece, end) for end, piece in ends.items())

    def _index(self, place: str, text: str) -> Index | None:
        """Return the text as an index, unless it is no state, pair of states or time."""
        text = text.strip()
        if self.is_state(text):
            return Index(place, text, (text,))
        ways = [re.split(r" ?(?:[,|;→⇒]|->| to ) ?", text)]
        if self._is_network and re.fullmatch(r"\d\d?(?:, ?\d\d?)+", text):  # so many at each
            return Index(place, text, tuple(ways[0]))
        if text.isalnum():
            ways += [[text[:k], text[k:]] for k in range(1, min(len(text), 30))]
        if pair := next((w for w in ways if len(w) == 2 and all(map(self.is_state, w))), None):
            return Index(place, text, tuple(pair))
        return Index(place, text, (text,)) if text.isdigit() or _TIME.fullmatch(text) else None

    def is_state(self, text: str) -> bool:
        is_number = re.fullmatch(r"0|[1-9]\d{0,8}", text) and int(text) <= self._highest
        return bool(is_number) or self._states.position(text) is not None or is_expression(text)
