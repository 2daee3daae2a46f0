"""Typed or pasted mathematics, LaTeX included, as plain text. Every reader calls `plain` first."""

import re
import unicodedata
from collections.abc import Callable

from .values import LETTERS

_GROUP = r"\{([^{}]*)\}"
_ARGUMENT = r"\s*(\{[^{}]*\}|\\[A-Za-z]+|[^\s{\\])"
_DECORATION = re.compile(
    r"\$|\\(?:left|right|[bB]igg?[lr]?)(?![a-z])\.?|\\(?:display|text|script)style|\\q?quad"
    r"|\\[,;:! ]|\\[()\[\]]|\\(?:bf|rm|it)\b|~(?=\s*\D)"
)
_COMMANDS = {"cdot": "*", "times": "*", "div": "/", "approx": "≈", "infty": "∞", "varepsilon": "ε"}
_COMMANDS |= {"varphi": "φ", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "emptyset": "∅"}
_COMMANDS |= {name: f" {name} " for name in ("exp", "ln", "log", "sqrt")} | LETTERS
_FONT = r"\\(?:text(?:rm|bf|it|sf|tt)?|math(?:rm|bf|it|sf)|mbox|emph|boldsymbol|boxed|operatorname)"
_FRAC_COMMAND = r"\\(?:[dtcs]|nice)?frac"
# 2\frac{1}{3} is a mixed number, and not a product.
_MIXED_NUMBER = rf"(?<![\w.^/])(\d+)\s*{_FRAC_COMMAND}\s*(\{{\d+\}}|\d)\s*(\{{\d+\}}|\d)"
# Without an r before the quotes, Python turns the \f of \frac into a form feed, and so on.
_ESCAPED = re.compile(
    r"\f(?=rac)|\a(?=lpha|pprox)|\x08(?=e[gt]|i[gn]|ar|f|o[lx])|\v(?=ar|ec)|\r(?=ho|ight|m\b)"
    r"|\t(?=imes|ext|he[tr]|au(?![a-z])|frac|o\b)|(?<=[-+*/={(])\n(?=u(?![a-z]))|\n(?=icefrac)"
)


def _unbraced(argument: str) -> str:
    """Return an argument without its braces, in brackets unless it is a plain number."""
    inside = argument.removeprefix("{").removesuffix("}").strip()
    return inside if re.fullmatch(r"[\d.]+", inside) else f"({inside})"


_LATEX_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"\\[hv]?phantom\s*{_GROUP}", ""),
    (rf"{_FONT}\s*{_GROUP}", r"\1"),
    (_MIXED_NUMBER, lambda m: f"({m[1]}+{_unbraced(m[2])}/{_unbraced(m[3])})"),
    (rf"{_FRAC_COMMAND}{_ARGUMENT}{_ARGUMENT}", lambda m: f"({_unbraced(m[1])}/{_unbraced(m[2])})"),
    (r"\{([^{}]*)\\over\b([^{}]*)\}", lambda m: f"({_unbraced(m[1])}/{_unbraced(m[2])})"),
    (rf"\\sqrt\s*{_GROUP}", r" sqrt(\1)"),
    (r"\^\s*\{\s*(\d+)\s*\}(?![\d.])", r"^\1"),
    (rf"\^\s*{_GROUP}", r"^(\1)"),
    (r"_\s*\{\s*([\w,]*)\s*\}", r"_\1"),
    (r"_\s*\{([^{}\\]*)\}", r"_(\1)"),
]
MAX_LATEX_LENGTH = 1000


def with_backslashes(text: str) -> str:
    r"""Return LaTeX that was typed in an ordinary Python string as its writer saw it.

    >>> print(with_backslashes("\frac{\rho}{2} \times 3"))
    \frac{\rho}{2} \times 3
    """
    letters = dict(zip("\f\a\b\v\r\t\n", "fabvrtn", strict=True))
    return _ESCAPED.sub(lambda found: "\\" + letters[found[0]], text)


def from_latex(text: str) -> str:
    r"""Return LaTeX as plain text. Other text is left as it is, and so is an unknown command.

    >>> from_latex(r"$\tfrac{1}{2}$"), from_latex(r"-2\mu_{1}"), from_latex(r"1 - e^{-2}")
    ('(1/2)', '-2μ_1', '1 - e^(-2)')
    """
    text = with_backslashes(text)
    if len(text) > MAX_LATEX_LENGTH or not re.search(r"[\\$]|[\^_]\{|\{,\}", text):
        return text
    text = _DECORATION.sub(" ", text).replace("{,}", ",")
    before = None
    while before != text:  # the innermost braces go first
        before = text
        for pattern, replacement in _LATEX_RULES:
            text = re.sub(pattern, replacement, text)
        text = re.sub(rf"\({_GROUP}\)", r"(\1)", text)
    text = re.sub(r"\\([A-Za-z]+)", lambda found: _COMMANDS.get(found[1], found[0]), text)
    return re.sub(r"\\([%&#_{}])", r"\1", text).strip()


MAX_LENGTH = 2000  # longer than any reader takes
_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑‒", "-")
    | dict.fromkeys("⋅∙•‧・", "·")
    | dict.fromkeys("✕✖⨯", "×")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("∗\N{INVISIBLE TIMES}", "*")
    | {"√": " sqrt ", "’": "'", "‰": " per mille"}
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴷᴺᵀ"
LOWERED = "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"
_RAISED_DIGIT = "[⁰¹²³⁴-⁹]"
_RAISED_POINT = rf"(?<={_RAISED_DIGIT})[.·˙ᐧᐟ](?={_RAISED_DIGIT})"
_EXPONENT = re.compile(rf"\^?((?:[{_RAISED}]|{_RAISED_POINT})+)")
_FRACTION = re.compile(rf"((?<![\w.^/])\d+ ?)?([¼-¾⅐-⅞]|{_RAISED_DIGIT}+/[₀-₉]+)")
_SCALES = {"hundred": 2, "thousand": 3, "million": 6, "billion": 9, "per mille": -3}
_START = r"(?<![\w.^/])"  # of a number that is not part of a name, a power or a fraction
# Thousands that are set apart, as in 1 600, unless they may be the entries of a list.
_THOUSANDS = r"(?:^|(?<=[-+*/(=≈:])|(?<=[-+*/(=≈:] ))[1-9]\d{0,2}(?:[ '_]\d{3})+(?![\d/]| \d)"
_SCALED_NUMBER = rf"(?i){_START}(\d*\.?\d+) ({'|'.join(_SCALES)})\b"
_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?i)(?<=[\d)]) ?per ?cent\b", "%"),
    (_THOUSANDS, lambda number: re.sub(r"\D", "", number[0])),
    (_SCALED_NUMBER, lambda number: f"{number[1]}e{_SCALES[number[2].lower()]}"),
    (rf"{_START}([1-9]\d*) (?:and (?!.*=))?(\d+/\d+)(?!\d|\.\d| \d)", r"(\1+\2)"),
    # An x is a sign only where it could not be a name.
    (r"(?<=[\d)]) ?[xX](?: (?=\d)|(?=\d+\.\d|10(?:\^|\*\*|-\d)))", "×"),
    (r"(?<![a-z])(sqrt|exp|ln|log) (\d*\.?\d+|[α-ω])", r"\1(\2)"),
    # `ambiguity` settles the signs that are left: 2·5, and 4×10-2.
    (r"(?<!\d)·|·(?!\d)|×(?! ?10)", "*"),
]


def plain(text: str) -> str:
    r"""Return the text with one spelling for each sign, power, fraction and percentage.

    Names stay as they were typed, and so does a form that has two readings.

    >>> plain("2×10⁻⁴ + 1½ρ²"), plain(r"\frac{\lambda}{2} − 40 per cent")
    ('2×10^(-4) + (1+1/2)ρ^2', '((λ)/2) - 40%')
    """
    if len(text) > MAX_LENGTH or re.fullmatch(r"[-+0-9.,eE/]*", text):
        return text
    text = from_latex(text)
    if not text.isascii():
        text = _FRACTION.sub(_plain_fraction, text.translate(_SIGNS))
        text = "".join(map(_ordinary_form, _EXPONENT.sub(_plain_power, text))).translate(_SIGNS)
    text = " ".join(text.split())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text


def _ordinary_form(character: str) -> str:
    """Return the ordinary form of a styled, wide or foreign character; nothing if it is unseen."""
    if unicodedata.category(character) == "Cf":
        return ""
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    return character if character in LOWERED else unicodedata.normalize("NFKC", character)


def _plain_fraction(match: re.Match[str]) -> str:
    whole, fraction = match[1], unicodedata.normalize("NFKC", match[2])
    return f"({whole.strip()}+{fraction})" if whole else f" ({fraction})"


def _plain_power(match: re.Match[str]) -> str:
    exponent = re.sub("[·˙ᐧ]", ".", match[1]).replace("ᐟ", "/")
    exponent = unicodedata.normalize("NFKC", exponent)
    runs_on = re.match(r"[\d.·eE]" if exponent.isdigit() else r"\w", match.string[match.end() :])
    is_simple = exponent.isdigit() or len(exponent) == 1
    return f"^{exponent}" if is_simple and not runs_on else f"^({exponent})"
