"""What clicks on the Stability page do."""

import json
from pathlib import Path
from typing import Annotated

import epi_hyst
from epi_hyst.analysis.stability.long_runs import other_starts
from epi_hyst.analysis.stability.theorems import certify
from epi_hyst.errors import InputError
from epi_hyst.parameters import Group, Number
from epi_hyst.scenario.loading import changed
from epi_hyst.scenario.presets import read_presets
from epi_hyst.text.numbers import rounded

from ...server.protocol import Download, Reply, Request
from .options import ARC
from .script import python_for
from .views import arcs_of

_PROVED = read_presets(Path(__file__).with_name("proved.toml"))


class Point(Group):
    x: Annotated[float, Number("Infected", high=1)]
    y: Annotated[float, Number("Susceptible", high=1)]


class ArcClick(Group):
    custom: Annotated[int, ARC]


class Step(Group):
    by: Annotated[int, Number("Step", low=-1, high=1, whole=True)]


def move_to_certified(request: Request) -> Reply:
    scenario = request.scenario
    margin = certify(scenario).margin
    if margin is None:
        raise InputError("No single setting can bring this scenario under the theorem.")
    value = margin.just_inside(getattr(scenario, margin.anchor))
    return Reply(scenario=changed(scenario, {margin.path: value}))


def open_proved_example(request: Request) -> Reply:
    return Reply(scenario=_PROVED.get(request.scenario.model, _PROVED["transmission"]).scenario)


def start_at(request: Request) -> Reply:
    point = request.checked(Point)
    i, s = rounded(point.x, 5), rounded(point.y, 5)
    if request.scenario.plane[1] != "s" or i + s > 1:
        s = round(1 - i, 12)
    return Reply(scenario=changed(request.scenario, {"initial.i": i, "initial.s": s}))


def restart(request: Request) -> Reply:
    if request.argument not in other_starts(request.scenario):
        raise InputError("That start belongs to an earlier scenario. Please choose it again.")
    return Reply(scenario=changed(request.scenario, request.argument))


def choose_arc(request: Request) -> Reply:
    return Reply(changes={"stability.arc": request.checked(ArcClick).custom})


def step_arc(request: Request) -> Reply:
    """The first arc follows the last."""
    count = max(len(arcs_of(request)), 1)
    shown = min(request.options.arc, count)
    return Reply(changes={"stability.arc": (shown - 1 + request.checked(Step).by) % count + 1})


def download_report(request: Request) -> Reply:
    text = json.dumps(epi_hyst.stability(request.scenario), indent=2, ensure_ascii=False) + "\n"
    return Reply(download=Download("stability.json", text, "application/json"))


def copy_python(request: Request) -> Reply:
    return Reply(copy=python_for(request))
