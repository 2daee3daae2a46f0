"""Running one student's cells, so that a cell that misbehaves costs only what depends on it."""

import json
import os
import re
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from nbclient.exceptions import DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook
from nbgrader.preprocessors import Execute

from ..errors import ModelError, whole_number
from . import source
from .submissions import Work

_INSIDE = "__import__('importlib').import_module('sojourn.grading.inside')"
_OWN_CELL_SECONDS = 120


@dataclass(frozen=True)
class Limits:
    seconds: int
    megabytes: int

    def __post_init__(self) -> None:
        whole_number(self.seconds, "--timeout", 1)
        whole_number(self.megabytes, "--memory", 300)


class _Lost(Exception):
    """The kernel died, or would not be interrupted."""


class _Kernel(Execute):
    too_big = False

    def output(self, *_: Any, **__: Any) -> None:
        """Keep nothing that a cell displays."""

    def run(self, code: str, seconds: int) -> str:
        """Run a cell, and return what went wrong in it, if anything."""
        cell, self.timeout = new_code_cell(code), seconds
        try:
            self.execute_cell(cell, 0, store_history=False)
        except DeadKernelError:
            raise _Lost(
                "it used too much memory" if self.too_big else "it crashed Python"
            ) from None
        if not cell.outputs:
            return ""
        error = cell.outputs[-1]
        if error.ename != "CellTimeoutError":
            return f"{error.ename}: {error.evalue}"[:300]
        late = f"it ran for more than {seconds} seconds"
        if code == "pass" or self._is_stuck():
            raise _Lost(late)
        return late

    def _is_stuck(self) -> bool:
        try:
            self.run("pass", 3)
        except _Lost:
            return True
        return False


@contextmanager
def _kernel(folder: str, limits: Limits, stop: threading.Event) -> Iterator[_Kernel]:
    kernel = _Kernel(
        kernel_name="python3",
        shutdown_kernel="immediate",
        record_timing=False,
        raise_on_iopub_timeout=False,
        extra_arguments=["--HistoryManager.enabled=False", "--IPKernelApp.capture_fd_output=False"],
    )
    kernel.nb = new_notebook(cells=[new_code_cell()])
    kernel.log.disabled = True  # faults go into the marks, not across the progress bar
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": "agg"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    done = threading.Event()

    def watch(process: psutil.Process) -> None:
        with suppress(psutil.Error):
            while not done.wait(0.05):
                # On Windows, an environment's python.exe only launches the real one.
                family = [process, *(process.children(recursive=True) if os.name == "nt" else [])]
                kernel.too_big = sum(p.memory_info().rss for p in family) > limits.megabytes * 1e6
                if kernel.too_big or stop.is_set():
                    for member in family:
                        member.kill()
                    return

    with kernel.setup_kernel(cwd=folder, env=env, **quiet):
        process = psutil.Process(kernel.km.provisioner.pid)
        threading.Thread(target=watch, args=[process], daemon=True).start()
        try:
            yield kernel
        finally:
            done.set()


def run(work: Work, solution: Any, limits: Limits, stop: threading.Event) -> dict[str, Any]:
    """Each question's [credit, message], and the faults in the student's cells."""
    ours = [cell.source for cell in solution.cells if source.role(cell) in ("setup", "numbers")]
    ours.insert(0, f"STUDENT_ID = {work.student!r}")
    tests = {
        c.metadata.nbgrader.grade_id: c.source for c in solution.cells if source.role(c) == "test"
    }
    faults: dict[int, str] = {}
    answers: dict[str, Any] = {}
    fatal: set[int] = set()
    # After a cell that kills the kernel, start again without it.
    while len(answers) < len(tests) and not stop.is_set():
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
            _kernel(folder, limits, stop) as kernel,
        ):
            try:
                fault = kernel.run("\n".join([f"{_INSIDE}.silence()", *ours]), _OWN_CELL_SECONDS)
            except _Lost as lost:
                fault = str(lost)
            if fault:
                raise ModelError(f"the set's own cells failed: {fault}")
            try:
                for position, code in work.code:
                    # The ID's cell is run too, but a slip in it must not change the numbers.
                    code = re.sub(r"(?m)^STUDENT_ID\s*=.*$", lambda _: ours[0], code)
                    if position not in fatal and (fault := kernel.run(code, limits.seconds)):
                        faults[position] = fault
            except _Lost as lost:
                faults[position] = str(lost)
                fatal.add(position)
                continue
            for question in [name for name in tests if name not in answers]:
                result = Path(folder, f"{question}.json")
                call = (
                    f"{_INSIDE}.mark({question!r}, {[*ours, tests[question]]!r}, {str(result)!r})"
                )
                try:
                    fault = kernel.run(call, max(limits.seconds, 30))
                except _Lost as lost:
                    answers[question] = [0, f"This answer could not be checked: {lost}."]
                    break
                if fault:
                    raise ModelError(f"the hidden test for {question} failed: {fault}")
                answers[question] = json.loads(result.read_text())
    return {"answers": answers, "faults": [f"cell {n}: {faults[n]}" for n in sorted(faults)]}
