"""From an observed series to a density, with an account of how far to trust it."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from ..data import ChoiceError, Series
from ..data.choices import check_choice
from ..data.series import Values
from ..data.times import format_times
from ..errors import InputError
from .bootstrap import LEVEL, intervals
from .comparison import Comparison, compare, rmse, training_rows
from .estimate import Density, Fitter
from .gaussian import GaussianFitter, MixtureFitter
from .phases import smoothed, thinned, turning_points
from .relay import RelayFitter
from .tabulated import TabulatedFitter
from .visited import Visited, find_visited

SHAPES = {
    "gaussian": "One bell-shaped group",
    "relay": "One pair of thresholds for everyone",
    "mixture": "Two bell-shaped groups",
    "tabulated": "Any shape (non-parametric)",
}
_FITTERS: dict[str, type[Fitter]] = {
    "gaussian": GaussianFitter,
    "relay": RelayFitter,
    "mixture": MixtureFitter,
    "tabulated": TabulatedFitter,
}
_RELAYS = {"off": "As if the input had risen from 0", "on": "As if it had fallen from 1"}

MIN_ROWS = 20
MAX_ROWS = 3000  # longer series are thinned
RESAMPLES = (20, 1000)
_LEAST_INPUT_RANGE = 1e-9
_LONG_GAP = 10  # usual steps
_LARGEST_OUTPUT = 1e100
_THREAD_POOLS = ThreadpoolController()


@dataclass(frozen=True, eq=False)
class Fit:
    """`fitted` has a value for each row of the series. `comparison` counts within `rows`."""

    density: Density
    output_off: float
    output_on: float
    rmse: float
    fitted: Values
    rows: NDArray[np.intp]  # those used: all, unless the series was thinned
    intervals: dict[str, tuple[float, float]]
    visited: Visited
    comparison: Comparison
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Plain JSON values."""
        return {
            "density": self.density,
            "output_off": self.output_off,
            "output_on": self.output_on,
            "rmse": self.rmse,
            "held_out": self.comparison.errors,
            "memory_helps": self.comparison.memory_helps,
            "verdict": self.comparison.verdict,
            "intervals": {name: list(bounds) for name, bounds in self.intervals.items()},
            "interval_level": LEVEL,
            "visited": asdict(self.visited),
            "rows": len(self.rows),
            "warnings": list(self.warnings),
        }


def fit_density(
    series: Series,
    shape: str = "gaussian",
    *,
    smooth: int = 1,
    relays: str = "off",
    resamples: int = 100,
) -> Fit:
    """Fit output = `output_off` + (`output_on` − `output_off`) · p, with p the input's response.

    `smooth` is a window in rows for the input, and `relays` their state at the first row.
    With no `resamples` there are no intervals, which take most of the time.
    """
    check_choice("shape", shape, SHAPES)
    check_choice("relays", relays, _RELAYS)
    if resamples and not RESAMPLES[0] <= resamples <= RESAMPLES[1]:
        raise ChoiceError(
            f"The number of resamples is {resamples}, and must be 0 or "
            f"from {RESAMPLES[0]} to {RESAMPLES[1]:,}.",
            "resamples",
        )
    all_outputs = _checked_outputs(series)
    all_inputs = smoothed(series.input, smooth)
    rows = thinned(all_inputs, MAX_ROWS)
    inputs, outputs = all_inputs[rows], all_outputs[rows]
    if np.ptp(inputs[: training_rows(len(rows))]) < _LEAST_INPUT_RANGE:
        raise InputError(
            "The input does not change, or changes only near the end, so it shows no thresholds."
        )

    # The matrices are small: on a busy machine, BLAS threads make them ten times slower.
    with _THREAD_POOLS.limit(limits=1, user_api="blas"):
        fitter = _FITTERS[shape](inputs, relays)
        estimate = fitter.fit(outputs)
        fitted = estimate.predict(all_inputs, relays)
        bounds = intervals(fitter, estimate, fitted[rows], outputs, resamples)
        comparison = compare(_FITTERS[shape], inputs, outputs, relays)
    error = rmse(fitted - all_outputs)
    visited = find_visited(estimate.density, inputs)
    warnings = _warnings(all_inputs, len(rows), visited, error / all_outputs.std())
    warnings += _gap_warning(series)
    if shape == "relay" and not comparison.memory_helps:
        warnings.append("One relay gives only two outputs. Another shape may still find memory.")
    return Fit(
        density=estimate.density,
        output_off=estimate.output_off,
        output_on=estimate.output_on,
        rmse=error,
        fitted=fitted,
        rows=rows,
        intervals=bounds,
        visited=visited,
        comparison=comparison,
        warnings=tuple(warnings),
    )


def _checked_outputs(series: Series) -> Values:
    if series.output is None:
        raise ChoiceError("A fit needs an output as well as an input.", "output")
    if len(series.input) < MIN_ROWS:
        raise InputError(f"A fit needs at least {MIN_ROWS} rows, and has {len(series.input)}.")
    if series.input.min() < 0:
        when = series.columns()["time"][series.input.argmin()]
        raise InputError(
            f"The input is {series.input.min():g} at {when}, but prevalence cannot be negative."
        )
    if series.input.max() > 1:
        raise ChoiceError(
            f"The input reaches {series.input.max():,.10g}, but must be a share from 0 to 1. "
            "Counts need their population: 100 for percentages, 100000 for a rate per 100,000.",
            "population",
        )
    if np.abs(series.output).max() > _LARGEST_OUTPUT:
        raise InputError(f"The output is larger than {_LARGEST_OUTPUT:g}, which is the limit.")
    if np.ptp(series.output) * _LARGEST_OUTPUT < 1:
        raise InputError("The output never changes, so there is no response to fit.")
    return series.output


def _warnings(inputs: Values, used: int, visited: Visited, relative_error: float) -> list[str]:
    waves = turning_points(inputs)
    wiggles = turning_points(inputs, tolerance=0)
    found = {
        f"The fit uses {used:,} of the {len(inputs):,} rows: the lowest and highest input of "
        "equal stretches.": used < len(inputs),
        "The input has fewer than two full waves, too few to tell memory from a drift over "
        "time.": len(waves) < 3,
        f"The input turns {len(wiggles):,} times. If that is noise or a weekly rhythm, smooth it: "
        "false turning points blur the memory.": len(wiggles) > max(3 * len(waves), used / 10),
        f"{1 - visited.mass:.0%} of the fitted density lies where the data never went, so the "
        "output levels are partly extrapolated.": visited.mass < 0.8,
        "The fit explains under half of the output's variance, so its thresholds "
        "mean little.": relative_error**2 > 0.5,
    }
    return [message for message, applies in found.items() if applies]


def _gap_warning(series: Series) -> list[str]:
    steps = np.diff(series.elapsed)
    if steps.max() <= _LONG_GAP * np.median(steps):
        return []
    before, after = format_times(series.time[steps.argmax() :][:2])
    return [f"There are no rows between {before} and {after}. The memory misses any peak there."]
