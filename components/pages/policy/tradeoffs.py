"""The third step: what a lower peak costs, which thresholds are safe, and what division costs."""

import functools
from typing import Any

import numpy as np
from dash import html

from epi_hyst.policy.tradeoffs import DividedPublic, Front, divided_public, front, safe_region
from epi_hyst.policy.wording import counted

from ... import widgets
from ...live import Figure, Reply, Request
from .demands import limits
from .options import Options
from .plan import Plan
from .searching import limit_controls, obstacle, way_on, without_thresholds
from .tradeoff_charts import divided_chart, front_chart, safe_chart

CAPTIONS = {
    "front": (
        "What does a lower peak cost?",
        "Each dot is a pair of thresholds that no other tried beats on both the peak and the days "
        "under measures. Lower and further left is better.",
    ),
    "safe": (
        "Which thresholds are safe?",
        "Each cell is a pair of thresholds. Blue cells meet all your limits, and lighter ones need "
        "fewer days under measures. The lower right is empty, as the stop is below the start.",
    ),
    "divided": (
        "What if people do not all follow?",
        "Further right, people differ more in when they act, so some act late. The line is the "
        "latest typical start with which hospitals cope. The stop keeps its proportion to it.",
    ),
}
_CLICKS = {"front": "load-point", "safe": "load-cell"}

_front = functools.lru_cache(maxsize=32)(front)


def layout(request: Request, plan: Plan) -> list[Any]:
    cards = []
    for name, (title, how) in CAPTIONS.items():
        click, size = _CLICKS.get(name), "slow big" if name in _CLICKS else "slow big wide"
        card = widgets.chart(name, title, how, click=click, size=size)
        card.children.insert(1, html.P(id=f"{name}-lesson", className="lesson"))
        cards.append(card)
    return [limit_controls(request, plan), html.Div(id="obstacle"), widgets.charts(*cards)]


def view(request: Request, plan: Plan) -> Reply:
    if found := obstacle(plan):
        return Reply(children={"obstacle": way_on(found)})
    if request.moving:
        return Reply(rough=True)
    drawn = figures(plan, request.options)
    lessons = {
        f"{name}-lesson": chart["summary"] + " Click to choose." * (name in _CLICKS)
        for name, chart in drawn.items()
    }
    return Reply(charts=drawn, text=lessons, children={"obstacle": []})


def figures(plan: Plan, options: Options) -> dict[str, Figure]:
    """Their summaries state what each has to teach."""
    asked = limits(plan, options)
    choices = _front(without_thresholds(plan.scenario), asked)
    region = safe_region(plan.scenario, asked)
    price = divided_public(plan.scenario, asked.max_peak)
    safe = "No pair of thresholds on this map meets the limits."
    if region.allowed.any():
        latest = region.i_int[region.allowed.any(axis=1)].max()
        safe = f"The safe pairs on this map start at {plan.amount(latest)} or earlier."
    return {
        "front": front_chart(plan, choices, _cost(plan, choices)),
        "safe": safe_chart(plan, region, asked, safe),
        "divided": divided_chart(plan, price, _price(plan, price)),
    }


def _cost(plan: Plan, choices: Front) -> str:
    if not len(choices.peak_i):
        return "No thresholds meet the limits on the gap and on switches."
    days = counted(plan.units.days(choices.intervention_time[0]), "day")
    highest, lowest = (plan.beds(choices.peak_i[end]) for end in (-1, 0))
    if highest == lowest:
        return f"No choice of thresholds lowers the peak of {highest}."
    return f"Cutting the peak from {highest} to {lowest} takes {days} under measures."


def _price(plan: Plan, price: DividedPublic) -> str:
    possible = np.flatnonzero(np.isfinite(price.i_int))
    if not len(possible):
        return "However united people are, no start is early enough."
    first, last = possible[[0, -1]]
    days = plan.units.days(price.start_time)
    if np.isnan(days[possible]).all():
        return "Hospitals cope even if infections never reach the typical start."

    def day(row: int) -> str:
        return f" (day {days[row]:,.0f})" if np.isfinite(days[row]) else ""

    united = f"With a spread of {plan.level(price.sigma[first])}" if first else "If all act as one"
    said = f"{united}, measures can start as late as {plan.amount(price.i_int[first])}{day(first)}."
    if last > first:
        spread, start = plan.level(price.sigma[last]), plan.level(price.i_int[last])
        said += f" With a spread of {spread}, the typical person must start by {start}{day(last)}."
    if last + 1 < len(price.sigma):
        said += f" At {plan.level(price.sigma[last + 1])} or more, no start is early enough."
    return said
