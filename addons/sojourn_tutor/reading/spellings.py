"""How a question's quantities and states may be spelt, as in pi_dry, P_01(1/2) or P(Wq > 2)."""

import re
from collections import Counter
from collections.abc import Iterator

from sojourn.errors import ModelError
from sojourn.notation.formulas import Formula
from sojourn_data.files.units import Unit, unit_of

from ..quantities.names import COMMON, STAY, WAIT, Name, Tail, probability_of
from ..quantities.task import Task
from ..quantities.terms import Unreadable
from .clauses import WORDS, spelt_out

ANSWER_WORDS = re.compile("(?i:answer|ans|result)")


def pattern_of(name: str) -> re.Pattern[str]:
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


def patterns(task: Task, letters: list[str]) -> list[tuple[re.Pattern[str], Name]]:
    """Return a pattern for each letter, and for words such as "cost" for the answer."""
    found = []
    for name in map(Name, letters):
        quantity = task.quantity(name)
        pattern = re.compile(quantity.pattern) if quantity else pattern_of(name.letter)
        found.append((pattern, name))
    words, kind, queue = {}, task.posed.kind, task.numeric.queue
    if len(task.goals) == 1:
        words[ANSWER_WORDS.pattern] = task.goals[0]
        if kind in ("mean", "L"):
            words["(?i:mean|average|cost|reward|profit|income)"] = task.goals[0]
        if kind in ("probability", "hitting_probability", "path_probability"):
            words["(?i:probability|prob|share)"] = task.goals[0]
    if "k" in task.values.constants:
        words["c|s"] = Name("k")
    if queue:
        words[probability_of("empty|idle")] = Name("pi", (0,))
    if queue and queue.last:
        words[probability_of("full")] = Name("pi", (queue.last,))
    return found + [(re.compile(word), name) for word, name in words.items()]


def families(task: Task, taken: list[str]) -> dict[str, list[str]]:
    """Return each letter that takes a state, and its meanings, likeliest first: {"p": ["pi"]}."""
    others = WORDS["other_letters"][task.asked_letter]
    letters = {letter: [task.asked_letter] for letter in others if letter not in taken}
    usual = {"pi": "pi Pi PI p P", "r": "r"} if task.numeric.has_steady_state else {}
    if task.solved_letter != "pi":
        usual |= {"h": "h H", "m": "m M"}
    if task.numeric.birth_death:
        usual |= {"up": "lambda lam", "down": "mu"}
    if task.numeric.continuous:
        usual |= {"exit": "q nu"}
    for meaning, typed in usual.items():
        for letter in typed.split():
            letters.setdefault(letter, []).append(meaning)
    return dict(sorted(letters.items(), key=lambda item: -len(item[0])))


def _squeezed(state: str) -> str:
    return re.sub(r"[\s_'\"()]", "", state)


class StateNames:
    """Finds a typed state: by its name, or by its initials or the start of its name if unique."""

    def __init__(self, task: Task) -> None:
        self._names = names = [spelt_out(str(state)) for state in task.states]
        words = [re.findall(r"[^\W\d_]+", name) or [""] for name in names]
        initials = ["".join(word[:1] for word in each) for each in words]
        firsts = [each[0] for each in words]
        one, three, four = ([word[:length] for word in firsts] for length in (1, 3, 4))
        ways = [names, list(task.posed.tags), one, initials, firsts, three, four]  # the first wins
        self._positions: dict[str, int] = {}
        for way in ways:
            cased = list(map(_squeezed, way))
            for keys in (cased, [key.casefold() for key in cased]):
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
        key = _squeezed(re.sub(r"^(?:[XN]\w? ?=|state )", "", text))
        forms = key, key.casefold(), key.casefold().replace(",", "")
        return next((self._positions[form] for form in forms if form in self._positions), None)

    def pair(self, text: str) -> tuple[int, int] | None:
        """Return the positions of the two states in a subscript such as 12 or "a, b"."""
        for k in range(1, min(len(text), 30)):
            i, j = self.position(text[:k]), self.position(text[k:].lstrip(",|"))
            if i is not None and j is not None:
                return i, j
        return None

    def position_of_full_name(self, text: str) -> int | None:
        """Return the position, if the text is the whole name."""
        i = self.position(text)
        if i is not None and _squeezed(self._names[i]).casefold() == _squeezed(text).casefold():
            return i
        return None


_TIME = r"\(?[\d.]+(?:/[\d.]+)?\)?"
FORECAST = re.compile(
    r"(?P<letter>[pP]i|[qpP])_?"
    r"(?:[(\[{](?P<bracketed>(?:[^()\[\]{}]|\([^()]*\))+)[)\]}]|(?P<bare>[\w,|]+))"
    rf"[ ^]?\((?:[tn] ?= ?)?(?P<time>{_TIME})\)"
)
_WORKED = re.compile(r"[qP]_(?:(?P<source>.+)\|)?(?P<target>.+?)\((?P<time>.+)\)")  # as in q_a(2)
_NUMBER = r"\d*\.?\d+"
_EVENT = re.compile(
    r"(?i:pr?) ?[(\[] ?(?:(?P<wait>[WT]_?\(?[qQ]\)?|(?i:wait|delay))|[WT]|(?i:stay|sojourn))"
    r" ?(?P<sign>[<>])=? ?(?P<time>t|(?P<bracket>\()?"
    rf"(?P<top>{_NUMBER})(?: ?/ ?(?P<bottom>{_NUMBER}))?(?(bracket)\)))"
    r"(?: ?(?P<unit>[a-z]+))?"
    r"(?: ?(?:\||given) ?(?:(?:[NnX] ?= ?|finds? )?(?P<found>\d+)"
    r"|(?P<waits>(?i:waits?)|W_?q ?> ?0)))?"
    r" ?[)\]]"
)
_SCALES = (1, 60, 1 / 60, 24, 1 / 24, 3600)  # from the model's unit of time to the student's


def forecast_at(
    text: str, at: int, task: Task, states: StateNames, as_product: bool
) -> Iterator[tuple[Name, int]]:
    """Yield the forecast, such as P_01(2), that begins at `at`, if any, and where it ends.

    The same letters may be a product, as in pi0(2) = pi1(3), unless they are given a value.
    """
    match = FORECAST.match(text, at)
    if not match or task.posed.kind not in ("distribution", "path_probability"):
        return
    is_given_a_value = at == 0 and re.match(r" ?[=≈](?!.*\b[pPq])", text[match.end() :])
    time, subscript = _parse_time(match["time"]), match["bracketed"] or match["bare"]
    if as_product and not is_given_a_value:
        return
    if time is None or (time % 1 and not task.numeric.continuous):
        return
    target = states.position(subscript)
    if target is not None and task.posed.kind == "distribution":
        yield _forecast_name(task, None, target, time, match["time"]), match.end()
    elif target is None and (pair := states.pair(subscript)):
        yield _forecast_name(task, *pair, time, match["time"]), match.end()


def _parse_time(text: str) -> float | None:
    try:
        formula = Formula(text)
        return None if formula.names else float(formula.value(float, float))
    except ModelError:
        return None


def _forecast_name(task: Task, source: int | None, target: int, time: float, typed: str) -> Name:
    """Return the worked solution's own name for it, if it has one. 0.333 will do for 1/3."""
    tags, places = task.posed.tags, len(typed.partition(".")[2])
    slack = 10**-places / 2 if places > 2 else 1e-12
    ends = None if source is None else tags[source], tags[target]
    for name in task.extra_symbols:
        if (found := _WORKED.fullmatch(name)) and (found["source"], found["target"]) == ends:
            worked_time = _parse_time(found["time"])
            if worked_time is not None and abs(worked_time - time) <= slack:
                return Name(name)
    return Name("q(t)", time=time, ends=(source, target))


def _time_in_event(match: re.Match[str], task: Task) -> float | None:
    """Return the time in the model's unit, or None if it is the question's own time."""
    if match["time"] == "t":
        return None
    time, asked_time = float(match["top"]) / float(match["bottom"] or 1), task.values[Name("t")]
    unit = unit_of(match["unit"] or "")
    places = len(match["top"].partition(".")[2])
    slack = 10**-places if places > 1 and not match["bottom"] else 1e-9
    scales = _SCALES if task.posed.share is None else (1,)
    if unit and task.unit:
        size = float(unit.size_in(Unit(task.unit)))
        time, slack, scales = time * size, slack * size, (1,)
    is_numeric = not task.parameters or (task.posed.time is not None and task.posed.time.is_number)
    if is_numeric and any(abs(time - asked_time * scale) < slack for scale in scales):
        return None
    if match["unit"] and not (unit and task.unit):
        raise Unreadable("Give that time in the model's own unit, with no word after it.")
    return time


def tail_at(text: str, at: int, task: Task) -> Iterator[tuple[Name, int]]:
    """Yield the tail, such as P(Wq > 2), that begins at `at`, if any, and where it ends."""
    if task.formulary.tails and (match := _EVENT.match(text, at)):
        given = "wait" if match["waits"] else match["found"] or ""
        tail = Tail(WAIT if match["wait"] else STAY, match["sign"] == ">", given)
        if tail.key not in task.formulary.tails:
            raise Unreadable(f"{match[0][:40]} is not known here. Try it with >, and without |.")
        yield Name(tail.key, time=_time_in_event(match, task)), match.end()
