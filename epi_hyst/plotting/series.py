"""I, S and the output over time, and the parts that every chart over time shares."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.sampled_run import SampledRun
from ..models import Scenario
from ..results.trajectory import Columns
from . import palette
from .base import (
    Axis,
    Figure,
    Trace,
    axis,
    figure,
    infected_span,
    kept_in_view,
    labels_at_right,
    line,
    main_curve,
    padded,
)
from .narrative import story
from .portrait import threshold_handles

# An output that moves less than this is shown against its whole range.
_NO_CHANGE = 1e-9
_SHADING_AXIS: dict[str, Any] = {
    "overlaying": "y",
    "side": "right",
    "showgrid": False,
    "fixedrange": True,
    "tickvals": [0, 0.5, 1],
}


def series(
    sampled: SampledRun, compared: Mapping[str, Columns], extra: Sequence[Trace] = ()
) -> Figure:
    """`compared` are sketches of its counterfactuals. `extra` traces go on the panel for I."""
    scenario, path = sampled.scenario, sampled.path
    output, t = scenario.output, path["t"]
    panels = {"i": ("y", palette.INFECTED), "s": ("y2", palette.SUSCEPTIBLE)}
    panels[output.column] = ("y3", palette.MEASURES)
    every = {name: np.concatenate([c[name] for c in (path, *compared.values())]) for name in panels}
    i_values = np.concatenate([every["i"], *(np.nan_to_num(trace["y"]) for trace in extra)])
    i_span = infected_span(i_values, sampled.log)

    shade, shade_axis = shading(path, "y4")
    levels, handles = threshold_levels(sampled)
    traces = [*shade, *levels]
    for column, (yaxis, colour) in panels.items():
        is_first = column == "i"
        curve = line(t, path[column], "This run", colour, showlegend=is_first)
        # A relay's many jumps would only clutter the output.
        simpler = compared if column != output.column else {}
        panel = [*map(kept_in_view, counterfactual_lines(simpler, column, legend=is_first))]
        panel.append(main_curve(curve, "y" if is_first else None))
        traces += [trace | {"yaxis": yaxis} for trace in panel]
    values = every[output.column]
    if scenario.memory and np.ptp(values) < _NO_CHANGE:
        values = scenario.output_at(np.arange(2))
    tracks = [{"x": "t", "y": c, "yaxis": f"yaxis{y[1:]}"} for c, (y, _) in panels.items()]
    return figure(
        story(sampled),
        [*traces, *extra],
        time_axis(scenario, anchor="y3"),
        axis("Infected, I", i_span, log=sampled.log, percent=True, domain=[0.52, 1]),
        yaxis2=axis(
            "S",
            padded(every["s"].min(), every["s"].max()),
            percent=True,
            domain=[0.26, 0.46],
            nticks=4,
        ),
        yaxis3=axis(output.symbol, padded(values.min(), values.max(), 0.1), domain=[0, 0.21]),
        **shade_axis,
    ) | {"track": tracks, "handles": handles}


def time_axis(scenario: Scenario, **more: Any) -> Axis:
    title = "Time, t" if scenario.typed else f"Time ({scenario.time_unit})"
    return axis(title, (0, scenario.horizon), **more)


def shading(path: Columns, yaxis: str) -> tuple[list[Trace], dict[str, Axis]]:
    """The response, and its axis over the first panel. Both are empty if there is none."""
    if "p" not in path:
        return [], {}
    on_the_right = axis("Responding (shaded)", (0, 1), percent=True, **_SHADING_AXIS)
    fill = {"fill": "tozeroy", "fillcolor": palette.translucent(palette.MEASURES, 0.2)}
    shade = line(path["t"], path["p"], "", palette.MEASURES, width=0, yaxis=yaxis) | fill
    return [shade], {f"yaxis{yaxis[1:]}": on_the_right}


def counterfactual_lines(
    compared: Mapping[str, Columns], column: str, *, legend: bool = True
) -> list[Trace]:
    return [
        line(path["t"], path[column], name, palette.REFERENCE, width=1.3, dash=dash)
        | {"legendgroup": name, "showlegend": legend}
        for (name, path), dash in zip(
            compared.items(), ("dot", "dash", "longdashdot"), strict=False
        )
    ]


def threshold_levels(sampled: SampledRun) -> tuple[list[Trace], list[dict[str, Any]]]:
    """Lines across a chart over time, with their handles. A single pair is named."""
    (stops, starts), end = sampled.thresholds, sampled.scenario.horizon
    if not len(stops):
        return [], []
    traces = [
        line(
            np.tile([0, end, np.nan], len(levels)),
            np.repeat(levels, 3),
            "",
            colour,
            width=1,
            dash=dash,
        )
        for levels, colour, dash in (
            (stops, palette.NO_MEASURES, "dot"),
            (starts, palette.MEASURES, "dash"),
        )
    ]
    if len(stops) == 1:
        ends = np.append(stops, starts)
        traces.append(labels_at_right(ends, ["stop", "start"], ["bottom left", "top left"]))
    return traces, threshold_handles(sampled.scenario, "y")
