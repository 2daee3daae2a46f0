"""What books tend to mean by a letter or a word: the tables of customs.toml."""

import re
import tomllib
from pathlib import Path

from ..quantities.task import Task

CUSTOMS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_MEANS = ("mean", "L", "Lq", "W", "Wq", "hitting_time", "return_time", "time_spent")
_KIND_OF_ANSWER = dict.fromkeys((*_MEANS, "wait_percentile"), "mean") | {"throughput": "rate"}


def says(kind: str, text: str) -> bool:
    """Return whether the text has a word from this entry of the table "answers"."""
    return bool(re.search(CUSTOMS["answers"][kind], text, re.IGNORECASE))


def may_name_the_answer(text: str, task: Task) -> bool:
    """Return whether some words, or a symbol such as E[T], fit what the question asks for."""
    kind = _KIND_OF_ANSWER.get(task.posed.kind, "chance")
    is_money = task.posed.kind == "mean" and re.search(
        r"(?i)cost|reward|profit|income|kosten|coût", text
    )
    fits = says(kind, text) or bool(is_money)
    expected = CUSTOMS["expected_words"].get(task.posed.kind, "(?!)")
    is_other = says("other", re.sub(expected, "", text)) or (
        kind != "chance" and says("chance", text)
    )
    return says("any", text) or (fits and not is_other)
