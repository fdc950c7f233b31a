"""Runs that are followed far past the horizon: over time, and in words."""

import collections

import numpy as np

from ..analysis.basins import peaks
from ..analysis.stability.long_runs import LongRun, LongRuns
from ..engine.layout import Floats
from ..models import Scenario
from ..text.numbers import number, percent
from . import palette
from .base import LOG_FLOOR, Figure, axis, band, figure, infected_span, joined, line
from .basins import peak_to_peak
from .series import time_axis

_SAMPLES = 500
# Troughs can be hundreds of decades deep, which would flatten all else.
_MOST_DECADES = 12
_VERBS = {
    "endemic": "settle",
    "periodic": "cycle",
    "infection-free": "die out",
    "waves": "still have waves",
    "level": "level off",
    "rising": "still rise",
    "falling": "still fall",
    "gone": "nearly vanish",
    "broken": "break down",
}


def course(run: LongRun) -> str:
    """Completes "This run …". It speaks of the end only where an attractor was found."""
    scenario, end = run.trajectory.scenario, run.ending
    if end is not None and run.kind == "endemic":
        return f"settles at {amount(scenario, end['limit_i'])}"
    if end is not None and run.kind == "periodic":
        period = f"{number(end['period'])} {scenario.time_unit}"
        return f"cycles up to {amount(scenario, end['i_max'])} every {period}"
    if run.breakdown:
        return f"breaks down past the time shown ({run.breakdown.removesuffix('.')})"
    if run.kind == "infection-free":
        return "dies out"
    low, high = amount(scenario, run.low, 2), amount(scenario, run.high, 2)
    seen = {
        "waves": f"still has waves, from {low} to {high},",
        "level": f"is level at {high}",
        "rising": "is still rising",
        "falling": "is still falling",
        "gone": "has nearly vanished",
    }
    return f"{seen[run.late]} after {number(run.trajectory.span[1])} {scenario.time_unit}"


def amount(scenario: Scenario, value: float, digits: int = 3) -> str:
    return (percent if scenario.in_shares else number)(value, digits)


def long_run_chart(runs: LongRuns, log: bool) -> Figure:
    scenario, end = runs.own.trajectory.scenario, runs.own.trajectory.span[1]

    def curves(*some: LongRun | None) -> tuple[Floats, Floats]:
        paths = [r.trajectory.at(r.trajectory.sample_times(_SAMPLES)) for r in some if r]
        t, i = (joined(path[name] for path in paths) for name in "ti")
        return t, i.clip(LOG_FLOOR) if log else i

    own, others, at_once = curves(runs.own), curves(*runs.others), curves(runs.at_once)
    # The largest starts would flatten the rest, unless the axis is logarithmic.
    seen = np.concatenate([own[1], at_once[1], others[1] if log else []])
    seen = np.append(seen[np.isfinite(seen)], [run.high for run in runs.others])
    low, high = infected_span(seen, log)
    span = (max(low, high / 10**_MOST_DECADES) if log else min(low, seen.min()), high)
    name = "Other starts, cut off at the top" if np.any(others[1] > high) else "Other starts"
    traces = [
        band([2 * end / 3, end], *span, "", palette.REFERENCE),
        line(*others, name, palette.REFERENCE, width=0.7, opacity=0.6),
        line(*own, "This run", palette.INFECTED, width=1.6),
        line(*at_once, "Figures seen at once", palette.MEASURES, dash="dot"),
    ]
    return figure(
        f"This run {course(runs.own)}.",
        traces,
        time_axis(scenario, range=[0, end]),
        axis("Infected, I", span, log=log, percent=scenario.in_shares),
        showlegend=True,
    )


def long_return_map(runs: LongRuns) -> Figure | None:
    others = [(peaks(run.trajectory), palette.REFERENCE, "circle") for run in runs.others]
    return peak_to_peak(peaks(runs.own.trajectory), others, runs.own.trajectory.scenario.in_shares)


def tally(outcomes: list[str]) -> str:
    """Of attractors' kinds, or of what runs do late."""
    counts = collections.Counter(_VERBS.get(outcome, "undecided") for outcome in outcomes)
    if len(outcomes) == 1:
        return "No other start"
    if len(counts) == 1:
        return f"All {len(outcomes)} {next(iter(counts))}"
    return ", ".join(f"{count} {verb}" for verb, count in counts.most_common())
