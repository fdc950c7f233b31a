"""The live results: a lesson's charts and sentences, or what the playground starts from."""

import functools
from typing import Any

from epi_hyst.analysis.sampled_run import SampledRun
from epi_hyst.plotting.ensemble_words import ensemble_story
from epi_hyst.plotting.narrative import story
from epi_hyst.scenario.loading import to_paths
from epi_hyst.text.numbers import number, percent

from ...server.protocol import Figure, Reply, Request
from . import library, playground
from .charts import CHARTS
from .library import locate, section
from .options import GLOSSARY, PLAYGROUND
from .quantities import by_chance

_STRAYED = "The chart has moved on with your slider. This text is about the question's own values."
_PATHS = ("x", "y", "above", "below")


def show(request: Request) -> Reply:
    name = section(request)
    if name == PLAYGROUND:
        return playground.view(request)
    if name == GLOSSARY or isinstance(library.read(library.lesson_files()[name]), str):
        return Reply()

    place = locate(request)
    step, samples = place.step, 250 if request.moving else 500
    now = {
        panel.name: SampledRun(place.scenario(panel), step.log, samples) for panel in step.panels
    }
    charts = {}
    for chart, panel, kind in place.cards():
        has_moved = now[panel.name].scenario != panel.before
        beside: Any = step.run(panel.name, "before") if has_moved else None
        if CHARTS[kind].by_chance:
            beside = by_chance(now[panel.name].scenario, step.population)
        charts[chart] = functools.partial(_draw, kind, now[panel.name], beside, place.slots)

    def tell(sampled: SampledRun) -> str:
        if step.population:
            return ensemble_story(by_chance(sampled.scenario, step.population))
        return _last_moment(sampled) if step.moves_time else story(sampled)

    text = {f"sentence-{name}".rstrip("-"): tell(sampled) for name, sampled in now.items()}
    has_strayed = any(run.scenario != step.run(name, "after").scenario for name, run in now.items())
    return Reply(
        charts=charts,
        text={**text, "strayed": _STRAYED if place.answer and has_strayed else ""},
        timeline=now[""].timeline() if step.has_timeline else None,
        rough=request.moving,
    )


def _draw(kind: str, now: SampledRun, beside: Any, slots: dict[str, str]) -> Figure:
    """Only a threshold that has a control can be dragged, and it moves that control."""
    figure = CHARTS[kind].draw(now, beside)
    options = {path: f"learn.{slot}" for path, slot in slots.items()}
    # A partner that has no control stays where it is.
    stand_ins = to_paths(now.scenario) | options
    handles = [
        {key: stand_ins[value] if key in _PATHS else value for key, value in handle.items()}
        for handle in figure.get("handles", [])
        if all(handle[side] in options for side in "xy" if side in handle)
    ]
    return figure | {"handles": handles}


def _last_moment(sampled: SampledRun) -> str:
    path, unit = sampled.path, sampled.scenario.time_unit
    responding = f", and {percent(path['p'][-1])} are responding" if "p" in path else ""
    infected = f"{sampled.amount(path['i'][-1])} are infected"
    return f"After {number(path['t'][-1])} {unit}, {infected}{responding}."
