"""Explore's live results. The map is a view of its own, so the trajectory never waits for it."""

from collections.abc import Callable
from typing import Any

from epi_hyst.analysis.chance import obstacle
from epi_hyst.analysis.sampled_run import SampledRun
from epi_hyst.plotting.base import Figure
from epi_hyst.plotting.headlines import headlines
from epi_hyst.plotting.narrative import lateness_or_memory, story, thresholds_in_people, warnings
from epi_hyst.plotting.run_charts import Compared, chart_names, grid_chart, run_charts, run_grid
from epi_hyst.plotting.variables import plane_names, variables

from ...server.jobs import advance_map
from ...server.protocol import Reply, Request
from ...ui.pins import pinned
from .editor import equations_table

# These are drawn by population.py while there are runs by chance to show on them.
WITH_RUNS = ("series", "portrait", "beds")


def by_chance(request: Request) -> bool:
    options = request.options
    is_on = options.population is not None if options.chance is None else options.chance
    return is_on and not obstacle(request.scenario)


def uses_log(request: Request) -> bool:
    chosen = request.options.log
    return request.scenario.deep_troughs if chosen is None else chosen


def portrait_axes(request: Request) -> tuple[str, str] | None:
    """None unless they can be chosen."""
    if not (known := variables(request.scenario)):
        return None
    (x, y), options = plane_names(request.scenario), request.options
    return options.x if options.x in known else x, options.y if options.y in known else y


def takes_starts(request: Request) -> bool:
    """Whether a point of the portrait is a start: shares of the infected, and of S."""
    scenario, axes = request.scenario, portrait_axes(request)
    in_plane = axes is None or axes == (scenario.flows().infected, "S")
    return in_plane and scenario.in_shares and bool(scenario.starting_at(0.0, 0.0))


def compared(request: Request) -> list[Compared]:
    """Pins of other models have other units, as have counts beside shares."""
    own = request.scenario
    return [
        Compared(*pin)
        for pin in pinned(request)
        if (pin.scenario.model, pin.scenario.in_shares) == (own.model, own.in_shares)
    ]


def chart_settings(request: Request) -> dict[str, Any]:
    options = request.options
    return {
        "starts": [(start.i, start.s) for start in options.starts if request.scenario.in_shares],
        "with_nullclines": options.nullclines,
        "axes": portrait_axes(request),
        "against": options.against if request.scenario.reporting else "true",
    }


def live_charts(request: Request, sampled: SampledRun) -> dict[str, Callable[[], Figure]]:
    settings = chart_settings(request)
    settings["with_simpler"] = not by_chance(request)
    return run_charts(sampled, compared=compared(request), rough=request.moving, **settings)


def run(request: Request) -> Reply:
    scenario, moving, settings = request.scenario, request.moving, chart_settings(request)
    sampled = SampledRun(scenario, uses_log(request), 250 if moving else 500)
    text = {name: headline.value(sampled) for name, headline in headlines(scenario).items()}
    text |= {"sentence": story(sampled), "trough-warning": warnings(sampled)}
    if scenario.people:
        text["thresholds-in-people"] = thresholds_in_people(sampled)
    if scenario.reporting:
        text["loop-note"] = lateness_or_memory(sampled)
    tracked = [variables(scenario)[name].column for name in settings["axes"] or ()]
    elsewhere = WITH_RUNS if by_chance(request) else ()
    return Reply(
        charts={n: draw for n, draw in live_charts(request, sampled).items() if n not in elsewhere},
        text=text,
        children={} if moving else {"equations": equations_table(scenario)},
        timeline=None if moving else sampled.timeline(*tracked),
        rough=moving,
    )


def peak_map(request: Request) -> Reply:
    return _many_runs(request, "map", "explore.")


def long_run(request: Request) -> Reply:
    return _many_runs(request, "long-run", "explore.starts.")


def _many_runs(request: Request, chart: str, ignored: str) -> Reply:
    if chart not in chart_names(request.scenario):
        return Reply(unused=True)
    grid = run_grid(request.scenario, chart)
    progress, found = advance_map(grid, request, patient=True, unseen=chart in request.hidden)
    return Reply(
        charts={chart: grid_chart(found, uses_log(request))} if found else {},
        ignores={ignored: None, "pins.": None, **{a.path: (a.low, a.high) for a in grid.axes}},
        fleeting=not progress.finished,
        **progress.continuation(chart),
    )
