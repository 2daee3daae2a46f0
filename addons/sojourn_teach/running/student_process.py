"""The student's process. It runs cells and reports answers, and knows no test and no mark.

It is IPython with no kernel, which starts in a fraction of the time.
"""

import _thread
import builtins
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import NoReturn

from IPython.core.error import StdinNotImplementedError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from sojourn_tutor.answers.checking import is_blank
from sojourn_tutor.answers.verdict import UNANSWERED, Verdict, drawing_in
from sojourn_tutor.exercises.sheet import Exercises, Numbers

from .answer_json import Encoded, encode
from .child_process import Message, serve

_IGNORED_MAGICS = ("pip", "conda", "mamba", "micromamba", "uv", "matplotlib", "gui", "pdb", "debug")


def _no_op(*_: object, **__: object) -> None:
    pass


def _refuse_input(*_: object) -> NoReturn:
    raise StdinNotImplementedError("nobody can type an answer during marking")


def _quiet_shell() -> InteractiveShell:
    """Return an IPython shell that spends no time or memory on showing things."""
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    vars(shell).update(showtraceback=_no_op, showsyntaxerror=_no_op, enable_gui=_no_op)
    vars(shell).update(showing_traceback=True)  # or it would remember all that is printed
    vars(shell.display_formatter).update(format=lambda *_, **__: ({}, {}))
    vars(shell.display_pub).update(publish=_no_op)
    for magic in _IGNORED_MAGICS:
        shell.register_magic_function(_no_op, "line", magic)
    vars(builtins).update(input=_refuse_input)
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)
    return shell


def _interrupt(is_late: threading.Event) -> None:
    is_late.set()
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # which also cuts a sleep short
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


class Notebook:
    """One student's shell, in which the set's `given` cells have been run."""

    def __init__(self, student: str, given: list[str], calls: dict[str, list[Encoded]]) -> None:
        self.student, self.calls, self.shell = student, calls, _quiet_shell()
        self.offered: list[object] = []  # to sheet.form, by the cell that is running
        self.iterators: dict[object, Encoded] = {}
        self._patch_sheets()
        self.shell.user_ns.update(dict.fromkeys(calls, ...), STUDENT_ID=student)
        for cell in given:
            self.shell.run_cell(cell)

    def _patch_sheets(self) -> None:
        """Patch `Exercises`, so that a question's numbers stay those that the set drew first."""
        draw: Callable[..., Numbers] = Exercises.numbers
        first: dict[str, dict[str, Sequence[object]]] = {}

        def numbers(
            sheet: Exercises, _: object, name: str, /, **lists: Sequence[object]
        ) -> Numbers:
            first[name] = lists | first.get(name, {})
            return draw(sheet, self.student, name, **first[name])

        def form(_: Exercises, answer: object, *__: object, **___: object) -> Verdict:
            self.offered.append(answer)
            return UNANSWERED

        patches = {"numbers": numbers, "form": form, "check": _no_op, "review": _no_op}
        for name, method in patches.items():
            setattr(Exercises, name, method)

    def _encode(self, value: object, question: str) -> Encoded:
        if isinstance(value, Iterator):  # which can be read only once
            if value not in self.iterators:
                self.iterators[value] = encode(value)
            return self.iterators[value]
        if is_blank(value) and drawing_in(value) is None:
            return None
        return encode(value, self.calls.get(question, ()))

    def run(self, code: str, question: str, seconds: float) -> Message:
        """Run a cell that stands under `question`, and return its fault and every answer."""
        names, is_late = self.shell.user_ns, threading.Event()
        timer = threading.Timer(seconds, _interrupt, [is_late])

        def stop_if_late(*_: object) -> None:
            if is_late.is_set():  # any other Ctrl+C was meant for the marker
                raise KeyboardInterrupt

        names["STUDENT_ID"], self.offered, before = self.student, [], names.get("answer")
        signal.signal(signal.SIGINT, stop_if_late)
        timer.start()
        result = self.shell.run_cell(code)
        timer.cancel()
        error = result.error_before_exec or result.error_in_exec
        fault = "" if error is None else f"{type(error).__name__}: {error}"[:300]
        # What may be an answer, though it is not in the question's variable.
        strays = [*self.offered, names.get(question.upper())]
        if names.get("answer") is not before:
            strays.append(names.get("answer"))
        if not isinstance(result.result, Numbers | Verdict):
            strays.append(result.result)
        stray = next((value for value in strays if not is_blank(value)), None)
        return {
            "fault": fault,
            "is_name_error": type(error) is NameError,
            "is_late": is_late.is_set() and isinstance(error, KeyboardInterrupt),
            "answers": {name: self._encode(names.get(name), name) for name in self.calls},
            "stray": self._encode(stray, question) if is_blank(names.get(question, 0)) else None,
        }


def main() -> None:
    """Serve `run_cells`. Its first request opens the notebook, and each later one is a cell."""
    shutil.copytree(sys.argv[1], ".", dirs_exist_ok=True)  # the set's data, to do as it likes with
    opened: list[Notebook] = []

    def answer(request: Message) -> Message:
        if opened:
            return opened[0].run(**request)
        opened.append(Notebook(**request))
        return {}

    serve(answer)


if __name__ == "__main__":
    main()
