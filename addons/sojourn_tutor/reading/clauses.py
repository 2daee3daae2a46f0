"""Finding the equations in a line, among its numbering, labels and joining words."""

import re
import tomllib
from pathlib import Path
from typing import NamedTuple

from sojourn.errors import ModelError
from sojourn.notation.plain import lowered, plain, with_backslashes
from sojourn.notation.values import LETTERS
from sojourn_data.files.brackets import split
from sojourn_data.files.units import in_one_unit

from ..answers.typed_numbers import PRECISION
from ..quantities.terms import Unreadable

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
MAX_LENGTH = 1000
OR = "∨"  # between two values, as in W = 1/3 or 0.333

_KEYBOARD = str.maketrans(WORDS["signs"] | {letter: name for name, letter in LETTERS.items()})
_MATRIX = r"\\begin\{(?:array\}\{[clr| ]*|[pbv]?matrix)\}(.*?)\\end\{\w+\}"
_NEW_ROW = r"\\\\(?:\[\w+\])?"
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
_JOINS = "|".join(map(re.escape, WORDS["joins"].split()))
_OPEN_ENDED = r"(?:more|less|fewer|above|below)$"
_BETWEEN_EQUATIONS = (
    r"(?i),(?!\d)|(?<!\d),|;|=+>|-+>|<=>|[⇒→⟹⇔∴]|(?<=[\w)])\.(?= [^\W\d])"
    rf"|(?<![\w'])(?:{_JOINS})(?![\w'])(?<!or(?= {_OPEN_ENDED}))"
)
_VALUE = r"[-+*/^\d.%() ]*[\d%)](?: [a-z]+)??"
_OR = r"(?:or )?(?:or|maybe|perhaps|possibly|else)(?: about| roughly)? "
# The last value of a line, and then others. The "0 or 3" of "to reach state 0 or 3" is prose.
_SEVERAL_VALUES = re.compile(
    rf"(?i)(?<=[=≈]){_VALUE}(?: \({_OR}{_VALUE}\)|(?:[,;]? {_OR}| and |; ){_VALUE})+$"
)
_SUPPOSING = r"(?i)\b(?:let|defin|tak|set|put|try|assum|suppos|fix|say|unnormali)"
_RELATION = r"[=≈<>∝]"
_WORD_FOR_EQUALS = r"(?i)(?: is| equals| be|:)( about| roughly| approx\S*)? (?=[-(.\d]|pi)"
_WORD = r"(?!lambda|rho)\b[A-Za-z]{3,}\b"
# The range of a general line (one for every n), such as "0 <= n < k" or "n = 1, 2, ...".
_LIMIT = r"(?:\d+|[kKNcs](?: ?[-+] ?\d)?|inf)"
_RANGE = (
    rf"(?:(?P<low>{_LIMIT}) ?(?P<below><=?) ?)?\b[nijk] ?"
    rf"(?:(?P<sign>[<>]=?) ?(?P<end>{_LIMIT})|= ?(?P<first>{_LIMIT})(?:, ?\d+)*"
    rf"(?:,? ?(?:\.\.+|to),? ?(?P<last>{_LIMIT})?|, ?(?P<listed>\d+)))"
)
_FOR = r"(?i:(?:for|if|when|where) (?:all |every )?)"


class Span(NamedTuple):
    """The range of the n in a line that holds for every n: its lower and upper limits, as typed."""

    lows: list[str]
    highs: list[str]


class Clause(NamedTuple):
    """The text of one equation."""

    text: str
    span: Span | None = None
    is_supposed: bool = False  # as in "take π0 = 1"


def spelt_out(text: str) -> str:
    r"""Return the line as `plain` gives it, but in the letters of a keyboard.

    >>> spelt_out("λπ₀ = 1½ρ²"), spelt_out(r"\pi_{n+1} = \frac{2}{3}\,\pi_n")
    ('lambdapi_0 = (1+1/2)rho^2', 'pi_(n+1) = (2/3) pi_n')
    """
    text = re.sub(_MATRIX, _matrix_as_lists, with_backslashes(text))
    text = plain(re.sub(rf"{_NEW_ROW}|&|\\(?:begin|end)\{{\w+\*?\}}", " ", text))
    text = re.sub(r"\\([A-Za-z]+)", lambda m: WORDS["commands"].get(m[1], m[0]), lowered(text))
    text = re.sub(r"\b([pPqQ])_([^\W\d_]+,[^\W\d_]+)(?!\w)", r"\1_(\2)", text)  # one entry
    return " ".join(text.translate(_KEYBOARD).split())


def _matrix_as_lists(matrix: re.Match[str]) -> str:
    """Return a LaTeX matrix as lists in brackets."""
    rows = [row.replace("&", ",") for row in re.split(_NEW_ROW, matrix[1])]
    is_flat = len(rows) == 1 or "," not in rows[0]
    return "[" + ", ".join(row if is_flat else f"[{row}]" for row in rows if row.strip()) + "]"


def clauses(line: str) -> list[Clause]:
    """Return the equations in a line.

    >>> [clause.text for clause in clauses("2. Cut 0|1: 2π₀ = 3π₁, so π₁ = 2/3 π₀  (1)")]
    ['2pi_0 = 3pi_1', 'pi_1 = 2/3 pi_0']
    """
    if len(line) > MAX_LENGTH:
        raise Unreadable(f"That is longer than {MAX_LENGTH:,} characters. Split it up.")
    text = " ".join(with_backslashes(line).split())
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
    return [Clause(piece, span, is_supposed) for piece in pieces]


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
    if not re.search(r"(?:pi|[pPhm]|mu|lambda)_?[(\[{]?[nijk]\b", text):
        return text, None
    found = re.search(rf"(?:[,; ]{{1,3}}{_FOR}?\(?|,? ?\({_FOR}?){_RANGE}\)?$", text)
    found = found or re.match(rf"{_FOR}?{_RANGE}[,: ]+", text)
    if not found:
        return re.sub(r",? \(?for (?:all|every|any) \w\)?", "", text), None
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
        text = re.sub(_WORD_FOR_EQUALS, lambda words: " ≈ " if words[1] else " = ", text)
    pieces = []
    for piece in split(text, _BETWEEN_EQUATIONS):
        *labels, last = split(piece, ":")
        pieces += [label for label in labels if "pi" in label] + [last]
    return [piece for piece in pieces if len(split(piece, _RELATION)) > 1]
