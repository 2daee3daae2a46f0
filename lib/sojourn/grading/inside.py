"""The two things that marking does inside a student's kernel."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from ..homework.sheet import Exercises


def silence() -> None:
    """Nobody reads the output, so a flood of it costs nothing and no picture is drawn."""
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
    shell.ast_node_interactivity = "none"
    shell.display_pub.publish = lambda *_, **__: None
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)  # IPython's own would end the kernel
    Exercises.check = Exercises.form = lambda *_: None  # type: ignore[method-assign, assignment]


def mark(question: str, cells: list[str], result_file: str) -> None:
    """Run the instructor's cells on the student's answer, apart from all their other variables."""
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    names = {question: shell.user_ns.get(question, ...)}
    for cell in cells:
        exec(cell, names)
    verdict = names["sheet"]._marks[question]
    Path(result_file).write_text(json.dumps([verdict.credit, verdict.message]))
