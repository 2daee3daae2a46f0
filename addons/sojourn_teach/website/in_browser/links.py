"""A problem and its working as the fragment of an address. It may be a stranger's, so it is data.

The fragment is `problem=` and some TOML, or `story=` and a name, or neither for a model of one's
own. `seed=` and `work=`, a screen's state as JSON, may follow. Each is percent-encoded.
"""

import json
import re
from urllib.parse import quote, unquote

from sojourn.errors import ModelError
from sojourn_tutor.saved_work import Json

_FIELDS = {"problem": "source", "story": "story", "seed": "seed"}


def link_to(source: Json, state: Json) -> str:
    """Return the fragment, without its #, for the arguments of `Bench.visit`.

    >>> link_to({"story": "cobbler", "seed": 4}, {})
    'story=cobbler&seed=4&work=%7B%7D'
    """
    given = {name: str(source[key]) for name, key in _FIELDS.items() if key in source}
    given["work"] = json.dumps(state, ensure_ascii=False, separators=(",", ":"))
    return "&".join(f"{name}={quote(text, '', errors='replace')}" for name, text in given.items())


def read_link(link: str) -> tuple[Json, Json | None]:
    """Return the arguments of `Bench.visit`.

    >>> read_link("problem=a%20%3D%201&seed=2")
    ({'source': 'a = 1', 'seed': 2}, None)
    """
    before, *pieces = re.split(r"(?:^|&)(problem|story|seed|work)=", link)
    try:
        texts = (unquote(text, errors="strict") for text in pieces[1::2])
        given = dict(zip(pieces[::2], texts, strict=True))
        source = Json({key: given[name] for name, key in _FIELDS.items() if name in given})
        source |= {"seed": int(given["seed"])} if "seed" in given else {}
        state = json.loads(given["work"], parse_constant=int) if "work" in given else None
    except (ValueError, RecursionError):
        raise ModelError("It is damaged, or was cut short when it was copied.") from None
    has_problem = bool(given.get("problem") or given.get("story"))
    if before or not isinstance(state, dict | None) or not (has_problem or set(given) == {"work"}):
        raise ModelError("It holds no problem. One begins with #problem=.")
    return source, state
