"""LaTeX for the names in a line, to show how it was read."""

import re

from sojourn.notation.values import LETTERS

from .symbols import Symbol, is_expression


def as_latex(word: str) -> str:
    """Return LaTeX for a name or a word. Nothing that was typed can become a command."""
    if re.fullmatch(r"\d+|[A-Za-z]", word):
        return word
    if word in LETTERS and word != "omicron":
        return f"\\{word} "
    if (accent := re.fullmatch(r"([A-Za-z]+)bar", word)) and (
        len(accent[1]) == 1 or accent[1] in LETTERS
    ):
        return rf"\bar{{{as_latex(accent[1])}}}"
    stem = re.split("[^A-Za-z]", word)[0]
    below = word[len(stem) :].removeprefix("_")
    if below.replace(" ", "").strip("()").isalnum() and (len(stem) == 1 or stem in LETTERS):
        return f"{as_latex(stem)}_{{{as_latex(below.strip('()'))}}}"
    return r"\text{" + re.sub(r"[^\w ,.()\[\]'/+*=|→-]|_", " ", word) + "}"


def symbol_latex(symbol: Symbol) -> str:
    """Return LaTeX for one of a family, as the student wrote it."""
    if "[" in symbol.stem:
        return as_latex(symbol.text)
    latex = as_latex(symbol.stem.rstrip("*"))
    if "*" in symbol.stem or symbol.primes:
        mark = "'" * symbol.primes or "^*"
        latex = f"{{{latex}{mark}}}"
    for index in symbol.indexes:
        inside = index.text if is_expression(index.text) else as_latex(index.text)
        latex += {"_": f"_{{{inside}}}", "^": f"^{{({inside})}}", "(": f"({inside})"}[index.place]
    return latex
