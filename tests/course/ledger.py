"""Ties each number that a chapter quotes to where it comes from.

A chapter's ledger, in numbers/, has a line for each number in its prose, answers and slides:

    lam = code("at(lam=#")
    at rate $\\lambda = «2»$ a minute.  <-  lam
    about «40» and 20 seconds.  <-  60 * output("λ_eff: W = #")
    comes close to «0.512» a minute,  <-  2 * PI[1]
    is over «four» times the mean.  <-  it < CAFE.wait_percentile(0.95) / CAFE.Wq < it + 1
    published this in «1917», while  <-  given

After the arrow is Python, which must give the number at the precision quoted, or be a true
statement about `it`. `output` and `code` read the number at the # from the chapter's stored outputs
or its code. The names of test_chapter_NN.py are there too, for what the chapter does not print,
and so is any name that a line of the ledger defines. `given` is for what nothing computes.

    python start.py numbers [CHAPTER...]

brings the phrases up to date, keeps their sources, and marks each new number with a ?.
"""

import importlib
import math
import re
import sys
from collections import Counter
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
from tests.course.reading import (
    CHAPTERS,
    QUOTED,
    ROOT,
    Chapter,
    numbers_at,
    printed,
    quotes,
    value_of,
)

import sojourn as sj

HERE = Path(__file__).parent
ARROW = "  <-  "
GIVEN = "given"
UPDATE = "python start.py numbers"
RECORD = "Mend the text, or if the change is meant, the ledger."


@dataclass(frozen=True)
class Line:
    phrase: str
    source: str

    @property
    def number(self):
        return re.search("«(.*)»", self.phrase)[1]


@dataclass
class Ledger:
    definitions: list[str]  # and comments
    lines: list[Line]


def ledger_path(chapter):
    return HERE / "numbers" / f"{chapter.path.stem}.txt"


def parse(text):
    ledger = Ledger([], [])
    for row in filter(str.strip, text.splitlines()):
        if "«" in row:
            phrase, _, source = row.partition(ARROW.rstrip())
            ledger.lines.append(Line(phrase, source.strip() or "?"))
        else:
            ledger.definitions.append(row)
    return ledger


def read(chapter):
    path = ledger_path(chapter)
    return parse(path.read_text("utf-8") if path.exists() else "")


def paired(found, lines):
    """Each quote's line, or None. A line is known again after its words or its number change."""
    pairs = [None] * len(found)

    def match(likenesses, left, right):
        if not likenesses:
            return
        likeness, *weaker = likenesses
        ours, theirs = [likeness(found[i]) for i in left], [likeness(lines[j]) for j in right]
        for kind, a, b, c, d in SequenceMatcher(None, ours, theirs, autojunk=False).get_opcodes():
            if kind == "equal":
                for i, j in zip(left[a:b], right[c:d], strict=True):
                    pairs[i] = lines[j]
            elif kind == "replace":
                match(weaker, left[a:b], right[c:d])

    match(
        [lambda x: x.phrase, lambda x: QUOTED.sub("#", x.phrase), lambda x: x.number],
        range(len(found)),
        range(len(lines)),
    )
    # What is left may have moved.
    spare = {line.phrase: line for line in lines}
    return [line or spare.get(quote.phrase) for quote, line in zip(found, pairs, strict=True)]


def names_for(chapter, ledger):
    names = {"math": math, "np": np, "sj": sj}
    tests = f"test_chapter_{chapter.path.name[:2]}"
    if (HERE / f"{tests}.py").exists():
        names |= vars(importlib.import_module(f"tests.course.{tests}"))
    names |= {"output": chapter.output, "code": chapter.code}
    for definition in ledger.definitions:
        try:
            exec(definition, names)
        except Exception as error:
            raise LookupError(f"`{definition}` fails: {error}") from error
    return names


def agrees(number, value):
    said, rounding = value_of(number)
    return abs(float(said) - float(value)) <= rounding + 1e-9 * abs(said)


def objection(number, line, names):
    """Why a line's source does not account for the number, if it does not."""
    if line.source.startswith("?"):
        return 'has no source. In place of the ?, put output("… #"), code("… #"), Python or given.'
    if line.source == GIVEN:
        return None if number == line.number else f"was {line.number}. {RECORD}"
    try:
        value = eval(line.source, names | {"it": float(value_of(number)[0])})
        if isinstance(value, bool | np.bool_):
            return None if value else f"makes `{line.source}` false. Mend the text, or its source."
        if agrees(number, value):
            return None
        return f"should be {float(value):.6g}, by `{line.source}`. Mend the text, or its source."
    except Exception as error:
        return f"has a source, `{line.source}`, that fails: {error}"


def problems(chapter, ledger):
    """What the author must put right, in words."""
    name = chapter.path.name
    try:
        names = names_for(chapter, ledger)
    except LookupError as error:
        return [f"{name}: in its ledger, {error}"]
    found, said = list(quotes(chapter.book)), []
    pairs, update = paired(found, ledger.lines), f"`{UPDATE} {name[:2]}`"
    for quote, line in zip(found, pairs, strict=True):
        why = objection(quote.number, line, names) if line else f"is new. Run {update}."
        if not why and line.phrase != quote.phrase:
            why = f'was "{line.phrase}". If the change is meant, run {update}.'
        if why:
            said.append(f'{name}, {quote.place}: {quote.number} in "{quote.phrase}" {why}')
    for line in (Counter(ledger.lines) - Counter(pairs)).elements():
        said.append(f'{name} no longer says "{line.phrase}". If that is meant, run {update}.')
    return said


def pattern_for(text, start, end):
    """The shortest context of a few words that picks this number out of the text."""
    before = ["\n", *re.findall(r"\S+ ?| ", text[:start].rpartition("\n")[2])][-12:]
    after = [*re.findall(r" ?\S+", text[end:].partition("\n")[0]), "\n"][:6]
    contexts = [
        ("".join(before[-b:]), "".join(after[:a]))
        for b in range(1, len(before) + 1)
        for a in range(len(after) + 1)
    ]
    # A pattern of a few letters would soon fit a second number, and what comes before a number
    # says more of it than what comes after.
    contexts.sort(key=lambda pair: (len("".join(pair)) < 12, len(pair[0]) + 3 * len(pair[1])))
    for left, right in contexts:
        pattern = f"{left}#{right}"
        if pattern.count("#") == 1 and numbers_at(pattern, text) == {text[start:end]}:
            return pattern
    return None


def suggestion(quote, chapter):
    """The nearest output that agrees. A short number agrees with too much by chance."""
    if len(re.sub(r"\D", "", quote.number).strip("0")) < 2:
        return "?"
    text = chapter.all_output
    near = [
        (abs(text.count("\n", 0, start) - quote.cell), start, end)
        for start, end, number in printed(text)
        if agrees(quote.number, value_of(number)[0])
    ]
    pattern = pattern_for(text, *min(near)[1:]) if near else None
    return f"? output({pattern!r})" if pattern else "?"


def updated(chapter, ledger):
    """The ledger's text, with the chapter's phrases as they now are."""
    found, rows, cell = list(quotes(chapter.book)), list(ledger.definitions), None
    for quote, line in zip(found, paired(found, ledger.lines), strict=True):
        source = line.source if line else suggestion(quote, chapter)
        if source == GIVEN and line.number != quote.number:
            source = f"? {GIVEN}"  # nothing else would check the new number
        if rows and quote.cell != cell:
            rows.append("")
        cell = quote.cell
        rows.append(f"{quote.phrase}{ARROW}{source}")
    return "\n".join(rows) + "\n"


def main(wanted):
    chapters = [c for c in CHAPTERS if not wanted or c.stem[:2] in (n.zfill(2) for n in wanted)]
    if len(chapters) < len(set(wanted)):
        sys.exit(f"Give chapters by their numbers, as in: {UPDATE} 5 12")
    for chapter in map(Chapter, chapters):
        path = ledger_path(chapter)
        path.write_text(updated(chapter, read(chapter)), encoding="utf-8", newline="\n")
        left = problems(chapter, read(chapter))
        print(*left, f"{path.relative_to(ROOT)}: {len(left)} to put right", sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
