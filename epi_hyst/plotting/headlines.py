"""The headline numbers of each model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..analysis.sampled_run import SampledRun
from ..models import Scenario
from ..text.numbers import NOT_APPLICABLE, number, percent, told_apart
from .narrative import patients

_TILES = 6


class Headline(NamedTuple):
    label: str
    value: Callable[[SampledRun], str]


def _long_run(sampled: SampledRun) -> str:
    attractor = sampled.attractor
    if attractor["kind"] == "periodic":
        return f"{number(attractor['period'])}-{_unit(sampled).removesuffix('s')} cycle"
    if attractor["kind"] == "endemic":
        return f"{sampled.amount(attractor['i'], 3)} infected"
    return "Dies out" if attractor["kind"] == "infection-free" else "Undecided"


def _resting(sampled: SampledRun) -> str:
    if segment := sampled.summary["segment"]:
        return " to ".join(dict.fromkeys(told_apart(segment["i_low"], segment["i_high"], 2)))
    free = sampled.scenario.infection_free()
    stable = [point["i"] for point in sampled.summary["equilibria"] or [] if point["stable"]]
    levels = [percent(i, 3) for i in [0.0] * bool(free and free.stable) + stable]
    return f"{len(levels)} levels" if len(levels) > 2 else " or ".join(levels) or "No level"


def _r0(sampled: SampledRun) -> str:
    r0 = sampled.summary["r0"]
    return NOT_APPLICABLE if r0 is None else f"{number(r0)} {'>' if r0 > 1 else '≤'} 1"


def _mean(column: str, show: Callable[[float, int], str]) -> Callable[[SampledRun], str]:
    """Over the final cycle, or else the value at rest."""

    def value(sampled: SampledRun) -> str:
        mean = sampled.run.long_run_means().get(column, np.nan)
        # The response is a sum of terms up to 1, so it keeps no digits this far below them.
        return show(mean if column in ("i", "s") else round(mean, 13), 3)

    return value


def _fold(sampled: SampledRun) -> str:
    backward = sampled.scenario.backward_branch
    return number((backward and backward.fold()) or 1)


def _unit(sampled: SampledRun) -> str:
    return sampled.scenario.time_unit.split()[-1]


def _lasting(sampled: SampledRun, time: float) -> str:
    return f"{number(time)} {_unit(sampled)}"


def _under_measures(sampled: SampledRun) -> str:
    return _lasting(sampled, sampled.summary["intervention_time"])


def _bed_use(name: str) -> Callable[[SampledRun], str]:
    return lambda o: f"{patients(o, name):,} of {number(o.scenario.capacities()[name])}"


def _deaths(sampled: SampledRun) -> str:
    return f"{sampled.summary['final']['D'] * (sampled.scenario.people or 1):,.0f}"


def _total(flow: str) -> Headline:
    return Headline(f"Total of {flow}", lambda o: o.amount(o.summary["totals"][flow], 3))


_PEAK = Headline("Peak infected", lambda o: o.amount(o.summary["peak_i"], 3))
_PEAK_TIME = Headline("Time of the peak", lambda o: _lasting(o, o.summary["peak_time"]))
_LONG_RUN = Headline("In the long run", _long_run)
_RESTING = Headline("Can rest at", _resting)
_INFECTIONS = Headline("Infections per person", lambda o: number(o.summary["infections"]))
_R0 = Headline("R0 (dies out if ≤ 1)", _r0)
_AT_THE_END = Headline("Infected at the end", lambda o: o.amount(o.summary["final_i"], 3))
_UNDER_MEASURES = Headline("Time under measures", _under_measures)
_SWITCHES = Headline("Starts and stops", lambda o: number(o.summary["switches"]))


def _of_flows(scenario: Scenario) -> list[Headline]:
    rule = [_UNDER_MEASURES, _SWITCHES] if scenario.memory else []
    if scenario.people:
        beds = [
            Headline(f"Beds {scenario.plain_names[name].lower()}", _bed_use(name))
            for name in scenario.capacities()
        ]
        return [_PEAK, *beds, Headline("Deaths", _deaths), *rule]
    end = _LONG_RUN if scenario.problem().has_attractor else _AT_THE_END
    totals = map(_total, scenario.flows().parsed.named_flows)
    return [_PEAK, _PEAK_TIME, end, *rule, *totals][:_TILES]


def headlines(scenario: Scenario) -> dict[str, Headline]:
    """By element id."""
    if scenario.runs_as_flows:
        lines = _of_flows(scenario)
    elif scenario.backward_branch:
        fold = Headline("Can persist down to R0", _fold)
        lines = [_PEAK, _LONG_RUN, _RESTING, Headline("R0", _r0), fold, _INFECTIONS]
    elif scenario.deep_troughs:
        column, _, symbol = scenario.output
        means = ("i", "I", percent), ("s", "S", percent), (column, symbol, number)
        lines = [_PEAK, _R0, _LONG_RUN]
        lines += [Headline(f"Long-run mean of {name}", _mean(c, show)) for c, name, show in means]
    else:
        fifth = _UNDER_MEASURES if scenario.memory else _R0
        lines = [_PEAK, _PEAK_TIME, _LONG_RUN, _RESTING, fifth, _INFECTIONS]
    return {
        f"headline-{n}": line._replace(label=scenario.worded(line.label))
        for n, line in enumerate(lines)
    }
