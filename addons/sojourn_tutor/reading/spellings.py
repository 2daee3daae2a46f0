"""How the quantities and the states of a question may be spelt."""

import re
from collections import Counter

import numpy as np

from ..quantities.task import Task
from ..quantities.terms import Name
from .clauses import spelt_out


def _below(letters: str) -> str:
    return rf"(?:_?(?i:{letters})|_?\((?i:{letters})\))"


def _chance(events: str) -> str:
    return rf"(?i:pr?)(?:_?(?i:{events})|_? ?[(\[](?i:{events})[)\]])"


_LAMBDA = "(?i:lamb?da|lam|lamba)"
_SPELLINGS = {
    "L": rf"L{_below('s|sys')}?|E[(\[][NXn][)\]]",
    "Lq": f"[Ll]{_below('q|queue')}",
    "W": rf"W{_below('s|sys')}?|E[(\[][TW][)\]]",
    "Wq": f"[Ww]{_below('q|queue')}",
    "lambda_eff": f"{_LAMBDA}(?:{_below('effective|eff|e|bar')}| eff)|(?i:throughput|l_?eff)",
    "utilization": "(?i:utili[sz]ation|util)",
    "blocking": "(?i:blocking)|" + _chance("block(?:ed|ing)?|loss|lost|turned away|b"),
    "p_wait": _chance("wait(?:ing)?|delay|w"),
    "answer": "(?i:answer|ans)",
    "lambda": _LAMBDA,
    "mu": "(?i:mu)",
    "rho": "(?i:rho|ro)",
}
ANSWER_WORDS = re.compile("(?i:answer|ans|result)")
_OTHER_LETTERS = {"pi": "", "h": "p P u a x f g", "m": "h H t T k E e tau x u w", "r": "R w u m mu"}


def spelling(name: str) -> re.Pattern[str]:
    """So that mu_A may be typed muA or mu_(A), and q_dry(2) as q(dry)(2)."""
    if name in _SPELLINGS:
        return re.compile(_SPELLINGS[name])
    name = spelt_out(name)
    parts = re.fullmatch(r"([A-Za-z]+)(?:_\(?([^()]+)\)?|(\d+))(\(.*\))?", name)
    if not parts:
        return re.compile(re.escape(name))
    stem, below = _SPELLINGS.get(parts[1], parts[1]), re.escape(parts[2] or parts[3])
    below = below.replace(r"\|", "[,|]?")
    return re.compile(rf"(?:{stem})(?:_?{below}|_\({below}\)){re.escape(parts[4] or '')}")


def spelling_in(task: Task, name: str) -> re.Pattern[str]:
    quantity = task.quantity(Name(name))
    return re.compile(quantity.spelling) if quantity and quantity.spelling else spelling(name)


def other_words(task: Task) -> list[tuple[re.Pattern[str], Name]]:
    """Such as "cost" for the answer, or P(empty) for π0."""
    words, kind, office = {}, task.posed.kind, task.setting.office
    if len(task.goals) == 1:
        words[ANSWER_WORDS.pattern] = task.goals[0]
        if kind in ("mean", "L"):
            words["(?i:mean|average|cost|reward|profit|income)"] = task.goals[0]
        if "probability" in kind:
            words["(?i:probability|prob|share)"] = task.goals[0]
    if "k" in task.facts.constants:
        words["c|s"] = Name("k")
    if office:
        words[_chance("empty|idle")] = Name("pi", (0,))
    if office and office.last:
        words[_chance("full")] = Name("pi", (office.last,))
    return [(re.compile(pattern), name) for pattern, name in words.items()]


def families(task: Task, taken: list[str]) -> dict[str, list[str]]:
    """Each letter that takes a state after it, and its meanings with the likeliest first."""
    setting, others = task.setting, _OTHER_LETTERS[task.family].split()
    letters = {letter: [task.family] for letter in others if letter not in taken}
    usual = {"pi": "pi Pi PI p P", "r": "r"} if np.isfinite(setting.pi).all() else {}
    if task.letter != "pi":
        usual |= {"h": "h H", "m": "m M"}
    if setting.line:
        usual |= {"up": "lambda lam", "down": "mu"}
    if setting.continuous:
        usual |= {"exit": "q nu"}
    for meaning, spellings in usual.items():
        for letter in spellings.split():
            letters.setdefault(letter, []).append(meaning)
    return dict(sorted(letters.items(), key=lambda item: -len(item[0])))


def _key(state: str) -> str:
    return re.sub(r"[\s_'\"()]", "", state)


class StateNames:
    """A state goes by its name, or by its initials or the start of its name if unique."""

    def __init__(self, task: Task) -> None:
        self._names = names = [spelt_out(str(state)) for state in task.states]
        words = [re.findall(r"[^\W\d_]+", name) or [""] for name in names]
        ways = [names, list(task.posed.tags), [w[0][:1] for w in words]]
        ways += [["".join(part[:1] for part in w) for w in words], [w[0] for w in words]]
        ways += [[w[0][:length] for w in words] for length in (3, 4)]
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
        """The position, if the text is the whole name."""
        i = self.position(text)
        return (
            i
            if i is not None and _key(self._names[i]).casefold() == _key(text).casefold()
            else None
        )
