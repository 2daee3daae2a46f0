"""Marking a class: every core, a progress bar, and results kept so that a run can resume."""

import hashlib
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue

from tqdm import tqdm

from .. import __version__
from ..errors import ModelError
from .assignment import Assignment
from .folder import Folder, write_safely
from .marker import Marker, Outcome
from .running import Limits
from .sandbox import Sandbox
from .work import Work


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def outcomes(
    works: dict[str, Work],
    assignment: Assignment,
    home: Path,
    limits: Limits,
    sandbox: Sandbox,
    folder: Folder,
) -> dict[str, Outcome | str]:
    """For each file, its outcome or the reason why it has none. `home` holds the solutions."""
    recipe, stop = (
        repr([__version__, limits, assignment, bool(sandbox.bubblewrap)]),
        threading.Event(),
    )
    idle: SimpleQueue[Marker] = SimpleQueue()

    def outcome(work: Work) -> Outcome | str:
        kept = folder.cache / f"{hashlib.sha256(ascii([recipe, work]).encode()).hexdigest()}.json"
        with suppress(OSError, ValueError, KeyError, TypeError):
            return Outcome.from_json(json.loads(kept.read_bytes()))
        marker = idle.get()
        try:
            found = marker.outcome(work, sandbox)
        except ModelError as fault:
            return str(fault)
        finally:
            idle.put(marker)
        if not stop.is_set():
            write_safely(kept, json.dumps(asdict(found)).encode(), folder.cache)
        return found

    count = min(_cores(), 8)
    with ExitStack() as markers, ThreadPoolExecutor(count) as pool:
        for _ in range(count):
            idle.put(markers.enter_context(Marker(assignment, home, limits, stop)))
        jobs = {name: pool.submit(outcome, work) for name, work in works.items()}
        try:
            for job in tqdm(as_completed(jobs.values()), "Marking", len(jobs), unit="file"):
                job.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return {name: job.result() for name, job in jobs.items()}
