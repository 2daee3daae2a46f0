"""An autograder for Gradescope: the zip that holds it, and the program that it runs."""

import json
import re
import sys
import threading
from importlib.metadata import requires
from pathlib import Path

from sojourn.errors import ModelError

from ..gradebook.feedback import facts
from ..gradebook.identity import check_numbers
from ..gradebook.ledger import LedgerEntry
from ..gradebook.marks import Entry
from ..gradebook.marks_folder import write_safely, zip_of
from ..gradebook.results import results_of, score
from ..platforms.roster import Person, ids_in
from ..platforms.submissions import collect
from ..running.marker import Limits, Marker
from ..running.sandbox import own_source, sandbox
from . import solution_notebook
from .assignment import Assignment, data_of

LIMITS = Limits(seconds=20, megabytes=600)  # its machines have 768 MB and 10 minutes
_SETUP = """#!/usr/bin/env bash
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
[ -f "$here/requirements.txt" ] || here=/autograder/source
python=python3
if ! $python -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  $python -c 'import sys; sys.exit(sys.version_info < (3, 11))' || python=python3.11
  apt-get install -y -qq $python $python-venv
fi
command -v bwrap >/dev/null || apt-get install -y -qq bubblewrap || true
$python -m venv "$here/../venv"
"$here/../venv/bin/python" -m pip install -q -r "$here/requirements.txt"
"$here/../venv/bin/python" -m compileall -q "$here/lib"
"""
_RUN = """#!/usr/bin/env bash
set -euo pipefail
top=$(cd "$(dirname "$0")" && pwd)
[ -d "$top/source" ] || top=$(dirname "$top")
python=$top/venv/bin/python
[ -x "$python" ] || python=python3
mkdir -p "$top/results"
chmod go-rwx "$top/source/solution" "$top/results"
PYTHONPATH="$top/source/lib" exec "$python" -m sojourn_teach.sets.gradescope "$top"
"""


def write_autograder(solution: Path, target: Path) -> None:
    """It holds this package too, so that it marks just as `sojourn grade` does here."""
    needed = [line for line in requires("sojourn") or () if "extra ==" not in line]
    needed = [line for line in needed if not re.match("jupyterlab|voila", line)]
    files = {
        "setup.sh": _SETUP.encode(),
        "run_autograder": _RUN.encode(),
        "requirements.txt": "\n".join([*needed, "ipython", "nbformat", ""]).encode(),
        f"solution/{solution.name}": solution.read_bytes(),
    }
    data = data_of(solution_notebook.assignment(solution), solution.parent)
    files |= {f"solution/{name}": content for name, content in (data.public | data.private).items()}
    files |= {f"lib/{name}": content for name, content in own_source().items()}
    write_safely(target, zip_of(files), target.parent)


def _senders(top: Path) -> list[Person]:
    try:
        users = json.loads((top / "submission_metadata.json").read_bytes())["users"]
        given = [[str(user.get(key) or "") for key in ("sid", "email")] for user in users]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    return [Person([], "", "", ids_in(*cells)) for cells in given]


def _entries(top: Path, solution: Path, assignment: Assignment) -> list[Entry]:
    files = collect(top / "submission", assignment, [])
    secrets = [solution.parent, top / "results", top / "submission"]
    with (
        sandbox(secrets, data_of(assignment, solution.parent).public, "nobody") as box,
        Marker(assignment, solution.parent, LIMITS, threading.Event()) as marker,
    ):
        if not box.bubblewrap:
            print(f"Marking was not confined, because {box.why_not}.")
            print(f"The notebook ran as {box.user or 'the same user as the autograder'}.")
        works = [(file.name, file.work) for file in files if file.work]
        outcomes = {name: marker.outcome(work, box) for name, work in works[:3]}
        results = results_of(files, outcomes, None, None, assignment)
        entries = [Entry(result, LedgerEntry([result.file]), assignment) for result in results]
        for entry in entries:
            check_numbers(entry, [each for p in _senders(top) for each in p.ids], [], marker)
    return entries


def results(top: Path) -> dict[str, object]:
    (solution,) = (top / "source" / "solution").glob("*.ipynb")
    assignment = solution_notebook.assignment(solution)
    try:
        entries = _entries(top, solution, assignment)
        entry = max(
            entries, key=lambda e: (bool(e.result.outcome), score(e.result.outcome, assignment))
        )
    except (ModelError, ValueError) as fault:
        return {"score": 0, "tests": [], "output": f"This could not be marked: {fault}"}
    outcome, student, senders = entry.result.outcome, entry.result.typed_id, _senders(top)
    said = [f"Read {entry.result.file}."]
    if outcome is None:
        said.append(f"It could not be marked: {entry.result.trouble}.")
    elif not student:
        said.append("It has no student ID, so it was marked against the sample numbers.")
    elif senders and not any(person.is_known_as(student) for person in senders):
        said.append(f"ID mismatch: Gradescope does not know you as {student!r}.")
    said += [f"Flag: {flag}" for flag in entry.result.flags]
    tests = []
    for question in assignment.automatic:
        lines = [f"{name}: {text}" for name, text in facts(entry, question) if text]
        flags = [flag for flag in entry.flags if re.search(rf"\b{question.name}\b", flag)]
        tests.append(
            {
                "name": question.name,
                "score": entry.mark(question) or 0,
                "max_score": question.points,
                "output": "\n".join([*lines, *(f"Flag: {flag}" for flag in flags)]),
                # Or a student could hand in guesses until one was right.
                "visibility": "after_published",
            }
        )
    return {"tests": tests, "output": "\n".join(said + (outcome.faults[:20] if outcome else []))}


if __name__ == "__main__":
    folder = Path(sys.argv[1], "results")
    write_safely(folder / "results.json", json.dumps(results(folder.parent)).encode(), folder)
