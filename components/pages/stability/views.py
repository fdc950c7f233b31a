"""What is proved, what many starts show, and the Lyapunov functions along this run."""

import functools
from typing import Any

import numpy as np
from dash import html

from epi_hyst.analysis.basins import (
    ENDING,
    Basin,
    Runs,
    Starts,
    affordable_side,
    bounded_trace,
    endings,
    grid_of_starts,
    typical_runs,
    without_horizon,
)
from epi_hyst.analysis.sampled_run import SampledRun
from epi_hyst.analysis.stability import fading_memory
from epi_hyst.analysis.stability.arcs import Arc, arcs
from epi_hyst.analysis.stability.certificate import (
    DOES_NOT_APPLY,
    NOT_PROVED,
)
from epi_hyst.analysis.stability.long_runs import LongRun, LongRuns, long_run, long_runs
from epi_hyst.analysis.stability.theorems import certify
from epi_hyst.models import Scenario
from epi_hyst.plotting.basins import basins, look, paths, return_map
from epi_hyst.plotting.eigenvalues import eigenvalues
from epi_hyst.plotting.long_runs import amount, course, long_return_map, long_run_chart, tally
from epi_hyst.plotting.lyapunov import along_arcs, arc_portrait, describe, single_function
from epi_hyst.plotting.narrative import ending, trough_warning
from epi_hyst.scenario.loading import to_paths
from epi_hyst.text.numbers import NOT_APPLICABLE, number, percent, told_apart

from ...server.jobs import Job, Progress, Rows, advance
from ...server.protocol import Figure, Reply, Request
from ...ui import widgets
from .checklist import STATUS, local_verdict, no_theorem_card, spectrum, theorem_card

_CAVEATS = {
    NOT_PROVED: "The theorem's conditions are not met, which does not mean unstable.",
    DOES_NOT_APPLY: "The theorem does not apply here, so it says nothing either way.",
}
_HEADLINES = {
    "endemic": "Settles",
    "periodic": "Cycles",
    "infection-free": "Dies out",
    "undecided": "Undecided",
    "waves": "Still has waves",
    "level": "Levels off",
    "rising": "Still rising",
    "falling": "Still falling",
    "gone": "Nearly vanishes",
    "broken": "Breaks down",
}
_MOVING_SIDE = 10
_WAVES_LISTED = 5
_NO_PEAKS = "None of the runs drawn has two waves, so there is no map from one peak to the next."
SAMPLES = 400
_MOVING_ARCS = 12
_IGNORED = dict.fromkeys(("stability.everywhere", "pins."))


def proof(request: Request) -> Reply:
    scenario = request.scenario
    certificate = certify(scenario)
    if scenario.runs_as_flows:
        card = no_theorem_card(scenario)
        return Reply(
            text={"headline-theorem": STATUS[certificate.status]}, children={"proof": card}
        )
    sampled = SampledRun(without_horizon(scenario))
    seen, caveat = f"In simulation, this run {ending(sampled)}.", _CAVEATS.get(certificate.status)
    if scenario.backward_branch and certificate.status == NOT_PROVED:
        caveat = "The disease has somewhere to persist, so no theorem says where every start ends."
    text = {
        "sentence": f"{seen} {caveat}" if caveat else f"{certificate.verdict} {seen}",
        "trough-warning": trough_warning(sampled),
        "headline-theorem": STATUS[certificate.status],
        "headline-run": _own_ending(sampled.attractor),
    }
    children = {"proof": theorem_card(scenario, certificate)}
    if not scenario.closed_form:
        text["headline-local"] = local_verdict(scenario)
        children["spectrum"] = spectrum(scenario)
    charts = {"eigenvalues": eigenvalues(fading)} if (fading := scenario.fading_memory) else {}
    ignores = dict.fromkeys(("stability.", "pins.", "horizon"))
    return Reply(charts=charts, text=text, children=children, ignores=ignores)


def _own_ending(attractor: dict[str, Any]) -> str:
    level = f" at {percent(attractor['i'], 3)}" if attractor["kind"] == "endemic" else ""
    return _HEADLINES[attractor["kind"]] + level


def observed(request: Request) -> Reply:
    if request.scenario.runs_as_flows:
        return _followed(request)
    side = affordable_side(request.scenario)
    if request.moving and side < _MOVING_SIDE:
        return Reply(rough=True)
    starts, progress = _settle_more(request, _MOVING_SIDE if request.moving else side)
    ignores = dict.fromkeys(("stability.arc", "pins.", "horizon"))
    if not progress.finished and not request.moving:
        going_on = progress.continuation("starts", "paths", "peaks")
        return Reply(text={"headline-starts": "Counting…"}, ignores=ignores, **going_on)

    runs = functools.cache(lambda: typical_runs(starts))
    charts: dict[str, Any] = {"starts": lambda: basins(starts), "paths": lambda: paths(runs())}
    if request.moving:
        return Reply(charts=charts, rough=True, ignores=ignores)
    if peaks := return_map(runs()):
        charts["peaks"] = peaks
    return Reply(
        charts=charts,
        text={"headline-starts": tally(starts.kinds), "no-peaks": "" if peaks else _NO_PEAKS},
        children={"endings": _endings(runs())},
        ignores=ignores,
    )


def _settle_more(request: Request, side: int) -> tuple[Starts, Progress]:
    """The starts whose ending is known after one more slice."""
    scenario, everywhere = without_horizon(request.scenario), request.options.everywhere
    # Shuffled, so that the part which a drag has time for is spread over the whole grid.
    i, s = grid_of_starts(scenario, side, everywhere, shuffled=True)

    def compute(start: int, stop: int) -> Rows:
        return endings(scenario, scenario.starting_at(i[start:stop], s[start:stop]))

    question = scenario.to_dict(), side, everywhere
    progress = advance(Job(question, len(i), ENDING, compute, first=len(i)), request)
    known = progress.rows
    return Starts(scenario, i[: len(known)], s[: len(known)], known), progress


def _endings(runs: Runs) -> list[Any]:
    starts = runs.starts
    rows = [
        [_in_full(starts, basin), len(basin.members), _start_button(starts, basin)]
        for basin in starts.basins
    ]
    shown: list[Any] = [widgets.table("The endings", ["Ending", "Starts", "Try one"], rows)]
    if waves := [percent(peak, 3) for peak in runs.own_peaks[:_WAVES_LISTED]]:
        more = ", …" if len(runs.own_peaks) > _WAVES_LISTED else "."
        shown.append(html.P(f"This run peaks at {', '.join(waves)}{more}", className="note"))
    if starts.scenario.memory:
        now, other = (
            ("off", "on") if to_paths(starts.scenario)["initial.relays"] == "off" else ("on", "off")
        )
        worded = starts.scenario.worded
        note = worded(f"At a start between their two thresholds, people have measures {now}.")
        setting = {"path": "initial.relays", "value": other}
        switch = widgets.button(worded(f"Start with measures {other}"), "restructure", setting)
        shown += [html.P(note, className="note"), widgets.buttons(switch)]
    return shown


def _in_full(starts: Starts, basin: Basin) -> str:
    name = look(starts, basin).name
    outcomes = starts.outcomes[basin.members]
    if basin.span:
        levels = outcomes["limit_i"]
        ends = dict.fromkeys(told_apart(levels.min(), levels.max()))
        return f"{name}, at {' to '.join(ends)}"
    if basin.kind == "periodic":
        low, high = outcomes["period"].min(), outcomes["period"].max()
        period = number(low) if high < 1.01 * low else f"{number(low)} to {number(high)}"
        return f"{name}, every {period} {starts.scenario.time_unit}"
    if basin.kind == "undecided":
        return "Undecided: still changing at the limit on steps"
    return name


def _start_button(starts: Starts, basin: Basin) -> html.Button:
    n = basin.members[0]
    where = {"x": float(starts.i[n]), "y": float(starts.s[n])}
    return widgets.button(
        "Start there", "start-at", where, aria_label=f"Start there: {look(starts, basin).name}"
    )


def _followed(request: Request) -> Reply:
    """For a model with no theorem. During a drag, only its own start."""
    scenario = request.scenario
    runs = LongRuns(long_run(scenario, {}), [], [], None) if request.moving else long_runs(scenario)
    charts = {"long-runs": long_run_chart(runs, request.options.log)}
    text = {
        "sentence": f"In simulation, this run {course(runs.own)}. No theorem applies here.",
        "headline-run": _HEADLINES[runs.own.outcome],
    }
    if request.moving:
        return Reply(charts=charts, text=text, rough=True)
    if peaks := long_return_map(runs):
        charts["peaks"] = peaks
    text["headline-starts"] = tally([run.outcome for run in (runs.own, *runs.others)])
    text["no-peaks"] = "" if peaks else _NO_PEAKS
    return Reply(charts=charts, text=text, children={"endings": _courses(runs)}, ignores=_IGNORED)


def _courses(runs: LongRuns) -> list[Any]:
    def row(start: str, run: LongRun, *button: Any) -> list[Any]:
        return [start, f"It {course(run)}", list(button)]

    rows = [row("This one", runs.own)]
    if runs.at_once:
        rows.append(row("This one, with figures seen at once", runs.at_once))
    for run in runs.others:
        start = f"{amount(run.trajectory.scenario, run.trajectory.at(0.0)['i'][0], 2)} infected"
        if relays := run.changes.get("initial.relays"):
            start = f"Measures {relays}"
        label = f"Start there: {start}"
        rows.append(
            row(start, run, widgets.button("Start there", "restart", run.changes, aria_label=label))
        )
    notes = [f"A start could not be followed: {why}" for why in dict.fromkeys(runs.failures)]
    table = widgets.table("The endings", ["Start", "Observed", "Try it"], rows)
    return [table, *(html.P(note, className="note") for note in notes)]


def lyapunov(request: Request) -> Reply:
    if request.scenario.closed_form:
        return _family(request)
    if request.scenario.fading_memory:
        return _single(request.scenario)
    return Reply()


def arcs_of(request: Request) -> list[Arc]:
    trajectory = bounded_trace(request.scenario)
    if request.moving:
        return arcs(trajectory, most=max(_MOVING_ARCS, request.options.arc))
    return arcs(trajectory)


def _family(request: Request) -> Reply:
    scenario, found = request.scenario, arcs_of(request)
    if not found:
        return _nothing(scenario)
    chosen = found[min(request.options.arc, len(found)) - 1]
    remark = describe(chosen, found)
    if chosen.f_falls:
        remark += " Here f is not increasing, so V is not certain to fall."
    elif getattr(scenario, "waning", 0):
        remark += " With loss of immunity, V is not certain to fall."
    remark += " The jumps between arcs can undo the falls, so these alone prove nothing."
    text = {"no-lyapunov": ""}
    if not request.moving:
        falling = f"{sum(arc.v_falls for arc in found)} of {len(found)}"
        text |= {"lyapunov-remark": remark, "headline-arcs": falling}
    charts = {
        "heights": lambda: along_arcs(found, scenario.time_unit, chosen),
        "arc": lambda: arc_portrait(found, [chosen]),
    }
    return Reply(charts=charts, text=text, rough=request.moving, ignores=_IGNORED)


def single_lyapunov(scenario: Scenario) -> Figure | None:
    trajectory = bounded_trace(scenario)
    t = trajectory.sample_times(SAMPLES)
    v = fading_memory.lyapunov(trajectory, t)
    if v is None or np.isfinite(v).sum() < 2:
        return None
    return single_function(t, v, scenario.time_unit)


def _single(scenario: Scenario) -> Reply:
    if not (chart := single_lyapunov(scenario)):
        return _nothing(scenario)
    text = {"no-lyapunov": "", "lyapunov-remark": chart["summary"]}
    return Reply(charts={"height": chart}, text=text, ignores=_IGNORED)


def _nothing(scenario: Scenario) -> Reply:
    reason = "this scenario has none"
    if scenario.initial.i == 0:
        reason = "with nobody infected at the start, this run never nears one"
    note = f"V measures the distance from an equilibrium with people infected, and {reason}."
    text = {"no-lyapunov": note, "lyapunov-remark": "", "headline-arcs": NOT_APPLICABLE}
    return Reply(text=text, ignores=_IGNORED)
