import statistics
import time


def timed(job):
    began = time.perf_counter()
    answer = job()
    return time.perf_counter() - began, answer


def shown(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def report(work, ours, peer, theirs, floor, aim):
    ratio = theirs / ours
    verdict = "aim met" if ratio >= aim else "floor met" if ratio >= floor else "BELOW THE FLOOR"
    print(
        f"{work}: {shown(ours)}; {peer} {shown(theirs)}; {ratio:.3g}× "
        f"(floor {floor}×, aim {aim}×: {verdict})",
        flush=True,
    )


def in_turn(*jobs, rounds=5):
    """Each job's median time and its answer. They alternate, after one round to warm up."""
    runs = [[timed(job) for job in jobs] for _ in range(rounds + 1)][1:]
    return [
        (statistics.median(seconds for seconds, _ in own), own[-1][1])
        for own in zip(*runs, strict=True)
    ]
