"""Finding the equations in a line, among its numbering, labels and joining words."""

import re
from typing import NamedTuple

from sojourn.errors import ModelError
from sojourn.notation.plain import with_backslashes
from sojourn_data.files.brackets import split
from sojourn_data.files.units import in_one_unit, time_unit_name

from ..answers.typed_numbers import PRECISION
from ..quantities.terms import Unreadable
from .keyboard import WORDS, spelt_out
from .lists import with_commas

MAX_LENGTH = 1000
OR = "∨"  # between two values, as in W = 1/3 or 0.333

_NUMBERING = re.compile(
    r"""(?ix)^(?:
        (?:step|line|eq\w*\.?)\ ?\(?\d+\)?[.:)]?                         # Step 2:
      | [(\[](?:\d+[a-z]?|[a-z]|[ivx]+)[)\]][.:]?(?=\ (?![-+*/^=]\ ))    # (2)
      | (?:\d+[a-z]?|[a-z]|[ivx]+)\)                                     # b)
      | \d+\.(?=\ |[^\W\de])                                             # 2.
      | [•*>\#]+
    )\s*"""
)
_TAG = re.compile(
    r"""(?x)
        (?<=\S\s)(?:\.{3,}\ ?|-{2,}\ ?)?
            (?P<number>[(\[](?:eq\w*\.?\ ?)?(?:\d\d?|[ivx]+|\*+)[)\]])$  # ... (2)
      | \s(?:\#|//|<-|←).*                                               # a comment
      | [\ ✓✔✅.]{1,9}(?<!\.\.\.)$
    """
)
JOINS, SHORT_WORDS = (set(WORDS[kind].split()) for kind in ("joins", "short"))
_BETWEEN_EQUATIONS = r",(?!\d)|(?<!\d),|;|=+>|-+>|<=>|[⇒→⟹⇔∴]|(?<=[\w)%\]])[.?!](?= [^\W\d])"
_VALUE = r"[-+*/^\d.%() ]*[\d%)](?: [a-z]+)??"
_OR = r"(?:or )?(?:or|maybe|perhaps|possibly|else)(?: about| roughly)? "
# The last value of a line, and then others. The "0 or 3" of "to reach state 0 or 3" is prose.
_SEVERAL_VALUES = re.compile(
    rf"(?i)(?<=[=≈]){_VALUE}(?: \({_OR}{_VALUE}\)|(?:[,;]? {_OR}| and |; ){_VALUE})+$"
)
_SUPPOSING = r"(?i)\b(?:let|defin|tak|set|put|try|assum|suppos|fix|say|choos|unnormali)"
_TIGHT = r"[^ =,;^]+=[^ =,;^]*[\d%]"  # an equation with no spaces, which ends in a digit
_TIGHT_VALUES = rf"(?<![^ ]){_TIGHT}(?: {_TIGHT})+(?![^ ,;])"
TWO_STATES = r"([^\W\d]+\(?\d+\)?)=([\d./]+) ([^\W\d]+\(?\d+\)?)=([\d./]+)"
_RELATION = r"[=≈<>∝]"
_WORD_FOR_EQUALS = (
    r"(?i)(?P<name>(?:^|, |\b(?:and|so|let) )(?:(?![^\W\d_]{3,}\b)\S+|lambda|rho|answer))"
    r"(?: is| equals| be|:)(?P<about> about| roughly| approx\S*)? (?=[-(.\d]|pi)"
)
# Before a colon, "n = 0" only says where the line applies.
_IS_MORE_THAN_A_LABEL = r"pi|(?:[^\W\d_]{2}|[_(]).*= ?[\d(\[]"
_WORD = r"(?!lambda|rho)\b[A-Za-z]{3,}\b"
_OPEN_ENDED = r"more|less|fewer|above|below"
_PROSE = r"(?!lam|rho|pi|mu\b|exp\b|sum|sqrt|log\b|det\b|int\b)[^\W\d_][^\W\d_A-Z]{2,}|\w'\w+"
_OPERATIONS = ("times", "per", "plus", "minus", "over")
_OPENS_MATHS = rf"(?!(?:{_PROSE})(?: |$))(?:[\w(\[.]|-\S)"
# The range of a general line (one for every n), such as "0 <= n < k" or "n = 1, 2, ...".
_LIMIT = r"(?:-?\d+|[kKNMcs](?: ?[-+] ?\d)?|inf)"
_RANGE = (
    rf"(?:(?P<low>{_LIMIT}) ?(?P<below><=?) ?)?\b[nijkxyzt] ?"
    rf"(?:(?P<sign>[<>]=?) ?(?P<end>{_LIMIT})|= ?(?P<first>{_LIMIT})(?:, ?-?\d+)*"
    rf"(?:,? ?(?:\.\.+|to),? ?(?P<last>{_LIMIT})?|, ?(?P<listed>\d+)))"
)
_FOR = r"(?i:(?:for|if|when|where|pour|für|para) (?:all |every |tout |alle )?)"


class Span(NamedTuple):
    """The range of the n in a line that holds for every n: its lower and upper limits, as typed."""

    lows: list[str]
    highs: list[str]


class Clause(NamedTuple):
    """The text of one equation."""

    text: str
    span: Span | None = None
    is_supposed: bool = False  # as in "take π0 = 1"
    sentence: str = ""  # all of its line, as `spelt_out` gives it
    closing: str = ""  # the sentences after the working's last equation


def clauses(line: str) -> list[Clause]:
    """Return the equations in a line.

    >>> [clause.text for clause in clauses("2. Cut 0|1: 2π₀ = 3π₁, so π₁ = 2/3 π₀  (1)")]
    ['2pi_0 = 3pi_1', 'so pi_1 = 2/3 pi_0']
    """
    if len(line) > MAX_LENGTH:
        raise Unreadable(f"That is longer than {MAX_LENGTH:,} characters. Split it up.")
    text = " ".join(_with_gaps_marked(with_commas(with_backslashes(line), in_doubt=False)).split())
    text = _TAG.sub(_drop_tag, _NUMBERING.sub("", text))
    text = in_one_unit(re.sub(rf"(?i)(?<=[\d%)a-z]),? {PRECISION}$", "", spelt_out(text)))
    text = re.sub(r"==|:=|(?<![<>])=~|~=?", lambda sign: "≈" if "~" in sign[0] else "=", text)
    text = _SEVERAL_VALUES.sub(_with_or_signs, text)
    text, span = _without_range(text)
    try:
        pieces = _split_equations(text.strip())
    except ModelError:
        raise Unreadable("The brackets do not match.") from None
    is_supposed = bool(re.search(_SUPPOSING, text))
    return [Clause(piece, span, is_supposed, text) for piece in pieces]


def _drop_tag(tag: re.Match[str]) -> str:
    """Return "" for a line's closing label. After a sign, (2) is a number, and stays."""
    before = spelt_out(tag.string[: tag.start()])
    return tag[0] if tag["number"] and before.endswith((*"-+*/^=≈", ") x")) else ""


def _with_or_signs(values: re.Match[str]) -> str:
    """Return a list of values, with `OR` in place of the words between them."""
    text = re.sub(rf"(?i)\(({_OR}.*)\)$", r"\1", values[0])
    return re.sub(rf"(?i)[,;]? {_OR}| and |; ", f" {OR} ", text)


def _without_range(text: str) -> tuple[str, Span | None]:
    """Return a general line without the range of its index, and that range."""
    if not re.search(r"(?:pi|[pPhm]|mu|lambda)[nijk]\b|[^\W\d](?:_\(?|[(\[{])[nijkxyzt]\b", text):
        return text, None
    found = re.search(rf"(?:[,; ]{{1,3}}{_FOR}?\(?|,? ?\({_FOR}?){_RANGE}\)?$", text)
    found = found or re.match(rf"{_FOR}?{_RANGE}[,: ]+", text)
    if not found:
        return re.sub(r"(?i),? ?\(?\bfor (?:all|every|any) \w\b\)?", "", text), None
    lows, highs = [found["first"]], [found["last"], found["listed"]]
    if found["low"]:
        lows.append(found["low"] + ("+1" if found["below"] == "<" else ""))
    if sign := found["sign"]:
        limits = lows if ">" in sign else highs
        limits.append(found["end"] + {">": "+1", "<": "-1"}.get(sign, ""))
    span = Span(list(filter(None, lows)), list(filter(None, highs)))
    return text.replace(found[0], " "), span


def _split_equations(text: str) -> list[str]:
    """Return the text of each equation, split at joining words and without its label."""
    if len(sides := split(text, "=")) == 2:
        ratios = [split(side, ":") for side in sides]  # as in a : b = 2 : 1
        if len(ratios[0]) == len(ratios[1]) > 1 and not re.search(_WORD, sides[1]):
            return [" ∝ ".join(f"({', '.join(side)})" for side in ratios)]
        left, right = (split(side, r",(?= )|,(?=\d*\.)") for side in sides)  # a, b = 2, 1
        if len(right) > 1 and all(re.fullmatch(r"[\d./% ]+", item) for item in right):
            names = f"({sides[0]})" if len(left) == len(right) else sides[0]
            text = f"{names} = ({', '.join(right)})"
    text = re.sub(r"^(pi?_?\d+), (\d+)(?= ?=)", r"\1,\2", text)  # a state that is a pair
    if not re.search(_RELATION, text):
        text = re.sub(
            _WORD_FOR_EQUALS, lambda m: m["name"] + (" ≈ " if m["about"] else " = "), text
        )
    pieces = []
    for piece in split(text, _BETWEEN_EQUATIONS):
        *labels, last = split(piece, ":")
        pieces += [label for label in labels if re.search(_IS_MORE_THAN_A_LABEL, label)]
        is_titled = labels and last.startswith(("=", "≈"))
        pieces += _split_at_words(f"{labels[-1]} {last}" if is_titled else last)
    return [piece for piece in pieces if len(split(piece, _RELATION)) > 1]


def _split_at_words(text: str) -> list[str]:
    """Return the equations of a sentence, in any language. Each keeps the words that lead to it."""
    words, found, start = split(text, " "), [], 0
    signs = [k for k, word in enumerate(words) if len(split(word, _RELATION)) > 1]
    for k, word in enumerate(words):
        if not any(start <= sign < k for sign in signs) or words[k - 1][-1:] in "-+*/^=≈<>":
            continue
        after = " ".join(words[k + 1 :])
        is_join = word.lower() in JOINS and not re.fullmatch(_OPEN_ENDED, after)
        is_long = re.fullmatch(_PROSE, word) and word not in _OPERATIONS
        is_word = is_long or word.lower() in SHORT_WORDS
        # One letter, such as the Spanish y, is a word between a number and a new equation.
        is_word = is_word or (word in "yeoi" and words[k - 1][-1:].isdigit())
        leads_on = any(sign > k for sign in signs) and re.match(_OPENS_MATHS, after)
        if is_join or (is_word and leads_on):
            is_unit = not is_join and time_unit_name(word) and len(word) > 2
            found.append(" ".join(words[start : k + 1 if is_unit else k]))
            start = k + 1 if is_unit or len(word) == 1 else k
    return [*found, " ".join(words[start:])]


def _with_gaps_marked(line: str) -> str:
    """Return the line with a ; where only a gap parts one equation from the next."""
    line = re.sub(_TIGHT_VALUES, _as_separate_values, line)
    pieces = re.split(r"(?<=[\w)}\]%])(?:\s*\\q?quad\s*|\$\s+\$|\s{2,}|\s*\\\\\s*)(?=[\w\\])", line)
    if len(pieces) < 2 or "\\begin" in line or not all("=" in piece for piece in pieces):
        return line
    return " ; ".join(pieces)


def _as_separate_values(values: re.Match[str]) -> str:
    """Return "a=1 b=2" as two equations. "π1=2/3 π0=0.4" may be one, so it is left for later."""
    return values[0] if re.fullmatch(TWO_STATES, values[0]) else values[0].replace(" ", " ; ")
