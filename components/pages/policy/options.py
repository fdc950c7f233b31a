"""Policy's own settings, and the question that they put. Levels are shares, whatever is on show."""

import datetime
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import pydantic

from epi_hyst.errors import ScenarioError
from epi_hyst.parameters import Choice, Flag, Group, Number, Rule, Text
from epi_hyst.policy.limits import EXTRA_DELAY, MAX_SWITCHES, MIN_GAP, Limits
from epi_hyst.policy.plan import PLANS, SPREAD, Plan, plan_for, tidy
from epi_hyst.policy.uncertainty import SEED, Sampling, usual_range

from ...server.protocol import Reply, Request

STEP_TITLES = {
    "outcomes": "Outcomes",
    "design": "Design",
    "tradeoffs": "Trade-offs",
    "uncertainty": "Uncertainty",
    "compare": "Compare",
    "briefing": "Briefing",
}
UNCERTAIN = {
    "r0_nat": "Transmission without measures",
    "r0_int": "Transmission with measures",
    "density.sigma": "Spread of thresholds",
    "reports.delay": "Age of the figures",
    "reported_share": "Infections that are reported",
    "admitted_share": "Infections that need a bed",
    "icu_share": "Patients who need intensive care",
}

PERCENTAGE = Number("Percentage", low=1, high=100)
REPRODUCTION = Number("Reproduction number", high=100)
_SHARE = Number("Share", high=1)
_DELAY = Number("Reports", whole=True, high=1000)
_BEDS = Number("Beds", high=1e11)
_FIT_TEST = Choice(
    "Test of the fit",
    options={
        "passed": "",
        "failed": "In a test, the fit did not predict the last two weeks better than their trend.",
        "none": "The data were too short to test whether the fit can predict.",
    },
)
_UNITS = ("per_100k", "per_100k_day", "people_week", "people", "beds", "percent")
_START = Text("Date of day 0", longest=10, help="Such as 2026-11-01. It puts dates on the charts.")


class Options(Group):
    step: Annotated[str, Choice("Step", options=STEP_TITLES)] = "outcomes"
    unit: Annotated[str, Choice("Unit", options={unit: unit for unit in _UNITS})] = "per_100k"
    log: Annotated[bool, Flag("Log scale")] = False
    start: Annotated[str, _START] = ""

    occupancy: Annotated[float, PERCENTAGE] = 100.0
    min_gap: Annotated[float, MIN_GAP] = 0.0
    max_switches: Annotated[int | None, MAX_SWITCHES] = None
    margin: Annotated[float, Number("Percentage", high=50)] = 10.0
    extra_delay: Annotated[int, EXTRA_DELAY] = 0
    safe_draws: Annotated[float | None, PERCENTAGE] = None
    safe_runs: Annotated[float | None, Number("Percentage", low=50, high=99)] = None

    # A range that is left out follows the scenario.
    r0_nat_low: Annotated[float | None, REPRODUCTION] = None
    r0_nat_high: Annotated[float | None, REPRODUCTION] = None
    r0_int_low: Annotated[float | None, REPRODUCTION] = None
    r0_int_high: Annotated[float | None, REPRODUCTION] = None
    sigma_low: Annotated[float | None, SPREAD] = None
    sigma_high: Annotated[float | None, SPREAD] = None
    delay_low: Annotated[int | None, _DELAY] = None
    delay_high: Annotated[int | None, _DELAY] = None
    reported_share_low: Annotated[float | None, _SHARE] = None
    reported_share_high: Annotated[float | None, _SHARE] = None
    admitted_share_low: Annotated[float | None, _SHARE] = None
    admitted_share_high: Annotated[float | None, _SHARE] = None
    icu_share_low: Annotated[float | None, _SHARE] = None
    icu_share_high: Annotated[float | None, _SHARE] = None
    fit: Annotated[str, Text("Uncertainty of the fit", longest=8000)] = ""
    fit_test: Annotated[str, _FIT_TEST] = "passed"
    guessed_beds: Annotated[float | None, _BEDS] = None
    """What Data filled in when nobody said. The page warns for as long as that is in use."""
    guessed_icu_beds: Annotated[float | None, _BEDS] = None
    unseen_beds: Annotated[bool, Flag("Ward patients were not in the data")] = False
    unseen_icu_beds: Annotated[bool, Flag("Intensive-care patients were not in the data")] = False
    draws: Annotated[int, Number("Draws", whole=True, low=500, high=2000)] = 500
    seed: Annotated[int, SEED] = 0

    title: Annotated[str, Text("Title of the briefing", longest=100)] = "Policy briefing"

    @pydantic.field_validator("step", mode="before")
    @classmethod
    def _as_released_links_have_it(cls, step: Any) -> Any:
        return "outcomes" if step == "outlook" else step

    def rules(self) -> Iterator[Rule]:
        is_date = not self.start.strip() or read_date(self.start) is not None
        yield Rule("start", is_date, "a date such as 2026-11-01, or empty")


def read_date(text: str) -> datetime.date | None:
    try:
        return datetime.datetime.strptime(text.strip(), "%Y-%m-%d").date()
    except ValueError:
        return None


def plan_of(request: Request) -> Plan:
    return plan_for(request.scenario, request.options.unit, read_date(request.options.start))


def with_plan(answer: Callable[[Request, Plan], Reply]) -> Callable[[Request], Reply]:
    """With another model the page only offers a way on, so there is nothing to answer."""

    def guarded(request: Request) -> Reply:
        return answer(request, plan_of(request)) if request.scenario.model in PLANS else Reply()

    return guarded


def range_options(path: str) -> tuple[str, str]:
    name = path.rpartition(".")[2]
    return f"{name}_low", f"{name}_high"


def fit_of(plan: Plan, options: Options) -> str:
    """It is of a past, so it says nothing of a scenario that has none."""
    return options.fit if plan.today else ""


def fit_test_in_words(options: Options) -> str:
    """Empty if the fit passed."""
    return _FIT_TEST.options[options.fit_test]


def ranges(plan: Plan, options: Options) -> dict[str, tuple[float, float]]:
    """By path, for each input that can have one here."""
    found = {}
    for path in plan.inputs_in_doubt():
        if usual := usual_range(plan, path, fit_of(plan, options)):
            given = [getattr(options, name) for name in range_options(path)]
            low, high = (u if end is None else end for end, u in zip(given, usual, strict=True))
            found[path] = low, high
    return found


def sampling_of(plan: Plan, options: Options, count: int = 0) -> tuple[Plan, Sampling]:
    """With the plan in a form that has every path that is drawn."""
    ends = ranges(plan, options)
    for path, (low, high) in ends.items():
        if low > high:
            message = f"The range of “{UNCERTAIN[path]}” runs backwards. Put its lower end first."
            raise ScenarioError(message, f"real.{range_options(path)[0]}")
    if ends.get("density.sigma") == (plan.spread, plan.spread):
        del ends["density.sigma"]
    elif "density.sigma" in ends:
        plan = plan.with_spread()
    count, fit = count or options.draws, fit_of(plan, options)
    return plan, Sampling.of(plan, ends, count, options.seed, fit)


def limits_of(plan: Plan, options: Options) -> tuple[Plan, Limits]:
    """With the plan as in `sampling_of`."""
    asked: dict[str, Any] = {
        "reserve": tidy(1 - options.occupancy / 100),
        "max_switches": options.max_switches if plan.scenario.counts_switches() else None,
        "min_gap": options.min_gap,
    }
    if plan.robust:
        asked |= {"margin": tidy(options.margin / 100), "extra_delay": options.extra_delay}
    if plan.robust and options.safe_runs:
        asked |= {"runs_share": tidy(options.safe_runs / 100), "seed": options.seed}
    if options.safe_draws:
        plan, asked["sampling"] = sampling_of(plan, options)
        asked["share"] = options.safe_draws / 100
    return plan, Limits(**asked)
