import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from tests.classroom import ROOT, SET, answered

from sojourn_teach.sets import solution_notebook

from .timing import report, timed


def mark_a_class(size=100):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def save(book, place):
            (folder / place / SET).mkdir(parents=True)
            nbformat.write(book, folder / place / SET / f"{SET}.ipynb")

        def run(*arguments):
            command = [sys.executable, "-m", *arguments]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout

        def scores(file, student):
            with (folder / file).open(encoding="utf-8-sig") as opened:
                return {row[student]: float(row["score"]) for row in csv.DictReader(opened)}

        solution = solution_notebook.read(ROOT / "solutions" / SET / f"{SET}.ipynb")
        solution.cells = [
            cell for cell in solution.cells if solution_notebook.role(cell) != "private"
        ]
        save(solution, "source")
        run("nbgrader", "generate_assignment", SET)
        for k in range(size):
            slips = [{}, {"h1": "h1 = ..."}, {"h2": "h2 = 1"}][k % 3]
            save(answered(f"s{k}", **slips), f"submitted/s{k}")

        ours, said = timed(lambda: run("sojourn", "grade", SET, "submitted", "--out", "out"))
        assert b"confined by bubblewrap" in said, "Install bubblewrap for this benchmark."
        theirs, _ = timed(lambda: run("nbgrader", "autograde", SET))
        run("nbgrader", "export")
        marks = scores("out/marks.csv", "student")
        assert marks == scores("grades.csv", "student_id") and set(marks.values()) == {3, 6}
        report(f"Mark {size} submissions, confined", ours, "nbgrader autograde", theirs, 3, 6)
