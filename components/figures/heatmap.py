"""A metric over two parameters."""

import math
from typing import Any

import numpy as np

from epi_hyst.analysis.sweep import numeric_parameters
from epi_hyst.models import Scenario

from .. import palette
from ..live import Figure
from ..progressive_map import MapAxis, Progress
from ..words import number, percent
from .base import Axis, Trace, axis, compact, figure, literal


def heatmap(
    scenario: Scenario,
    progress: Progress,
    title: str,
    *,
    scale: list[Any] = palette.INFECTED_SCALE,
    is_share: bool = True,
) -> Figure:
    """The finest complete level of the map, with the scenario marked. Blank cells say why."""
    stride = progress.stride
    z = progress.values[::stride, ::stride, 0]
    place = {
        "x": compact(progress.x.values()[::stride]),
        "y": compact(progress.y.values()[::stride]),
    }
    common = {"type": "heatmap", **place, "hoverongaps": False}
    names = [parameter_name(scenario, side.path) for side in (progress.x, progress.y)]
    where = f"{names[0]}: %{{x:.3~g}}<br>{names[1]}: %{{y:.3~g}}<br>".replace("_", " ")
    form = ".3~p" if is_share else ".4~g"
    bar = {"thickness": 10, "outlinewidth": 0, "tickformat": form, "xpad": 4, "ypad": 0}
    traces: list[Trace] = [
        {
            **common,
            "z": compact(z),
            "colorscale": scale,
            "colorbar": {**bar, "title": {"text": title, "side": "right"}},
            "hovertemplate": f"{where}<b>{title}: %{{z:{form}}}</b><extra></extra>",
        }
    ]
    for index, reason in enumerate(progress.reasons):
        blank = progress.blanks[::stride, ::stride] == index + 1
        traces.append(
            {
                **common,
                "z": compact(np.where(blank, 0, np.nan)),
                "colorscale": [[0, palette.GRID], [1, palette.GRID]],
                "showscale": False,
                "hovertemplate": f"{where}Blank: {literal(reason)}<extra></extra>",
            }
        )

    summary = f"{title} over {names[0]} and {names[1]}: "
    if np.isfinite(z).any():
        show = percent if is_share else number
        summary += f"from {show(float(np.nanmin(z)))} to {show(float(np.nanmax(z)))}."
        notes = []
    else:
        why = " or ".join(progress.reasons) or "it is still being computed"
        summary += f"every cell is blank, as {why}."
        notes = [{"text": f"Blank: {literal(why)}", "showarrow": False, **_CENTRED}]
    axes = map_axis(scenario, progress.x), map_axis(scenario, progress.y)
    marker = {"x": progress.x.path, "y": progress.y.path}
    return figure(summary, traces, *axes, annotations=notes) | {"marker": marker}


_CENTRED = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}


def parameter_name(scenario: Scenario, path: str) -> str:
    """With its row, if it is in one: "Tier 2: Start measures at (I_int)"."""
    title = numeric_parameters(scenario)[path].title
    match path.split("."):
        case [_, rows, index, *_]:
            return f"{rows[:-1].capitalize()} {int(index) + 1}: {title}"
    return title


def map_axis(scenario: Scenario, side: MapAxis) -> Axis:
    """Reaches half a cell beyond the outer values."""
    low, high = (math.log(end) if side.log else end for end in (side.low, side.high))
    half_cell = (high - low) / max(side.size - 1, 1) / 2
    span = [math.exp(end) if side.log else end for end in (low - half_cell, high + half_cell)]
    return axis(parameter_name(scenario, side.path), span, log=side.log, showgrid=False)
