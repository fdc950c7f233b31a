"""The second step: the rule with the fewest days under measures, or what would allow one."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dash import html

from epi_hyst.parameters import Choice
from epi_hyst.plotting import palette
from epi_hyst.plotting.policy import Alternative, comparison_chart
from epi_hyst.policy.capacity_design import most_steps
from epi_hyst.policy.design import advise
from epi_hyst.policy.limits import MAX_HORIZON, Advice, Limits, Remedy, Step
from epi_hyst.policy.plan import DAYS_BEYOND, MOST_STAGES, Plan
from epi_hyst.policy.projection import Projection, headroom, project, whole_beds
from epi_hyst.policy.uncertainty import fit_bands
from epi_hyst.results.run_share import RunShare
from epi_hyst.text.numbers import counted, number, percent

from ....server.protocol import Reply, Request
from ....server.searches import advance_search
from ....ui import widgets
from ....ui.controls import control
from .. import quantities, rule
from ..options import Options, fit_of, limits_of
from ..tables import Table, outcome_table
from ..verdict import cautions, verdict
from .uncertainty import ranges_in_words

# In infectious periods. A longer search would keep a shared server from everyone else.
_LONGEST_PEAK_SEARCH = 400
_NARROW_GAP = 0.05
_SPARE_DELAY = 3
_STAGES = Choice(
    "Stages",
    options={str(n): counted(n, "stage") for n in range(1, MOST_STAGES + 1)},
    help="Each stage has its own start and stop, and adds its part of the full effect of measures.",
)
_DETAILS = ("peak-day", "first", "infections", "end")


class Proposal(NamedTuple):
    """Advice as it is put to the user."""

    headline: str
    findings: list[str]
    notes: list[str]
    best: Alternative | None = None
    ways_on: Sequence[html.Button] = ()
    remedies: Sequence[tuple[str, html.Button | None]] = ()


class Obstacle(NamedTuple):
    message: str
    remedy: html.Button

    def card(self) -> html.Div:
        """The styles hide the step's charts while this is on show."""
        return html.Div([html.P(self.message), self.remedy], className="obstacle card-plain")


def layout(request: Request, plan: Plan) -> list[Any]:
    how = (
        "The curves count the patients under your rule and under the best one. Above a black line "
        "there are too few beds. The strips below show when each has measures on."
    )
    stages = [control("real.stages", _STAGES, action="stages")] * (plan.robust and plan.designable)
    return [
        html.Div(id="obstacle"),
        widgets.charts(
            widgets.card("The best rule", html.Div(searching(0), id="advice")),
            widgets.chart("designed", "Yours and the best", how, size="main"),
        ),
        limit_controls(request, plan, "safe_draws", "safe_runs", first=stages),
    ]


def limit_controls(request: Request, plan: Plan, *more: str, first: Sequence[Any] = ()) -> Any:
    names = ("occupancy", "min_gap", "max_switches", "margin", "extra_delay", *more)
    fields = [*first, *quantities.controls(quantities.of_question(plan, request.options), *names)]
    return widgets.card("What the rule must respect", html.Div(fields, className="fields"))


def searching(share: float, text: str = "Searching for the best rule…") -> list[Any]:
    bar = html.Progress(value=f"{share:.2f}", max=1, **widgets.attributes(aria_label=text))
    return [html.P(text, className="answer"), bar]


def view(request: Request, plan: Plan) -> Reply:
    if blocked := obstacle(plan):
        return Reply(children={"obstacle": blocked.card()})
    asked = limits_of(plan, request.options)
    question = "design", asked[0].without_thresholds(), asked[1]

    def search(step: Step) -> Iterator[tuple[str, Advice]]:
        yield "advice", advise(*asked, step)

    findings = advance_search(search, question, most_steps(*asked), request)
    if not findings.finished:
        waiting = {} if request.moving else {"obstacle": [], "advice": searching(findings.share)}
        return Reply(children=waiting, **findings.continuation("designed"))
    said = propose(plan, request.options, findings.found["advice"])
    other = said.best or _always_on(plan)
    if not request.moving:
        other = other._replace(bands=fit_bands(other.plan, fit_of(plan, request.options)))
    chart = comparison_chart(_distinct(plan, other))
    if request.moving:
        return Reply(charts={"designed": chart}, rough=True)
    return Reply(
        charts={"designed": chart}, children={"obstacle": [], "advice": _shown(plan, said)}
    )


def obstacle(plan: Plan) -> Obstacle | None:
    if not plan.designable:
        stages = f", for up to {MOST_STAGES} stages" * plan.robust
        return Obstacle(
            f"The search is for one start and one stop{stages}, and this scenario has many: "
            f"“{plan.scenario.density.label}”.",
            widgets.button("Use one pair of thresholds", "stages", {"value": 1}, primary=True),
        )
    longest = plan.days(MAX_HORIZON if plan.robust else _LONGEST_PEAK_SEARCH)
    if plan.scenario.reports:
        longest = min(longest, MAX_HORIZON * plan.report_days)
    if plan.last_day > longest * (1 + 1e-9):
        days = max(longest - plan.today, 1)
        shorter = {"path": "real.days", "value": repr(days)}
        return Obstacle(
            f"The search covers at most {counted(longest, 'day')} here.",
            widgets.button(f"Plan for {counted(days, 'day')}", "set", shorter, primary=True),
        )
    return None


def propose(plan: Plan, options: Options, advice: Advice) -> Proposal:
    limits = limits_of(plan, options)[1]
    notes = [_aim(plan, limits)]
    if options.max_switches is not None and limits.max_switches is None:
        notes.append("The limit on switches is not used, as people do not all switch together.")
    tests = list(_tests_passed(plan, options, limits, advice))
    if advice.pairs is None:
        remedies = [_remedy(plan, limits, remedy) for remedy in advice.remedies]
        remedies.sort(key=lambda remedy: remedy[1] is None)
        findings = [*tests, *_if_always_on(plan, limits, advice)]
        return Proposal(_failure(plan, limits, advice), findings, notes, remedies=remedies)

    chosen = plan.changing(plan.thresholds(advice.pairs))
    found = project(chosen)
    best = Alternative(found, "Best found", palette.MEASURES, "dash")
    if found.days_under_measures < 1e-9:
        headline = f"Hospitals stay within {allowed_beds(plan, limits)} with no measures at all."
        findings = [f"{verdict(found)} {about_deaths(plan, found)}".strip(), *tests]
        return Proposal(headline, findings, notes, best, [_use(advice)] * (not plan.robust))
    own = cautions(project(plan), rough=True)
    notes += [
        c.message
        for name, c in cautions(found).items()
        if name in ("few", "unseen stop", "flicker", "trough", "rising") and c != own.get(name)
    ]
    if any(start - stop < _NARROW_GAP * start for stop, start in advice.pairs):
        notes.append("Its start and stop nearly coincide. Ask for a least gap to keep them apart.")
    ways_on = [_use(advice)]
    if plan.scenario.reports and headroom(found).delay_borne < _SPARE_DELAY:
        label = f"Design for {_SPARE_DELAY} more days of delay"
        ways_on.append(widgets.button(label, "go", {"extra_delay": _SPARE_DELAY}))
    if fit_of(plan, options) and not limits.sampling:
        ways_on.append(widgets.button("Design for 9 in 10 draws", "go", {"safe_draws": 90}))
    return Proposal(
        rule.thresholds_in_words(chosen),
        [f"{verdict(found)} {about_deaths(plan, found)}".strip(), *tests],
        notes,
        best,
        ways_on,
    )


def about_deaths(plan: Plan, best: Projection) -> str:
    """The search counts days and beds, so a rule that it prefers can cost lives."""
    more = (best.deaths or 0) - (own := project(plan).deaths or 0)
    if more <= 0:
        return ""
    return f"It costs {counted(more, 'more death')}: {number(best.deaths)} against {number(own)}."


def side_by_side(plan: Plan, best: Alternative) -> Table:
    both = _distinct(plan, best)
    caption = "Yours and the best" if len(both) > 1 else "Yours is the best found"
    return outcome_table(both, *_DETAILS)._replace(caption=caption)


def allowed_beds(plan: Plan, limits: Limits) -> str:
    return " and ".join(counted(w.beds * limits.max_load, w.noun, 3) for w in plan.wards)


def no_rule(plan: Plan) -> str:
    """A search tries only the signal that is watched now."""
    return f"No rule on {plan.signal}" if plan.signals else "No rule"


def _shown(plan: Plan, said: Proposal) -> list[Any]:
    parts: list[Any] = [
        html.P(said.headline, id="designed-rule", className="answer", role="status")
    ]
    parts += [html.P(finding) for finding in said.findings]
    if said.remedies:
        items = [html.Li([html.Span(text), button]) for text, button in said.remedies]
        parts.append(html.Ul(items, className="remedies"))
    if said.best:
        # The button stays once it has been used, so that the keyboard's focus is not lost.
        in_use = html.Span("✓ In use" if said.best.plan == plan else "", className="in-use")
        parts += [
            widgets.buttons(*said.ways_on[:1], in_use, *said.ways_on[1:]),
            widgets.table(*side_by_side(plan, said.best)),
        ]
    parts += [html.P(note, className="note") for note in said.notes]
    return [html.Div(parts, className="proposal")]


def _use(advice: Advice) -> html.Button:
    return widgets.button("Use this rule", "use", {"pairs": advice.pairs}, primary=True, id="apply")


def _aim(plan: Plan, limits: Limits) -> str:
    said = f"The search is for the fewest days under measures within {allowed_beds(plan, limits)}"
    if terms := _in_words(
        plan, {name: getattr(limits, name) for name in ("min_gap", "max_switches")}, set_only=True
    ):
        said += f", with {terms}"
    if not plan.robust:
        return f"{said}."
    also = [f"for {DAYS_BEYOND} days past the end"]
    also += [f"with the thresholds up to {percent(limits.margin)} off"] * bool(limits.margin)
    also += [f"with figures up to {counted(limits.extra_delay, 'day')} older"] * bool(
        limits.extra_delay
    )
    return f"{said}. Beds must also suffice {', and '.join(also)}."


def _tests_passed(plan: Plan, options: Options, limits: Limits, advice: Advice) -> Iterator[str]:
    which = "It" if advice.pairs else "The rule with the lowest peak"
    if limits.sampling and advice.share_within is not None:
        draws = RunShare(round(advice.share_within * options.draws), options.draws)
        yield f"{which} holds in {draws}, with {ranges_in_words(plan, options)}."
    if advice.runs_within:
        runs = RunShare(*advice.runs_within)
        yield f"Tried afresh with whole people, {which.lower()} holds in {runs}."


def _failure(plan: Plan, limits: Limits, advice: Advice) -> str:
    said = f"{no_rule(plan)} keeps hospitals within {allowed_beds(plan, limits)}"
    if advice.load is not None and advice.load > limits.max_load:
        lowest = counted(whole_beds(advice.load * plan.wards[0].beds), "bed")
        need = lowest if len(plan.wards) == 1 else f"{percent(advice.load, 3)} of the beds"
        return f"{said}. At best, they need {need}."
    return f"{said} and meets your other limits."


def _if_always_on(plan: Plan, limits: Limits, advice: Advice) -> Iterator[str]:
    """Or "at best" would be taken for the most that measures can do."""
    if advice.load is None or advice.load <= limits.max_load or not plan.scenario.reports:
        return
    if (load := project(plan.always_on()).fullest.load) <= limits.max_load:
        others = " Trade-offs tries the other signals." * bool(plan.signals)
        yield f"With measures always on, they would need {percent(load, 3)} of the beds.{others}"


def _remedy(plan: Plan, limits: Limits, remedy: Remedy) -> tuple[str, html.Button | None]:
    kind, values, suffices = remedy
    if kind == "limits":
        present = _in_words(plan, {name: getattr(limits, name) for name in values})
        instead = _in_words(plan, values)
        then = "there is an answer" if suffices else "one obstacle is gone, though not all"
        return f"You ask for {present}. With {instead}, {then}.", widgets.button(
            f"Ask for {instead}", "go", values
        )
    value = next(iter(values.values()))
    days = counted(value * plan.report_days, "day")
    if kind == "beds":
        beds = [counted(values[w.path], w.noun) for w in plan.wards if w.path in values]
        title, change = "More beds", " and ".join(beds)
    else:
        title, change = {
            "reports.delay": (
                "Fresher figures",
                f"figures that are {days} old" if value else "no delay",
            ),
            "reports.review": (
                "More frequent reviews",
                "a daily review" if days == "1 day" else f"a review every {days}",
            ),
            "reports.lag": (
                "Quicker action",
                f"measures that take effect {f'after {days}' if value else 'at once'}",
            ),
            "r0_int": (
                "Stronger measures",
                f"one case infecting {number(value, 4)} others" if value else "no spread at all",
            ),
        }[kind]
    if not suffices:
        return f"{title} would not be enough, even with {change}.", None
    return f"{title} would do: {change}.", widgets.button(f"Try {title.lower()}", "remedy", values)


def _in_words(plan: Plan, some_limits: dict[str, Any], set_only: bool = False) -> str:
    phrases = []
    if gap := some_limits.get("min_gap"):
        phrases.append(f"a least gap of {plan.amount(gap)}")
    elif "min_gap" in some_limits and not set_only:
        phrases.append("no least gap")
    if (most := some_limits.get("max_switches")) is not None:
        phrases.append(f"at most {number(most)} {'switch' if most == 1 else 'switches'}")
    elif "max_switches" in some_limits and not set_only:
        phrases.append("no limit on switches")
    return " and ".join(phrases)


def _distinct(plan: Plan, other: Alternative) -> list[Alternative]:
    own = Alternative(project(plan), "Yours")
    return [own._replace(bands=other.bands)] if other.plan == plan else [own, other]


def _always_on(plan: Plan) -> Alternative:
    """The most that measures of this strength can do."""
    return Alternative(project(plan.always_on()), "Always on", palette.MEASURES, "dash")
