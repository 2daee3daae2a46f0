"""Following the cells that a notebook runs, so that no verdict rests on an old value.

A variable keeps its value when the cell that set it fails, or is rewritten without it.
"""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ipykernel.zmqshell import ZMQInteractiveShell
    from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult

Update = Callable[[set[str]], None]  # of an output, from the names that a cell may have changed


def assigned_in(code: str) -> set[str]:
    """Return the names that code assigns to, or seems meant to if it is not Python.

    >>> sorted(assigned_in("a, b = f(c=1)")), assigned_in("h1 = 6 minutes")
    (['a', 'b'], {'h1'})
    """
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError, RecursionError):
        return set(re.findall(r"(?m)^\s*(\w+) *[-+*/|]?=(?!=)", code))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return stored | {n.name for n in nodes if isinstance(n, ast.FunctionDef)}


class Kernel:
    """What has run in a notebook. With no `shell`, as in a script, it knows nothing."""

    def __init__(self, shell: ZMQInteractiveShell | None) -> None:
        self.shell = shell
        self.variables: dict[str, object] = shell.user_ns if shell else {}
        self.cell = ""  # the ID of the one that is running, which only an editor sends
        self._code = ""
        self._names: set[str] = set()  # that this cell sets, or was the last to set
        self._setters: dict[str, str] = {}  # the last cell to set each name
        self._faults: dict[str, tuple[str, object]] = {}  # each with the value that it is about
        self._updates: dict[str, list[Update]] = {}  # by the cell whose outputs they are
        if shell:
            self.cell = shell.get_parent().get("metadata", {}).get("cellId", "")  # begun already
            shell.events.register("pre_run_cell", self._before)
            shell.events.register("post_run_cell", self._after)

    def variable_holding(self, answer: object) -> str:
        """Return the name under which the running cell passes an answer to the sheet, or ""."""
        calls = re.findall(r"\.form\(\s*(\w+)\s*,|\.check\([^,()]+,\s*(\w+)\s*\)", self._code)
        names = (name for name in map("".join, calls) if name in self.variables)
        return next((name for name in names if self.variables[name] is answer), "")

    def fault_of(self, name: str) -> str:
        """Return why a variable's value cannot be trusted, or "" if it can."""
        fault, value = self._faults.get(name, ("", None))
        return fault if self.variables.get(name) is value else ""

    def _distrust(self, name: str, fault: str) -> None:
        self._faults[name] = fault, self.variables.get(name)

    def keep_updated(self, update: Update) -> None:
        """Call `update` after each later cell, until the running one is run again."""
        if self.cell:
            self._updates.setdefault(self.cell, []).append(update)

    def _before(self, info: ExecutionInfo) -> None:
        self.cell, self._code = info.cell_id or "", info.raw_cell or ""
        self._updates.pop(self.cell, None)
        assigned = assigned_in(self._code)
        dropped = {name for name, cell in self._setters.items() if cell == self.cell} - assigned
        for name in assigned:
            self._faults.pop(name, None)
        for name in dropped:
            self._distrust(name, f"The cell that set {name} no longer does. Give it as {name} = …")
        if self.cell:
            self._setters |= dict.fromkeys(assigned, self.cell)
        self._names = assigned | dropped

    def _after(self, result: ExecutionResult | None) -> None:
        if result is None or not result.success:
            for name in self._names:
                self._distrust(
                    name, f"The cell that sets {name} has an error. Mend it, and run it."
                )
        # A cell that only mentions a list or a dictionary may still have changed it.
        touched = self._names | set(re.findall(r"\w+", self._code))
        for cell, updates in list(self._updates.items()):
            for update in updates if cell != self.cell else ():
                update(touched)
        self._names, self._code = set(), ""


@cache
def watched_kernel() -> Kernel:
    """Return this process's kernel, which is followed from the first call on."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return Kernel(shell if hasattr(shell, "kernel") else None)
