"""Timing, and the rows of the report."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

_LEAST_SECONDS = 0.1


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def median_seconds(*jobs: Callable[[], object], rounds: int = 15) -> list[float]:
    """The jobs take turns, so that a change in the machine's pace hits them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, taken in zip(jobs, times, strict=True):
            job()  # refills the processor's caches after the other job
            start, repeats = time.perf_counter(), 0
            while (elapsed := time.perf_counter() - start) < _LEAST_SECONDS:
                job()
                repeats += 1
            taken.append(elapsed / repeats)
    return [statistics.median(taken) for taken in times]


def ms(seconds: float) -> str:
    return f"{float(f'{1000 * seconds:.3g}'):g} ms"
