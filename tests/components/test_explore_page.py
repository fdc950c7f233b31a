"""Explore with typed equations, late reports and the hospital model."""

import json
import re

import numpy as np
import pytest

import epi_hyst
from epi_hyst.analysis.lateness import loop_width
from epi_hyst.analysis.sampled_run import SampledRun
from epi_hyst.plotting.narrative import lateness_or_memory, story, warnings
from epi_hyst.plotting.run_charts import chart_names, run_charts
from epi_hyst.scenario.loading import changed, from_json, from_paths, parse_query, to_query
from epi_hyst.scenario.pins import pin_paths, pins_in
from epi_hyst.scenario.presets import PRESETS
from epi_hyst.text.numbers import as_text

SEIRS = epi_hyst.load({"model": "custom"})
WEEKLY = PRESETS["hospital"]["weekly-review"].scenario


def typed(*equations, **fields):
    return epi_hyst.load({"model": "custom", "equations": equations, **fields})


COUNTS = typed("S -> I; 0.0005 * S * I", "I -> ; I / 5", compartments={"S": 990, "I": 10})
AWKWARD = {
    "counts": COUNTS,
    "cut off": changed(COUNTS, {"density.shape": "relay"}),
    "negative": typed("I' = y", "y' = -I", compartments={"I": -1, "y": 0}, horizon=20),
    "alone": typed("I -> ; I", compartments={"I": 0}),
    "only a quantity": typed("I := 2", compartments={"X": 0}),
    "S is infected": typed("-> S; 1 - S", compartments={"S": 0}, infected="S"),
    "chain": typed(
        *(f"X{n} -> X{n + 1}; X{n}" for n in range(63)),
        compartments={f"X{n}": float(n == 0) for n in range(64)},
        infected="X9",
    ),
    "reports without a rule": changed(COUNTS, {"reports.delay": 2}),
    "never reviewed": changed(WEEKLY, {"reports.first": 1000}),
    "one report": changed(WEEKLY, {"horizon": 0.5}),
    "many reports": changed(SEIRS, {"reports.every": 0.01, "density.shape": "gaussian"}),
    "acts past the end": changed(WEEKLY, {"horizon": 36}),
}


def query(scenario, **options):
    own = {f"explore.{name}": value for name, value in options.items()}
    return parse_query(to_query(scenario)) | own


def after(ask, action, scenario, data=None, **argument):
    reply = ask(f"explore-{action}", query=query(scenario), argument=argument, data=data or {})
    assert "problem" not in reply
    paths = query(scenario) | reply.get("changes", {})
    return from_paths({path: text for path, text in paths.items() if text is not None}), reply


def named(figure):
    return {trace["name"]: trace for trace in reversed(figure["data"]) if trace.get("name")}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("log", ["false", "true"])
@pytest.mark.parametrize("scenario", AWKWARD.values(), ids=AWKWARD)
def test_awkward_models_are_drawn(ask, scenario, log):
    assert "page" in ask("open", address=to_query(scenario))
    reply = ask("explore-run", query=query(scenario, log=log, against="seen"))
    assert reply["charts"].keys() == set(chart_names(scenario)) - {"map", "long-run"}
    for figure in reply["charts"].values():
        for name, axis in figure["layout"].items():
            if name[1:5] == "axis":
                assert axis["range"][0] < axis["range"][1], name


def test_each_compartment_has_its_curve():
    sampled = SampledRun(PRESETS["custom"]["two-ages"].scenario)
    curves = named(run_charts(sampled)["series"]())
    for name, peak in sampled.summary["peaks"].items():
        assert curves[name]["y"].max() == pytest.approx(peak, rel=1e-3)


def test_counts_are_not_shown_as_percentages():
    sampled = SampledRun(COUNTS)
    assert story(sampled).startswith("Peaks at 238 infected")  # 600 − 400 ln(990 / 400)
    assert "tickformat" not in run_charts(sampled)["series"]()["layout"]["yaxis"]
    assert "cut off at 1" in warnings(SampledRun(AWKWARD["cut off"]))


def test_a_town_in_counts_is_spoken_of_in_its_own_numbers():
    town = changed(AWKWARD["cut off"], {"compartments.S": 19_990})
    assert warnings(SampledRun(town)).endswith("such as I / 20000.")
    assert not warnings(SampledRun(changed(town, {"signal": "I / 20000"})))
    people = run_charts(SampledRun(town))["series"]()["layout"]["yaxis"]
    assert (people["exponentformat"], people["separatethousands"]) == ("none", True)


def test_the_sentence_says_when_beds_are_short():
    assert story(SampledRun(changed(WEEKLY, {"beds": 400}))).endswith(
        "466 beds on the ward (66 more than there are) and 75 beds in intensive care."
    )


def test_tiny_thresholds_are_given_in_people(ask):
    text = ask("explore-run", query=query(PRESETS["hospital"]["staged"].scenario))["text"]
    said = "a start at 5 / 10 / 60 and a stop at 3 / 6 / 30 hospital admissions a day."
    assert text["thresholds-in-people"].endswith(said)


def test_decisions_are_marked_when_taken_and_when_they_act():
    sampled = SampledRun(WEEKLY)
    figure, switches = run_charts(sampled)["signal"](), sampled.summary["switch_times"]
    starts, stops = (trace for trace in figure["data"] if trace["name"] == "Decided")
    assert named(figure)["Took effect"]["x"].tolist() == switches
    assert (starts["x"] + 2).tolist() == switches[::2]
    assert (stops["x"] + 2).tolist() == switches[1::2]
    assert stops["y"].max() <= WEEKLY.density.i_nat < WEEKLY.density.i_int <= starts["y"].min()


@pytest.mark.parametrize(
    ("changes", "least", "most"),
    [
        ({"reports.every": 0.01}, 0.99, 1),
        ({"reports.every": 0.01, "density.shape": "tiers"}, 0.98, 1),
        ({"reports.every": 0.01, "density.shape": "gaussian", "density.sigma": 0.002}, 0.98, 1),
        ({"reports.delay": 7, "density.i_nat": 0.01199}, 0, 0.002),
    ],
)
def test_lateness_is_told_from_memory(changes, least, most):
    sampled = SampledRun(changed(SEIRS, changes))
    assert least < loop_width(sampled.run, sampled.reports).memory_share < most
    assert "% is memory" in lateness_or_memory(sampled)


def test_a_lag_alone_makes_a_loop_against_the_truth_but_not_against_the_figure():
    late = {"reports.every": 0.2, "reports.delay": 20, "reports.lag": 10, "horizon": 100}
    sampled = SampledRun(changed(SEIRS, late | {"density.i_nat": 0.01199}))

    def width(against):
        halfway = run_charts(sampled, against=against)["loop"]()["data"][4]["x"]
        return np.nanmax(halfway) - np.nanmin(halfway)

    assert width("seen") < 0.001 < 0.01 < width("true")


def test_the_portrait_takes_any_two_names(ask):
    charts = ask("explore-run", query=query(SEIRS, x="onsets", y="gone"))["charts"]
    titles = [charts["portrait"]["layout"][side]["title"]["text"] for side in ("xaxis", "yaxis")]
    assert titles == ["onsets", "S"]


def test_an_edit_that_keeps_the_names_keeps_the_layout(ask):
    lines = [*SEIRS.equations[:3], "", "R -> S; 2 * R / immune"]
    scenario, reply = after(ask, "edit", SEIRS, text="\n".join(lines))
    assert list(scenario.equations) == lines
    assert reply["changes"].keys() == {"equations.3", "equations.4"}
    assert "relayout" not in reply
    scenario, reply = after(ask, "edit", SEIRS, text="S -> I; k * S * I", value=["k"])
    assert (len(scenario.equations), scenario.values["k"], reply["relayout"]) == (1, 1, True)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "no equations yet"),
        ("S -> I; bta * S", "Line 1, column 9: bta is not a known name"),
        ("S -> I; <b>", "Line 1, column 9"),
        ("a := b\nb := a", "circular"),
        ("\n" * 700, "the limit is 600"),
        ("S -> I; " + "1+" * 2000, "at most 2000 characters"),
        ("#" * 40_000, "limit of 30,000 characters"),
    ],
    ids=range(7),
)
def test_a_mistake_is_explained_and_changes_nothing(ask, text, said):
    scenario, reply = after(ask, "edit", SEIRS, text=text)
    assert scenario == SEIRS
    assert said in json.dumps(reply["children"])


def test_links_files_and_pins_keep_typed_equations(ask):
    lines = ("# a & b = 100% <i>", "", "  β_int: S → I; λ · S · I ", "I -> ; I / 2")
    model = typed(*lines, compartments={"S": 0.9, "I": 0.1}, values={"λ": 2})
    pins = ask("explore-pin", query=query(model))["changes"]
    link = ask("explore-share", query=query(SEIRS) | pins)["share"]["link"]
    opened = ask("open", address=link.partition("?")[2])["query"]
    (pinned,) = (pin for _, pin in pins_in(opened).values())
    saved = from_json(ask("explore-save", query=query(model))["download"]["text"].encode())
    assert pinned == saved == model
    assert "Scenario 1" in named(ask("explore-run", query=opened)["charts"]["series"])


def test_trying_a_shape_or_fresh_figures_loses_nothing(ask):
    spread, reply = after(ask, "restructure", WEEKLY, path="density.shape", value="gaussian")
    assert spread.reports.min_stay == 0
    back, reply = after(
        ask, "restructure", spread, reply["data"], path="density.shape", value="relay"
    )
    assert back == WEEKLY
    fresh, reply = after(ask, "reports", back, reply["data"])
    assert fresh.reports is None
    assert after(ask, "reports", fresh, reply["data"])[0] == WEEKLY


def test_the_equations_have_the_current_values(ask):
    table = ask("explore-run", query={"r0_nat": "3.25"})["children"]["equations"]
    assert "(3.25 − (3.25 − 1.38) · p) · S · I" in json.dumps(table, ensure_ascii=False)


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        (epi_hyst.load({}), {"nullclines": "true", "starts.0.i": "0.05", "starts.0.s": "0.8"}),
        (changed(WEEKLY, {"horizon": 150}), {"x": "W", "against": "seen", "log": "true"}),
    ],
    ids=["transmission", "hospital"],
)
def test_the_copied_python_draws_the_same_charts(ask, figures_shown, scenario, options):
    name = "'); raise SystemExit #\\"
    pins = pin_paths({1: (name, changed(scenario, {"r0_nat": 3}))})
    asked = query(scenario, **options) | {path: as_text(value) for path, value in pins.items()}
    exec(ask("explore-copy-python", query=asked)["copy"], {})
    drawn = dict(zip(chart_names(scenario), figures_shown, strict=True))
    for chart, figure in ask("explore-run", query=asked)["charts"].items():
        assert drawn[chart].layout.meta["summary"] == figure["summary"]
        for theirs, ours in zip(drawn[chart].data, figure["data"], strict=False):
            np.testing.assert_allclose(theirs.x, np.array(ours["x"], dtype=float), rtol=1e-5)


def test_the_vaccination_model_does_not_speak_of_measures(ask):
    page = ask("open", address="model=vaccination")
    said = json.dumps([page["layout"], ask("explore-run", query=page["query"])]).lower()
    assert "vaccinat" in said
    # The menu of models names the others.
    others = ("measures cut transmission", "what remembers: measures")
    assert [
        found for found in re.findall(r'[^".]*measures[^".]*', said) if not found.startswith(others)
    ] == []


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"model": "hospital"}, "days, is at 0.17% when the run ends, and dies out only later."),
        ({"rho": 0, "horizon": 3}, "after 3 infectious periods, and dies out only later."),
        (
            {"density": {"shape": "relay", "i_int": 0.0405}, "horizon": 70},
            "is still changing when the run ends, and only later settles at 2.9%",
        ),
        ({"horizon": 3}, "after 3 infectious periods, and only later settles at 2.1%"),
        ({}, "after 8.1 infectious periods, then settles at 2.1%"),
        ({"rho": 0}, "after 7.7 infectious periods, then dies out."),
    ],
)
def test_an_outbreak_that_outlasts_the_run_is_not_said_to_end_with_its_peak(fields, said):
    assert said in story(SampledRun(epi_hyst.load(fields)))
