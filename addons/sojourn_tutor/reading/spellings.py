"""How this course spells the quantities that take no state, such as Wq or lambda_eff."""

import re

from ..quantities.names import COMMON, Name, probability_of
from ..quantities.numeric_model import MEASURES
from ..quantities.task import Task
from .keyboard import spelt_out

ANSWER_WORDS = re.compile("(?i:answer|ans|result)")


def pattern_of(name: str) -> re.Pattern[str]:
    """Return a name's pattern: mu_A may be typed muA or mu_(A)."""
    if name in COMMON:
        return re.compile(COMMON[name].pattern)
    name = spelt_out(name)
    parts = re.fullmatch(r"([A-Za-z]+)(?:_\(?([^()]+)\)?|(\d+))(\(.*\))?", name)
    if not parts:
        return re.compile(re.escape(name).replace(r"\ ", " ?"))
    stem = COMMON[parts[1]].pattern if parts[1] in COMMON else parts[1]
    below = re.escape(parts[2] or parts[3]).replace(r"\|", "[,|]?")
    return re.compile(rf"(?:{stem})(?:_?{below}|_\({below}\)){re.escape(parts[4] or '')}")


def patterns(task: Task) -> list[tuple[re.Pattern[str], Name]]:
    """Return a pattern for each of the question's letters, and for the word "answer"."""
    found = []
    for letter in dict.fromkeys([*task.rate_names, *task.extra_symbols, *task.values.scalars]):
        quantity = task.quantity(name := Name(letter))
        # A chain that only happens to be a queue's leaves these letters to the student.
        is_open = task.chain and letter in ("k", "K", "N", "a") and letter not in task.rate_names
        if letter != "answer" and not is_open:
            found.append((re.compile(quantity.pattern) if quantity else pattern_of(letter), name))
    words, queue, known = {}, task.numeric.queue, task.values.scalars
    if len(task.goals) == 1 and not task.time_letter:
        words[ANSWER_WORDS.pattern] = task.goals[0]
    if task.posed.kind == "mean" and known.get("L") == known.get("answer"):
        found.insert(0, (pattern_of("L"), task.goals[0]))
    if "k" in task.values.constants and not task.chain:
        words["c|s"] = Name("k")
    if queue:
        words[probability_of("empty|idle")] = Name("pi", (0,))
    if queue and queue.last:
        words[probability_of("full")] = Name("pi", (queue.last,))
    return found + [(re.compile(word), name) for word, name in words.items()]


def firm_letters(task: Task) -> set[str]:
    """Return the letters that a student may not define as something else."""
    firm = {*task.rate_names, "answer", *(goal.letter for goal in task.goals)}
    firm |= {letter for letter, quantity in task.formulary.quantities.items() if quantity.is_firm}
    if not task.is_queue:
        return firm | {letter for letter in task.extra_symbols if "_" in letter} | {*MEASURES}
    queue = task.numeric.queue
    if queue and not queue.population and "k" in task.values.scalars:
        firm.add("rho")
    return firm | {"lambda", "mu", *MEASURES}
