"""The Maps page's views and actions, without a browser."""

import csv
import dataclasses
import io
import itertools

import numpy as np
import pytest
from epi_hyst.components.pages.maps import PAGE
from epi_hyst.components.pages.maps.options import EXAMPLES, axis_paths, settings_for
from epi_hyst.components.server.protocol import Request

import epi_hyst
from epi_hyst.analysis.metrics import metrics_for
from epi_hyst.densities.base import SHAPES
from epi_hyst.errors import InputError
from epi_hyst.scenario.loading import changed
from epi_hyst.text.numbers import as_text
from tests.oracle.scenarios import MODELS, random_scenario

RELAY = {"density": {"shape": "relay"}}
TYPED = {
    "model": "custom",
    "equations": ["cases: S -> I; exp(push) * S * I / 500 / (1 + cut)", "I -> R; I / 5"],
    "compartments": {"S": 990, "I": 10, "R": 0},
    "values": {"push": -1, "cut": 0.5},
    "changes": [{"at": 20, "path": "values.cut", "value": 0.8}],
}
HOSPITAL = {"model": "hospital", "reports": {"window": 7, "delay": 5}, "horizon": 200}


def request(scenario, **options):
    """An option's name has an underscore in place of a dot."""
    query = {f"maps.{name.replace('_', '.')}": as_text(value) for name, value in options.items()}
    return Request(PAGE, epi_hyst.load(scenario), PAGE.read_options(query), query)


def finished(view, asked):
    reply = PAGE.views[view].answer(asked)
    while reply.carry:
        reply = PAGE.views[view].answer(dataclasses.replace(asked, carry=reply.carry))
    return reply


def act(action, asked, data=None, **argument):
    return PAGE.actions[action].answer(
        dataclasses.replace(asked, argument=argument, data=data or {})
    )


def download(chart, asked):
    text = act(f"{chart}-csv", asked, finished(chart, asked).data).download.text
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_shows_something_that_varies(name):
    reply = act("example", request({}), name=name)
    options = {path[5:]: value for path, value in reply.changes.items() if value is not None}
    asked = request(reply.scenario, **options | {"size": 12})
    if "chance.runs" in options:
        asked = request(reply.scenario, **options | {"size": 3, "chance.runs": 10})
    rows = download("diagram" if options["y.path"] == "none" else "map", asked)
    column = "attractor" if options["y.path"] == "none" else options["metric"]
    assert len({(row[column], row.get("rests_at")) for row in rows if row[column]}) > 1


def test_the_papers_peak_rises_with_spread_and_with_the_start():
    asked = request(EXAMPLES["peak"].scenario, x_low=0.001, x_high=0.1, y_low=0.01)
    sentence = finished("map", asked).text["sentence"]
    assert (
        sentence == "Peak infected rises with both “Spread of thresholds” and “Start measures at”."
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(8))
def test_it_opens_with_any_scenario_and_metric(model, seed):
    scenario = epi_hyst.load(random_scenario(seed, model, extreme=0.25))
    for metric in metrics_for(scenario):
        asked = request(scenario, size=3, metric=metric)
        assert seed or PAGE.layout(asked).id == "maps"
        assert "nan" not in finished("map", asked).charts["map"]["summary"].split()
    asked = request(scenario, size=3)
    assert PAGE.layout(asked).id == "maps"
    assert finished("diagram", asked).charts["diagram"]["summary"].endswith(".")


@pytest.mark.parametrize(
    "scenario",
    [*({"density": {"shape": shape}} for shape in SHAPES), *({"model": m} for m in MODELS[1:])],
)
def test_every_parameter_can_be_an_axis(scenario):
    for path in axis_paths(epi_hyst.load(scenario)):
        for log in (False, True):
            asked = request(scenario, size=3, x_path=path, x_log=log)
            rows = download("map", asked)
            assert rows
            assert all(bool(row["peak_i"]) != bool(row["why_blank"]) for row in rows)
        assert len(download("diagram", asked)) == len({row[path] for row in rows})


def test_the_attractor_map_tells_the_two_equilibria_apart():
    rows = download("map", request(RELAY, metric="attractor", size=9, x_high=0.04, y_high=0.06))
    levels = {"E_int": 0.05 * (1 - 1 / 1.38), "E_nat": 0.05 * (1 - 1 / 2.38)}
    assert {row["rests_at"] for row in rows} == {"", *levels}
    for row in rows:
        if row["why_blank"]:
            assert row["attractor"] == ""
            continue
        cell = changed(epi_hyst.load(RELAY), dict(list(row.items())[:2]))
        end = epi_hyst.simulate(cell).summary()["attractor"]
        assert end["kind"] == row["attractor"]
        assert end.get("i") == pytest.approx(levels.get(row["rests_at"]))


@pytest.mark.parametrize(
    "name", [n for n, e in EXAMPLES.items() if e.options["y"]["path"] == "none"]
)
def test_a_diagram_agrees_with_single_runs(name):
    scenario, options = EXAMPLES[name].scenario, PAGE.options(**EXAMPLES[name].options)
    asked = Request(PAGE, scenario, options.unchecked({"size": 9}), {})
    rows = download("diagram", asked)
    assert rows
    for row in rows:
        path = options.x.path
        summary = epi_hyst.simulate(changed(scenario, {path: row.pop(path)})).summary()
        end = summary["attractor"]
        expected = {"peak_i": summary["peak_i"], "endemic_i": end.get("i")}
        expected |= {f"cycle_{key}": end.get(key) for key in ("i_min", "i_max")}
        expected |= {f"segment_{key}": i for key, i in (summary["segment"] or {}).items()}
        for kind in ("stable", "unstable"):
            found = [
                e["i"] for e in summary["equilibria"] or [] if e["stable"] == (kind == "stable")
            ]
            expected |= {f"{kind}_i_{n}": i for n, i in enumerate(found, start=1)}
        assert row.pop("attractor") == end["kind"]
        numbers = {key: float(text) for key, text in row.items() if text and key != "rests_at"}
        given = {key: value for key, value in expected.items() if value is not None}
        assert numbers == pytest.approx(given, rel=1e-4, abs=0)


def test_a_map_kept_for_other_settings_is_not_downloaded():
    data = finished("map", request({}, size=4)).data
    assert act("map-csv", request({"density": {"sigma": 0.02}}, size=4), data).download
    for other in (request({"rho": 0.1}, size=4), request({}, size=4, metric="infections")):
        with pytest.raises(InputError, match="still being computed"):
            act("map-csv", other, data)


def test_equal_thresholds_are_blank_however_their_axes_round():
    rows = download("map", request(RELAY, size=11, x_high=0.1, y_low=0.03, y_high=0.13))
    equal = [row for row in rows if row["density.i_nat"] == row["density.i_int"]]
    assert [row["peak_i"] for row in equal] == [""] * 8


def test_a_whole_number_gets_one_cell_for_each_value():
    asked = request({"model": "information"}, x_path="order", x_low=27.5, x_high=500, x_log=True)
    assert list(settings_for(asked.scenario, asked.options).x.values()) == [27, 28, 29, 30]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size": 10**9}, "maps.size is 1000000000, but it must be a whole number from 2 to 256"),
        ({"x_path": "r0_nta"}, "nearest known name is r0_nat"),
        ({"x_path": "rho", "y_path": "rho"}, "another parameter"),
        ({"x_low": 5}, r"below maps.x.high \(0.3\)"),
        ({"y_low": 0.05, "y_high": 0.050000001}, "cannot be told apart"),
        ({"metric": "peak"}, "one of peak_i"),
    ],
)
def test_bad_settings_are_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        PAGE.layout(request({}, **options))


def test_zooming_stays_within_a_parameters_limits_and_stops_in_time():
    asked = request(RELAY)
    changes = act("zoom", asked, x_low=-0.0007, x_high=0.0234567).changes
    assert changes == {"maps.x.low": 0, "maps.x.high": 0.0235}
    changes = act("zoom", asked, y_low=0.03001234, y_high=0.03002468).changes
    assert changes == {"maps.y.low": 0.0300123, "maps.y.high": 0.0300247}
    with pytest.raises(InputError, match="cannot zoom in that far"):
        act("zoom", asked, x_low=0.03, x_high=0.03000001)


def test_a_log_scale_moves_the_start_off_zero():
    changes = act("scale", request(RELAY), path="maps.x.log", value="true").changes
    assert changes == {"maps.x.log": True, "maps.x.low": 1e-4}


def test_a_new_shape_keeps_the_metric_and_the_axis_that_it_still_has():
    asked = request({}, metric="attractor", x_path="density.sigma", y_path="rho", y_high=0.2)
    changes = act("restructure", asked, path="density.shape", value="relay").changes
    kept = [changes[f"maps.{name}"] for name in ("metric", "x.path", "y.path", "y.high")]
    assert kept == ["attractor", "density.i_nat", "rho", 0.2]


def test_a_click_loads_a_short_number_in_the_middle_of_its_cell():
    asked = request(RELAY, x_high=0.1, y_low=0.03, y_high=0.0301)
    changes = act("cell-click", asked, x=0.0111, y=0.030051).changes
    assert changes == {"density.i_nat": 0.01111, "density.i_int": 0.0300508}


def test_shares_are_percentages_and_menus_have_no_raw_symbols():
    asked = request(RELAY, size=4, x_high=0.1)
    assert finished("cell", asked).text["here-y"] == "3.2%"
    assert finished("map", asked).charts["map"]["layout"]["xaxis"]["tickformat"].endswith("p")
    assert "goes from 0% to" in finished("diagram", asked).text["diagram-note"]
    menus = [p.options for p in PAGE.layout(asked)._traverse() if hasattr(p, "options")]
    assert menus
    assert not [entry for menu in menus for entry in menu if "_" in entry["label"]]


@pytest.mark.parametrize("y_path", ["values.cut", "none"])
def test_a_typed_model_in_counts_maps_as_single_runs_do(y_path):
    asked = request(TYPED, size=3, metric="totals.cases", x_path="values.push", y_path=y_path)
    rows = download("diagram" if y_path == "none" else "map", asked)
    assert float(rows[0]["values.push"]) < 0
    for row in rows:
        place = {path: text for path, text in row.items() if path.startswith("values.")}
        summary = epi_hyst.simulate(changed(asked.scenario, place)).summary()
        assert float(row["totals.cases"]) == pytest.approx(summary["totals"]["cases"], rel=1e-4)
    assert "%" not in finished("cell", asked).text["here-totals.cases"]


@pytest.mark.parametrize("scenario", [TYPED, HOSPITAL, RELAY | {"reports": {"delay": 2}}])
def test_flows_open_with_every_metric_and_axis(scenario):
    scenario = epi_hyst.load(scenario)
    for metric, path in itertools.zip_longest(metrics_for(scenario), axis_paths(scenario)):
        asked = request(scenario, size=2, metric=metric or "peak_i", x_path=path or "horizon")
        for view in ("map", "diagram"):
            assert "nan" not in finished(view, asked).charts[view]["summary"].split()
    assert PAGE.layout(asked).id == "maps"


def test_the_hospital_opens_on_its_ward_in_people_against_its_beds():
    asked = request(HOSPITAL, size=5, x_path="reports.delay", x_high=9, y_path="density.i_int")
    reply, ward = finished("map", asked), epi_hyst.simulate(HOSPITAL).summary()["peaks"]["W"]
    assert finished("cell", asked).text["here-peaks.W"] == f"{np.ceil(1e6 * ward):,.0f}"
    over = sum(float(row["peaks.W"] or 0) > 800e-6 for row in download("map", asked))
    assert over
    assert f"passes the 800 beds in {over} of" in reply.text["sentence"]
    assert "The 800 beds" in [trace.get("name") for trace in reply.charts["map"]["data"]]


@pytest.mark.parametrize("scenario", [RELAY, TYPED])
def test_the_copied_script_gives_the_map(scenario, figures_shown):
    asked, names = request(scenario, size=3, y_log=True), {}
    exec(act("copy-python", asked).copy, names)
    cells = [float(row["peak_i"] or "nan") for row in download("map", asked)]
    assert list(names["table"]["peak_i"]) == pytest.approx(cells, nan_ok=True)
    on_the_page = [finished(view, asked).charts[view] for view in ("map", "diagram")]
    for figure, drawn in zip(on_the_page, figures_shown[1:], strict=True):
        assert drawn.layout.meta["summary"] == figure["summary"]
    np.testing.assert_array_equal(figures_shown[1].data[0].z, on_the_page[0]["data"][0]["z"])


SCHOOL = {"r0_nat": 2, "r0_int": 2, "rho": 0, "initial": {"i": 0.001, "s": 0.999}}


def test_the_chance_of_fizzling_is_one_over_r0_within_its_error(figures_shown):
    along = {"x_path": "r0_nat", "x_low": 2, "x_high": 4, "y_path": "none", "size": 3}
    asked = request(SCHOOL, metric="chance.fizzles", chance_runs=1000, **along)
    rows = download("diagram", asked)
    assert len(rows) == 3
    for row in rows:
        share, low, high = (float(row[name]) for name in ("chance.fizzles", "low_95", "high_95"))
        assert low < share < high < low + 0.07
        assert share == pytest.approx(1 / float(row["r0_nat"]), abs=0.045)
    first = f"{100 * float(rows[0]['chance.fizzles']):.0f}% ("
    assert finished("cell", asked).text["here-chance.fizzles"].startswith(first)
    names = {}
    exec(act("copy-python", asked).copy, names)
    assert list(names["table"]["chance.fizzles"]) == [float(r["chance.fizzles"]) for r in rows]
    assert len(figures_shown) == 2


def test_a_start_that_rounds_to_nobody_is_blank_and_not_sure_to_die_out():
    along = {"x_path": "initial.i", "x_low": 1e-4, "x_high": 1e-3, "y_path": "none", "size": 2}
    rows = download("diagram", request({}, metric="chance.fizzles", chance_runs=10, **along))
    assert [row["why_blank"] for row in rows] == ["no whole person is ever infected", ""]


def test_none_of_the_runs_is_not_called_impossible():
    asked = request(SCHOOL, metric="chance.exceeds", chance_level=0.9, chance_runs=20, size=2)
    reply = finished("map", asked)
    assert "exceed 90% in none of 20 runs (a chance of up to 17%)" in reply.text["sentence"]
    assert reply.text["highest"] == "Up to 17%"
    assert "In none of 20 runs (a chance of up to 17%)" in reply.charts["map"]["data"][0]["text"][1]


@pytest.mark.parametrize(
    ("scenario", "metric", "population", "happens"),
    [
        (SCHOOL | {"horizon": 12}, "dies_out", 1000, "`final.I` == 0"),
        (SCHOOL, "exceeds", 1000, "peak_i > 0.15"),
        (TYPED | {"values": {"push": -1.5, "cut": 0.5}}, "dies_out", 1, "`final.I` == 0"),
        (HOSPITAL | {"population": 2e4, "beds": 6}, "W", 20_000, "`peaks.W` > 6.5 / 20000"),
    ],
)
def test_a_cell_by_chance_counts_the_runs_of_an_ensemble(scenario, metric, population, happens):
    end = epi_hyst.load(scenario).horizon
    along = {"x_path": "horizon", "x_low": end / 2, "x_high": end, "x_log": False, "y_path": "none"}
    asked = request(scenario, metric=f"chance.{metric}", chance_runs=40, size=2, **along)
    assert PAGE.layout(asked).id == "maps"
    runs = epi_hyst.ensemble(scenario, population=population, runs=40).outcomes()
    share = float(download("diagram", asked)[-1][f"chance.{metric}"])
    assert 0 < share == len(runs.query(happens)) / 40 < 1


def test_a_map_of_chances_has_a_size_of_its_own_and_needs_flows():
    changes = act("metric", request({}, size=64), value="chance.dies_out").changes
    assert (changes["maps.size"], changes["maps.chance.runs"]) == (13, 100)
    with pytest.raises(InputError, match="at most 64 for a map of chances"):
        PAGE.layout(request({}, size=65, metric="chance.dies_out"))
    with pytest.raises(InputError, match="cannot be run by chance"):
        PAGE.layout(request({"model": "information"}, metric="chance.dies_out"))


def test_a_change_too_small_to_see_is_no_trend():
    along = {"x_path": "rho", "x_low": 0.05, "x_high": 0.051, "y_path": "r0_nat", "y_low": 1.5}
    sentence = finished("map", request(RELAY, size=4, **along)).text["sentence"]
    assert "hardly changes with “Population turnover”, and rises with" in sentence


def test_a_flat_map_has_no_contours_and_says_so():
    reply = finished("map", request({"r0_int": 2.38}, size=8, y_low=0.02))
    assert "wherever this map has a value" in reply.text["sentence"]
    (cells,) = reply.charts["map"]["data"]
    assert cells["zmax"] > 1.5 * np.nanmax(cells["z"])


def test_a_metric_that_applies_to_no_cell_says_what_to_do():
    reply = finished("map", request({}, size=4, metric="switches"))
    assert "Choose a relay or tiers" in reply.text["sentence"]
    assert "only relays switch" in reply.charts["map"]["summary"]
