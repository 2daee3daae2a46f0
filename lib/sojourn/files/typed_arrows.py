"""Arrows as they are typed, such as `up -> down: 2*mu`."""

import re
from collections.abc import Iterator

from ..errors import ModelError
from ..notation.latex import with_backslashes
from .arrows import Arrow, arrow_list, is_heading
from .headings import kind_of_weight
from .shapes import Shape, is_number, mention_if_weights

_SIGN = r"<-+>|<=>|[↔⇄⇆⇌⟷]|-+>|=>|[→⟶⇒]|<-+|←"
# The weight follows a colon, or else an equals sign, or else a space.
_FORMS = [
    re.compile(rf"(.+?)\s*({_SIGN})\s*{target}(.+)")
    for target in (r"(.+):\s*(?:\w+\s*=\s*|rate\s+(?=\d))?", r"(.+)=", r"([^\s,]+)[\s,]+")
]


def typed_arrows(text: str) -> Shape | None:
    """Lines such as `up -> down: 2*mu`, if that is what the text holds."""
    lines = [(n, line.strip()) for n, line in enumerate(with_backslashes(text).splitlines(), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith(("#", "//", "% "))]
    pointing = sum(bool(re.search(_SIGN, line[:1000])) for _, line in lines[:50])
    if not lines or 2 * pointing <= len(lines[:50]) - 1:
        return None
    has_title = len(lines) > 1 and not re.search(rf"{_SIGN}|[\d>]", lines[0][1])
    title = lines.pop(0) if has_title else None
    has_commas = any(re.search(r"(?<![\d.])0,\d", line[-100:]) for _, line in lines[:1000])
    arrows = [
        arrow
        for n, line in lines
        for one in _apart(n, line)
        for arrow in _typed(n, one, has_commas)
    ]
    if title:
        mention_if_weights(*title, [state for arrow in arrows for state in arrow[1:3]])
    if is_heading(arrows[0], arrows[1:]):
        return arrow_list(arrows[1:], kind_of_weight(arrows[0][3]))
    return arrow_list(arrows)


def _typed(number: int, line: str, has_commas: bool) -> Iterator[Arrow]:
    parts = _parts(line)
    if not parts or re.search(_SIGN, parts[2] + parts[3]):
        raise ModelError(f"Line {number} is {line!r:.60}. Write each arrow as: from -> to: weight")
    left, sign, right, weight = (re.sub(r'^(["\'])(.+)\1$', r"\2", part) for part in parts)
    if re.fullmatch("<-+|←", sign):
        yield number, right, left, weight
    elif re.fullmatch("-+>|=>|[→⟶⇒]", sign):
        yield number, left, right, weight
    else:
        weights = re.split(r"\s*;\s*|,\s+" if re.search(r";|,\s", weight) else ",", weight)
        if len(weights) > 2 or (has_commas and re.fullmatch(r"\d+,\d+", weight)):
            raise ModelError(
                f"Line {number}: is {weight!r} one weight or two? Give the one to the right and "
                "then the one back, as in: a <-> b: 0.5, 3."
            )
        shared = re.search(r" (?:per|an?) \w+$", weights[-1]) if is_number(weights[0]) else None
        yield number, left, right, weights[0] + (shared[0] if shared else "")
        yield number, right, left, weights[-1]


def _parts(line: str) -> list[str]:
    found = next(filter(None, (form.fullmatch(line) for form in _FORMS)), None)
    return [part.strip() for part in found.groups()] if found else []


def _apart(number: int, line: str) -> list[str]:
    """A line's arrows, without a bullet or a comment. The # of C# comes before the weight."""
    if len(line) > 1000:
        raise ModelError(f"Line {number} is too long. Write each arrow on a line of its own.")
    line = re.sub(r"^(?:[-*•]|\d+[.)]) +(?=[\w'\"])", "", line)
    for mark in re.finditer(r"#|//| % +(?!per |an? )(?=[^\W\d])", line):
        before = line[: mark.start()].strip()
        if (parts := _parts(before)) and (":" in before or is_number(parts[3])):
            line = before
            break
    return [part.strip(" ;,") for part in re.split(rf";(?=[^;]*(?:{_SIGN}))", line)]
