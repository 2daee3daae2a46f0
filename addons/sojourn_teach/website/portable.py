"""Pickling a chapter's function for Python in a browser, which is of another version.

Compiled code would not run there, so a function goes as its source, with the values that it names.
"""

import ast
import dis
import inspect
import io
import json
import linecache
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from .in_browser.functions import defined, fill


class NotPortable(Exception):
    pass


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global names that some code reads."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        yield from _names(inner) if isinstance(inner, CodeType) else ()


def _source(function: FunctionType) -> str:
    """Return a function's own definition, with no defaults, decorators or annotations."""
    code = function.__code__
    found = [
        node
        for node in ast.walk(ast.parse("".join(linecache.getlines(code.co_filename))))
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and min(n.lineno for n in [node, *getattr(node, "decorator_list", [])])
        == code.co_firstlineno
    ]
    if len(found) != 1:
        raise NotPortable
    node, arguments = found[0], found[0].args
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns = [], None
    return ast.unparse(node)


class _Pickler(pickle.Pickler):
    # The stubs lack the sixth item, which sets the state.
    def reducer_override(self, value: object) -> tuple[object, ...]:  # type: ignore[override]
        if isinstance(value, FunctionType) and value.__module__ == "__main__":
            names = dict.fromkeys(_names(value.__code__))
            scope = {name: value.__globals__[name] for name in names if name in value.__globals__}
            scope |= inspect.getclosurevars(value).nonlocals
            state = scope, value.__defaults__, value.__kwdefaults__
            return defined, (_source(value),), state, None, None, fill
        return (
            (import_module, (value.__name__,)) if isinstance(value, ModuleType) else NotImplemented
        )


def pickled(value: object) -> bytes | None:
    """Return a value as a pickle, or None if some part of it cannot be sent."""
    file = io.BytesIO()
    with suppress(NotPortable, SyntaxError, pickle.PicklingError, TypeError, AttributeError):
        _Pickler(file, protocol=4).dump(value)
        return file.getvalue()
    return None


def runnable(frames: Path) -> list[str]:
    """Return the names of the recorded explorers that need nothing which a browser lacks."""
    command = [sys.executable, "-m", f"{__package__}.rehearsal", str(frames)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
