"""What a key holds of a set, so that a student's own machine can find their answers."""

import ast

from nbformat import NotebookNode

from sojourn_tutor.exercises.review import Outline

from .assignment import Assignment, Data


def _form(name: str, test: str) -> tuple[str, str | None]:
    """Return the kind and the unit that a test states for the answer itself, where it does."""
    kind, unit = "", None
    for call in (node for node in ast.walk(ast.parse(test)) if isinstance(node, ast.Call)):
        if name not in map(ast.unparse, call.args[:2]):
            continue
        given = {"kind": call.args[-1]} | {str(k.arg): k.value for k in call.keywords}
        texts = {
            key: str(v.value) for key, v in given.items() if isinstance(v, ast.Constant) and v.value
        }
        if ast.unparse(call.func) == "sheet.form":
            kind = texts.get("kind", "")
        elif ast.unparse(call.func) == "sheet.mark":
            unit = texts.get("unit")
    return kind, unit


def outline(assignment: Assignment, handed_out: NotebookNode, data: Data) -> Outline:
    """Return a set's outline. Each cell's text is taken from the students' copy."""
    public = [cell for cell in assignment.cells if cell.role != "private"]
    return {
        "cells": [
            (theirs.source, ours.is_code, ours.id, ours.name, ours.role)
            for ours, theirs in zip(public, handed_out.cells, strict=True)
        ],
        "forms": {c.name: _form(c.name, c.source) for c in public if c.role == "test"},
        "files": list(data.public),
    }
