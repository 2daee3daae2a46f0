"""Marking a class: every core, a progress bar, and results kept so that a run can resume."""

import hashlib
import json
import os
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import __version__
from ..errors import ModelError
from ..homework.sheet import normal_id
from . import pages, running, source
from .marks import Gradebook, Result, write_safely
from .submissions import Submission, collect, work_in


def _marked(
    submission: Submission,
    solution: Any,
    limits: running.Limits,
    cache: Path,
    stop: threading.Event,
) -> Result:
    result = Result(submission.file)
    try:
        content = submission.content()
        work = work_in(content, solution)
        result.student, result.written = work.student, work.written
        recipe = repr([__version__, limits, [cell.source for cell in solution.cells]]).encode()
        kept = cache / f"{hashlib.sha256(recipe + content).hexdigest()}.json"
        if not kept.exists():
            try:
                outcome = running.run(work, solution, limits, stop)
            except RuntimeError:  # two kernels that start together can pick the same port
                outcome = running.run(work, solution, limits, stop)
            if stop.is_set():
                return result
            write_safely(kept, json.dumps(outcome))
        outcome = json.loads(kept.read_text("utf-8"))
        result.answers, result.faults = outcome["answers"], outcome["faults"]
    except (ModelError, RuntimeError) as fault:
        result.flags.append(f"could not be marked: {fault}")
    return result


def _flag_ids(results: list[Result]) -> None:
    counts = Counter(normal_id(result.student) for result in results)
    for result in results:
        if result.student and counts[normal_id(result.student)] > 1:
            result.flags.append(f"duplicate ID: {counts[normal_id(result.student)]} files have it")
        elif not result.student and result.answers:
            result.flags.append("no student ID: marked against the sample numbers")


def grade(solution_path: Path, submissions: Path, out: Path, limits: running.Limits) -> str:
    """Mark every file, write the results in `out`, and return a summary."""
    solution, files = source.read(solution_path), collect(submissions, out)
    book = Gradebook(solution, out)  # now, so that a fault in the written marks is met at once
    cache, stop = out / ".cache", threading.Event()
    cache.mkdir(parents=True, exist_ok=True)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(min(cores or 1, 8)) as pool:
        jobs = [pool.submit(_marked, file, solution, limits, cache, stop) for file in files]
        try:
            for job in tqdm(as_completed(jobs), "Marking", len(jobs), unit="file"):
                job.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    results = [job.result() for job in jobs]
    _flag_ids(results)
    book = Gradebook(solution, out)  # again, in case marks were typed in the meantime
    book.write(results)
    pages.write(book, results)
    flagged = [f"  {result.file}: {'; '.join(result.flags)}" for result in results if result.flags]
    marked = sum(bool(result.answers) for result in results)
    summary = f"Marked {marked} of {len(results)} files. Open {out / 'report.html'}"
    return "\n".join([summary, *(["Look at these:", *flagged] if flagged else [])])
