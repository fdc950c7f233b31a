"""The third step: what delay, the choice of signal, a divided public and fewer beds cost."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from dash import html

from epi_hyst.plotting import tradeoffs as charts
from epi_hyst.plotting.base import Figure
from epi_hyst.plotting.policy import Alternative
from epi_hyst.policy import tradeoffs
from epi_hyst.policy.limits import Limits, Step, arrays_from, at_once
from epi_hyst.policy.plan import SIGNALS, Plan
from epi_hyst.policy.projection import project
from epi_hyst.policy.tradeoffs import Choice, LatestStarts, SafeRegion
from epi_hyst.text.numbers import counted, number, percent

from ....server.protocol import Reply, Request
from ....server.searches import advance_search
from ....ui import widgets
from ..options import Options, limits_of
from .design import allowed_beds, limit_controls, no_rule, obstacle

CAPTIONS = {
    "delay": (
        "What does each day of delay cost?",
        "Each dot is the best rule for figures of that age. Older figures force an earlier start, "
        "and so more days under measures. The line is uneven, as reviews fall on whole days.",
    ),
    "signals": (
        "Which signal is best to watch?",
        "Each bar is the best rule that watches that signal. All are reported as late as yours.",
    ),
    "spread": (
        "What does a divided public cost?",
        "Each dot is the best rule. Further right, people differ more in when they act, and keep "
        "to no least stay. The days are then those of the average person.",
    ),
    "front": (
        "What does a lower peak cost?",
        "Each dot is a rule that no other tried beats on both the peak and the days under "
        "measures. Lower and further left is better.",
    ),
    "safe": (
        "Which thresholds are safe?",
        "Each cell is a pair of thresholds. Blue cells meet all your limits, and lighter ones need "
        "fewer days under measures. The lower right is empty, as the stop is below the start.",
    ),
    "divided": (
        "What if people do not all follow?",
        "Further right, people differ more in when they act, so some act late. The line is the "
        "latest typical start with which beds suffice. The stop keeps its proportion to it, as "
        "far as your limits allow.",
    ),
}
PIECES = {"delay": 6, "signals": 4, "spread": 5, "front": 5, "safe": 1, "divided": 1}
_AROUND_THE_RULE = ("safe", "divided")
_NO_DAYS = 0.01


def names(plan: Plan) -> list[str]:
    if not plan.robust:
        return ["front", "safe", "divided"]
    return ["delay", *["signals"] * bool(plan.signals), "spread", "front", "safe"]


def layout(request: Request, plan: Plan) -> list[Any]:
    cards, shown = [], names(plan)
    for name in shown:
        click = {"safe": "use-cell", "divided": None}.get(name, "use")
        alone = name == shown[-1] and len(shown) % 2
        card = widgets.chart(name, *CAPTIONS[name], click=click, size="slow big" + " wide" * alone)
        card.children.insert(1, html.P(id=f"{name}-lesson", className="lesson"))
        cards.append(card)
    notices = [html.Div(id="tradeoff-notes"), html.Div(id="obstacle")]
    return [*notices, widgets.charts(*cards), limit_controls(request, plan)]


def view(request: Request, plan: Plan) -> Reply:
    if blocked := obstacle(plan):
        return Reply(children={"obstacle": blocked.card(), "tradeoff-notes": []})
    shown, (single, limits) = names(plan), question(plan, request.options)
    # So that taking a rule from a chart does not set the long searches going again.
    costs, blank = (
        [name for name in shown if name not in _AROUND_THE_RULE],
        single.without_thresholds(),
    )
    pieces = 1 + sum(PIECES[name] for name in costs)
    findings = advance_search(
        lambda step: search(blank, limits, costs, step),
        ("tradeoffs", blank, limits),
        pieces,
        request,
    )
    if request.moving:
        return Reply(rough=True)
    found = findings.found
    if findings.finished:
        rest = [name for name in shown if name not in costs]
        found |= search(single, limits, rest, at_once, found["best"])
    drawn = figures(Alternative(project(plan), "Yours"), limits, found)
    waiting = [name for name in shown if name not in drawn]
    lessons = {
        f"{name}-lesson": drawn[name]["summary"] if name in drawn else "Working it out…"
        for name in shown
    }
    said: list[Any] = [html.Span(note) for note in notes(plan, request.options)]
    if "best" in found and not found["best"].pairs:
        said += [
            html.Span(f"{no_rule(plan)} meets your limits."),
            widgets.button("See what would", "go", {"step": "design"}),
        ]
    notices = [html.Div(said, className="caution")] * bool(said)
    children = {"obstacle": [], "tradeoff-notes": notices}
    return Reply(charts=drawn, text=lessons, children=children, **findings.continuation(*waiting))


def question(plan: Plan, options: Options) -> tuple[Plan, Limits]:
    one_stage = plan.with_stages(1)
    sure = options.model_copy(update={"safe_draws": None, "safe_runs": None})
    return one_stage, limits_of(one_stage, sure)[1]


def notes(plan: Plan, options: Options) -> list[str]:
    """How the question differs from the one that Design answers."""
    said = ["These compare rules with one stage."] * (len(plan.stages) > 1)
    if options.safe_draws or (options.safe_runs and plan.robust):
        said.append("Unlike your design, these take the inputs as certain and leave chance out.")
    return said


def search(
    plan: Plan, limits: Limits, wanted: Collection[str], step: Step, known: Choice | None = None
) -> Iterator[tuple[str, Any]]:
    yield "best", (own := known or tradeoffs.best(plan, limits, step))
    searches = {
        "delay": lambda: list(tradeoffs.delay_costs(plan, limits, step)),
        "signals": lambda: list(tradeoffs.signal_costs(plan, limits, step)),
        "spread": lambda: list(tradeoffs.spread_costs(plan, limits, own, step)),
        "front": lambda: tradeoffs.front(plan, limits, own, step),
        "safe": lambda: arrays_from(
            step, SafeRegion, lambda: tradeoffs.safe_region(plan, limits, own)
        ),
        "divided": lambda: arrays_from(
            step, LatestStarts, lambda: tradeoffs.latest_starts(plan, limits)
        ),
    }
    for name in wanted:
        yield name, searches[name]()


def figures(own: Alternative, limits: Limits, found: dict[str, Any]) -> dict[str, Figure]:
    """Of what has been found so far. Their summaries state what each has to teach."""
    plan = own.plan
    draw = {
        "delay": lambda it: charts.delay_chart(plan, it, _about_delay(plan, it)),
        "signals": lambda it: charts.signals_chart(plan, it, _about_signals(it)),
        "spread": lambda it: charts.spread_chart(plan, it, _about_spread(plan, it)),
        "front": lambda it: charts.front_chart(
            own, it, _about_front(plan, limits, found["best"], it)
        ),
        "safe": lambda it: charts.safe_chart(own, it, limits, _about_safe(plan, it)),
        "divided": lambda it: charts.latest_start_chart(own, it, _about_latest(plan, limits, it)),
    }
    return {name: draw[name](finding) for name, finding in found.items() if name in draw}


def _days(choice: Choice) -> str:
    return counted(choice.days, "day")


def _about_delay(plan: Plan, choices: list[Choice]) -> str:
    possible = [choice for choice in choices if choice.pairs]
    if not possible:
        return f"{no_rule(plan)} will do, however fresh the figures are."
    said = []
    if (slope := tradeoffs.cost_per_day(choices)) is not None:
        cost = f"costs {counted(slope, 'day')} under measures, by the trend"
        cost = cost if slope > 0.05 else "makes little difference"
        said.append(f"Up to {counted(possible[-1].value, 'day')}, each day of delay {cost}.")
    own = plan.with_reports().scenario.reports.delay * plan.report_days
    named = [
        choice for choice in possible if choice is possible[0] or math.isclose(choice.value, own)
    ]
    ages = (f"figures {counted(c.value, 'day')} old" if c.value else "fresh figures" for c in named)
    costs = (f"{_days(choice)} with {age}" for choice, age in zip(named, ages, strict=True))
    said.append(f"The best rule takes {', and '.join(costs)}.")
    if hopeless := [choice.value for choice in choices if choice.value > possible[-1].value]:
        said.append(f"At {counted(hopeless[0], 'day')}, no rule will do.")
    return " ".join(said)


def _about_signals(choices: list[Choice]) -> str:
    if not (possible := sorted((c for c in choices if c.pairs), key=lambda c: c.days)):
        return "No rule will do, whatever it watches."
    best, worst = possible[0], possible[-1]
    tied = " or ".join(SIGNALS[c.value] for c in possible if round(c.days) == round(best.days))
    said = f"Watching {tied} is best, with {_days(best)} under measures"
    if round(worst.days) > round(best.days):
        said += f", against {number(worst.days, 2)} for {SIGNALS[worst.value]}"
    elif len(possible) > 1:
        said = f"Whichever signal works, the best rule takes {_days(best)} under measures"
    hopeless = " or ".join(SIGNALS[choice.value] for choice in choices if not choice.pairs)
    return f"{said}." + f" No rule on {hopeless} will do." * bool(hopeless)


def _about_spread(plan: Plan, choices: list[Choice]) -> str:
    united, *divided = choices
    together = f"the best rule takes {_days(united)}" if united.pairs else "no rule will do"
    said = [f"If all act as one, {together}."]
    if possible := [choice for choice in divided if choice.pairs]:
        shown = next((c for c in possible if c.value == plan.spread), possible[-1])
        said.append(
            f"With a spread of {plan.level(shown.value)}, the best takes {_days(shown)} on average."
        )
    if hopeless := [c.value for c in divided if not possible or c.value > possible[-1].value]:
        said.append(f"At a spread of {plan.level(hopeless[0])}, no rule will do.")
    return " ".join(said)


def _about_front(plan: Plan, limits: Limits, own: Choice, choices: list[Choice]) -> str:
    beds = allowed_beds(plan, limits)
    if not own.pairs:
        lowest = (
            f" The lowest peak here is {percent(choices[0].load, 3)} of the beds."
            if choices
            else ""
        )
        return f"{no_rule(plan)} stays within {beds} and meets your other limits.{lowest}"
    if own.days < _NO_DAYS:
        return f"The peak stays within {beds} with no measures."
    return f"Staying within {beds} takes {_days(own)} under measures."


def _about_safe(plan: Plan, region: SafeRegion) -> str:
    if not region.allowed.any():
        return "No pair of thresholds on this map meets the limits. Design looks more closely."
    latest = region.starts[region.allowed.any(axis=1)].max()
    return f"The safe pairs on this map start at {plan.amount(latest)} or earlier. Click to choose."


def _about_latest(plan: Plan, limits: Limits, found: LatestStarts) -> str:
    possible, days = np.flatnonzero(np.isfinite(found.i_int)), found.start_day
    hopeless = f"no start{' that leaves the least gap' * bool(limits.min_gap)} is early enough"
    if not len(possible):
        return f"However united people are, {hopeless}."
    if len(possible) == len(days) and np.isnan(days).all():
        return "Beds suffice even if infections never reach the typical start."

    def latest(row: int) -> str:
        day = f" ({plan.when(days[row])})" if np.isfinite(days[row]) else ""
        return plan.amount(found.i_int[row]) + day

    said = [
        f"If all act as one, measures can start as late as {latest(0)}."
        if 0 in possible
        else "If all act as one, no start meets the limits."
    ]
    own, last = int(np.argmax(found.sigma == plan.spread)), possible[-1]
    if row := own or last:
        spread = f"With {'your' if own else 'a'} spread of {plan.level(found.sigma[row])}"
        said.append(
            f"{spread}, the typical person must start by {latest(row)}."
            if row in possible
            else f"{spread}, {hopeless}."
        )
    if own <= last < len(days) - 1:
        said.append(f"At a spread of {plan.level(found.sigma[last + 1])} or more, {hopeless}.")
    return " ".join(said)
