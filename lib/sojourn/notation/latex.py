"""LaTeX as people paste it, turned into the plain text that `plain` goes on with."""

import re
from collections.abc import Callable

from .names import LETTERS

_GROUP = r"\{([^{}]*)\}"
_ARGUMENT = r"\s*(\{[^{}]*\}|\\[A-Za-z]+|[^\s{\\])"
_DECORATION = re.compile(
    r"\$|\\(?:left|right|[bB]igg?[lr]?)(?![a-z])\.?|\\(?:display|text|script)style|\\q?quad"
    r"|\\[,;:! ]|\\[()\[\]]|\\(?:bf|rm|it)\b|~(?=\s*\D)"
)
_SIGNS = {"cdot": "*", "times": "*", "div": "/", "approx": "≈", "infty": "∞", "varepsilon": "ε"}
_SIGNS |= {"varphi": "φ", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "emptyset": "∅"}
_SIGNS |= {name: f" {name} " for name in ("exp", "ln", "log", "sqrt")} | LETTERS
_FONT = r"\\(?:text(?:rm|bf|it|sf|tt)?|math(?:rm|bf|it|sf)|mbox|emph|boldsymbol|boxed|operatorname)"
_FRACTION = r"\\(?:[dtcs]|nice)?frac"
# Without an r before the quotes, Python turns the \f of \frac into a form feed, and so on.
_ESCAPED = re.compile(
    r"\f(?=rac)|\a(?=lpha|pprox)|\x08(?=e[gt]|i[gn]|ar|f|o[lx])|\v(?=ar|ec)|\r(?=ho|ight|m\b)"
    r"|\t(?=imes|ext|he[tr]|au(?![a-z])|frac|o\b)|(?<=[-+*/={(])\n(?=u(?![a-z]))|\n(?=icefrac)"
)


def _term(argument: str) -> str:
    """Return an argument without its braces, in brackets unless it is a plain number."""
    inside = argument.removeprefix("{").removesuffix("}").strip()
    return inside if re.fullmatch(r"[\d.]+", inside) else f"({inside})"


_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (rf"\\[hv]?phantom\s*{_GROUP}", ""),
    (rf"{_FONT}\s*{_GROUP}", r"\1"),
    # 2\frac{1}{3} is a mixed number, and not a product.
    (
        rf"(?<![\w.^/])(\d+)\s*{_FRACTION}\s*(\{{\d+\}}|\d)\s*(\{{\d+\}}|\d)",
        lambda m: f"({m[1]}+{_term(m[2])}/{_term(m[3])})",
    ),
    (rf"{_FRACTION}{_ARGUMENT}{_ARGUMENT}", lambda m: f"({_term(m[1])}/{_term(m[2])})"),
    (r"\{([^{}]*)\\over\b([^{}]*)\}", lambda m: f"({_term(m[1])}/{_term(m[2])})"),
    (rf"\\sqrt\s*{_GROUP}", r" sqrt(\1)"),
    (r"\^\s*\{\s*(\d+)\s*\}(?![\d.])", r"^\1"),
    (rf"\^\s*{_GROUP}", r"^(\1)"),
    (r"_\s*\{\s*([\w,]*)\s*\}", r"_\1"),
    (r"_\s*\{([^{}\\]*)\}", r"_(\1)"),
]
MAX_LENGTH = 1000


def with_backslashes(text: str) -> str:
    r"""Return LaTeX that was typed in an ordinary Python string as its writer saw it.

    >>> print(with_backslashes("\frac{\rho}{2} \times 3"))
    \frac{\rho}{2} \times 3
    """
    letters = dict(zip("\f\a\b\v\r\t\n", "fabvrtn", strict=True))
    return _ESCAPED.sub(lambda found: "\\" + letters[found[0]], text)


def from_latex(text: str) -> str:
    r"""Text with no LaTeX in it comes back as it is, and so does a command that we do not know.

    >>> from_latex(r"$\tfrac{1}{2}$"), from_latex(r"-2\mu_{1}"), from_latex(r"1 - e^{-2}")
    ('(1/2)', '-2μ_1', '1 - e^(-2)')
    """
    text = with_backslashes(text)
    if len(text) > MAX_LENGTH or not re.search(r"[\\$]|[\^_]\{|\{,\}", text):
        return text
    text = _DECORATION.sub(" ", text).replace("{,}", ",")
    before = None
    while before != text:  # the innermost braces go first
        before = text
        for pattern, plain in _RULES:
            text = re.sub(pattern, plain, text)
        text = re.sub(rf"\({_GROUP}\)", r"(\1)", text)
    text = re.sub(r"\\([A-Za-z]+)", lambda found: _SIGNS.get(found[1], found[0]), text)
    return re.sub(r"\\([%&#_{}])", r"\1", text).strip()
