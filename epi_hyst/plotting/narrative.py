"""What a run does, in plain words."""

import math

import numpy as np

from ..analysis.lateness import loop_width
from ..analysis.sampled_run import SampledRun
from ..engine.layout import T_END, TURN
from ..text.numbers import counted, number, percent

# Without a setting, troughs are judged against a population of this size.
_ASSUMED_POPULATION = 1e6
_ALIKE = 1.001
_MOST_PAIRS = 4
# Of its peak. An outbreak that is above this at the horizon is not over.
_STILL_GOING = 0.01
# A run has not been seen to settle if, in this last part, it strays so far from where it will rest.
_LAST_PART, _FAR_FROM_REST = 0.15, 0.25


def story(sampled: SampledRun) -> str:
    return f"{_course(sampled)} {bed_use(sampled)}".strip()


def _course(sampled: SampledRun) -> str:
    summary, scenario = sampled.summary, sampled.scenario
    peak, time = sampled.amount(summary["peak_i"]), summary["peak_time"]
    after = f"after {number(time, 2)} {scenario.time_unit}"
    if summary["peak_i"] == summary["final_i"] == 0:
        return "Nobody is infected at the start, so nobody ever is."
    if time == 0:
        opening = f"Never rises above its starting {peak} infected"
    elif time == scenario.horizon:
        opening = f"Is still rising, at {peak} infected, {after}"
    elif summary["peak_i"] <= sampled.attractor.get("i_max", 0) * _ALIKE and _earlier_waves(
        sampled
    ):
        opening = f"Builds up in waves to {peak} infected"
    else:
        opening = f"Peaks at {peak} infected {after}"
    lasts = summary["final_i"] > _STILL_GOING * summary["peak_i"]
    if lasts and sampled.attractor["kind"] == "infection-free":
        # With no births, that can be centuries later.
        level = f", is at {sampled.amount(summary['final_i'])} when the run ends"
        return f"{opening}{level * (time < scenario.horizon)}, and dies out only later."
    if sampled.attractor["kind"] == "endemic" and not _is_near_rest(sampled):
        going_on = ", is still changing when the run ends" * (time < scenario.horizon)
        return f"{opening}{going_on}, and only later {ending(sampled)}."
    if summary["attractor"]:
        return f"{opening}, then {ending(sampled)}."
    return f"{opening}." if time == scenario.horizon else f"{opening}, and {ending(sampled)}."


def ending(sampled: SampledRun) -> str:
    attractor, amount = sampled.attractor, sampled.amount
    if not sampled.summary["attractor"]:
        return f"is at {amount(sampled.summary['final_i'])} when the run ends"
    if attractor["kind"] == "periodic":
        low, high = amount(attractor["i_min"]), amount(attractor["i_max"])
        period = f"{number(attractor['period'], 2)} {sampled.scenario.time_unit}"
        return f"cycles between {low} and {high} every {period}"
    if attractor["kind"] == "endemic":
        return f"settles at {amount(attractor['i'])}{_who_responds(sampled)}"
    if attractor["kind"] == "infection-free":
        return "dies out"
    return "keeps changing for too long to tell where it ends"


def patients(sampled: SampledRun, compartment: str) -> int:
    """At their peak, rounded up: part of a person still needs a bed."""
    return math.ceil(sampled.summary["peaks"][compartment] * (sampled.scenario.people or 1) - 1e-6)


def bed_use(sampled: SampledRun) -> str:
    """Empty for a model without beds. It gives the numbers, and leaves verdicts to Policy."""
    uses = []
    for name, beds in sampled.scenario.capacities().items():
        needed, where = patients(sampled, name), sampled.scenario.plain_names[name].lower()
        short = f" ({number(needed - beds)} more than there are)" * (needed > beds)
        uses.append(f"{counted(needed, 'bed')} {where}{short}")
    return f"It needs {' and '.join(uses)}." if uses else ""


def thresholds_in_people(sampled: SampledRun) -> str:
    """Shares as small as these say little. Empty without a population, or with many pairs."""
    scenario, (stops, starts) = sampled.scenario, sampled.thresholds
    if not (scenario.people and 0 < len(stops) <= _MOST_PAIRS):
        return ""
    start, stop = (" / ".join(map(number, scenario.people * ends)) for ends in (starts, stops))
    return (
        f"Among {number(scenario.people)} people, that is a start at {start} and a stop at {stop} "
        f"{scenario.signal_label.lower()}."
    )


def signal_story(sampled: SampledRun) -> str:
    scenario, reports = sampled.scenario, sampled.reports
    truth = (
        f"The signal, {scenario.signal_label}, peaks at {percent(sampled.path['signal'].max())}."
    )
    if not reports:
        return truth
    changes = counted(int(np.count_nonzero(np.diff(reports["decided"]))), "time")
    seen = percent(reports["seen"].max())
    return f"{truth} The rule sees at most {seen}, and changes the response {changes}."


def lateness_or_memory(sampled: SampledRun) -> str:
    """How much of the loop's width each one makes. Empty without reports."""
    if not (sampled.reports and sampled.scenario.memory):
        return ""
    if not (width := loop_width(sampled.run, sampled.reports)):
        return "Measures do not both start and stop in this run, so there is no loop to explain."
    started, stopped, start, stop = map(percent, width)
    levels = f"On average, measures start at a true {started} and stop at {stopped}."
    if math.isnan(width.memory_share):
        return f"{levels} Memory alone would start them at {start} and stop them at {stop}."
    share = round(100 * width.memory_share)
    return (
        f"{levels} Of that gap, {share}% is memory (thresholds of {start} and {stop}), and "
        f"{100 - share}% is lateness."
    )


def resting_states(sampled: SampledRun) -> str:
    segment, equilibria = sampled.summary["segment"], sampled.summary["equilibria"]
    if segment:
        ends = f"{percent(segment['i_low'], 3)} to {percent(segment['i_high'], 3)}"
        return f"It can rest anywhere from {ends} infected. This run {ending(sampled)}."
    levels = ", ".join(percent(point["i"], 3) for point in equilibria or [])
    if levels:
        return f"It can rest at {levels} infected. This run {ending(sampled)}."
    solved = sampled.scenario.closed_form
    if equilibria is None and solved and solved.can_be_endemic():
        return f"There are too many equilibria to list. This run {ending(sampled)}."
    return f"There is no equilibrium with people infected. This run {ending(sampled)}."


def trough_warning(sampled: SampledRun) -> str:
    """Empty unless I falls below one person and comes back."""
    scenario = sampled.scenario
    setting = getattr(scenario, "setting", None)
    population = setting.population if setting else scenario.people or _ASSUMED_POPULATION
    population, among = (population, f" in {number(population)}") if scenario.in_shares else (1, "")
    troughs = [*sampled.run.trajectory.troughs(), sampled.attractor.get("i_min", 1.0)]
    of_people = not scenario.typed or scenario.typed.populations()
    if not (of_people and 0 <= min(troughs) * population < 1):
        return ""
    return (
        f"Between waves, fewer than one person{among} is infected. "
        "A real outbreak would end there, unless it came back from outside."
    )


def warnings(sampled: SampledRun) -> str:
    """All that the reader should know before trusting the run."""
    found, highest = [trough_warning(sampled)], sampled.path.get("signal", np.zeros(1)).max()
    if sampled.scenario.memory and highest > 1.001:
        found.append(
            f"The signal reaches {number(highest)}, but the thresholds see it cut off at 1. "
            f"Set “Thresholds watch” to a share{_share_to_watch(sampled)}."
        )
    return " ".join(found).strip()


def _share_to_watch(sampled: SampledRun) -> str:
    if (model := sampled.scenario.typed) and not model.in_shares:
        everyone = sum(model.compartments[name] for name in model.populations())
        if everyone > 1:
            return f", such as {model.infected} / {everyone:.10g}"
    return ", from 0 to 1"


def _is_near_rest(sampled: SampledRun) -> bool:
    path, level = sampled.path, sampled.attractor["i"]
    late = path["i"][path["t"] >= (1 - _LAST_PART) * sampled.scenario.horizon]
    return bool(np.all(np.abs(late - level) <= _FAR_FROM_REST * abs(level)))


def _earlier_waves(sampled: SampledRun) -> bool:
    turns = sampled.run.trajectory.turns
    return bool(np.any(turns[turns[:, TURN] > 0, T_END] < sampled.summary["peak_time"]))


def _who_responds(sampled: SampledRun) -> str:
    """Empty where responding changes nothing."""
    p, scenario = sampled.limit_response, sampled.scenario
    if p is None or not np.ptp(scenario.output_at(np.arange(2))):
        return ""
    if p < 1e-9 or p > 1 - 1e-9:
        return f", with {'nobody' if p < 0.5 else 'everyone'} responding"
    return f", with {percent(p)} of people responding"
