"""How the quantities and the states of a question may be spelt."""

import re
from collections import Counter

from ..quantities.names import COMMON, Name, probability_of
from ..quantities.task import Task
from .clauses import WORDS, spelt_out

ANSWER_WORDS = re.compile("(?i:answer|ans|result)")


def spelling(name: str) -> re.Pattern[str]:
    """Return a name's pattern: mu_A may be typed muA or mu_(A), and q_dry(2) as q(dry)(2)."""
    if name in COMMON:
        return re.compile(COMMON[name].pattern)
    name = spelt_out(name)
    parts = re.fullmatch(r"([A-Za-z]+)(?:_\(?([^()]+)\)?|(\d+))(\(.*\))?", name)
    if not parts:
        return re.compile(re.escape(name))
    stem = COMMON[parts[1]].pattern if parts[1] in COMMON else parts[1]
    below = re.escape(parts[2] or parts[3]).replace(r"\|", "[,|]?")
    return re.compile(rf"(?:{stem})(?:_?{below}|_\({below}\)){re.escape(parts[4] or '')}")


def spellings(task: Task, letters: list[str]) -> list[tuple[re.Pattern[str], Name]]:
    """Return a pattern for each letter, and for words such as "cost" for the answer."""
    found = []
    for name in map(Name, letters):
        quantity = task.quantity(name)
        found.append((re.compile(quantity.pattern) if quantity else spelling(name.letter), name))
    words, kind, queue = {}, task.posed.kind, task.setting.office
    if len(task.goals) == 1:
        words[ANSWER_WORDS.pattern] = task.goals[0]
        if kind in ("mean", "L"):
            words["(?i:mean|average|cost|reward|profit|income)"] = task.goals[0]
        if kind in ("probability", "hitting_probability", "path_probability"):
            words["(?i:probability|prob|share)"] = task.goals[0]
    if "k" in task.facts.constants:
        words["c|s"] = Name("k")
    if queue:
        words[probability_of("empty|idle")] = Name("pi", (0,))
    if queue and queue.last:
        words[probability_of("full")] = Name("pi", (queue.last,))
    return found + [(re.compile(pattern), name) for pattern, name in words.items()]


def families(task: Task, taken: list[str]) -> dict[str, list[str]]:
    """Return each letter that takes a state after it, and its meanings, the likeliest first."""
    others = WORDS["other_letters"][task.family]
    letters = {letter: [task.family] for letter in others if letter not in taken}
    usual = {"pi": "pi Pi PI p P", "r": "r"} if task.setting.has_steady_state else {}
    if task.letter != "pi":
        usual |= {"h": "h H", "m": "m M"}
    if task.setting.line:
        usual |= {"up": "lambda lam", "down": "mu"}
    if task.setting.continuous:
        usual |= {"exit": "q nu"}
    for meaning, typed in usual.items():
        for letter in typed.split():
            letters.setdefault(letter, []).append(meaning)
    return dict(sorted(letters.items(), key=lambda item: -len(item[0])))


def _key(state: str) -> str:
    return re.sub(r"[\s_'\"()]", "", state)


class StateNames:
    """A state goes by its name, or by its initials or the start of its name if unique."""

    def __init__(self, task: Task) -> None:
        self._names = names = [spelt_out(str(state)) for state in task.states]
        words = [re.findall(r"[^\W\d_]+", name) or [""] for name in names]
        initials = ["".join(word[:1] for word in each) for each in words]
        firsts = [each[0] for each in words]
        one, three, four = ([word[:length] for word in firsts] for length in (1, 3, 4))
        ways = [names, list(task.posed.tags), one, initials, firsts, three, four]  # the first wins
        self._positions: dict[str, int] = {}
        for way in ways:
            for keys in ([_key(name) for name in way], [_key(name).casefold() for name in way]):
                for forms in (keys, [key.replace(",", "") for key in keys]):
                    counts = Counter(forms)
                    unique = {key: i for i, key in enumerate(forms) if key and counts[key] == 1}
                    self._positions = unique | self._positions
        typed = {name.strip("()")[:40] for way in ways for name in way} - {""}
        longest_first = sorted(typed, key=lambda name: (-len(name), name))
        loosely = (re.sub(r"(?:\\ |,|')+", "[, _]*", re.escape(name)) for name in longest_first)
        # A state that follows a letter with no brackets, as in m_clear.
        self.unbracketed = re.compile(rf"_?({'|'.join(loosely) or '(?!)'})(?!(?<=\d)\d)", re.I)

    def position(self, text: str) -> int | None:
        key = _key(re.sub(r"^(?:[XN]\w? ?=|state )", "", text))
        forms = key, key.casefold(), key.casefold().replace(",", "")
        return next((self._positions[form] for form in forms if form in self._positions), None)

    def pair(self, text: str) -> tuple[int, int] | None:
        """Return the positions of the two states in a subscript such as 12 or "a, b"."""
        for k in range(1, min(len(text), 30)):
            i, j = self.position(text[:k]), self.position(text[k:].lstrip(",|"))
            if i is not None and j is not None:
                return i, j
        return None

    def in_full(self, text: str) -> int | None:
        """Return the position, if the text is the whole name."""
        i = self.position(text)
        if i is not None and _key(self._names[i]).casefold() == _key(text).casefold():
            return i
        return None
