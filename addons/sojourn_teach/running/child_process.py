"""A Python process that answers requests, a line of JSON each, and is ended if it misbehaves."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

import psutil

Message = dict[str, Any]  # JSON, which whoever asked must check
MAX_REPLY, MAX_PROCESSES = 20 * 2**20, 64


class ChildEnded(Exception):
    """The process has been ended. The message says why."""


class TimedOut(ChildEnded):
    """It ran out of time."""


class Crashed(ChildEnded):
    """It ended by itself, or was ended from outside."""

    def __init__(self) -> None:
        super().__init__("it crashed Python")


class Launch(NamedTuple):
    """How to start a process."""

    command: list[str]
    folder: str
    environment: dict[str, str]
    user: str | None = None


class Child:
    """A process with a limit on its memory. Setting `stop` ends it at its next request."""

    def __init__(self, launch: Launch, megabytes: int, stop: threading.Event) -> None:
        self._megabytes, self._stop = megabytes, stop
        self._process = subprocess.Popen(
            launch.command,
            cwd=launch.folder,
            env=launch.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Both keep the terminal's Ctrl+C from it. Each system ignores the other's.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            user=launch.user,
            group=None if launch.user is None else 65534,  # nogroup
            extra_groups=None if launch.user is None else [],
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def ask(self, request: Mapping[str, object], seconds: float) -> Message:
        """Return the reply, or end the process and raise `ChildEnded`."""
        lines: list[bytes] = []
        exchange = threading.Thread(target=self._exchange, args=[request, lines], daemon=True)
        exchange.start()
        deadline = time.monotonic() + seconds
        try:
            exchange.join(0.05)
            while exchange.is_alive():
                self._enforce_limits(deadline, seconds)
                exchange.join(0.05)
            with suppress(IndexError, ValueError, RecursionError):
                if isinstance(reply := json.loads(lines[0]), dict):
                    return reply
            raise Crashed
        except ChildEnded:
            self.end()
            raise

    def _exchange(self, request: Mapping[str, object], lines: list[bytes]) -> None:
        """Send a request, and append the line of its reply to `lines`."""
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, ValueError):
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()
            lines.append(self._process.stdout.readline(MAX_REPLY))

    def _enforce_limits(self, deadline: float, seconds: float) -> None:
        """Raise `ChildEnded` if the process is late, too large or dead."""
        if self._stop.is_set() or time.monotonic() > deadline:
            raise TimedOut(f"it ran for more than {seconds:.0f} seconds")
        processes, used = self._process_tree(), 0
        for process in processes:
            with suppress(psutil.Error):
                used += process.memory_info().rss
        if used > self._megabytes * 1e6 or len(processes) > MAX_PROCESSES:
            raise ChildEnded("it used too much memory")
        with suppress(psutil.NoSuchProcess):
            if processes and processes[0].status() != psutil.STATUS_ZOMBIE:
                return
        raise Crashed

    def _process_tree(self) -> list[psutil.Process]:
        try:
            root = psutil.Process(self._process.pid)
            return [root, *root.children(recursive=True)]
        except psutil.Error:
            return []

    def end(self) -> None:
        """Kill the process and all that it started."""
        if self._process.returncode is None:  # or else its number may be another's by now
            processes = self._process_tree()
            if sys.platform != "win32":
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            for process in processes:
                with suppress(psutil.Error):
                    process.kill()
            self._process.wait()
        # A pipe that a stray process still holds would keep this waiting.
        threading.Thread(target=self._close, daemon=True).start()

    def _close(self) -> None:
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                if pipe:
                    pipe.close()


def serve(answer: Callable[[Message], Message]) -> None:
    """Answer the parent's requests. Whatever else is printed is thrown away, so a flood is free."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere, me = os.open(os.devnull, os.O_RDWR), os.getpid()
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    for line in requests:
        reply = answer(json.loads(line))
        if os.getpid() != me:  # a copy, made by a fork in a cell
            os._exit(0)  # noqa: SLF001
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()
