"""How a station's quantities are spelt: a letter, and then the station."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

# For each letter: other spellings of it, what it means, and what to ask about it.
LETTERS = {
    "mu": ("(?i:mu)", "", ""),
    "k": ("[kc]", "", ""),
    "gamma": ("gamma", "", ""),
    "lambda": (
        "(?i:lamb?da|lam|flow|throughput)|X",
        "flow through {}",
        "Who reaches {}, and from where? Count those who come back.",
    ),
    "v": (
        "[vV]|(?i:visits)",
        "mean number of visits to {}",
        "Which stations send customers to {}, and what share of theirs?",
    ),
    "D": ("D", "demand at {}", "How many visits does {} get, and how long is each service?"),
    "a": ("a", "offered load at {}", "How many servers would the flow through {} keep busy?"),
    "rho": (
        "(?i:rho|ro|utili[sz]ation|util)|U",
        "load on each server at {}",
        "How fast do customers reach {}, and how fast could its servers work together?",
    ),
    "C": ("C", "chance of waiting at {}", "In which states are all the servers at {} busy?"),
    "Lq": ("L_?q", "mean number waiting at {}", "How many at {} are not being served?"),
    "L": (
        "[LNQ]",
        "mean number at {}",
        "Which law or formula gives the number at {} from what you have?",
    ),
    "W": ("[WT]", "mean time for one visit to {}", "For whose services does a visitor to {} stay?"),
    "Wq": ("W_?q", "mean wait at {}", "How much of a visit to {} is not service?"),
}


def _any_of(words: Iterable[str]) -> str:
    """A space or a hyphen in a name may be left out, or typed as an underscore."""
    longest_first = map(re.escape, sorted(words, key=lambda word: (-len(word), word)))
    return "|".join(re.sub(r"\\[ -]", "[- _]?", word) for word in longest_first) or "(?!)"


def spellings(names: Sequence[object], tags: Sequence[str], is_closed: bool) -> list[str]:
    """A station goes by its name, by its initial or first letters if unique, or by its number.

    In a closed network, a number in brackets is the population.
    """
    texts = [" ".join(str(name).split()) for name in names]
    wholes = [{text, tag} for text, tag in zip(texts, tags, strict=True)]
    starts = [{text[:n] for n in (1, 2, 3, 4) if text[:n].isalpha()} for text in texts]
    counts = Counter(word.casefold() for own in map(set.union, wholes, starts) for word in own)
    patterns = []
    for i, (whole, short) in enumerate(zip(wholes, starts, strict=True)):
        unique = (word for word in whole | short if counts[word.casefold()] == 1)
        name = f"(?i:{_any_of(unique)})|{_any_of(whole)}"
        number = "" if any(tag.isdigit() for tag in tags) else f"|{i + 1}"
        joined = _any_of(word for word in whole if word[1:] or not word.islower())  # not as in Wq
        bracketed = name + number * (not is_closed)
        patterns.append(
            rf"(?:_(?:{name}{number})|{joined}{number}|_?[(\[{{](?:{bracketed})[)\]}}])"
        )
    return patterns
