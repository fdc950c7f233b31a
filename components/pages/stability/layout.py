"""The Stability page's layout: what is proved, what is observed, and the reason behind both."""

from typing import Any

from dash import html

from epi_hyst.models import Scenario

from ...server.protocol import Request
from ...ui import widgets
from ...ui.controls import option
from ...ui.scenario_panel import scenario_panel

# Each chart's title, and how to read it.
_CAPTIONS = {
    "starts": (
        "Where each start ends",
        "Every mark is the start of one run, and its shape and colour say where that run ends. "
        "Marks that look alike form a basin. Where there is a segment of equilibria, larger dots "
        "end higher on it. Click a mark to start this scenario there.",
    ),
    "paths": (
        "A few of those runs",
        "Each run goes from a small square through its first waves. On a segment, a ringed dot "
        "shows where it comes to rest. There is at least one run for each ending.",
    ),
    "long-runs": (
        "Followed for longer",
        "This run for several times the time shown, beside the same model from other starts. The "
        "shaded last third is what the table describes. Under reports, the dotted line is the "
        "same rule if it saw the truth at once: any difference comes from the reports. A log axis "
        "has room for the first waves of the largest starts.",
    ),
    "peaks": (
        "From one peak to the next (return map)",
        "Each mark is a wave's peak against that of the wave before. Below the diagonal waves "
        "shrink, and above it they grow. Marks gather on the diagonal at a cycle or an "
        "equilibrium. The steps follow this run; coloured marks are the other runs.",
    ),
    "heights": (
        "V along this run",
        "An arc runs from one turning point of I to the next. Each arc has its own equilibrium, "
        "and V is a kind of distance from it. V falls along the arc, and jumps when the next one "
        "takes over. The run settles if the falls outweigh the jumps. A cross marks an arc where "
        "f, the infections per susceptible person, does not increase with I: there V may rise. "
        "Click an arc to choose it.",
    ),
    "arc": (
        "The chosen arc",
        "The thick line is the chosen arc. V is the same all around the dashed level line, which "
        "passes through the arc's start, so an arc along which V falls moves inside it. I turns "
        "on the dotted nullcline. The diamond is where the run would rest if I never turned "
        "again. In any shaded stretch, f is not increasing.",
    ),
    "height": (
        "V along this run",
        "V is a kind of distance from the equilibrium. If it falls along every run, every run "
        "must end there: that is the proof. Where the theorem does not apply, the same formula "
        "can rise, and crosses mark where it does.",
    ),
    "eigenvalues": (
        "Small disturbances (eigenvalues)",
        "Each mark is one way in which a small push from the equilibrium can evolve. Left of 0 "
        "it fades, right of 0 it grows, and above or below the middle it oscillates. This says "
        "nothing about starts that are far away.",
    ),
}


def layout(request: Request) -> html.Div:
    scenario = request.scenario
    report = widgets.button("Report", "report", aria_label="Download the stability report as JSON")
    proof = html.Section(id="proof", className="card-plain")
    observed = [
        _part("Observed in simulation", "Evidence from some starts, not proof.", "observed"),
        widgets.charts(*_observed(request)),
    ]
    return widgets.two_columns(
        scenario_panel(scenario, report, widgets.button("Copy Python", "copy-python")),
        [
            widgets.sentence(),
            widgets.headline_numbers(_headlines(scenario)),
            widgets.trough_warning(),
            *([*observed, proof] if scenario.runs_as_flows else [proof, *observed]),
            *_reasons(scenario),
        ],
    )


def _headlines(scenario: Scenario) -> dict[str, str]:
    if scenario.closed_form:
        last = {"headline-arcs": "Arcs along which V falls"}
    else:
        last = {} if scenario.runs_as_flows else {"headline-local": "By eigenvalues, close by"}
    return {
        "headline-run": "Simulated, this start",
        "headline-starts": "Simulated, many starts",
        "headline-theorem": "By theorem, every start",
        **last,
    }


def _part(title: str, remark: str, name: str) -> html.Div:
    return html.Div([html.H2(title), html.P(remark, id=f"{name}-remark")], className="part")


def _chart(name: str, **how: Any) -> html.Figure:
    return widgets.chart(name, *_CAPTIONS[name], **how)


def _observed(request: Request) -> list[Any]:
    """stability.css hides a chart that has nothing to show while the note on it says why."""
    if request.scenario.runs_as_flows:
        runs = [_chart("long-runs", tools=[option(request, "log")])]
    else:
        everywhere = option(request, "everywhere")
        runs = [_chart("starts", tools=[everywhere], click="start-at"), _chart("paths")]
    return [
        *runs,
        _chart("peaks"),
        widgets.card(
            "The endings",
            html.Div(id="endings"),
            html.P(id="no-peaks", className="note"),
            size="endings" + " wide" * request.scenario.runs_as_flows,
        ),
    ]


def _reasons(scenario: Scenario) -> list[Any]:
    if scenario.runs_as_flows:
        return []
    if not (scenario.closed_form or scenario.fading_memory):
        return [
            _part("Why: eigenvalues", "They speak only for starts close by.", "local"),
            widgets.charts(_eigenvalues()),
        ]
    cards: list[Any]
    if scenario.closed_form:
        steps = [
            widgets.button(label, "step-arc", {"by": by}, aria_label=f"{label} arc")
            for label, by in (("Previous", -1), ("Next", 1))
        ]
        cards = [_chart("heights", click="choose-arc"), _chart("arc", tools=steps)]
        title = "Why: Lyapunov functions"
    else:
        cards, title = (
            [_chart("height"), _chart("eigenvalues"), _eigenvalues()],
            "Why: the Lyapunov function, and eigenvalues",
        )
    return [
        _part(title, "", "lyapunov"),
        html.P(id="no-lyapunov", className="card-plain"),
        widgets.charts(*cards),
    ]


def _eigenvalues() -> html.Section:
    return widgets.card("Eigenvalues at each equilibrium", html.Div(id="spectrum"), size="wide")
