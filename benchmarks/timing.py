"""Timing, and the rows of the report."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def median_seconds(*jobs: Callable[[], object], rounds: int = 15, repeats: int = 1) -> list[float]:
    """The jobs take turns, so that a change in the machine's pace hits them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, taken in zip(jobs, times, strict=True):
            job()  # refills the processor's caches after the other job
            start = time.perf_counter()
            for _ in range(repeats):
                job()
            taken.append((time.perf_counter() - start) / repeats)
    return [statistics.median(taken) for taken in times]


def ms(seconds: float) -> str:
    return f"{float(f'{1000 * seconds:.3g}'):g} ms"
