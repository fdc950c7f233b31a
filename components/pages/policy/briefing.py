"""The last step: a report in one HTML file.

assets/scripts/policy.mjs draws the charts into it as SVG, so the file needs no script or network.
"""

import dataclasses
import datetime
import importlib.metadata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from dash import html

from epi_hyst.errors import InputError

from ... import widgets
from ...controls import option
from ...figures.base import FONT
from ...live import Figure, Reply, Request, link
from ...words import number
from . import caveats, compare, design, outlook, tradeoffs, uncertainty
from .curves import course, overlay
from .demands import demand_quantities, ranges_in_words
from .options import Options
from .plan import Plan
from .searching import obstacle
from .summary import verdict, warnings
from .tables import Table, differences, outcome_table, shared_inputs

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Chart(NamedTuple):
    title: str
    how_to_read: str
    figure: Figure


@dataclasses.dataclass
class Section:
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()


def layout(request: Request, _: Plan) -> list[Any]:
    contents = (
        "One file with this scenario and your pins, the best thresholds, the trade-offs, the "
        "uncertainty, all assumptions and a link back to this page. It opens without a network and "
        "prints on A4."
    )
    button = widgets.button("Download the briefing", "briefing", primary=True)
    form = [html.P(contents, className="note"), option(request, "title"), widgets.buttons(button)]
    lists = {"What the model assumes": caveats.ASSUMPTIONS, "What it leaves out": caveats.LEFT_OUT}
    return [
        widgets.card("Take it with you", html.Div(form, className="briefing-form")),
        widgets.charts(
            *(widgets.card(title, html.Ul(list(map(html.Li, v)))) for title, v in lists.items())
        ),
    ]


def write(request: Request, plan: Plan) -> Reply:
    options = request.options
    plans, left_out = compare.compared(request, plan)
    chart = Chart("Do hospitals cope?", outlook.HOW_TO_READ, course(plan, verdict(plan)))
    sections = {"This scenario": Section(charts=[chart], tables=[outcome_table([plan])])}
    if len(plans) > 1 or left_out:
        chart = Chart("Side by side", compare.HOW_TO_READ, overlay(plans))
        tables = [outcome_table(plans), differences(plans)]
        sections["Scenarios compared"] = Section([left_out], [chart], tables)
    for title, section in _ANALYSES.items():
        try:
            sections[title] = section(plan, options)
        except InputError as error:
            sections[title] = Section([f"This was not worked out. {error}"])

    own = {**request.under("policy"), **request.travelling(), "policy.step": "outlook"}
    text = _TEMPLATES.get_template("briefing.html").render(
        title=options.title.strip() or Options().title,
        date=datetime.date.today().isoformat(),
        version=importlib.metadata.version("epi-hyst"),
        font=FONT,
        verdict=verdict(plan),
        warnings=warnings(plan).values(),
        sections=sections,
        inputs=shared_inputs(plans),
        several=len(plans) > 1,
        caveats=caveats,
        link=request.root + link(request.page.path, plan.scenario, own),
    )
    figures = [chart.figure for section in sections.values() for chart in section.charts]
    return Reply(data={"briefing": {"text": text, "figures": figures}})


def _design(plan: Plan, options: Options) -> Section:
    if found := obstacle(plan):
        return Section([found.message])
    advice, asked = design.advise(plan, options), demand_quantities(plan, options)
    limits = "; ".join(
        f"{quantity.label.lower()}: {quantity.text(grouped=True)} ({quantity.parameter.unit})"
        for quantity in (asked[f"real.{name}"] for name in ("occupancy", "min_gap", "max_switches"))
        if quantity.value is not None
    )
    aim = f"The search was for the fewest days under measures. Its limits were {limits}."
    tables = [design.side_by_side(plan, advice.best)] if advice.best else []
    return Section([advice.headline, " ".join([aim, *advice.notes])], tables=tables)


def _tradeoffs(plan: Plan, options: Options) -> Section:
    if found := obstacle(plan):
        return Section([found.message])
    drawn = tradeoffs.figures(plan, options)
    lessons = {name: drawn[name] for name in ("front", "divided")}
    return Section(
        [figure["summary"] for figure in lessons.values()], _charts(lessons, tradeoffs.CAPTIONS)
    )


def _uncertainty(plan: Plan, options: Options) -> Section:
    drawn = uncertainty.figures(plan, options, options.draws)
    method = (
        f"The {number(options.draws)} draws (seed {options.seed}) are spread evenly over these "
        f"ranges: {ranges_in_words(plan, options)}."
    )
    risk = f"{drawn['peaks']['summary']} {drawn['fan']['summary']}"
    return Section([risk, method], _charts({"fan": drawn["fan"]}, uncertainty.CAPTIONS))


def _charts(drawn: Mapping[str, Figure], captions: Mapping[str, tuple[str, str]]) -> list[Chart]:
    return [Chart(*captions[name], figure) for name, figure in drawn.items()]


_ANALYSES: dict[str, Callable[[Plan, Options], Section]] = {
    "The best thresholds": _design,
    "If the inputs are uncertain": _uncertainty,
    "Trade-offs": _tradeoffs,
}
