"""A map computed in short slices, coarse cells first.

The browser carries the finished cells from one request to the next. So a long map shows progress,
stops when superseded, never holds a worker for long, and can be continued by any replica.
"""

import base64
import dataclasses
import functools
import threading
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epi_hyst.analysis.metrics import Cells, evaluate
from epi_hyst.analysis.sweep import grid, numeric_parameters, spaced
from epi_hyst.engine.layout import Floats
from epi_hyst.errors import InputError
from epi_hyst.models import Scenario
from epi_hyst.scenario import to_paths

from .figures.base import round_up

_STRIDES = (16, 8, 4, 2, 1)
_SLICE_SECONDS = 0.12
_MOVING_SECONDS = 0.015
_MOVING_CELLS = 256
_FIRST_BATCH, _LARGEST_BATCH = 4, 1024

# One map at a time in each process leaves the other cores to the trajectories.
_turn = threading.Lock()


class MapAxis(NamedTuple):
    path: str
    low: float
    high: float
    size: int
    log: bool = False

    def values(self) -> Floats:
        return spaced(self.path, self.low, self.high, self.size, self.log)


def slider_axis(scenario: Scenario, path: str, count: int) -> MapAxis:
    """Over the slider's range, widened if the scenario lies outside it."""
    parameter, value = numeric_parameters(scenario)[path], to_paths(scenario)[path]
    low, high = parameter.span
    if value > high:
        high = min(round_up(1.5 * value), parameter.high)
    if 0 < value < low:
        low = max(round_up(value / 2), parameter.low)
    if parameter.whole:
        count = int(high - low) + 1
    return MapAxis(path, low, high, count, parameter.log)


@dataclasses.dataclass
class Progress:
    """The cells so far, as [y, x, layer]. See `advance_map` for the layers."""

    x: MapAxis
    y: MapAxis
    values: NDArray[np.float32]
    blanks: NDArray[np.uint8]
    """0, or 1 plus the index in `reasons` of why a cell is blank."""
    reasons: list[str]
    done: int = 0
    sharper: bool = True
    """Whether this slice completed a finer level, so that there is something new to draw."""

    @property
    def share(self) -> float:
        return self.done / self.blanks.size

    @property
    def stride(self) -> int:
        """Every cell is known on a grid of this spacing."""
        ends = _coarse_first(self.y.size, self.x.size)[1]
        return min((s for s, end in ends.items() if end <= self.done), default=_STRIDES[0])

    def continuation(self, chart: str, moving: bool) -> dict[str, Any]:
        """The fields of a `Reply` that get the map finished: at once, or when the slider rests."""
        if self.share == 1:
            return {}
        if moving:
            return {"rough": True}
        cells = base64.b64encode(self.values.tobytes() + self.blanks.tobytes()).decode()
        carry = {"done": self.done, "cells": cells, "reasons": self.reasons}
        return {"carry": carry, "progress": {chart: self.share}}

    def resume(self, carry: Any) -> None:
        try:
            cells = base64.b64decode(carry["cells"])
            self.values.flat[:] = np.frombuffer(cells, np.float32, self.values.size)
            self.blanks.flat[:] = np.frombuffer(
                cells, np.uint8, self.blanks.size, self.values.nbytes
            )
            self.reasons = [str(reason)[:200] for reason in carry["reasons"][:100]]
            self.done = range(self.blanks.size).index(carry["done"])
        except (TypeError, ValueError, LookupError):
            raise InputError("The unfinished map that came with the request is damaged.") from None


def advance_map(
    scenario: Scenario,
    x: MapAxis,
    y: MapAxis | None,
    metric: str,
    *,
    carry: Any = None,
    moving: bool = False,
    layers: tuple[str, ...] = (),
) -> Progress:
    """One more slice. Layer 0 is the metric, and `layers` names further fields of the outcome."""
    cells = grid({axis.path: axis.values() for axis in (x, y) if axis})
    y = y or MapAxis("", 0, 0, 1)
    shape = (y.size, x.size)
    values = np.full((*shape, 1 + len(layers)), np.nan, np.float32)
    progress = Progress(x, y, values, np.zeros(shape, np.uint8), [])
    if carry is not None:
        progress.resume(carry)
    order, ends = _coarse_first(*shape)
    last = len(order)
    if moving:
        last = max((end for end in ends.values() if end <= _MOVING_CELLS), default=_MOVING_CELLS)

    stride_before = progress.stride if progress.done else None
    with _turn:
        deadline = time.perf_counter() + (_MOVING_SECONDS if moving else _SLICE_SECONDS)
        batch = _FIRST_BATCH
        while progress.done < last and (start := time.perf_counter()) < deadline:
            chosen = order[progress.done : min(progress.done + batch, last)]
            found = evaluate(scenario, {path: cells[path][chosen] for path in cells}, metric)
            _store(progress, chosen, found, layers)
            now = time.perf_counter()
            affordable = int(len(chosen) * (deadline - now) / (now - start + 1e-9))
            batch = max(min(affordable, 8 * batch, _LARGEST_BATCH), 1)
    progress.sharper = progress.stride != stride_before or progress.share == 1
    return progress


def _store(progress: Progress, chosen: Any, found: Cells, layers: tuple[str, ...]) -> None:
    columns = [found.values, *(found.outcomes[name] for name in layers)]
    progress.values.reshape(-1, len(columns))[chosen] = np.column_stack(columns)
    for reason in sorted(set(found.reasons) - {""}):
        if reason not in progress.reasons:
            progress.reasons.append(reason)
        progress.blanks.flat[chosen[found.reasons == reason]] = progress.reasons.index(reason) + 1
    progress.done += len(chosen)


@functools.lru_cache(maxsize=16)
def _coarse_first(rows: int, columns: int) -> tuple[NDArray[np.intp], dict[int, int]]:
    """The order in which to compute the cells, and how many of them complete each stride."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    on_grid = {stride: (row % stride == 0) & (column % stride == 0) for stride in _STRIDES}
    order = np.argsort(-np.sum(list(on_grid.values()), axis=0), kind="stable")
    return order, {stride: int(cells.sum()) for stride, cells in on_grid.items()}
