"""The fourth step: what happens if the inputs are only known to lie in ranges."""

from typing import Any

import numpy as np
from dash import html

from epi_hyst.policy.uncertainty import bands, draw

from ... import widgets
from ...controls import option
from ...live import Figure, Reply, Request
from ...words import number, percent
from .curves import fan, ranked_peaks
from .demands import demand_quantities, uncertain
from .options import Options
from .plan import Plan
from .quantity import controls

CAPTIONS = {
    "fan": (
        "The range of outcomes",
        "On each day, the pale band holds 9 in 10 of the draws, and the darker band half of them. "
        "Draws peak on different days, so a band can stay under the capacity line even though "
        "many draws cross it.",
    ),
    "peaks": (
        "The peak of every draw",
        "The draws are lined up by the height of their peak. Where the curve crosses the capacity "
        "line, read off the share in which hospitals cope.",
    ),
}
_METHOD = "The model is run many times. Each run, or draw, takes its inputs from these ranges."
_MOVING_DRAWS = 50


def layout(request: Request, plan: Plan) -> list[Any]:
    quantities = demand_quantities(plan, request.options)
    groups = []
    for name in ("r0_nat", "r0_int", "sigma"):
        if low := quantities.get(f"real.{name}_low"):
            unit = html.Span(low.parameter.unit or "people infected by one case", className="unit")
            ends = controls(quantities, f"{name}_low", f"{name}_high")
            groups.append(html.Fieldset([html.Legend([low.context, unit]), *ends]))
    sampling = html.Legend(["Sampling", html.Span("same seed, same draws", className="unit")])
    groups.append(
        html.Fieldset([sampling, *(option(request, n, slider=False) for n in ("draws", "seed"))])
    )
    fields = html.Div(groups, className="fields")
    robust = {"step": "design", "safe_draws": 90}
    return [
        widgets.card("How unsure are you?", html.P(_METHOD, className="note"), fields),
        html.Div(
            [
                html.P("Drawing…", id="risk", className="answer", role="status"),
                widgets.button("Design for 9 in 10 draws", "go", robust),
            ],
            className="card-plain risk",
        ),
        widgets.charts(
            *(widgets.chart(name, *caption, size="big") for name, caption in CAPTIONS.items())
        ),
    ]


def view(request: Request, plan: Plan) -> Reply:
    count = _MOVING_DRAWS if request.moving else request.options.draws
    drawn = figures(plan, request.options, count)
    risk = f"{drawn['peaks']['summary']} {drawn['fan']['summary']}"
    return Reply(charts=drawn, text={"risk": risk}, rough=request.moving)


def figures(plan: Plan, options: Options, count: int) -> dict[str, Figure]:
    scenario, ranges = uncertain(plan, options)
    found = bands(scenario, draw(scenario, ranges, count, options.seed))
    share = found.share_above(plan.units.capacity)
    risk = (
        f"Hospitals go over capacity in {percent(share, 3)} of the draws "
        f"({number(round(share * count))} of {number(count)})."
    )
    low, high = np.quantile(found.peaks, [0.05, 0.95])
    few, many = plan.units.days(np.quantile(found.intervention_times, [0.05, 0.95])).round(1)
    spread = (
        f"In 9 of 10, the peak needs {_between(plan.beds_needed(low), plan.beds_needed(high))} "
        f"beds. Measures take {_between(few, many)} days."
    )
    return {"fan": fan(plan, found, spread), "peaks": ranked_peaks(plan, found, risk)}


def _between(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(number(end, 2) for end in (low, high)))
