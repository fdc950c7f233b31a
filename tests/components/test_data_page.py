"""The Data page's views, chained as the browser chains them."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest
from epi_hyst.components.pages.data import PAGE
from epi_hyst.components.pages.data.files import packed
from epi_hyst.components.server.protocol import Request
from plotly.io.json import to_json_plotly

import epi_hyst
from epi_hyst.data import Source, example, read_series
from epi_hyst.errors import InputError
from epi_hyst.estimation import SHAPES, fit_density
from epi_hyst.models import MODELS
from epi_hyst.scenario.loading import from_paths, parse_query
from tests.estimation import outbreaks

CHAINS = {
    "memory": ("read", "observe", "fit", "simulate"),
    "outbreak": ("counts", "calibrate", "plan-note"),
}
AWKWARD = Path(__file__).parents[1] / "data" / "awkward"


class Visit:
    def __init__(self, text=None, scenario=None, **options):
        self.scenario = epi_hyst.load(scenario)
        options = {"question": "memory", **options}
        self.query = {f"data.{name}": str(value) for name, value in options.items()}
        content = text.encode() if isinstance(text, str) else text
        self.data = {"first": packed("mine.csv", content)} if text else {}
        self.charts, self.text, self.children = {}, {}, {}
        for view in CHAINS[options["question"]]:
            self.show(view)

    def show(self, view, carry=None):
        reply = self.ask(PAGE.views[view], carry)
        for kind in ("data", "charts", "text", "children"):
            getattr(self, kind).update(json.loads(to_json_plotly(getattr(reply, kind))))
        if reply.carry:
            self.show(view, json.loads(json.dumps(reply.carry, allow_nan=False)))

    def run_python(self, monkeypatch):
        """The names that Copy Python's script defines."""
        monkeypatch.setattr("plotly.graph_objects.Figure.show", lambda figure: None)
        exec(self.ask(PAGE.actions["copy-python"]).copy, names := {})
        return names

    def ask(self, handler, carry=None):
        data = {key: self.data[key] for key in handler.needs if key in self.data}
        options = PAGE.read_options(self.query)
        return handler.answer(
            Request(PAGE, self.scenario, options, self.query, carry=carry, data=data)
        )

    def used(self):
        return from_paths(parse_query(self.ask(PAGE.actions["use"]).go_to[3:]))

    def trace(self, chart, name, yaxis="y"):
        traces = self.charts[chart]["data"]
        return next(t for t in traces if (t.get("name"), t.get("yaxis", "y")) == (name, yaxis))


@pytest.fixture(scope="module")
def first_visit():
    return Visit()


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in (columns, *rows))


def waves(rows):
    t = np.linspace(0, 1, rows)
    i = 0.001 + np.sin(6 * np.pi * t) ** 2 * (0.045 + 0.025 * np.cos(17 * t))
    return np.arange(rows), i, epi_hyst.preisach({"shape": "gaussian"}, i)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_page_fits_as_the_command_does_and_hands_the_density_on(shape):
    visit = Visit(shape=shape, smooth=2)
    fit = fit_density(read_series(example(), "prevalence", "r0"), shape, smooth=5, resamples=0)
    assert visit.data["fit"]["density"] == fit.density
    used, inputs = visit.used(), waves(200)[1]
    assert (used.r0_nat, used.r0_int) == pytest.approx((fit.output_off, fit.output_on), rel=1e-3)
    assert epi_hyst.preisach(used.density, inputs) == pytest.approx(
        epi_hyst.preisach(fit.density, inputs), abs=1e-3
    )


@pytest.mark.parametrize(
    "scenario",
    [
        *({"model": model} for model in MODELS),
        {"model": "information", "structure": "sis", "initial": {"i": 0.1, "s": 0.9}},
    ],
    ids=str,
)
def test_any_scenario_is_simulated_over_the_observed_period(scenario):
    visit = Visit(scenario=scenario)
    for name in ("Your scenario", "With the fitted density", "Observed"):
        trace = visit.trace("simulated", name)
        assert (trace["x"][0], trace["x"][-1]) == ("2024-01-01", "2025-08-22")
        assert trace["y"][0] == pytest.approx(0.002565)
    assert visit.used().model == "transmission"


def test_data_from_the_model_are_matched_by_its_simulation():
    trajectory = epi_hyst.simulate({"horizon": 60}).trajectory
    run = trajectory.at(np.arange(301) / 5)
    visit = Visit(table(day=range(301), i=run["i"], r0=run["r0"]), infectious_days=5)
    for yaxis, column in (("y", "i"), ("y2", "r0")):
        trace = visit.trace("simulated", "With the fitted density", yaxis)
        assert trace["y"] == pytest.approx(
            trajectory.at(np.divide(trace["x"], 5))[column], rel=5e-3
        )


@pytest.mark.parametrize(
    ("name", "off", "on", "expected"),
    [
        ("vaccinated", 0.1, 0.5, {"model": "vaccination", "v_nat": 0.1, "v_int": 0.5}),
        ("stringency", 80, 20, {"model": "transmission", "r0_nat": 2.38}),
        ("r", 1, 3, {"model": "transmission", "r0_nat": 2.38, "r0_int": 1.38}),
    ],
)
def test_output_levels_go_only_to_a_model_that_they_suit(name, off, on, expected):
    day, i, p = waves(300)
    used = Visit(table(day=day, i=i, **{name: off + (on - off) * p})).used().to_dict()
    assert expected.items() <= used.items()
    assert used["density"]["i_int"] == 0.032


def test_a_run_with_very_low_thresholds_starts_below_them():
    day, i, p = waves(300)
    assert Visit(table(day=day, i=i, r0=3 - p)).used().initial.i == 1e-4
    visit = Visit(table(day=day, i=i / 1000, r0=3 - p))
    assert visit.used().initial.i == 1e-6
    assert "starts from the lowest input, 0.0001%" in visit.text["use-note"]


def test_a_column_of_s_turns_an_effective_r_into_r0():
    day, i, p = waves(300)
    s = np.linspace(0.9, 0.5, 300)
    visit = Visit(table(day=day, i=i, r=(3 - p) * s, s=s), **{"first.susceptible": "s"})
    assert visit.text["headline-output"] == "3 → 2"


def test_a_long_series_is_thinned_before_any_fit_is_sent_it():
    day, i, p = waves(20_000)
    text = table(day=day, i=i, r0=3 - p)
    visit = Visit(text)
    assert len(visit.data["sample"]["time"]) <= 3000
    assert "of the 20,000 rows" in str(visit.children["series-warnings"])
    fit = fit_density(read_series(Source(text), "i", "r0"), resamples=0)
    assert visit.data["fit"]["density"] == fit.density


def test_the_plane_is_grey_outside_the_range_of_the_input():
    outline = Visit().trace("fitted-plane", "Never visited by the data")
    inputs = read_series(example(), "prevalence").input
    assert (outline["x"][1], outline["y"][2]) == pytest.approx((inputs.min(), inputs.max()))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("day,i,r\n1,0.1,2\n", "at least 20 rows"),
        (table(day=range(30), i=[0] * 29 + [1], r=range(30)), "input does not change"),
        (table(day=range(30), i=range(-1, 29), r=range(30)), "cannot be negative"),
        (table(day=range(30), i=[1e300, 0] * 15, r=range(30)), "Give the population"),
        ("day,place\n1,here\n2,there\n", "None of them holds numbers"),
    ],
)
def test_data_that_cannot_be_fitted_get_a_reason(text, cause):
    visit = Visit(text)
    assert visit.data["fit"] is None
    assert cause in str([visit.children.get(f"{stage}-question") for stage in ("read", "fit")])


@pytest.mark.parametrize(
    ("option", "value"),
    [("population", "-1"), ("start", "soon"), ("end", "2000-01-01"), ("smooth", 300)],
)
def test_a_bad_option_is_blamed_on_its_control(option, value):
    with pytest.raises(InputError) as refusal:
        Visit(**{option: value})
    assert refusal.value.path == f"data.{option}"


@pytest.mark.parametrize("damaged", [1, "text", [1], {"name": "a", "content": "AAAA"}], ids=str)
@pytest.mark.parametrize(
    ("key", "view"),
    [("first", "read"), ("series", "observe"), ("sample", "fit"), ("fit", "simulate")],
)
def test_damaged_memory_is_refused_with_a_message(first_visit, key, view, damaged):
    visit = copy.copy(first_visit)
    visit.data = first_visit.data | {key: damaged}
    with pytest.raises(InputError, match="again"):
        visit.ask(PAGE.views[view])


def test_the_plane_is_square(first_visit):
    layout = first_visit.charts["fitted-plane"]["layout"]
    assert (layout["yaxis"]["scaleanchor"], layout["yaxis"]["range"]) == (
        "x",
        layout["xaxis"]["range"],
    )


def test_a_new_first_file_takes_the_second_and_its_settings_away(ask):
    reply = ask("data-open-file", argument={"text": "day,i\n1,2\n"})
    assert (reply["data"]["second"], reply["changes"]["data.second"]) == (None, None)


@pytest.mark.parametrize(
    ("name", "options", "inputs", "said"),
    [
        ("total_rows.csv", {"duplicates": "sum"}, [65, 71, 81], "a total of other rows"),
        ("per_100k.csv", {"per": "100000"}, [4.2e-6], "per 100,000"),
        ("percent_cells.xlsx", {}, [1.2], ""),
        ("cumulative_falls.csv", {}, None, "looks cumulative"),
        ("cumulative_falls.csv", {"counts": "cumulative"}, [60, 75, -15, 90, 110], "falls by 15"),
        ("negative_day.csv", {}, None, "Leave those dates out"),
        ("suppressed.csv", {}, None, "suppressed"),
        ("line_list.csv", {}, None, "Each row is one case"),
        ("line_list.csv", {"counts": "rows"}, [2, 1, 0, 3], "counted as one case"),
        ("wide_provinces.csv", {"input": "Aland", "duplicates": "sum"}, [15, 20, 30], "the sum"),
        ("mmwr_weeks.csv", {}, None, "5 rows from 2014-12-14 to 2015-01-11"),
        ("yearweek.csv", {}, None, "as the CDC does"),
        ("formatted_last_row.xlsx", {}, None, "4 rows"),
    ],
)
def test_the_page_reads_what_agencies_publish(name, options, inputs, said):
    visit = Visit((AWKWARD / name).read_bytes(), **{f"first.{k}": v for k, v in options.items()})
    assert said in str([visit.children["read-question"], visit.children["preview"]])
    if inputs:
        assert visit.data["series"]["input"][: len(inputs)] == pytest.approx(inputs)


def test_copied_python_repeats_the_fit_of_memory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    day, i, p = waves(200)
    text = table(**{"day": day, "it's \\ill": 1e6 * i, "r": (3 - p) / 2})
    (tmp_path / "mine.csv").write_text(text)
    visit = Visit(text, population="1e6", susceptible=0.5, smooth=1, end=180, shape="relay")
    fit = visit.run_python(monkeypatch)["fit"]
    assert (fit.density, fit.output_off) == (
        visit.data["fit"]["density"],
        visit.data["fit"]["output_off"],
    )


COUNTS = outbreaks.counts(0, 70)[["date", "new_cases"]]
PLACE = COUNTS.rename(columns={"new_cases": "Secretland cases"}).to_csv(index=False)


def outbreak(text=PLACE, scenario=None, **options):
    return Visit(text, scenario, **{"question": "outbreak", "population": "5,000,000", **options})


@pytest.fixture(scope="module")
def fitted():
    return outbreak(beds="900")


def test_counts_are_fitted_in_slices_and_the_link_has_none_of_the_file(fitted):
    assert fitted.text["sentence"].startswith("On 11 May 2031 the outbreak is shrinking")
    assert fitted.text["headline-W"].endswith("by assumption")
    assert fitted.trace("fitted-counts", "Observed")["y"] == COUNTS.new_cases.tolist()
    assert "750 in intensive care" in fitted.text["plan-note"]
    page, _, query = fitted.ask(PAGE.actions["plan"]).go_to.partition("?")
    paths = parse_query(query)
    assert (page, paths["policy.start"], paths["reports.first"], paths["beds"]) == (
        "policy",
        "2031-03-03",
        "69",
        "900",
    )
    assert paths["policy.unseen_beds"] == paths["policy.unseen_icu_beds"] == "true"
    assert "Secret" not in query
    assert "mine" not in query


def test_copied_python_repeats_the_calibration(fitted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text(PLACE)
    on_page = json.loads(fitted.ask(PAGE.actions["calibration-json"]).download.text)
    assert fitted.run_python(monkeypatch)["fit"].estimates == pytest.approx(on_page["estimates"])
    rows = fitted.ask(PAGE.actions["fitted-csv"]).download.text.splitlines()
    assert rows[1].startswith("cases,2031-03-03,")


def test_an_action_never_takes_the_findings_of_other_settings(fitted):
    visit = outbreak(population="")
    visit.data, visit.query = fitted.data, fitted.query | {"data.changes": "Apr 10, 2031"}
    result = json.loads(visit.ask(PAGE.actions["calibration-json"]).download.text)
    assert result["change_dates"] == {"changes.0.at": "2031-04-10"}


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (PLACE, {"population": ""}, "How many people live"),
        (PLACE, {"population": "50"}, "too high for a population of 50"),
        (PLACE, {"changes": "2031-03-20, soon"}, "Correct the dates"),
        (PLACE, {"start": "2040-01-01"}, "Correct the period"),
        (PLACE, {"first.observe.cases": " none"}, "at least one series"),
        (table(day=range(30), a=range(30), b=range(30)), {}, "'cases=b'"),
        (table(day=range(30), total_cases=range(30)), {}, "looks cumulative"),
        (table(day=range(30), cases_per_100k=[1, 2] * 15), {}, "a rate per 100,000"),
        ((AWKWARD / "line_list.csv").read_text(), {}, "Each row is one case"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_counts_that_cannot_be_fitted_get_a_way_on(text, options, said):
    visit = outbreak(text, **options)
    asked = [visit.children.get(f"{stage}-question") for stage in ("read", "fit")]
    assert said in str(asked).replace('"', "'")
    assert visit.data["findings"] is None


def test_a_long_file_is_fitted_at_its_end():
    visit = outbreak(outbreaks.counts(0).to_csv(index=False), population="")
    assert "last 120 days" in str(visit.children["read-question"])
    assert len(visit.trace("fitted-counts", "Observed")["x"]) == 120


def test_typed_equations_are_fitted_on_the_page():
    scenario = {
        "model": "custom",
        "equations": ["onsets: -> I; rate * I"],
        "compartments": {"I": 5},
        "values": {"rate": 0.5},
    }
    days = np.arange(40)
    visit = outbreak(table(t=days, I=np.rint(20 * np.exp(0.1 * days))), scenario, population="")
    used = from_paths(parse_query(visit.ask(PAGE.actions["explore"]).go_to[3:]))
    assert [used.values["rate"], used.compartments["I"]] == pytest.approx([0.1, 20], rel=0.01)


@pytest.mark.parametrize("damaged", [1, [1], {"done": 99}, {"point": ["x"]}], ids=str)
def test_damaged_work_is_refused_with_a_message(fitted, damaged):
    reply = fitted.ask(PAGE.views["calibrate"], damaged)
    assert "stored fit" in str(reply.children["fit-question"])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("question", CHAINS)
def test_each_question_opens_with_any_model(ask, model, question):
    assert "page" in ask("open", page="/data", address=f"model={model}&data.question={question}")
