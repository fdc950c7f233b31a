"""Explore with whole people. This view then draws the charts that show runs by chance."""

from collections.abc import Callable
from typing import Any

from dash import html

from epi_hyst.analysis.chance import obstacle, with_a_case
from epi_hyst.analysis.ensemble_slices import EnsembleSlices
from epi_hyst.analysis.sampled_run import SampledRun
from epi_hyst.errors import ScenarioError
from epi_hyst.models import Scenario
from epi_hyst.plotting import ensemble as plots
from epi_hyst.plotting.base import Figure
from epi_hyst.plotting.ensemble_overlay import beds_with_runs, portrait_with_runs, series_with_runs
from epi_hyst.plotting.ensemble_words import ensemble_story
from epi_hyst.results.ensemble import Ensemble
from epi_hyst.scenario.script import source

from ...server.jobs import Job, advance
from ...server.protocol import Reply, Request
from ...ui import widgets
from ...ui.controls import option
from .options import LAST_SEED, POPULATION_SLIDER, USUAL_POPULATION
from .views import WITH_RUNS, by_chance, live_charts, portrait_axes, uses_log

RUNS = 200
SENTENCE = "chance-sentence"

_CAPTIONS = {
    "chance-peaks": (
        "Peaks, run by run",
        "How many runs had a peak of each height. Every run has the same settings, so the spread "
        "is chance alone. Hover over a bar for its share of the runs, with the sampling error.",
    ),
    "chance-sizes": (
        "Outbreak sizes, run by run",
        "How many runs had each number of cases within the time shown. A bar at the far left "
        "holds those that died out early. Someone who catches it twice counts twice.",
    ),
}


def controls(request: Request) -> html.Details:
    scenario, is_on = request.scenario, by_chance(request)
    parts: list[Any] = [option(request, "chance", default=is_on, relayout=True)]
    if reason := obstacle(scenario):
        parts = [html.P(reason, className="note")]
    elif is_on:
        if _own_population(scenario) is None:
            parts.append(option(request, "population", POPULATION_SLIDER, default=USUAL_POPULATION))
        elif scenario.people:
            parts.append(html.P("Its population is under More settings.", className="note"))
        parts.append(option(request, "seed", slider=False))
    return widgets.fold("Population and chance", *parts, is_open=True)


def verdict(request: Request) -> list[Any]:
    again = widgets.button("Run again", "run-again")
    row = html.Div([again, html.P("Running…", id=SENTENCE, role="status")], className="by-chance")
    return [row] * by_chance(request)


def cards(request: Request) -> list[Any]:
    charts = [widgets.chart(name, *caption, size="roomy") for name, caption in _CAPTIONS.items()]
    return charts * by_chance(request)


def offer(request: Request) -> list[Any]:
    """For the chart over time, since the controls may be far down the page."""
    switch = '[data-path="explore.chance"] input'
    button = widgets.button("Add chance", "add-chance", data_hands_focus_to=switch)
    return [] if by_chance(request) or obstacle(request.scenario) else [button]


def add_chance(_: Request) -> Reply:
    return Reply(changes={"explore.chance": True}, relayout=True)


def run_again(request: Request) -> Reply:
    return Reply(changes={"explore.seed": (request.options.seed + 1) % (LAST_SEED + 1)})


def runs(request: Request) -> Reply:
    if not by_chance(request):
        return Reply(unused=True)
    slices = _slices(request)
    try:
        job = Job(slices, RUNS, slices.dtype, slices.compute, plots.SINGLE_RUNS)
        progress = advance(job, request)
    except ScenarioError as error:
        empty = dict.fromkeys(_CAPTIONS, plots.no_runs())
        return Reply(charts={**_without_chance(request)[1], **empty}, text={SENTENCE: str(error)})
    going_on = progress.continuation(*_CAPTIONS)
    # Drawing costs the browser more than a slice costs the server.
    if not progress.finished and len(progress.rows) < 3 * (progress.before or 0):
        return Reply(**going_on)
    found = slices.ensemble(progress.rows)
    text = {SENTENCE: _sentence(request.scenario, found)}
    return Reply(charts=_with_runs(request, found), text=text, **going_on)


def python_lines(request: Request) -> list[str]:
    if not by_chance(request):
        return []
    slices, lines = _slices(request), [""]
    name = "scenario" if slices.scenario is request.scenario else "with_a_case"
    if name != "scenario":
        lines.append(f"{name} = {source(slices.scenario.to_dict())}")
    how = f"population={slices.population}, runs={RUNS}, seed={slices.seed}"
    lines += [f"runs = epi_hyst.ensemble({name}, {how})", "print(runs)"]
    return lines + [f"runs.plot({c!r}).show()" for c in ("series", "portrait", "peaks", "sizes")]


def _own_population(scenario: Scenario) -> int | None:
    """That of a model that has one, or 1 for a model in counts."""
    return round(scenario.people) if scenario.people else None if scenario.in_shares else 1


def _slices(request: Request) -> EnsembleSlices:
    scenario, options = request.scenario, request.options
    people = _own_population(scenario) or options.population or USUAL_POPULATION
    flows = scenario.flows()
    names = dict.fromkeys((flows.infected, *_plane(request), *scenario.capacities()))
    sampled = tuple(name for name in names if name in (*flows.system.places, "p"))
    return EnsembleSlices(with_a_case(scenario, people), people, options.seed, sampled)


def _plane(request: Request) -> tuple[str, str]:
    return portrait_axes(request) or ("I", "S")


def _without_chance(request: Request) -> tuple[SampledRun, dict[str, Callable[[], Figure]]]:
    sampled = SampledRun(request.scenario, uses_log(request), 250 if request.moving else 500)
    return sampled, {n: draw for n, draw in live_charts(request, sampled).items() if n in WITH_RUNS}


def _with_runs(request: Request, found: Ensemble) -> dict[str, Callable[[], Figure]]:
    sampled, plain = _without_chance(request)
    size = plots.size_without_chance(request.scenario, sampled.summary["infections"])
    charts = {
        "series": lambda: series_with_runs(plain["series"](), found),
        "portrait": lambda: portrait_with_runs(plain["portrait"](), found, *_plane(request)),
        "chance-peaks": lambda: plots.peaks(found, sampled.summary["peak_i"]),
        "chance-sizes": lambda: plots.sizes(found, size),
    }
    if "beds" in plain:
        charts["beds"] = lambda: beds_with_runs(plain["beds"](), found)
    return charts


def _sentence(scenario: Scenario, found: Ensemble) -> str:
    start = " The start is rounded up to one case."
    return ensemble_story(found) + start * (found.scenario is not scenario)
