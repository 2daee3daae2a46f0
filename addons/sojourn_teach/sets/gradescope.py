"""An autograder for Gradescope: the zip that holds it, and the program that it runs.

Its format is that of docs/specs.md in gradescope/autograder_samples.
"""

import json
import re
import sys
from importlib.metadata import requires
from pathlib import Path

from sojourn.errors import ModelError
from sojourn_tutor.problems.stories import SEEDED_FILES

from ..files import write_safely, zip_of
from ..gradebook.feedback import facts
from ..gradebook.identity import check_numbers
from ..gradebook.ledger import LedgerEntry
from ..gradebook.marks import Entry
from ..gradebook.results import results_of, score
from ..platforms.roster import Person, ids_in
from ..platforms.submissions import collect
from ..running.marker import Limits, Marker, Scheme
from ..running.sandbox import own_source, sandbox
from . import solution_notebook
from .assignment import data_of

LIMITS = Limits(seconds=20, megabytes=600)  # its machines have 768 MB and 10 minutes


def write_autograder(solution: Path, target: Path) -> None:
    """Write the zip. It holds Sojourn itself, so that it marks just as `sojourn grade` does."""
    needed = [line for line in requires("sojourn") or () if "extra ==" not in line]
    needed = [line for line in needed if not re.match("jupyterlab|voila", line)]
    files = {
        "setup.sh": Path(__file__).with_name("gradescope_setup.sh").read_bytes(),
        "run_autograder": Path(__file__).with_name("gradescope_run.sh").read_bytes(),
        "requirements.txt": "\n".join([*needed, "ipython", "nbformat", ""]).encode(),
        f"solution/{solution.name}": solution.read_bytes(),
    }
    data = data_of(solution_notebook.assignment(solution), solution.parent)
    files |= {f"solution/{name}": content for name, content in (data.public | data.private).items()}
    files |= {f"lib/{name}": content for name, content in own_source().items()}
    for story in SEEDED_FILES.values():  # a notebook may call sj.practice
        files[f"lib/sojourn/_course/problems/{story.name}"] = story.read_bytes()
    write_safely(target, zip_of(files))


def _senders(root: Path) -> list[Person]:
    """Return whoever Gradescope says handed the work in."""
    try:
        users = json.loads((root / "submission_metadata.json").read_bytes())["users"]
        given = [[str(user.get(key) or "") for key in ("sid", "email")] for user in users]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    return [Person([], "", "", ids_in(*cells)) for cells in given]


def _entries(root: Path, scheme: Scheme) -> list[Entry]:
    """Return the marks for each notebook that was handed in, of which three at most are run."""
    assignment = scheme.assignment
    files = collect(root / "submission", assignment, [])
    secrets = [scheme.folder, root / "results", root / "submission"]
    with sandbox(secrets, scheme.data.public, "nobody") as box, Marker(scheme) as marker:
        if not box.bubblewrap:
            print(f"Marking was not confined, because {box.why_not}.")
            print(f"The notebook ran as {box.user or 'the same user as the autograder'}.")
        works = [(file.name, file.work) for file in files if file.work]
        outcomes = {name: marker.outcome(work, box) for name, work in works[:3]}
        results = results_of(files, outcomes, None, None, assignment)
        entries = [Entry(result, LedgerEntry([result.file]), assignment) for result in results]
        for entry in entries:
            check_numbers(entry, [each for p in _senders(root) for each in p.ids], [], marker)
    return entries


def results(root: Path) -> dict[str, object]:
    """Return the content of results.json. `root` is Gradescope's /autograder folder."""
    (solution,) = (root / "source" / "solution").glob("*.ipynb")
    assignment = solution_notebook.assignment(solution)
    try:
        entries = _entries(root, Scheme(assignment, solution.parent, LIMITS))
        entry = max(
            entries, key=lambda e: (bool(e.result.outcome), score(e.result.outcome, assignment))
        )
    except (ModelError, ValueError) as fault:
        return {"score": 0, "tests": [], "output": f"This could not be marked: {fault}"}
    outcome, student, senders = entry.result.outcome, entry.result.typed_id, _senders(root)
    notes = [f"Read {entry.result.file}."]
    if outcome is None:
        notes.append(f"It could not be marked: {entry.result.trouble}.")
    elif not student:
        notes.append("It has no student ID, so it was marked against the sample numbers.")
    elif senders and not any(person.is_known_as(student) for person in senders):
        notes.append(f"ID mismatch: Gradescope does not know you as {student!r}.")
    notes += [f"Flag: {flag}" for flag in entry.result.flags]
    tests = []
    for question in assignment.automatic:
        lines = [f"{name}: {text}" for name, text, _ in facts(entry, question) if text]
        if outcome and outcome.flags[question.name]:
            lines.append(f"Flag: {outcome.flags[question.name]}")
        if outcome and question.name in outcome.misfit_questions:
            lines.append(f"Flag: {outcome.misfit}")
        tests.append(
            {
                "name": question.name,
                "score": entry.mark(question) or 0,
                "max_score": question.points,
                "output": "\n".join(lines),
                # Or a student could hand in guesses until one was right.
                "visibility": "after_published",
            }
        )
    return {"tests": tests, "output": "\n".join(notes + (outcome.faults[:20] if outcome else []))}


if __name__ == "__main__":
    write_safely(Path(sys.argv[1], "results/results.json"), json.dumps(results(Path(sys.argv[1]))))
