"""A line in the letters of a keyboard, whether it was typed in LaTeX or in Unicode."""

import re
import tomllib
import unicodedata
from pathlib import Path

from sojourn.notation.plain import LOWERED, plain, with_backslashes
from sojourn.notation.values import LETTERS

from .lists import NEW_ROW, with_commas

WORDS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))

_KEYBOARD = str.maketrans(WORDS["signs"] | {letter: name for name, letter in LETTERS.items()})
_ACCENT = r"\\(?:overline|bar|(?P<hat>hat|tilde))\s*(?:\{(?P<inside>[^{}]*)\}|(\\?[A-Za-z]+))"
# Before `plain`, on text whose accents stand apart from their letters. A hat is read as a star.
_BEFORE = [
    (r"[\u0304\u0305]", "bar"),
    (r"(?<![a-z][a-z])[\u0302\u0303](?![a-z])", "^*"),
    (r"\\math(?:bb|cal|scr)\s*\{?(\w)\}?|\\vec\s*\{?(\\?\w+)\}?", r"\1\2"),
    (r"\\(?:left|right)(?=[()])", ""),
    (rf"{NEW_ROW}|&|\\(?:begin|end)\{{\w+\*?\}}", " "),
    (
        r"(?i)((?:state|roots) \d+) and ",
        r"\1, and ",
    ),  # or "state 2 and 1/3" would be a mixed number
]
_OF_TIME = r"[^\W\d][\w,]*(?:_\([^()]*\))?"
_ACTUARIAL = r"(?:\{\} ?_|(?<![\w)])_?)(\d+|t|\([^()]*\))p(?:_x)?\^\(?(\d\d)\)?"
_POISSON = r"(?i:po(?:i|is|isson)?) ?\((?:\w+ ?= ?(?=\d))?((?:[^()]|\([^()]*\))*)\)"
# After it: each form that the grammar has a simpler one for.
_AFTER = [
    (r"\^\{\{([^{}]*)\}\}", r"^((\1))"),  # a set of targets
    (r"(?<=[^\W\d]|['*])_([^\W\d_]+,[^\W\d_]+|\d+,\w+)(?!\w)", r"_(\1)"),  # a pair of states
    (rf"\(?\(?d\)?/\(?dt\)?\)? ?({_OF_TIME})", r"\1'"),  # this and the next two are derivatives
    (rf"\(\(d ?({_OF_TIME})(\(t\))?\)/\(dt\)\)", r"\1'\2"),
    (rf"\bd ?({_OF_TIME})(\(t\))? ?/ ?dt\b", r"\1'\2"),
    (rf"\b[A-Z](\([^()]*\))? ?(?:~|∼|sim) ?{_POISSON}", r"E[N\1] = \2"),
    (rf"(E\[.*=) ?{_POISSON}", r"\1 \2"),  # and then with its mean worked out
    (r"\bsum over ([nijk]) ?(?:>=|≥) ?(\d+) of", r" sum_(\1=\2)^inf"),
    (_ACTUARIAL, r"p_\2(\1)"),  # with the time before the letter
    (r"\bintegral from (\S+) to (\S+)(?: of)?", r" int_(\1)^(\2)"),
]


def spelt_out(text: str) -> str:
    r"""Return the line as `plain` gives it, but in the letters of a keyboard.

    >>> spelt_out("λπ₀ = 1½ρ²"), spelt_out(r"\pi_{n+1} = \frac{2}{3}\,\bar{N}")
    ('lambdapi_0 = (1+1/2)rho^2', 'pi_(n+1) = (2/3) Nbar')
    """
    text = re.sub(_ACCENT, _with_accent, with_commas(with_backslashes(text), in_doubt=False))
    text = _rewritten(unicodedata.normalize("NFD", text), _BEFORE)
    text = lowered(plain(unicodedata.normalize("NFC", text)))
    text = re.sub(r"\\([A-Za-z]+)", lambda m: WORDS["commands"].get(m[1], f" {m[1]}"), text)
    return " ".join(_rewritten(text, _AFTER).translate(_KEYBOARD).split())


def lowered(text: str) -> str:
    """Return the text with each run of subscripts written after an underscore.

    >>> lowered("π₀ + πₙ₊₁")
    'π_0 + π_(n+1)'
    """

    def below(run: re.Match[str]) -> str:
        usual = unicodedata.normalize("NFKC", run[0]).replace("−", "-")
        return f"_{usual}" if usual.isalnum() else f"_({usual})"

    return re.sub(f"[{LOWERED}]+", below, text)


def _rewritten(text: str, rules: list[tuple[str, str]]) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _with_accent(accent: re.Match[str]) -> str:
    """Return Nbar for a bar over N, or the mean E[x^2] for one over more than a name."""
    inside = (accent["inside"] or accent[3] or "").strip()
    letter = re.fullmatch(r"(\\?[A-Za-z]+)(_\w+)?", inside)
    if not letter:
        return f"E[{inside}]"
    stem = LETTERS.get(letter[1][1:], letter[1]) if letter[1][0] == "\\" else letter[1]
    return f" {stem}{'^*' if accent['hat'] else 'bar'}{letter[2] or ''}"
