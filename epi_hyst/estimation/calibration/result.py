"""A finished calibration: the estimates, how sure they are, and the reasons for doubt."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...data.choices import quote
from ...data.parsing.times import plain_time
from ...data.series import Values
from ...models import Scenario
from ...scenario.loading import changed, to_paths
from ...text.numbers import number, percent
from ..uncertainty import FitUncertainty
from . import outbreak
from .free_values import dated_changes, is_date_path, stretches
from .holdout import TOO_SHORT, HoldOut
from .likelihood import LEVEL, Counts, Noise
from .search import Search, log_slopes, sampled
from .setup import Setup

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

# A value counts as not fixed if its interval reaches further than this factor, or so many days.
_LOOSE_FACTOR, _LOOSE_DAYS = 2, 14
_RUNS_OF_MISSES = 5
_LAST_DAYS, _LAST_MISS = 7, 0.15
_RECENT_DAYS, _SIGNIFICANT = 28, 3
_STRAY = 3  # times the top of the band
_NEGLIGIBLE = 10  # patients at the start


class Estimate(NamedTuple):
    """Numbers or arrays, with the ends of their interval."""

    value: Any
    low: Any
    high: Any


class FittedSeries(NamedTuple):
    counts: Counts
    column: str
    level: Values
    """The model's people, without the weekly rhythm."""
    expected: Estimate
    """With the rhythm, and the band in which `LEVEL` of the counts should lie."""


class Calibration:
    """What `calibrate` returns. Time 0 of its `scenario` is the data's first date."""

    def __init__(
        self,
        setup: Setup,
        search: Search,
        point: Values,
        noises: Sequence[Noise],
        ends: Values,
        held_out: HoldOut | None,
    ) -> None:
        self.setup, self.held_out = setup, held_out
        self._search, self._point, self._free = search, point, search.free
        self._noises, self._curvature = noises, search.curvature(point, noises)
        values = {path: float(value) for path, value in self._free.changes(point).items()}
        self.scenario: Scenario = changed(self._free.scenario, values)
        self.estimates = {path: values[path] for path in self._free.paths}
        both_ends = self._free.values(ends.T).T.tolist()
        self.intervals: dict[str, list[float]] = dict(zip(self.estimates, both_ends, strict=True))

    def summary(self) -> dict[str, Any]:
        """Plain JSON values, as the command prints them."""
        observed = self.setup.observations
        noises = zip(self.series, self._noises, strict=True)
        return {
            "scenario": self.scenario.to_dict(),
            "estimates": self.estimates,
            "intervals": self.intervals,
            "interval_level": LEVEL,
            "warnings": self.warnings,
            "notes": self.notes,
            "time_zero": self.date(0),
            "change_dates": {p: self.date(at) for p, at in self.values.items() if is_date_path(p)},
            "held_out": self.held_out and self.held_out.summary(),
            "series": {
                name: {
                    "column": observed.series[name].names["input"],
                    "rows": len(observed.series[name].time),
                    "dispersion": noise.size,
                    "weekday_factors": noise.rhythm.tolist(),
                    "interval_widening": math.sqrt(noise.inflation),
                }
                for name, noise in noises
            },
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each count, with what the fit expects and its band."""
        import pandas as pd  # slow to import

        observed = self.setup.observations.series
        columns = (
            {"series": name, "time": observed[name].time, "observed": each.counts.values}
            | dict(zip(("fitted", "low", "high"), each.expected, strict=True))
            for name, each in self.series.items()
        )
        return pd.concat(map(pd.DataFrame, columns), ignore_index=True)

    def plot(self, chart: str = "fit") -> "go.Figure":
        """One of the Data page's charts: "fit", "held-out" or, for `hospital`, "reproduction"."""
        from ...plotting.calibration import plot_calibration  # plotting builds on this module

        return plot_calibration(self, chart)

    def __repr__(self) -> str:
        from ...plotting.calibration import calibration_summary

        return calibration_summary(self).text()

    def _repr_html_(self) -> str:
        from ...plotting.calibration import calibration_summary

        return calibration_summary(self).html()

    @functools.cached_property
    def values(self) -> dict[str, Any]:
        """Of the fitted scenario, by path."""
        return to_paths(self.scenario)

    def date(self, time: float) -> str:
        """Of a time of the model. A number, if the file's times are."""
        return plain_time(self.setup.observations.dates(time))

    @property
    def today(self) -> float:
        """The model's time on the data's last day."""
        day = min(self.setup.observations.step, 1)
        series = self._search.series
        return float(max(c.start[-1] if c.end is None else c.end[-1] - day for c in series))

    def stretches(self, path: str) -> list[tuple[str, float]]:
        return stretches(self.values, path)

    @property
    def change_times(self) -> list[float]:
        """Of the dated changes within the data, but for a share's small steps."""
        changes = dated_changes(self.values)
        return [
            at for at, c in changes if at < self.today and f"{c}.value" not in self._free.drifting
        ]

    @property
    def verdict(self) -> str:
        return self.held_out.verdict if self.held_out else TOO_SHORT

    @functools.cached_property
    def series(self) -> dict[str, FittedSeries]:
        search, (covariance, rows, relative) = self._search, self._curvature
        variances = search.split((relative @ covariance * relative).sum(axis=1))
        found = {}
        for counts, noise, level, variance in zip(
            search.series, self._noises, search.split(rows), variances, strict=True
        ):
            expected = Estimate(noise.mean(counts, level), *noise.band(counts, level, variance))
            column = self.setup.observations.series[counts.name].names["input"]
            found[counts.name] = FittedSeries(counts, column, level, expected)
        return found

    def course(self, names: Sequence[str], times: Values) -> Estimate:
        """The product of these compartments and quantities at each time."""
        return self._estimate(lambda x: sampled(self._free, x, names, times).prod(axis=-1))

    def reproduction(self, times: Values) -> Estimate | None:
        """How many people each case infects, in a model that says."""
        return self.course(("r", "S"), times) if self.scenario.model == outbreak.MODEL else None

    @functools.cached_property
    def reproduction_now(self) -> Estimate | None:
        found = self.reproduction(np.array([self.today]))
        return found and Estimate(*np.ravel(found).tolist())

    def _estimate(self, positive: Callable[[Values], Values]) -> Estimate:
        value, slopes = self._linearised(positive)
        factor = np.exp(self._search.reach * np.linalg.norm(slopes, axis=1).clip(max=20))
        return Estimate(value, value / factor, value * factor)

    def _linearised(self, positive: Callable[[Values], Values]) -> tuple[Values, Values]:
        """A function of points, and how its logarithm moves with each independent error."""
        value, slopes = log_slopes(positive, self._point)
        return value, slopes @ np.linalg.cholesky(self._curvature.covariance)

    def uncertainty(self, onward: Scenario) -> FitUncertainty:
        """For a scenario that carries on from the fit. A value that it repeats moves with it."""
        paths = sorted(self._free.changes(self._point).keys() - {"initial.s", "r0_int"})
        _, slopes = self._linearised(
            lambda points: np.column_stack([self._free.changes(points)[path] for path in paths])
        )
        rows = dict(zip(paths, slopes, strict=True))
        by_value = {self.values[path]: row for path, row in rows.items()}
        for path, value in to_paths(onward).items():
            if value and value != self.values.get(path) and value in by_value:
                rows[path] = by_value[value]
        # A triangle has the same covariance in half the numbers.
        return FitUncertainty(tuple(rows), np.linalg.qr(np.array([*rows.values()]).T).R.T)

    @functools.cached_property
    def unfixed(self) -> list[str]:
        """The paths whose values the data leave open."""
        reaches = self._search.reach * np.sqrt(np.diag(self._curvature.covariance))
        found = []
        for path, reach, scale in zip(self.estimates, reaches, self._free.scale, strict=True):
            low, high = self.intervals[path]
            if path in self._free.drifting:  # as loose as the value that it drifts from
                is_loose = False
            elif is_date_path(path):
                is_loose = reach * scale > _LOOSE_DAYS
            elif path in ("initial.w", "initial.c") and high * self.setup.people < _NEGLIGIBLE:
                is_loose = False
            elif scale:
                is_loose = reach * scale > max(abs(self.estimates[path]), scale) / 2
            else:
                is_loose = reach > math.log(_LOOSE_FACTOR) or high > low * _LOOSE_FACTOR**2
            found += [path] * bool(is_loose)
        return found

    def is_loose(self, path: str) -> bool:
        """As `unfixed`, which leaves out a share's later steps so as not to warn of each."""
        low, high = self.intervals[path]
        is_wide = high > low * _LOOSE_FACTOR**2
        return path in self.unfixed or (path in self._free.drifting and is_wide)

    @functools.cached_property
    def warnings(self) -> list[str]:
        open_questions = map(str, self.setup.observations.report.questions)
        return [*open_questions, *map(self._loose, self.unfixed), *self.doubts]

    @property
    def notes(self) -> list[str]:
        """What reading the data inferred or dropped."""
        return self.setup.observations.report.messages(questions=False)

    @functools.cached_property
    def doubts(self) -> list[str]:
        """The warnings that are about the fit as a whole."""
        return [*self._at_limits(), *self._rule_acts(), *self._misfits(), *self.late_misses]

    def _loose(self, path: str) -> str:
        low, high = map(number, self.intervals[path])
        text = f"The data do not fix {path}: anything from about {low} to {high} fits."
        paths, covariance = self._free.paths, self._curvature.covariance
        spreads = np.sqrt(np.diag(covariance))
        own = dict(
            zip(paths, (covariance / np.outer(spreads, spreads))[paths.index(path)], strict=True)
        )
        partners = [other for other in self.unfixed if other != path and abs(own[other]) > 0.9]
        return text + f" It trades off against {' and '.join(partners)}." * bool(partners)

    def _at_limits(self) -> Iterator[str]:
        free = self._free
        margins = np.minimum(self._point - free.low, free.high - self._point)
        for path, margin in zip(free.paths, margins, strict=True):
            if margin < 1e-3 and path not in self.unfixed and not is_date_path(path):
                yield (
                    f"{path} has run into a limit of its range, {number(self.estimates[path])}. "
                    "Something that is held fixed may be wrong."
                )

        before = free.given.get("r0_int", 0)
        if (
            not self.setup.usual
            and "r0_int" not in free.paths
            and self.values.get("r0_int", 0) < before
        ):
            yield f"r0_int was lowered from {number(before)}, to stay within the fitted R0."

    def _rule_acts(self) -> Iterator[str]:
        """Easily overlooked, as a hospital scenario has a rule by default."""
        has_changes = any(path.startswith("changes.") for path in self.estimates)
        if self.scenario.memory is None or self.setup.usual or not has_changes:
            return
        times, response = self._search.times, self._search.response(self._point)
        if response.max() > 0.01:
            yield (
                "The scenario's own rule takes measures from "
                f"{self.date(times[np.argmax(response > 0.01)])}, on top of the dated changes. If "
                "those stand for all measures, raise its starting threshold to 1."
            )

    def _misfits(self) -> Iterator[str]:
        for name, noise in zip(self.series, self._noises, strict=True):
            counts, column, _, expected = self.series[name]
            if noise.inflation > _RUNS_OF_MISSES:
                yield (
                    f"The model misses {quote(column)} on the same side for long stretches, so it "
                    f"lacks something. Those counts got {percent(1 / noise.inflation, 1)} of their "
                    "usual weight."
                )
            excess = counts.values / (expected.high + 10)
            if excess[row := excess.argmax()] > _STRAY:
                date = plain_time(self.setup.observations.series[name].time[row])
                yield (
                    f"Column {quote(column)} has {counts.values[row]:,.0f} on {date}, far above "
                    "the fit. If that is a backlog, blank it, as it bends the fit."
                )

    @functools.cached_property
    def late_misses(self) -> list[str]:
        """Warnings that the fit does not end where the data do, or not in their direction."""
        found, day = [], min(self.setup.observations.step, 1)
        for (counts, column, level, expected), noise in zip(
            self.series.values(), self._noises, strict=True
        ):
            age = (counts.start[-1] - counts.start) / day
            last, recent = age < _LAST_DAYS, age < _RECENT_DAYS
            seen, fitted = counts.values[last].mean(), expected.value[last].mean()
            by_chance = 2.5 * math.sqrt((fitted + 1 + fitted**2 / noise.size) / last.sum())
            # The score test of a slope in the residuals.
            weights = noise.weights(counts, level)[recent]
            t = np.average(age[recent], weights=weights) - age[recent]
            misses = (counts.values / expected.value - 1)[recent]
            slope = weights * t @ misses / math.sqrt(weights @ t**2 + 1e-300)
            if abs(fitted - seen) > max(_LAST_MISS * seen, by_chance):
                found.append(
                    f"The fit ends near {fitted:,.0f}, but {quote(column)} near {seen:,.0f}."
                )
            elif abs(slope) > _SIGNIFICANT:
                found.append(
                    f"Lately {quote(column)} has been {'rising' if slope > 0 else 'falling'} "
                    "against the fit. If transmission has changed, give the date."
                )
        return found
