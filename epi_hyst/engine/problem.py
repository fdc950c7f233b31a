"""What the engine is asked to integrate. Any number may be an array, for many problems at once."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .jit import Field
from .layout import EXTRA, PART_WIDTH, Floats

# (kind, weight, four coordinates); see everett.py.
Part = tuple[Any, Any, Any, Any, Any, Any]


class Problem(NamedTuple):
    field: Field
    numbers: Sequence[Any]
    """What the field reads as its `numbers`."""
    i: Any
    s: Any
    horizon: Any
    patience: Any
    """How long the state must stand still to count as at rest: many of its slowest time scale."""
    parts: Sequence[Part] = ()
    relays_on: bool = False
    size: Any = EXTRA
    extra_floor: Any = 1.0
    """The size below which errors in the extra components are judged absolutely."""
    final_above: Any = math.inf
    """Stop at the first peak if I rose to it from the start and it is at least this high."""
    refill: Any = math.inf
    """Stop after that peak once 1 − S − I, decaying at this rate, cannot get back to its start."""
    with_integrals: bool = True
    """Whether infections and time under measures must be accurate, which takes shorter steps."""

    def rows(self) -> Floats:
        """One row for each problem, in the order of layout.py."""
        settings: tuple[Any, ...] = (
            self.size,
            self.i,
            self.s,
            self.relays_on,
            self.horizon,
            self.patience,
        )
        settings += (self.final_above, self.refill, self.extra_floor, self.with_integrals)
        return _as_rows([*settings, *self.numbers])


def pack_parts(parts: Sequence[Part]) -> Floats:
    """An array indexed by problem, part and column."""
    rows = _as_rows([number for part in parts for number in part])
    return rows.reshape(len(rows), len(parts), PART_WIDTH)


def _as_rows(columns: list[Any]) -> Floats:
    if np.ndarray not in set(map(type, columns)):
        return np.array([columns], dtype=np.float64)
    rows = np.empty((max(getattr(column, "size", 1) for column in columns), len(columns)))
    for index, column in enumerate(columns):
        rows[:, index] = column
    return rows
