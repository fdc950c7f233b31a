"""What clicks, zooms and menus on Maps do."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Annotated, Any

from epi_hyst.analysis.chance_metrics import PREFIX, chance_metrics
from epi_hyst.analysis.maps import Map, MapAxis, slider_axis
from epi_hyst.analysis.metrics import metrics_for
from epi_hyst.analysis.sweep import numeric_parameters
from epi_hyst.errors import InputError, ScenarioError
from epi_hyst.models import Scenario
from epi_hyst.parameters import Choice, Group, Number
from epi_hyst.plotting.map_outcomes import metric_map
from epi_hyst.scenario.loading import changed
from epi_hyst.scenario.script import drawing_script
from epi_hyst.text.csv import to_csv
from epi_hyst.text.numbers import rounded
from epi_hyst.validation import build, refuse

from ...server.jobs import map_job, restored
from ...server.protocol import Download, Handler, Reply, Request, link
from ...ui.actions import SCENARIO_ACTIONS, Setting
from .options import (
    EXAMPLES,
    NO_PATH,
    ChanceOptions,
    Options,
    Settings,
    Side,
    above_zero,
    axis_paths,
    narrowest,
    offered_metrics,
    settings_for,
)

Coordinate = Annotated[float | None, Number("Coordinate", low=-1e30, high=1e30)]
_FORGET_ZOOM = {"unzoomed": None}
_SCRIPT_IMPORTS = (
    "import pandas as pd",
    "from epi_hyst.analysis.chance_metrics import Chance",
    "from epi_hyst.analysis.maps import Grid, MapAxis",
    "from epi_hyst.plotting.map_outcomes import metric_diagram, metric_map",
)


class Click(Group):
    x: Coordinate = None
    y: Coordinate = None


class Zoom(Group):
    x_low: Coordinate = None
    x_high: Coordinate = None
    y_low: Coordinate = None
    y_high: Coordinate = None


class Chosen(Group):
    name: Annotated[str, Choice("Example", options={n: e.label for n, e in EXAMPLES.items()})]


def show_example(request: Request) -> Reply:
    example = EXAMPLES[request.checked(Chosen).name]
    return _laid_out(example.scenario, build(Options, example.options), data=_FORGET_ZOOM)


def choose_metric(request: Request) -> Reply:
    return _laid_out(
        request.scenario, _with_metric(request.options, request.checked(Setting).value)
    )


def _with_metric(options: Options, metric: str | None) -> Options:
    """A map of chances has a size of its own."""
    is_alike = str(metric).startswith(PREFIX) == str(options.metric).startswith(PREFIX)
    return options.unchecked({"metric": metric, "size": options.size if is_alike else None})


def choose_axis(request: Request) -> Reply:
    """Choosing the other axis's parameter swaps the two."""
    name, path = _side_and_value(request, "path")
    other = "y" if name == "x" else "x"
    sides = {name: Side(path=path)}
    if getattr(request.options, other).path == path:
        displaced = getattr(request.options, name)
        sides = {name: getattr(request.options, other), other: displaced}
        if displaced.path == NO_PATH:
            sides[other] = Side()
    return _laid_out(request.scenario, request.options.unchecked(sides), data=_FORGET_ZOOM)


def choose_scale(request: Request) -> Reply:
    name, value = _side_and_value(request, "log")
    settings = settings_for(request.scenario, request.options)
    changes: dict[str, Any] = {f"maps.{name}.log": value == "true"}
    if value == "true" and (axis := settings.sides().get(name)):
        changes[f"maps.{name}.low"] = above_zero(request.scenario, axis).low
    return Reply(changes=changes)


def choose_contours(request: Request) -> Reply:
    """Redraws the finished map. One that is still being computed finds the setting by itself."""
    wanted = request.checked(Setting).value == "true"
    reply = Reply(changes={"maps.contours": wanted})
    if found := _finished(request, "map"):
        reply.charts = {"map": metric_map(found, wanted)}
    return reply


def download(chart: str, request: Request) -> Reply:
    found = _finished(request, chart)
    if found is None:
        raise InputError(f"The {chart} is still being computed. Download it once it is finished.")
    name = f"{found.grid.metric}-map.csv" if found.grid.y else "diagram.csv"
    return Reply(download=Download(name, to_csv(found.table())))


def _finished(request: Request, chart: str) -> Map | None:
    """The "map" or "diagram" that the browser holds, if it is for these very settings."""
    grid = settings_for(request.scenario, request.options).grid(request.scenario, chart)
    cells = restored(map_job(grid), request.data.get(chart))
    return None if cells is None else grid.finest(cells)


def choose_cell(request: Request) -> Reply:
    return _go_to_nearest(request, settings_for(request.scenario, request.options).sides())


def choose_point(request: Request) -> Reply:
    return _go_to_nearest(request, {"x": settings_for(request.scenario, request.options).x})


def _go_to_nearest(request: Request, sides: Mapping[str, MapAxis]) -> Reply:
    click, changes = request.checked(Click), {}
    for name, axis in sides.items():
        if (wanted := getattr(click, name)) is not None:
            changes[axis.path] = axis.nearest(wanted)
    try:
        changed(request.scenario, changes)
    except ScenarioError as error:
        raise InputError(f"That cell is blank, so it has no run: {error}") from None
    return Reply(changes=changes)


def zoom(request: Request) -> Reply:
    scenario, wanted = request.scenario, request.checked(Zoom)
    settings = settings_for(scenario, request.options)
    before = request.data.get("unzoomed")
    if wanted == Zoom():
        return Reply(changes=_zoomed_out(scenario, settings, before), data=_FORGET_ZOOM)
    changes: dict[str, Any] = {}
    for name, axis in settings.sides().items():
        ends = getattr(wanted, f"{name}_low"), getattr(wanted, f"{name}_high")
        if None not in ends:
            low, high = _zoomed(scenario, axis, *sorted(ends))
            changes |= {f"maps.{name}.low": low, f"maps.{name}.high": high}
    return Reply(changes=changes, data={"unzoomed": before or settings.to_paths()})


def zoom_diagram(request: Request) -> Reply:
    """Its vertical axes are results, which the browser zooms by itself."""
    across = {name: end for name, end in request.argument.items() if name.startswith("x_")}
    if request.argument and not across:
        return Reply()
    return zoom(dataclasses.replace(request, argument=across))


def _zoomed_out(scenario: Scenario, settings: Settings, before: Any) -> dict[str, Any]:
    """Back to the ranges before the first zoom, or else widened to cover the sliders' own."""
    if isinstance(before, dict):
        paths = (f"maps.{side}.{field}" for side in "xy" for field in ("low", "high", "log"))
        return {path: before[path] for path in paths if path in before}
    changes = {}
    for name, axis in settings.sides().items():
        whole = slider_axis(scenario, axis.path, axis.size)
        whole = above_zero(scenario, whole) if axis.log else whole
        changes[f"maps.{name}.low"] = min(axis.low, whole.low)
        changes[f"maps.{name}.high"] = max(axis.high, whole.high)
    return changes


def _zoomed(scenario: Scenario, axis: MapAxis, low: float, high: float) -> tuple[float, float]:
    """In round numbers, and within what the parameter allows."""
    parameter = numeric_parameters(scenario)[axis.path]
    low, high = (min(max(end, parameter.low), parameter.high) for end in (low, high))
    if high - low < 2 * narrowest(low, high) or (axis.log and low <= 0):
        raise InputError("The map cannot zoom in that far. Double-click it to zoom out.")
    if parameter.whole:
        return math.floor(low), math.ceil(high)
    digits = 3 + max(0, math.floor(math.log10(max(-low, high) / (high - low))))
    return rounded(low, digits), rounded(high, digits)


def open_in_explore(request: Request) -> Reply:
    return Reply(go_to=link("/", request.scenario, request.travelling()))


def copy_python(request: Request) -> Reply:
    scenario = request.scenario
    settings = settings_for(scenario, request.options)
    lines = [
        "scenario = epi_hyst.load(scenario)",
        *(f"{name} = {getattr(settings, name)!r}" for name in ("x", "y", "metric", "chance")),
        "diagram = Grid(scenario, x, None, metric, chance).whole()",
    ]
    figures = [f"metric_diagram(diagram, log={settings.log})"]
    if settings.y:
        lines.append("found = Grid(scenario, x, y, metric, chance).whole()")
        figures.insert(0, f"metric_map(found, contours={settings.contours})")
    chart = "beds" if scenario.capacities() else "series"
    own = f"epi_hyst.simulate(scenario).plot({chart!r}, log={settings.log})"
    table = f"table = pd.DataFrame({'found' if settings.y else 'diagram'}.table())"
    lines += [table, "print(table)", f"{own}.show()"]
    return Reply(copy=drawing_script(scenario, lines, figures, _SCRIPT_IMPORTS))


def _side_and_value(request: Request, field: str) -> tuple[str, str]:
    setting = request.checked(Setting)
    sides = {f"maps.{name}.{field}": name for name in "xy"}
    if setting.path not in sides:
        raise refuse("path", setting.path, " or ".join(sides))
    return sides[setting.path], setting.value


def _laid_out(scenario: Scenario, options: Options, **more: Any) -> Reply:
    """With the scenario, which replaces any invalid entry that would stop a new layout."""
    changes = {"maps": None, **settings_for(scenario, options).to_paths()}
    return Reply(scenario=scenario, changes=changes, relayout=True, **more)


def _keeping_what_applies(action: Handler) -> Handler:
    """After a new shape or model, the map keeps its metric and axes as far as they still exist."""

    def answer(request: Request) -> Reply:
        reply, options = action.answer(request), request.options
        if (new := reply.scenario) is None:
            return reply
        known = [*axis_paths(new), NO_PATH] if new.model == request.scenario.model else [NO_PATH]
        lost: dict[str, Any] = {n: Side() for n in "xy" if getattr(options, n).path not in known}
        if new.model != request.scenario.model:
            lost["log"] = None
        is_first = options.metric == offered_metrics(request.scenario)[0]
        if "log" in lost or new.in_shares != request.scenario.in_shares:
            lost["chance"] = ChanceOptions()
        if options.metric not in (*metrics_for(new), *chance_metrics(new)) or (
            is_first and "log" in lost
        ):
            options, lost["metric"] = _with_metric(options, None), None
        return _laid_out(new, options.unchecked(lost), data=_FORGET_ZOOM) if lost else reply

    return dataclasses.replace(action, answer=answer)


SCENARIO_CHANGES = {name: _keeping_what_applies(do) for name, do in SCENARIO_ACTIONS.items()}
