"""Cutting a clause into tokens, where names may touch one another: 2μπ1, wP, Be^(-5t)."""

import re
from collections.abc import Iterator
from itertools import pairwise

from sojourn_data.files.units import time_unit_name

from ..quantities.terms import Unreadable
from .clauses import SHORT_WORDS
from .events import TAIL
from .symbols import GREEK, INDEX_LETTERS, STEM, Symbol
from .vocabulary import Token, Vocabulary, tail_family

MAX_FACTORS = 5  # that are typed with no space between
Found = tuple[list[Token], int]  # some tokens, and where in the text they end

_NUMBER = re.compile(r"(?:\d+\.(?!\.)\d*|\.\d+|\d+)(?:[eE][-+]?\d+(?![\d.]))?(?:\.\.\.(?!\s*\d))?")
_SIGN = re.compile(r"<=|>=|\*\*|[-+*/^()\[\]{},;|'!%=≈<>∝∨@_]")
_ENTRY = re.compile(r"(?:(?<=[)\]])|(?<=\^-1))_")  # as in (P^2)_12
_WORD = re.compile(r"[^\W\d](?:[\w'.-]*[^\W\d]|\w*)\w*(?:_\([^()]*\))?\.?")
_LONG_WORD = re.compile(rf"(?![A-Za-z]*(?:{GREEK}|exp|[_^]))[A-Za-z][a-z]{{2}}")
_GROUP = r"[(\[{](?:[^()\[\]{}]|\([^()]*\))*[)\]}]"
_CALL = rf"(?!{GREEK}|lam|exp|sqrt|log|det|sum|fact|prod|var)[a-z]{{3,}}\(\w+\)"
# What is one name and never a product: P(win), E[T] or deg(a).
_OPERATOR = re.compile(
    rf"(?:Pr?|E) ?(?=.(?!{GREEK})[a-z]{{3}}){_GROUP}|(?:E|Var) ?[(\[]{STEM}[\w ^|=]*[)\]]|{_CALL}"
)
# What looks like a name, and not like a word.
_FREE = re.compile(
    rf"""(?x)
        {_CALL}
      | (?:Pr?|E|Var)(?:_\w+)?\ ?(?![(\[][-+*/^\d. ]*[)\]]){_GROUP}
      | (?: [A-Z][a-z]\b | lambda[a-z]{{2,3}}\b | (?:{GREEK})[a-z]\b | [A-Z]{{2,4}}\b  # Tq, MTTF
          | (?:[A-Z]{{2,4}}(?=_)|{STEM})(?:_\w+|_{_GROUP}|\d+)?                      # CT_mill, x1
        )(?:'|\^\(?\*\)?|\*(?=\ ?[=≈]))?
    """
)


def tokens_of(text: str, vocabulary: Vocabulary) -> list[Token]:
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        is_spaced = text[at] == " "
        (first, *rest), at = _next_tokens(text, at + 1 if is_spaced else at, vocabulary)
        tokens += [first._replace(is_spaced=is_spaced), *rest]
    return tokens


def _next_tokens(text: str, at: int, vocabulary: Vocabulary) -> Found:
    if text.startswith("...", at):
        return [Token("dots", "...")], at + 3
    is_entry = _ENTRY.match(text, at) and "sum" not in text
    if is_entry and (subscript := vocabulary.symbols.subscript_at(text, at)):
        index, end = subscript
        return [Token("entry", text[at:end], symbol=Symbol("", (index,)))], end
    if match := _NUMBER.match(text, at) or _SIGN.match(text, at):
        kind = "number" if match.re is _NUMBER else "sign"
        return [Token(kind, match[0].replace("**", "^"))], match.end()
    if match := _WORD.match(text, at):
        return _names_in_word(text, at, vocabulary) or ([Token("word", match[0])], match.end())
    return [Token("word", text[at])], at + 1  # a sign that may belong to the sentence


def symbols_in(text: str, vocabulary: Vocabulary) -> Iterator[tuple[Symbol, bool]]:
    """Yield each symbol that may be in the text, and whether it is a word of its own."""
    done = 0
    for word in re.finditer(r"(?<![^\W\d]|')[^\W\d_]+", text):
        if (at := word.start()) < done or _is_prose(text, at):
            continue
        if vocabulary.task.formulary.tails and (tail := TAIL.match(text, at)):
            yield Symbol(tail_family(tail["variable"]), text=tail[0]), True
            done = tail.end()
            continue
        for tokens, end in _runs(text, at, vocabulary, takes_any=True):
            is_product = len(tokens) < 4 and not _LONG_WORD.match(text[at:end])
            if tokens[1:] and not (is_product and _is_in_maths(text, at, end)):
                continue
            yield from ((token.symbol, not tokens[1:]) for token in tokens if token.symbol)
            if not tokens[1:]:
                token, name = tokens[0], vocabulary.course_name(tokens[0].text)
                if not token.symbol or "," not in token.text:  # or c(a, b) may be a product
                    done = max(done, end)
                if name not in vocabulary.redefinable and (name or not token.symbol):
                    break
        if operator := _OPERATOR.match(text, at):
            done = max(done, operator.end())


def _is_in_maths(text: str, start: int, end: int) -> bool:
    """Return whether a sign or a number touches this stretch of the text."""
    before = re.search(r"[-+*/^=≈(\[\d)\]] ?$", text[max(0, start - 2) : start])
    return bool(before or re.match(r" ?[-+*/^=≈)\]]|[(\[]", text[end : end + 2]))


def _is_prose(text: str, at: int) -> bool:
    """Return whether a short word or a unit begins here, which is no product of letters."""
    ahead, behind = text[at : at + 20], text[max(0, at - 4) : at]
    word = re.split(r"\W", ahead, maxsplit=1)[0]
    is_factor = re.match(r" ?[-+*/^=]", ahead[len(word) :]) and not re.search(r"[a-z]{3} $", behind)
    is_short = word.lower() in SHORT_WORDS and word[1:].islower() and not is_factor
    is_article = at and re.match(r"a (?!pi|rho|lam)[a-z]{3,}\b", ahead)  # 2 a minute
    is_elided = re.match(r"[^\W\d]'[^\W\d]{2}", ahead)  # d'où
    return bool(is_short or is_article or is_elided or (len(word) > 1 and time_unit_name(word)))


def _names_in_word(text: str, at: int, vocabulary: Vocabulary) -> Found | None:
    """Return one name, or several that were typed with no space between, or else None."""
    is_prose, with_free = _is_prose(text, at), None
    for tokens, end in _runs(text, at, vocabulary, takes_any=False):
        if is_prose and (tokens[1:] or tokens[0].name.letter in ("", "a", "k")):
            continue  # but a state may be called "up"
        if all(token.kind != "free" for token in tokens):
            if not tokens[1:] or _are_factors(tokens, text, at, end, vocabulary):
                return tokens, end
        elif tokens[1:] and _are_factors(tokens, text, at, end, vocabulary):
            with_free = with_free or (tokens, end)
    stray = re.match(r"(?i:pi)(?:_?[(\[]([^()\[\]]*)[)\]]|_(\w+))", text[at:])
    if stray and not (vocabulary.task.is_queue and re.fullmatch("[A-Z]", stray[2] or "")):
        if vocabulary.task.posed.kind == "find":
            raise Unreadable("In a search, we mark each trial's measures and π0, but no other π.")
        if not vocabulary.task.has_chain:
            raise Unreadable("That π is not known here. In a network, add a station's name.")
        if not vocabulary.task.numeric.has_steady_state:
            raise Unreadable("This chain has no single steady state, so π has no value.")
        raise vocabulary.resolver.no_state(stray[1] or stray[2] or "with no name")
    free = _FREE.match(text, at)
    if with_free or is_prose or not free or text[free.end() : free.end() + 1].isalnum():
        return with_free
    indexed = (s for s, end in vocabulary.symbols.at(text, at) if end >= free.end() and s.indexes)
    return [Token("free", free[0], symbol=next(indexed, None))], free.end()


def _are_factors(tokens: list[Token], text: str, at: int, end: int, vocabulary: Vocabulary) -> bool:
    """Return whether names that touch are a product, and not the letters of a word."""
    word, free = text[at:end], [token.text for token in tokens if token.kind == "free"]
    has_long = any(len(t.text) > 1 for t in tokens) or text[end - 1 : end + 1] == "e^"
    if not free:
        are_theirs = all(vocabulary.is_user_name(t.text) or t.kind == "array" for t in tokens)
        is_word = len(tokens) > 3 and word.islower()
        return has_long or (are_theirs and not is_word and _is_in_maths(text, at, end))
    # λe and λ_ef are each one name, but λt is a product.
    is_one_name = re.fullmatch(rf"(?:{GREEK})[a-su-z]{{1,3}}", word) or any(
        re.search(r"_[a-z]+$", a.text) and b.kind == "free" for a, b in pairwise(tokens)
    )
    indexes = [a for a in free if a in INDEX_LETTERS and re.search(rf"[_(^]{a}\b", text)]
    has_rate = any(token.text in vocabulary.task.rate_names for token in tokens)
    is_likely = has_long or (len(tokens) == 2 and bool(has_rate or indexes))
    is_likely = is_likely and len(free) - len(indexes) < 2 and _is_in_maths(text, at, end)
    return is_likely and not is_one_name and not _LONG_WORD.match(word)


def _runs(
    text: str, at: int, vocabulary: Vocabulary, takes_any: bool, depth: int = 1
) -> Iterator[Found]:
    """Yield each run of names that reaches the end of the word, the longest names first."""
    names = sorted(vocabulary.names_at(text, at, takes_any), key=lambda found: -found[1])
    operator = _OPERATOR.match(text, at) if depth == 1 else None
    for token, end in names[: 6 if depth == 1 else 3]:
        rest, is_closed = text[end : end + 1], text[end - 1] in ")]}" or token.kind == "sum"
        if operator and end < operator.end():
            return
        if is_closed or not (rest.isalnum() or rest == "_"):
            yield [token], end
        elif rest.isalpha() and depth < MAX_FACTORS:
            for others, last in _runs(text, end, vocabulary, takes_any, depth + 1):
                yield [token, *others], last
        elif vocabulary.is_matrix(token.text) and re.match(r"1\b(?!\.\d)", text[end:]):
            yield [token], end  # N1, which is N times a column of ones
