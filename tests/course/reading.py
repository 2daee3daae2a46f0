"""Finds the numbers in a chapter: those that it quotes, and those in its code and outputs."""

import ast
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))

UNITS = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen"
TEENS = "fifteen sixteen seventeen eighteen nineteen"
TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
COUNTS = {word: n for n, word in enumerate(f"{UNITS} {TEENS}".split())}
COUNTS |= {word: 10 * n for n, word in enumerate(TENS.split(), 2)}
COUNTS |= {"hundred": 100, "thousand": 1000, "million": 10**6, "twice": 2}
PARTS = {"half": 2, "third": 3, "quarter": 4, "fifth": 5, "sixth": 6, "eighth": 8, "tenth": 10}

DIGITS = r"\d{1,3}(?:(?:,|\{,\}|\\,|_)\d{3})+(?!\d)|\d+"
IN_DIGITS = rf"""
    (?: (?<![\w)}}\]|%-]) [-−] )?
    (?: \\[td]?frac (?: \{{\d+\}} | \d ){{2}}
      | (?<![\d./]) \d+/\d+ (?! \d | \.\d | [/^!] )
      | (?:{DIGITS}) (?:\.\d+)? (?:e[-+]?\d+)? (?:\\?%)?
    )"""
# Alone, "one" is nearly always a pronoun, and "third" an ordinal.
IN_WORDS = rf"""
    \b (?: (?:a|an|{"|".join(COUNTS)}) [ -] (?:{"|".join(PARTS)})s?
         | (?:{"|".join(TENS.split())}) - (?:{"|".join(UNITS.split())})
         | half
         | (?!one\b) (?:{"|".join(COUNTS)})
       ) \b"""
PRINTED = re.compile(IN_DIGITS, re.VERBOSE)
QUOTED = re.compile(f"{IN_DIGITS} | {IN_WORDS}", re.VERBOSE | re.IGNORECASE)

# Digits that are markup or algebra, and say nothing of a quantity.
NOTATION = re.compile(
    r"""
      ^[ >]* \d+\.[ ]                                # an item of a list
    | \]\( [^)]* \) | </?[a-z][^<>$]*>               # the target of a link, and a tag
    | \[ (?:[Cc]hapter[ ]|set[ ])? \d+ (?=[^\]]*\]\([./a-z]*\d\d_)  # a test holds it to its target
    | \[\d+pt\]                                      # the space between lines
    | (?<!\d) _ (?: \d | \{[^{}]*\} )                # a subscript
    | \^ \d (?!\d) | (?<=\)) \^\{-1\}                # a square, a cube or an inverse
    | \b M/[MGD]/1 (?!\d)                            # the name of a queue
    | (?<![\d.,/]) 1 [ ]? [-+/] [ ]? (?=\\(?!d?t?frac)|[A-Za-z]\b|[A-Za-z]_|\()  # 1 - p, 1/μ
    | \\frac (?: \{1\}\{ | 1 ) (?=[\\A-Za-z])        # one over a symbol
    | \b [a-z] [ ]? [-+] [ ]? 1 (?![\d/]|\.\d)       # n + 1
    | (?<=[A-Za-z']) \(0\)                           # q(0)
    """,
    re.VERBOSE | re.MULTILINE,
)


def value_of(number):
    """What a number says, as a fraction, and how far off rounding may have left it."""
    text = re.sub(r"\{,\}|\\,|[,_]", "", number.lower()).replace("−", "-")
    if text[0].isalpha():
        return _value_of_words(re.split("[ -]", text))
    text = re.sub(r"\\[td]?frac(?:\{(\d+)\}|(\d))(?:\{(\d+)\}|(\d))", r"\1\2/\3\4", text)
    if "/" in text:
        return Fraction(text), 0
    scale = Fraction(1, 100) if text.endswith("%") else 1
    digits, _, exponent = text.rstrip("\\%").partition("e")
    scale *= Fraction(10) ** int(exponent or 0)
    last_place = Fraction(1, 10 ** len(digits.partition(".")[2]))
    return Fraction(digits) * scale, last_place * scale / 2


def _value_of_words(words):
    part = PARTS.get(words[-1].removesuffix("s"))
    if part:
        return Fraction(COUNTS.get(words[0], 1), part), 0
    return Fraction(sum(COUNTS[word] for word in words)), Fraction(1, 2)


@dataclass(frozen=True)
class Quote:
    """A number in a chapter's text, with the words around it."""

    cell: int  # its index
    field: str  # "source", "slide_title" or "slide_text"
    span: tuple[int, int]
    number: str
    phrase: str

    @property
    def place(self):
        return f"cell {self.cell + 1}" + ("" if self.field == "source" else f", {self.field}")


def texts(cell):
    """What a reader or an audience sees of a cell, apart from code and outputs."""
    if cell.cell_type == "markdown":
        yield "source", cell.source
    for field in ("slide_title", "slide_text"):
        yield field, cell.metadata.get(field, "")


def quotes(book):
    for index, cell in enumerate(book.cells):
        for field, text in texts(cell):
            plain = NOTATION.sub(lambda found: "\0" * len(found[0]), text)
            for found in QUOTED.finditer(plain):
                yield Quote(index, field, found.span(), found[0], _phrase(text, *found.span()))


def _phrase(text, start, end):
    before = text[:start].rpartition("\n")[2].split(" ")[-5:]
    after = text[end:].partition("\n")[0].split(" ")[:4]
    return f"{' '.join(before)}«{text[start:end]}»{' '.join(after)}".strip()


def code_of(cell):
    source = cell.source if cell.cell_type == "code" else ""
    return " ".join(f"{source} {cell.metadata.get('slide_code', '')}".split())


def output_of(cell):
    """The stored text that nbval holds to the code. A picture's is its description."""
    parts = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        parts.append(output.get("text") or data.get("text/markdown") or data.get("text/plain", ""))
    return " ".join(" ".join(parts).split())


@cache
def printed(text):
    """The start, the end and the text of each number in code or output."""
    return [(*found.span(), found[0]) for found in PRINTED.finditer(text)]


def numbers_at(pattern, text):
    """The different numbers that stand at the pattern's #, each taken whole."""
    before, _, after = pattern.rpartition("#")
    return {
        number
        for start, end, number in printed(text)
        if text.endswith(before, 0, start) and text.startswith(after, end)
    }


class Chapter:
    """A notebook as it is stored. Its code and its outputs have one line for each cell."""

    def __init__(self, path, book=None):
        self.path = path
        self.book = book or nbformat.read(path, 4)
        self.all_code = "".join(f"{code_of(cell)}\n" for cell in self.book.cells)
        self.all_output = "".join(f"{output_of(cell)}\n" for cell in self.book.cells)

    @classmethod
    def numbered(cls, number):
        (path,) = (path for path in CHAPTERS if path.name.startswith(f"{number:02}_"))
        return cls(path)

    def output(self, pattern):
        """The number at the # in the stored outputs, as in `output("turned away #")`."""
        return _only_number(pattern, self.all_output, "stored outputs")

    def code(self, pattern):
        return _only_number(pattern, self.all_code, "code")

    def defined(self, name, **needs):
        """The chapter's own function or value, given the other names that it uses."""
        for cell in self.book.cells:
            for node in ast.parse(cell.source).body if cell.cell_type == "code" else []:
                if re.match(rf"def {name}\(|{name} = ", ast.unparse(node)):
                    exec(ast.unparse(node), needs)
                    return needs[name]
        raise LookupError(f"{self.path.name} does not define {name}")


def _only_number(pattern, text, where):
    values = {value_of(number)[0] for number in numbers_at(pattern, text)}
    if len(values) != 1:
        fits = "several numbers, so give more of the text" if values else "no number"
        raise LookupError(f"in the {where}, {pattern!r} fits {fits}")
    return float(values.pop())
