"""Every compartment over time, for a model that names its own, and a hospital's beds."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.sampled_run import SampledRun
from ..models import Scenario
from ..results.flow_trajectory import OWN
from ..results.trajectory import Columns
from ..text.numbers import counted, number
from . import palette
from .base import (
    Axis,
    Figure,
    Trace,
    figure,
    kept_in_view,
    labels_at_right,
    line,
    literal,
    main_curve,
    verticals,
)
from .narrative import bed_use, story
from .series import counterfactual_lines, shading, threshold_levels, time_axis
from .variables import Variable, variables

# Curves share the infected's panel while their peaks are within these multiples of its own.
_ALIKE = (1 / 5, 4)
_MOST_IN_LEGEND = 12
_LONGEST_TITLE = 16
_GAP = 0.06
_PIXELS_A_LETTER = 6


def compartment_colours(scenario: Scenario) -> dict[str, str]:
    """For each compartment, and the infected. S and the infected are as on every other chart."""
    model = scenario.flows()
    fixed = {"S": palette.SUSCEPTIBLE, model.infected: palette.INFECTED}
    others = itertools.cycle(palette.COMPARTMENTS)
    names = dict.fromkeys((*model.compartments, model.infected))
    return {name: fixed.get(name) or next(others) for name in names}


def compartments(
    sampled: SampledRun, compared: Mapping[str, Columns], extra: Sequence[Trace] = ()
) -> Figure:
    """As `series`, but the axis does not make room for the counterfactuals."""
    scenario, path = sampled.scenario, sampled.path
    known, colour, panels = variables(scenario), compartment_colours(scenario), _panels(sampled)
    traces, axes = counterfactual_lines(compared, "i"), {}
    for n, (names, domain) in enumerate(zip(panels, _domains(len(panels)), strict=True)):
        suffix, curves = str(n + 1) * bool(n), [path[known[name].column] for name in names]
        for name, curve, dash in zip(names, curves, itertools.cycle(_DASHES)):
            trace = line(path["t"], curve, literal(scenario.plain_names.get(name, name)))
            trace["line"] |= {"color": colour[name], "dash": dash}
            trace |= {"yaxis": f"y{suffix}", "showlegend": len(colour) <= _MOST_IN_LEGEND}
            is_main = known[name].column == "i"
            traces.append(main_curve(trace, peak="y") if is_main else kept_in_view(trace))
        title = ", ".join(names)
        if scenario.people or len(title) > _LONGEST_TITLE:
            title = "People" if known[names[0]].percent else "Amount"
        drawn = [*curves, *(() if n else (trace["y"] for trace in extra))]
        scale: dict[str, Any] = {"nticks": 5} if n else {"log": sampled.log}
        variable = known[names[0]]._replace(label=title)
        axes[f"yaxis{suffix}"] = variable.axis(*drawn, domain=domain, **scale)
    shade, shade_axis = shading(path, "y5") if scenario.memory else ([], {})
    sees_infected = scenario.watches_infected()
    levels, handles = threshold_levels(sampled) if sees_infected else ([], [])
    return figure(
        story(sampled),
        [*shade, *levels, *traces, *extra, *dated_changes(scenario, axes["yaxis"])],
        time_axis(scenario, anchor=f"y{suffix}"),
        axes.pop("yaxis"),
        showlegend=True,
        **axes,
        **shade_axis,
    ) | {"track": [{"x": "t", "y": "i"}], "handles": handles}


def beds(sampled: SampledRun) -> Figure:
    """Each compartment that has a capacity, in people."""
    scenario, path, people = sampled.scenario, sampled.path, sampled.scenario.people or 1
    colour, end, traces = compartment_colours(scenario), scenario.horizon, []
    for (name, limit), dash in zip(scenario.capacities().items(), _DASHES, strict=False):
        label, patients = scenario.plain_names[name], people * path[OWN + name]
        traces += [
            line([0, end], [limit] * 2, "", colour[name], width=1.2, dash=dash),
            labels_at_right([limit], [f" {counted(limit, 'bed')}"], "middle right")
            | {"textfont": {"color": colour[name]}},
            main_curve(line(path["t"], patients, label, colour[name], dash=dash), peak="y"),
        ]
    room = 1.08 * max(scenario.capacities().values())
    whole: dict[str, Any] = {"tickformat": ",~r", "hoverformat": ",.0f"}
    y = Variable("", "Patients", False).axis([0, room], *(trace["y"] for trace in traces), **whole)
    chart = figure(bed_use(sampled), traces, time_axis(scenario), y)
    # The limits are named beside the panel, as waves can cross the whole of their lines.
    longest = max(len(counted(limit, "bed")) for limit in scenario.capacities().values())
    chart["layout"]["margin"]["r"] += _PIXELS_A_LETTER * longest
    return chart


def dated_changes(scenario: Scenario, y: Axis) -> list[Trace]:
    changes = [change for change in scenario.flows().changes if change.at <= scenario.horizon]
    span = np.power(10, y["range"]) if y["type"] == "log" else y["range"]
    marks = verticals([c.at for c in changes], span, "", palette.INK, dash="dashdot")
    texts = [f"{c.path.removeprefix('values.')} becomes {number(c.value, 4)}" for c in changes]
    hover = {"hovertext": [literal(text) for text in texts for _ in range(3)]}
    return [marks | hover | {"hoverinfo": "x+text"}] if changes else []


_DASHES = ("solid", "dash", "dashdot", "longdash")


def _panels(sampled: SampledRun) -> list[list[str]]:
    """The infected and their like, the much larger, the much smaller, and those not of people."""
    model, known = sampled.scenario.flows(), variables(sampled.scenario)
    people, (least, most) = model.populations(), np.multiply(_ALIKE, sampled.summary["peak_i"])
    panels: list[list[str]] = [[model.infected], [], [], []]
    for name in model.compartments:
        if name != model.infected:
            peak = np.abs(sampled.path[known[name].column]).max()
            unlike = known[name].percent != known[model.infected].percent
            apart = unlike or (bool(people) and name not in people)
            panels[3 if apart else 1 if peak > most else 2 if peak < least else 0].append(name)
    return [names for names in panels if names]


def _domains(count: int) -> list[list[float]]:
    """From the top, where the panel is twice as tall as the others."""
    edges = 1 - np.append(0, 2 + np.arange(count)) / (count + 1) * (1 + _GAP)
    return [[max(low + _GAP, 0), high] for high, low in itertools.pairwise(edges.tolist())]
