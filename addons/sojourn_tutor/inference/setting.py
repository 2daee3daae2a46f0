"""What the question and the student's own words say of the names, before any line is checked."""

import re
from collections.abc import Sequence

from ..quantities.names import FORECAST, VISITS
from ..reading.clauses import Clause
from ..reading.meaning import Resolver
from ..reading.vocabulary import Vocabulary
from .customs import CUSTOMS

_INTEGER = r"(?<![\w./^-])\d\d?(?![\w/%]|[.,]\d)"
_BEFORE_A_KIND = r"(?:_\w+|_?\([^()]*\)|[^-+*/\d]|(?<=\w)\d){0,50}?"  # indexes, and a few words
_ASKED = {"pi": ["pi"], "h": ["h"], "m": ["m"], "r": ["pi", "passage", "r"]}


class Setting:
    """One question, and the `sentences` of one working.

    `asked` has the quantities that the question is about. `orders` has the orders in which the
    student may list the states, of which `states` is the likeliest.
    """

    def __init__(self, vocabulary: Vocabulary, sentences: Sequence[str]) -> None:
        self.vocabulary, self.resolver, self.sentences = vocabulary, vocabulary.resolver, sentences
        self.task = task = vocabulary.task
        self.numeric = numeric = task.numeric
        self.asked = _ASKED[task.asked_letter]
        if task.posed.kind == "time_spent":
            self.asked = [VISITS]
        elif task.is_forecast and task.posed.kind != "limit":
            self.asked = [FORECAST]
        elif task.method and task.chain and task.formulary.members:
            self.asked = sorted({member[0] for member in task.formulary.members})
        self.said_numbers = numbers_in_words(sentences, self.resolver)
        self.orders = self._orders()
        self.states = self.orders[0]
        self.transient = tuple(
            i for i in self.states if numeric.is_listed and i in numeric.transient
        )
        # What has a value for each state, and so may be a vector.
        self.vectors = ["pi"] if numeric.has_steady_state else []
        if self.vectors and numeric.continuous and not numeric.queue:
            self.vectors.append("embedded")
        if numeric.target:
            self.vectors += ["h", "m"]

    def _orders(self) -> list[tuple[int, ...]]:
        """Return them by the student's numbers, by their own, as given, and by the alphabet."""
        places = self.resolver.places
        given = range(len(places) or self.numeric.size)
        keys = [self.said_numbers, self.resolver.numbers, given]
        orders = [sorted(given, key=lambda i: key[i]) for key in keys if len(key) == len(given)]
        if -1 in self.said_numbers:
            del orders[0]
        orders.append(sorted(given, key=lambda i: str(places[i]) if places else ""))
        return list(dict.fromkeys(map(tuple, orders)))

    def said_of(self, stem: str) -> list[str]:
        """Return the quantities that fit what the student says a name is, if they say."""
        name = rf"(?<![\w'^]){re.escape(stem)}(?![^\W\d_]|')(?!(?<=\b[aI]) [a-z]{{3}})"
        for sentence in self.sentences:
            mention = re.search(name, sentence)
            after = sentence[mention.end() :] if mention else ""
            found = [
                (match.end(), kind["means"])
                for kind in CUSTOMS["kinds"]
                if (match := re.match(rf"(?i){_BEFORE_A_KIND}(?:{kind['words']})", after))
            ]
            if found and not re.match(r"\S* ?= ?[\d(]", after):
                # "The mean return time" is first of all a return time, though "mean" comes first.
                first = min(end for end, _ in found)
                return list(next(means for end, means in found if end <= first + 12))
        return []

    def states_said(self, letters: Sequence[str]) -> dict[str, int]:
        """Return each letter's state, where a sentence names as many states as letters."""
        posed, found = self.task.posed, dict[str, int]()
        article = r"(?<=a) (?!be|is|and|for|den)[a-z]{2}"
        letter = rf"(?<![\w'])([{re.escape(''.join(letters))}])(?![^\W_]|'|{article})"
        for sentence in self.sentences:
            first = re.search(letter, sentence)
            if not first or re.search(r"= ?[\d(]|[+*/]", sentence):
                continue
            rest = sentence[first.start() :]
            mentioned = list(dict.fromkeys(re.findall(letter, rest)))
            states = self.resolver.states.mentioned(re.sub(letter, "", rest))
            if len(states) > len(mentioned) and not self.task.is_forecast:
                states = [i for i in states if i not in (*posed.target, *posed.avoid)]
            if len(set(states)) == len(states) == len(mentioned):
                found = dict(zip(mentioned, states, strict=True)) | found
        return found if len(set(found.values())) == len(found) > len(letters) / 2 else {}


def numbers_in_words(sentences: Sequence[str], resolver: Resolver) -> tuple[int, ...]:
    """Return each state's number, or -1, from the first sentence that pairs names with numbers."""
    for sentence in (part for line in sentences for part in line.split(". ")):
        if resolver.is_numbered and (anew := _numbered_anew(sentence, resolver.numbers)):
            return anew
        if resolver.is_numbered or re.search(r"[+*/]|\d[.,]\d|->|→", sentence):
            continue
        states = list(dict.fromkeys(resolver.states.mentioned(sentence)))
        numbers = list(dict.fromkeys(map(int, re.findall(_INTEGER, sentence))))
        count = len(numbers)
        is_a_run = count > 1 and max(numbers) - min(numbers) == count - 1 and min(numbers) < 2
        if is_a_run and len(resolver.places) - 2 <= count <= len(states):
            given = dict(zip(states, numbers, strict=False))
            return tuple(given.get(i, -1) for i in range(len(resolver.places)))
    return ()


def _numbered_anew(sentence: str, numbers: Sequence[int]) -> tuple[int, ...]:
    """Return each state's number, where "states 1, 2, 3" or "1 to 3" is said of 0, 1 and 2."""
    said = list(map(int, re.findall(_INTEGER, sentence)))
    ours = sorted(numbers)
    run = list(range(said[0], said[0] + len(ours))) if said[1:] and said[0] < 2 else []
    if not run or said not in (run, [run[0], run[-1]]) or run == ours or "=" in sentence:
        return ()
    return tuple(run[ours.index(number)] for number in numbers)


def is_key(clause: Clause, resolver: Resolver) -> bool:
    """Return whether a clause only names states, as "state 0 = dry" and "A = {4, 5}" do."""
    left, _, right = (side.strip(" .") for side in clause.text.partition("="))
    is_named = resolver.states.position_of_full_name
    if members := re.fullmatch(r"\{(.*)\}", right):
        return all(is_named(member) is not None for member in members[1].split(","))
    if not resolver.is_numbered and re.fullmatch(r"(?:[^\W\d]+ )*[a-z]?\d\d?", left):
        return is_named(right) is not None
    name = left.rpartition(" ")[2]
    is_pair = right.isdigit() and not name.isdigit() and is_named(name) is not None
    return is_pair and bool(numbers_in_words([clause.sentence], resolver))
