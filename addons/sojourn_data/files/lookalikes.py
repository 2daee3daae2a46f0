"""Noticing two names of states that are probably one name, misspelt."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from sojourn.errors import warn

from .grid import normalize_name

MAX_NAMES = 5000  # with more, no typing errors are looked for


def warn_of_lookalikes(uses: Mapping[str, int]) -> None:
    """Warn of the first pair of names that look alike, given how often each name is used."""
    if pair := next(_lookalikes(uses), None):
        warn(f"{pair[0]!r} and {pair[1]!r} were read as two states. Is one misspelt?")


def _lookalikes(uses: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """Yield pairs that differ in accents or punctuation, and then those that are a typo apart."""
    first_spelling: dict[str, str] = {}
    for name in uses:
        if (earlier := first_spelling.setdefault(_letters_of(name), name)) != name:
            yield earlier, name
    if len(uses) > MAX_NAMES:
        return
    # Two names that are one typo apart have a deletion in common.
    # A name that recurs, or is long, may be the true spelling of one that is used only once.
    trusted = [name for name in reversed(list(uses)) if uses[name] > 1 or len(name) > 5]
    by_deletion = {deletion: name for name in trusted for deletion in _deletions(name)}
    for name in uses:
        if uses[name] != 1:
            continue
        for usual in filter(None, map(by_deletion.get, _deletions(name))):
            is_lettered = name[:-1] == usual[:-1] and name[-1].isupper()  # roomA and roomB
            if _is_typo(normalize_name(name), normalize_name(usual)) and not is_lettered:
                yield usual, name


def _letters_of(name: str) -> str:
    """Return a name without case, accents or stray punctuation, but with the signs of A+ or s'."""
    text = normalize_name(name)
    if not text.isascii():
        text = re.sub("[\u0300-\u036f\u200b-\u200d]", "", unicodedata.normalize("NFD", text))
    if not text.startswith("."):
        text = text.strip('.,;:!?"` ')
    return re.sub(r"(?<=[^\W\d])[-_ ](?=[^\W_])", "", text) or name


def _deletions(name: str) -> list[str]:
    """Return the name, and each copy with one letter of a word dropped. Roman numerals stay."""
    text = normalize_name(name[:60])
    words = re.finditer(r"(?<![^\W\d_])(?![ivx]+\b)[^\W\d_]{3,}", text)
    return [text, *(text[:k] + text[k + 1 :] for word in words for k in range(*word.span()))]


def _is_typo(one: str, other: str) -> bool:
    """Return whether one letter was added, changed or swapped. Short words differ so by chance."""
    differences = sum(a != b for a, b in zip(one, other, strict=False))
    if sorted(one) == sorted(other):
        return differences == 2 and len(set(one)) > 2
    is_long = max(len(one), len(other)) > 3 and len(set(one + other)) > 3
    return is_long and (len(one) != len(other) or differences == 1)
