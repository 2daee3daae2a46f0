"""Scores for synthetic working that a model wrote and labelled, with no sight of the tutor.

Each piece has its question as `worked`, its `text`, the indexes of its `equation_lines`, and that
of its `first_wrong` line, which is null if the working is right.
"""

import json
import math
from collections import Counter
from pathlib import Path

import sojourn as sj

FILE = Path(__file__).parent / "tutor" / "blind_workings.json"


def pieces():
    """Yield each piece, with its question's worked solution."""
    for piece in json.loads(FILE.read_text(encoding="utf-8")):
        yield piece, eval(piece["worked"], {"sj": sj, "math": math})


def survey():
    """Return a count and the number that it is out of, for each measure."""
    counts, totals = Counter(), Counter()
    for piece, worked in pieces():
        report, slip = sj.check_working(piece["text"], worked), piece["first_wrong"]
        statuses = [line.status for line in report.lines]
        equations = piece["equation_lines"]
        right = [statuses[k] for k in equations if slip is None or k < slip]
        slips = [] if slip is None else [statuses[slip]]
        measures = {
            "first wrong line found": [s == "wrong" and s not in statuses[:slip] for s in slips],
            "right working finished": [report.finished] if slip is None else [],
            "equation lines unread": [statuses[k] == "unread" for k in equations],
            "right lines crossed": [status in ("wrong", "follows") for status in right],
            "slips ticked": [status == "right" for status in slips],
        }
        for name, each in measures.items():
            counts[name] += sum(each)
            totals[name] += len(each)
    return {name: (counts[name], total) for name, total in totals.items()}
