"""What books tend to mean by a letter or a word: the tables of customs.toml."""

import re
import tomllib
from pathlib import Path

from ..quantities.task import Task

CUSTOMS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_KIND_OF_ANSWER = {ask: kind for kind, asks in CUSTOMS["asks"].items() for ask in asks.split()}


def says(kind: str, text: str) -> bool:
    """Return whether the text has a word from this entry of the table "answers"."""
    return bool(re.search(CUSTOMS["answers"][kind], text, re.IGNORECASE))


def has_unit(task: Task) -> bool:
    """Return whether the answer may have a unit of time after it."""
    return _KIND_OF_ANSWER.get(task.posed.kind) in ("time", "rate", "choice")


def may_name_the_answer(text: str, task: Task) -> bool:
    """Return whether some words, or a symbol such as E[T], fit what the question asks for."""
    kind = _KIND_OF_ANSWER.get(task.posed.kind, "chance").replace("time", "mean")
    is_money = task.posed.kind in ("mean", "total_reward") and says("money", text)
    fits = says(kind, text) or bool(is_money)
    expected = CUSTOMS["expected_words"].get(task.posed.kind, "(?!)")
    is_other = says("other", re.sub(expected, "", text)) or (
        kind != "chance" and says("chance", text)
    )
    return says("any", text) or (fits and not is_other)
