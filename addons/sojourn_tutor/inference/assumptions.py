"""Saying how the student's names were read, and using their letters in what we say."""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import product
from textwrap import shorten

from sojourn.derivation.board import subscript
from sojourn.notation.text import escaped, joined
from sojourn.notation.values import LETTERS

from ..quantities.names import ANSWER, FORECAST, STAY, VISITS, Name
from ..quantities.terms import Unreadable
from ..reading.meaning import STATION, Meaning, Notation
from ..reading.symbols import GREEK, Symbol
from ..reading.tokens import symbols_in
from ..reading.typeset import as_latex, symbol_latex
from ..reading.vocabulary import Vocabulary, tail_family
from .customs import CUSTOMS
from .reader import ClauseReader
from .search import Rival

MAX_SHOWN = 4  # members of a family
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_OUR_STEMS = {"entry": ("P", "Q", "p", "q"), "identity": ("I",), FORECAST: ("q", "P")}
_OUR_STEMS |= {"up": ("lambda",), "down": ("mu",), "kronecker": ("delta",), "exit": ("nu",)}
_OUR_STEMS |= {"first": ("f",), "conditioned": ("R",), "jump": ("R",)}


def is_ours(key: str, meaning: Meaning) -> bool:
    """Return whether this course writes a family so too."""
    if key.endswith(">"):
        return key in map(tail_family, ["W"] if meaning.quantity == STAY else ["Wq", "W_q"])
    stems = _OUR_STEMS.get(meaning.quantity, (meaning.quantity.removeprefix(STATION),))
    is_unusual = meaning.numbers or meaning.is_transposed or meaning.state is not None
    return key.rstrip("_^(") in stems and not is_unusual


def assumed_in(text: str, vocabulary: Vocabulary) -> set[str]:
    """Return the families in a text whose meaning is our inference, and not this course's."""
    families = {symbol.family for symbol, _ in symbols_in(text, vocabulary)} & {*vocabulary.used}
    return {key for key in families if not is_ours(key, vocabulary.notation[key])}


def _in_greek(text: str) -> str:
    return re.sub(rf"\b(?:{GREEK})(?![a-z])", lambda name: LETTERS[name[0]], text)


def _ours(name: Name, vocabulary: Vocabulary) -> str:
    """Return this course's name for a quantity, with the digits of its state lowered."""
    shown = "the answer" if name == ANSWER else vocabulary.task.shown(name)
    return shown.translate(_LOWERED) if name.at and shown[1:].isdigit() else shown


def _described(key: str, meaning: Meaning, vocabulary: Vocabulary) -> str:
    """Return words such as "g as the mean times to get there"."""
    task, (quantity, numbers, _, state, axes, is_transposed) = vocabulary.task, meaning
    stem = _in_greek(key[2:-2] if key.endswith(">") else key.rstrip("_^("))
    if state is not None and not axes and quantity in ("pi", "h", "m"):
        return f"{stem} as {_ours(Name(quantity, (state,)), vocabulary)}"
    if quantity == "entry" and axes:
        is_whole = len(axes[0]) == task.numeric.size
        quantity = "matrix" if is_whole else "block" if axes[1:] == axes[:1] else "exits"
    elif quantity == VISITS and axes[1:]:
        quantity = "fundamental"
    words = [CUSTOMS["phrases"].get(quantity) or quantity.replace(STATION, "each station's ")]
    if state is not None and not axes:
        words.append(f"for {vocabulary.resolver.places[state]}")
    if is_transposed:
        words.append("with a column for each start" if axes else "with the start second")
    places = zip(numbers, vocabulary.resolver.places, strict=False)
    if pairs := sorted((n, f"{n} for state {place}") for n, place in places if n >= 0):
        words.append(f"with {joined(text for _, text in pairs[:MAX_SHOWN])}")
    return f"{stem} as {', '.join(words)}"


def assumptions(reader: ClauseReader) -> str:
    """Return a sentence such as "Reading a, b, c as π₁, π₂, π₃.", or "" if all names are ours."""
    vocabulary, meanings = reader.vocabulary, reader.meanings
    lists, phrases = defaultdict[str, dict[str, str]](dict), []
    for key in vocabulary.used:
        if is_ours(key, meaning := vocabulary.notation[key]):
            continue
        spelt = vocabulary.spelt.items()
        members = {s.text: name for name, s in spelt if s.family == key and not s.letters}
        if members and not meaning.time and meaning.quantity not in ("entry", "a", FORECAST):
            each = {_in_greek(text): _ours(name, vocabulary) for text, name in members.items()}
            lists["" if len(key) == 1 else key] |= each  # bare letters go together
        else:
            phrases.append(_described(key, meaning, vocabulary))
    for name, label in meanings.assumed.items():
        if name not in meanings.own:
            quoted = f"“{shorten(label, 50, placeholder=' …')}”"
            lists[label] = {quoted if " " in label else _in_greek(label): _ours(name, vocabulary)}
    said = [*map(_listed, lists.values()), *phrases]
    return f"Reading {'; '.join(dict.fromkeys(said))}." if said else ""


def _listed(pairs: dict[str, str]) -> str:
    theirs, ours = zip(*sorted(pairs.items())[:MAX_SHOWN], strict=True)
    more = ", …" if len(pairs) > MAX_SHOWN else ""
    return f"{', '.join(theirs)}{more} as {', '.join(ours)}{more}"


def question(rival: Rival, vocabulary: Vocabulary) -> str:
    """Return a question that would tell two meanings apart, with a line that would answer it."""

    def described(notation: Notation) -> str:
        return joined(_described(key, meaning, vocabulary) for key, meaning in notation.items())

    symbol, advice = rival.family.first, ""
    meaning, ours = rival.other.get(symbol.family), rival.chosen.get(symbol.family)
    if meaning and ours and meaning.numbers != ours.numbers and vocabulary.resolver.is_numbered:
        numbers = sorted(vocabulary.indices(meaning))
        advice = f" For the second, begin with “states {numbers[0]} to {numbers[-1]}”."
    elif meaning:
        with suppress(Unreadable, ValueError):
            name = vocabulary.resolver.terms(symbol, meaning, float, None).item().name
            example = f"let {symbol.text} = {vocabulary.task.typed(name)}"
            advice = f" For the second, begin with “{example}”." if name.letter else ""
    return f"Should we read {described(rival.chosen)}, or {described(rival.other)}?{advice}"


def in_their_letters(name: Name, vocabulary: Vocabulary) -> Symbol | None:
    """Return the student's symbol for a quantity, if their notation has one and it is not ours."""
    typed = vocabulary.spelt.get(name)
    if typed and not typed.letters:
        return None if is_ours(typed.family, vocabulary.notation[typed.family]) else typed
    for key, member in vocabulary.used.items() if len(name.at) == 1 else ():
        if is_ours(key, meaning := vocabulary.notation[key]):
            continue
        i = name.at[0]
        state = str(meaning.numbers[i] if meaning.numbers else vocabulary.task.state_at(i))
        symbol = member.for_state(state)
        with suppress(Unreadable, ValueError):
            if vocabulary.resolver.terms(symbol, meaning, float, None).item().name == name:
                return symbol
    return None


def translated(hint: str, reader: ClauseReader) -> str:
    """Return a hint with the student's letters in place of ours, in its words and its formulas."""
    task, theirs = reader.vocabulary.task, {}
    for letter, i in product({task.solved_letter, task.asked_letter}, range(task.numeric.size)):
        if symbol := in_their_letters(name := Name(letter, (i,)), reader.vocabulary):
            tag = task.posed.tags[i] if task.posed.tags else str(i)
            latex = rf"{as_latex(letter).strip()}_{{{subscript(tag)}}}"
            theirs[latex] = f"{{{symbol_latex(symbol)}}}"
            theirs[escaped(task.shown(name))] = escaped(_in_greek(symbol.text))
    ours = "|".join(map(re.escape, theirs)) or "(?!)"
    return re.sub(rf"(?<![A-Za-z])(?:{ours})(?!\d)", lambda m: theirs[m[0]], hint)


def shown(name: Name, reader: ClauseReader) -> str:
    """Return a name as messages show it: in the student's letters, where they have their own."""
    symbol = in_their_letters(name, reader.vocabulary)
    label = reader.meanings.labels.get(name) or reader.meanings.assumed.get(name, "")
    if symbol or (label and " " not in label and name != ANSWER):
        return _in_greek(symbol.text if symbol else label)
    return reader.vocabulary.task.shown(name)
