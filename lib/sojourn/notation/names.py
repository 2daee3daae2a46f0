"""The names of rates: λ, lam and lambda are one name."""

import re
import unicodedata

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
LETTERS = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_SPELLED = {letter: name for name, letter in LETTERS.items()} | {"lam": "lambda", "lamda": "lambda"}
_GREEK_STEM = re.compile(
    rf"([α-ω])_?(.*)|(lamb?da|lam|{'|'.join(LETTERS)})(?:_?$|_(.+)|([A-Z0-9].*))"
)


def spelled(name: str) -> str:
    """The one spelling of a name that can be typed in several ways.

    >>> [spelled(name) for name in ("λ", "lam", "μA", "mu_A", "repair")]
    ['lambda', 'lambda', 'mu_A', 'mu_A', 'repair']
    """
    name = unicodedata.normalize("NFKC", name)
    match = _GREEK_STEM.fullmatch(name)
    if not match:
        return name
    stem, suffix = match[1] or match[3], match[2] or match[4] or match[5]
    return _SPELLED.get(stem, stem) + (f"_{suffix}" if suffix else "")


def printed(name: str) -> str:
    """A name as it is shown: lambda_A is λA."""
    stem, _, suffix = spelled(name).partition("_")
    return LETTERS[stem] + suffix if stem in LETTERS else name
