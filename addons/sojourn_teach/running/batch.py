"""Marking a class: every core, a progress bar, and results kept so that a run can resume."""

import hashlib
import json
import os
import threading
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue

from tqdm import tqdm

from sojourn.errors import ModelError

from ..files import write_safely
from ..platforms.student_work import Work
from .marker import Marker, Outcome, Scheme
from .sandbox import Sandbox, libraries, own_source


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cache:
    """Outcomes, each kept under a digest of the work and of everything that judged it."""

    def __init__(self, folder: Path, scheme: Scheme, sandbox: Sandbox) -> None:
        files = [*own_source().items(), *scheme.data.public.items(), *scheme.data.private.items()]
        digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in files]
        is_confined = bool(sandbox.bubblewrap)
        self._settings = [digests, libraries(), scheme.assignment, scheme.limits, is_confined]
        self._folder = folder

    def _path(self, work: Work) -> Path:
        digest = hashlib.sha256(ascii([self._settings, work]).encode()).hexdigest()
        return self._folder / f"{digest}.json"

    def get(self, work: Work) -> Outcome | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return Outcome.from_json(json.loads(self._path(work).read_bytes()))
        return None

    def store(self, work: Work, outcome: Outcome) -> None:
        write_safely(self._path(work), json.dumps(asdict(outcome)))

    def forget(self, work: Work) -> None:
        self._path(work).unlink(missing_ok=True)


def mark_all(
    works: dict[str, Work], scheme: Scheme, sandbox: Sandbox, cache: Cache
) -> dict[str, Outcome | str]:
    """Return each file's outcome, or the reason why it has none."""
    found: dict[str, Outcome | str] = {
        name: kept for name, work in works.items() if (kept := cache.get(work))
    }
    stop, idle_markers = threading.Event(), SimpleQueue[Marker]()

    def outcome(work: Work) -> Outcome | str:
        marker = idle_markers.get()
        try:
            return marker.outcome(work, sandbox)
        except ModelError as fault:
            return str(fault)
        finally:
            idle_markers.put(marker)

    workers = min(_core_count(), 8)
    with (
        ExitStack() as markers,
        ThreadPoolExecutor(workers) as pool,
        tqdm(desc="Marking", total=len(works), initial=len(found), unit="file") as progress,
    ):
        for _ in range(workers):
            idle_markers.put(markers.enter_context(Marker(scheme, stop)))
        try:
            jobs = {pool.submit(outcome, works[name]): name for name in works if name not in found}
            while jobs:
                # Only this thread hears Ctrl+C, so only it stores. On Windows a long wait hides it.
                for job in wait(jobs, 0.2, FIRST_COMPLETED).done:
                    name = jobs.pop(job)
                    found[name] = result = job.result()
                    if isinstance(result, Outcome) and not result.had_crash:
                        cache.store(works[name], result)
                    progress.update()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return found
