"""Where is my outbreak now? A calibration, a few of its steps to each request."""

import hashlib
import time
from typing import Any

from dash import html

from epi_hyst.data import ChoiceError
from epi_hyst.data.observations import Observations, guess_series, read_observations
from epi_hyst.errors import InputError
from epi_hyst.estimation.calibration.fitting import Fitting
from epi_hyst.estimation.calibration.free_values import fittable
from epi_hyst.estimation.calibration.likelihood import LEVEL
from epi_hyst.estimation.calibration.onward import onward
from epi_hyst.estimation.calibration.outbreak import MODEL, plain_name
from epi_hyst.estimation.calibration.result import Calibration
from epi_hyst.estimation.calibration.setup import MODELS, PROPOSE, USUAL, Setup, observable
from epi_hyst.models import Scenario
from epi_hyst.models.hospital import SIGNALS
from epi_hyst.plotting import calibration as charts
from epi_hyst.scenario.loading import load

from ...server.jobs import in_background
from ...server.protocol import Reply, Request
from ...ui import widgets
from .files import File, series_control
from .options import NONE, Options, other_options
from .questions import about_files, cautions, question

FITTED = ("counts", "findings")
HEADLINES = {f"headline-{name}": label for name, label in charts.PEOPLE_NOW.items()}
_CHARTS = {"fit": "fitted-counts", "held-out": "held-out-counts", "reproduction": "reproduction"}
_OF_THE_FIT = ("population", "changes", "propose", "changing", "free")
_ALSO = ("reported_share", "latent_days", "infectious_days", "initial.s", "waning", "imports")
# Over more than half a year, testing, treatment and immunity change too much for one fit.
_LONG_DAYS, _LATEST_DAYS = 180, 120
SHORTENED = f"Only the last {_LATEST_DAYS} days are fitted, unless you set “From”."
_SLICE_SECONDS, _WAIT_SECONDS, _RETRY_MS = 0.2, 0.3, 400
_MOST_MENUS = 12


def model_of(request: Request) -> Scenario:
    """The user's scenario if it can be calibrated, and else the hospital model."""
    return request.scenario if request.scenario.model in MODELS else load({"model": MODEL})


def is_hospital(request: Request) -> bool:
    return model_of(request).model == MODEL


def _series(request: Request) -> dict[str, bool]:
    names = observable(model_of(request))
    return (
        {name: names[name] for name in SIGNALS if name in names} if is_hospital(request) else names
    )


def columns(request: Request, file: File) -> dict[str, str | None]:
    """Those that the user chose, and guesses for the other series."""
    names = _series(request)
    chosen = {name: column for name, column in file.options.observe.items() if name in names}
    try:
        guessed = guess_series(file.source, names)
    except ChoiceError:
        if not set(chosen.values()) - {NONE}:
            raise
        guessed = {}
    kept = {name: column for name, column in guessed.items() if column not in chosen.values()}
    both = kept | chosen
    return {name: both[name] for name in names if both.get(name, NONE) != NONE}


def counts_in(request: Request, file: File) -> Observations:
    chosen, period = columns(request, file), request.options.period
    if not chosen:
        raise InputError("Choose a column for at least one series.")
    flows = [name for name, is_flow in _series(request).items() if is_flow]
    counts = read_observations(file.source, chosen, flows, period)
    if period[0] is None and counts.dated and counts.end > _LONG_DAYS and is_hospital(request):
        counts.report.notes.insert(0, SHORTENED)
        counts = counts.latest(_LATEST_DAYS)
    return counts.from_first_count() if is_hospital(request) else counts


def series_controls(request: Request, file: File) -> list[Any]:
    if file.source.counts == "rows":
        return []
    try:
        chosen = columns(request, file)
    except InputError:  # the reading asks
        chosen = {}
    menus = [
        series_control(file, name, plain_name(model_of(request), name), chosen.get(name))
        for name in _series(request)
    ]
    rest = menus[_MOST_MENUS:]
    return [*menus[:_MOST_MENUS], *[widgets.fold("More series", *rest)] * bool(rest)]


def fittable_here(request: Request) -> dict[str, tuple[str, bool]]:
    """By path: a value's label, and whether it is fitted until the user says."""
    scenario = model_of(request)
    numbers = fittable(scenario)
    if is_hospital(request):
        return {path: (numbers[path].label, False) for path in _ALSO}
    first = *list(changeable_here(request))[:1], f"compartments.{scenario.flows().infected}"
    in_order = sorted(numbers, key=lambda path: not path.startswith("values."))
    return {path: (numbers[path].label, path in first) for path in in_order}


def changeable_here(request: Request) -> dict[str, str]:
    """In the hospital model there is no choice: it is R0."""
    values = {} if is_hospital(request) else model_of(request).flows().values
    return {f"values.{name}": name for name in values}


def setup_of(request: Request) -> Setup:
    options: Options = request.options
    if not (stored := request.data.get("counts")):
        raise InputError("There are no counts to fit yet.")
    scenario, counts = model_of(request), Observations.from_dict(stored)
    stated = stored.get("population")
    people = options.people or (stated if isinstance(stated, int | float) else None)
    if scenario.in_shares and not people:
        raise ChoiceError("How many people live where these counts are from?", "population")
    free = [USUAL] * is_hospital(request) + [
        path
        for path, (_, ticked) in fittable_here(request).items()
        if options.free.get(path.replace(".", "-"), ticked)
    ]
    menu = changeable_here(request)
    changing = options.changing if options.changing in menu else next(iter(menu), None)
    changes = options.dates or (PROPOSE if options.propose and (menu or USUAL in free) else ())
    return Setup(scenario, counts, free, changes, changing, people if scenario.in_shares else None)


def calibrate(request: Request) -> Reply:
    reply = Reply(data={"findings": None}, ignores=other_options(*_OF_THE_FIT))
    if not request.data.get("counts"):
        return reply
    try:
        fitting = Fitting(setup_of(request), request.carry)
        if request.moving:
            reply.rough = True
        elif not in_background(lambda: _advance(fitting), _WAIT_SECONDS):
            reply.wait_ms = _RETRY_MS
        fit = fitting.result() if fitting.finished else None
    except InputError as error:
        if str(getattr(error, "path", "")).startswith("data."):
            raise  # to be shown beside its control
        unfitted = Setup(model_of(request), Observations.from_dict(request.data["counts"]))
        reply.charts = {"fitted-counts": charts.observed_counts(unfitted)}
        reply.children = {"fit-question": about_files(error, hides="fit")}
        return reply
    if fit is None:
        bar = html.Progress(
            value=str(fitting.found.done),
            max=len(fitting.steps),
            **widgets.attributes(aria_label="Progress of the fit"),
        )
        reply.children = {"fit-question": question("Fitting…", bar, hides="fit")}
        reply.carry = None if request.moving else fitting.found.model_dump()
        return reply
    reply.data = {"findings": fitting.found.model_dump() | {"of": _identity(request)}}
    reply.charts = {_CHARTS[name]: draw() for name, draw in charts.calibration_charts(fit).items()}
    reply.text = {"sentence": charts.situation(fit), "held-out-verdict": fit.verdict}
    reply.text |= {f"headline-{name}": text for name, text in charts.people_now(fit).items()}
    reply.children = {
        "fit-question": [] if fit.held_out else html.Span(className="hides-hold-out"),
        "fit-warnings": cautions(_warnings(fit)),
        "estimates": _estimates_table(fit),
    }
    return reply


def _advance(fitting: Fitting) -> None:
    deadline = time.perf_counter() + _SLICE_SECONDS
    while not fitting.finished and time.perf_counter() < deadline:
        fitting.advance()


def _warnings(fit: Calibration) -> list[str]:
    labels = [f"“{label}”" for path, label, *_ in charts.estimate_rows(fit) if path in fit.unfixed]
    loose = f"The data do not fix {', '.join(labels)}. See their intervals under Estimates."
    return [*[loose] * bool(labels), *fit.doubts]


def _estimates_table(fit: Calibration) -> html.Div:
    rows = [
        [widgets.with_subscripts(label), value, ends + " (not fixed)" * fit.is_loose(path)]
        for path, label, value, ends in charts.estimate_rows(fit)
    ]
    return widgets.table("Estimates", ["Quantity", "Estimate", f"{LEVEL:.0%} interval"], rows)


def _identity(request: Request) -> str:
    """Of all that the fit depends on."""
    counts = Observations.from_dict(request.data["counts"]).to_dict()
    question = model_of(request), setup_of(request).population, request.options.picked(*_OF_THE_FIT)
    return hashlib.sha256(repr((counts, question)).encode()).hexdigest()


def _saved(request: Request) -> Any:
    """The findings that the browser keeps, unless something has changed since."""
    saved = request.data.get("findings")
    if not (isinstance(saved, dict) and request.data.get("counts")):
        return None
    return saved if saved.get("of") == _identity(request) else None


def finished(request: Request) -> Calibration:
    fitting = Fitting(setup_of(request), _saved(request))
    while not fitting.finished:
        fitting.advance()
    return fitting.result()


def plan_note(request: Request) -> Reply:
    """A view of its own, so that the beds can change without a new fit."""
    reply = Reply(ignores=other_options("beds", "icu_beds"))
    beds = map(request.options.count, ("beds", "icu_beds"))
    if is_hospital(request) and _saved(request):
        reply.text = {"plan-note": onward(finished(request), *beds).assumptions}
    return reply
