"""Answering questions on all cores, so that no single formula holds up the rest."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from symcascade.manuscripts.faults import cause
from symcascade.manuscripts.judging import judge_step
from symcascade.manuscripts.masses import judge_mass
from symcascade.manuscripts.modelled import judge_modelled
from symcascade.manuscripts.questions import Finding, Mass, Question, Step

# Work is bounded by counting it, so that a verdict does not depend on the machine. This only backs that up.
PATIENCE = 30.0
# Each worker holds SymPy and its caches, and all must fit in a gigabyte.
_MOST_WORKERS = 8


def answer(question: Question) -> Finding:
    try:
        if isinstance(question, Step):
            return judge_step(question)
        return judge_mass(question) if isinstance(question, Mass) else judge_modelled(question)
    except Exception as error:
        return Finding.skipped(cause(error))


def _serve(connection: Connection, recursion: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and ends its workers
    sys.setrecursionlimit(recursion)
    parent = multiprocessing.parent_process()
    connection.send(None)
    while parent and parent.sentinel not in wait([connection, parent.sentinel]):
        connection.send(answer(connection.recv()))


@dataclass
class _Worker:
    process: Any
    connection: Connection
    question: Question | None = None
    # When its question is given up on. A worker that is still starting has no deadline.
    deadline: float = float("inf")
    is_ready: bool = False

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


class Workers:
    """Processes that are forked where that is safe, and started afresh elsewhere."""

    def __init__(self, method: str | None = None, patience: float = PATIENCE) -> None:
        self.context: Any = multiprocessing.get_context(method or ("fork" if sys.platform == "linux" else "spawn"))
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.most, self.patience = min(cores, _MOST_WORKERS), patience
        self.workers: list[_Worker] = []

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self.workers:
            worker.end()

    def answers(self, questions: list[Question]) -> Iterator[dict[Question, Finding]]:
        """Those that have come in, at least once a second."""
        waiting = questions[::-1]
        while waiting or any(worker.question is not None for worker in self.workers):
            try:
                self._hand_out(waiting)
            except (OSError, AssertionError):  # no process can be started here, as within a daemon
                if not self.workers:
                    yield {waiting[-1]: answer(waiting.pop())}
                    continue
            ready = wait([worker.connection for worker in self.workers], timeout=1)
            due = [w for w in self.workers if w.connection in ready or time.monotonic() > w.deadline]
            yield dict(pair for worker in due for pair in self._collect(worker, worker.connection in ready))

    def _hand_out(self, waiting: list[Question]) -> None:
        for worker in self.workers:
            if waiting and worker.is_ready and worker.question is None:
                worker.question, worker.deadline = waiting.pop(), time.monotonic() + self.patience
                worker.connection.send(worker.question)
        starting = sum(not worker.is_ready for worker in self.workers)
        for _ in range(min(self.most - len(self.workers), len(waiting) - starting)):
            mine, theirs = self.context.Pipe()
            process = self.context.Process(target=_serve, args=(theirs, sys.getrecursionlimit()), daemon=True)
            process.start()
            theirs.close()
            self.workers.append(_Worker(process, mine))
        if not self.most:
            raise OSError("workers do not start")

    def _collect(self, worker: _Worker, has_spoken: bool) -> Iterator[tuple[Question, Finding]]:
        question, worker.question, worker.deadline = worker.question, None, float("inf")
        try:
            if not has_spoken:
                raise TimeoutError
            finding = worker.connection.recv()
            worker.is_ready = True
        except (EOFError, OSError) as error:
            self.workers.remove(worker)
            worker.end()
            self.most -= not worker.is_ready
            cause = f"took more than {self.patience:g} s" if isinstance(error, TimeoutError) else "ended its process"
            finding = Finding.skipped(f"judging it {cause}")
        if question is not None:
            yield question, finding
