"""The step on show as a Python script, for "Copy Python"."""

from epi_hyst.policy.plan import Plan
from epi_hyst.scenario.script import drawing_script, source

from ...server.protocol import Request
from ...ui.pins import pinned
from .options import limits_of, sampling_of
from .steps import compare, design, tradeoffs

_IMPORTS = (
    "import datetime",
    "from epi_hyst.plotting import policy as charts, tradeoffs as tradeoff_charts",
    "from epi_hyst.policy import chance, tradeoffs",
    "from epi_hyst.policy.design import advise",
    "from epi_hyst.policy.limits import Limits",
    "from epi_hyst.policy.plan import plan_for",
    "from epi_hyst.policy.projection import headroom, project",
    "from epi_hyst.policy.uncertainty import Sampling, bands",
)
_TRADEOFFS = {
    "delay": "delay_chart(single, list(tradeoffs.delay_costs(single, limits)))",
    "signals": "signals_chart(single, list(tradeoffs.signal_costs(single, limits)))",
    "spread": "spread_chart(single, list(tradeoffs.spread_costs(single, limits, best)))",
    "front": "front_chart(own, tradeoffs.front(single, limits, best))",
    "safe": "safe_chart(own, tradeoffs.safe_region(single, limits, best), limits)",
    "divided": "latest_start_chart(own, tradeoffs.latest_starts(single, limits))",
}


def python_for(request: Request, plan: Plan) -> str:
    options, step = request.options, request.options.step
    lines = [
        f"plan = plan_for(scenario, {source(plan.unit)}, {plan.start!r})",
        "found = project(plan)",
        "own = charts.Alternative(found)",
        "print({each.ward.title: each.needed for each in found.occupancy}, headroom(found))",
    ]
    figures = [
        f"charts.beds_chart(found, log={options.log})",
        f"charts.signal_chart(found, log={options.log})",
    ]

    def varied(other: Plan) -> str:
        return "plan" if other == plan else "plan.with_spread()"

    if step == "design" and not design.obstacle(plan):
        asked, limits = limits_of(plan, options)
        lines += [
            f"advice = advise({varied(asked)}, {limits!r})",
            "print(advice)",
            "best = plan.changing(plan.thresholds(advice.pairs)) if advice.pairs else plan",
            'designed = charts.Alternative(project(best), "Best found", dash="dash")',
        ]
        figures = ["charts.comparison_chart([own, designed])"]
    elif step == "tradeoffs" and not design.obstacle(plan):
        lines += [
            f"single, limits = plan.with_stages(1), {tradeoffs.question(plan, options)[1]!r}",
            "best = tradeoffs.best(single, limits)",
        ]
        figures = [f"tradeoff_charts.{_TRADEOFFS[name]}" for name in tradeoffs.names(plan)]
    elif step == "uncertainty":
        asked, sampling = sampling_of(plan, options)
        lines += [
            f"drawn = bands({varied(asked)}, {sampling!r}.draw({varied(asked)}))",
            f"by_chance = chance.bands(plan, {options.draws}, {options.seed})",
            'print("Runs over capacity:", drawn.over, "and by chance", by_chance.over)',
        ]
        figures = [
            "charts.fan_chart(own, drawn)",
            "charts.fan_chart(own, by_chance)",
            "charts.peaks_chart(drawn)",
        ]
    elif step == "compare" and pinned(request):
        rows = [
            [e.plan.scenario.to_dict(), e.name, e.colour, e.dash]
            for e in compare.compared(request, plan)[0]
        ]
        lines += [
            f"compared = {source(rows)}",
            "plans = [(plan_for(s, plan.unit, plan.start), look) for s, *look in compared]",
            "every = [charts.Alternative(project(each), *look) for each, look in plans]",
        ]
        figures = ["charts.comparison_chart(every)"]
    return drawing_script(plan.scenario, lines, figures, _IMPORTS)
