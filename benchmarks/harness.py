"""Timing, memory and output, shared by the benchmarks. Import this first: it holds every library to one thread."""

import multiprocessing
import os
import platform
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))


def best(work: Callable[[], Any], repeats: int = 5) -> float:
    """The least processor time of several runs, after one that warms up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _child(prepare: Callable[[], Callable[[], Any]], pipe: Any) -> None:
    work = prepare()
    start = time.perf_counter()
    value = work()
    pipe.send((time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, value))


def apart(prepare: Callable[[], Callable[[], Any]], patience: float = 60) -> tuple[float, float, Any]:
    """Seconds, peak megabytes and value of one run in a process of its own, so that no cache is warm.

    `prepare` does the imports and returns the work. A run that outlasts the patience has the value None.
    """
    context = multiprocessing.get_context("fork")
    mine, theirs = context.Pipe()
    process = context.Process(target=_child, args=(prepare, theirs))
    process.start()
    theirs.close()
    found = mine.recv() if mine.poll(patience + 3) else (patience, 0.0, None)
    process.kill()
    return found


def duration(seconds: float) -> str:
    unit, scale = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9)) if seconds * s >= 1 or s == 1e9
    )
    return f"{seconds * scale:.3g} {unit}"


def heading(*columns: str) -> None:
    print("\n" + row_text(columns) + "\n" + row_text(["---"] * len(columns)), flush=True)


def row_text(cells: Any) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def row(*cells: Any) -> None:
    print(row_text(cells), flush=True)


def machine() -> None:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    print(f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
