"""Making a view's answer small: only what the browser lacks, at the precision that is drawn.

Each long array, each chart's layout, its traces' styles and each group of components becomes a
piece of JSON text, named by a hash. The browser lists the names that it has, so the server
remembers nothing. assets/scripts/packing.mjs puts the answer together again.
"""

import base64
import hashlib
import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray
from plotly.utils import PlotlyJSONEncoder

from epi_hyst.plotting.base import Axis, Figure, Trace, compact

from .decimals import LEAST_EXPONENT, Precision, in_steps

Column = NDArray[np.float32]

# Significant digits. Four place a point within half a pixel. Six leave room for a zoom, and for
# the four that a tooltip shows. An axis that spans a narrow range adds to both.
_MOVING_DIGITS, _RESTING_DIGITS, _MOST_DIGITS = 4, 6, 9
_SHORTEST_PIECE = 12
_AS_PLOTLY_WOULD = PlotlyJSONEncoder().default
_BREAK = compact(np.nan).tobytes()


def packed(answer: dict[str, Any], known: Collection[str], *, moving: bool) -> dict[str, Any]:
    packer = _Packer(set(known), moving)
    # The timeline comes first, as the charts show parts of its columns.
    parts: dict[str, Callable[[Any], Any]] = {
        "timeline": packer.column,
        "charts": packer.figure,
        "children": packer.whole,
    }
    smaller = {
        part: {name: pack(value) for name, value in answer[part].items()}
        for part, pack in parts.items()
        if part in answer
    }
    return {**answer, **smaller, "pieces": packer.pieces}


class _Packer:
    def __init__(self, known: set[str], moving: bool) -> None:
        self.known, self.moving = known, moving
        self.pieces: dict[str, str] = {}
        self.columns: dict[bytes, Column] = {}
        """The timeline's and the main curves' so far, by their content."""

    def figure(self, figure: Figure) -> Figure:
        layout, traces = figure["layout"], figure["data"]
        styles = [{k: v for k, v in trace.items() if type(v) is not np.ndarray} for trace in traces]
        smaller = {"data": [self._arrays(trace, layout) for trace in traces]}
        return {**figure, **smaller, "styles": self.whole(styles), "layout": self.whole(layout)}

    def _arrays(self, trace: Trace, layout: dict[str, Any]) -> dict[str, Any]:
        arrays: dict[str, Any] = {k: v for k, v in trace.items() if type(v) is np.ndarray}
        for key, value in arrays.items():
            if value.size < _SHORTEST_PIECE:
                continue
            if key in ("x", "y", "z"):
                axis = layout.get(f"{key}axis{trace.get(f'{key}axis', '')[1:]}", {})
                arrays[key] = self.column(value, axis, is_main="meta" in trace)
            else:
                arrays[key] = self.whole(value)
        return arrays

    def whole(self, value: Any) -> dict[str, str]:
        text = orjson.dumps(value, _AS_PLOTLY_WOULD, orjson.OPT_SERIALIZE_NUMPY)
        if (name := _name(text)) not in self.known:
            self.pieces[name] = text.decode()
        return {"$": name}

    def column(self, values: Any, axis: Axis | None = None, *, is_main: bool = True) -> Any:
        """Only what `plotting.base.compact` made is rounded. Anything else may be clicked on."""
        if not isinstance(values, np.ndarray):
            return values
        if values.dtype != np.float32 or not values.size or values.ndim > 2:
            return self.whole(values)
        precision = self._precision(values, axis or {})
        if is_main and values.ndim == 1 and (content := values.tobytes()) not in self.columns:
            # A path in a plane repeats the curves over time, cut up by colour.
            runs = content.split(_BREAK)
            for other, source in self.columns.items():
                if places := _places(runs, other):
                    return {"$": self._rounded(source, precision), "stretches": places}
            self.columns[content] = values
        return {"$": self._rounded(values, precision)}

    def _precision(self, values: Column, axis: Axis) -> Precision:
        digits = (_MOVING_DIGITS if self.moving else _RESTING_DIGITS) + _extra_digits(values, axis)
        least = _top_decade(axis) if self.moving else LEAST_EXPONENT
        return Precision(min(digits, _MOST_DIGITS), least)

    def _rounded(self, values: Column, precision: Precision) -> str:
        """The name of a piece that is at least so precise. One that is at hand will do."""
        stem = _name(repr(values.shape).encode() + values.tobytes())
        finer = [f"{stem}{digits}" for digits in range(precision.digits, _MOST_DIGITS + 1)]
        own = finer[0] + f"e{precision.least}" * (precision.least != LEAST_EXPONENT)
        for name in (*finer, own):
            if name in self.known or name in self.pieces:
                return name
        self.pieces[own] = in_steps(values, precision)
        return own


def _places(runs: list[bytes], column: bytes) -> list[tuple[int, int]] | None:
    """Where each run of numbers starts and ends in the column, if it has them all in that order."""
    places, start, width = [], 0, len(_BREAK)
    for run in runs:
        start = column.find(run, start)
        if start < 0 or start % width or len(run) % width:
            return None
        places.append((start // width, (start + len(run)) // width))
    return places


def _name(content: bytes) -> str:
    return base64.b64encode(hashlib.sha256(content).digest()[:6], b"-_").decode()


def _extra_digits(values: Column, axis: Axis) -> int:
    """How many leading digits the whole axis has in common. Without a range, it fits the data."""
    low, high = axis.get("range") or (np.fmin.reduce(values, None), np.fmax.reduce(values, None))
    if isinstance(low, str) or not 0 < (width := abs(float(high) - float(low))) < math.inf:
        return 0
    is_in_decades = axis.get("type") == "log" and "range" in axis
    size = 1 / math.log(10) if is_in_decades else max(abs(low), abs(high))
    return max(math.floor(math.log10(size / width) + 0.5), 0)


def _top_decade(axis: Axis) -> int:
    """On a linear axis, a smaller value can be seen no more finely than one of this exponent."""
    if axis.get("type") != "linear" or not (size := max(map(abs, axis.get("range") or [0]))):
        return LEAST_EXPONENT
    return math.floor(math.log10(min(max(size / 3, 1e-45), 1e38)))
