"""The Stability page's views and actions, without a browser."""

import itertools
import json
import re

import numpy as np
import pytest
from epi_hyst.components.pages.stability import PAGE
from epi_hyst.components.pages.stability.checklist import typeset
from epi_hyst.components.pages.stability.options import Options
from epi_hyst.components.server import jobs
from epi_hyst.components.server.protocol import Request

import epi_hyst
from epi_hyst.analysis.stability.long_runs import other_starts
from epi_hyst.scenario.presets import PRESETS
from tests.oracle.scenarios import MODELS, SHAPES, random_scenario

pytestmark = pytest.mark.filterwarnings("error")

GENTLE = {"r0_nat": 2, "r0_int": 1.9999, "rho": 0.9, "density": {"shape": "uniform"}}
VACCINES = {"model": "vaccination", "beta": 3, "gamma": 0.1, "mu": 0.5, "v_int": 0.01}
VACCINES |= {"density": {"shape": "uniform"}}
CYCLING = {"density": {"shape": "relay", "i_nat": 0.015, "i_int": 0.025}}
EXAMPLES = [preset.scenario for presets in PRESETS.values() for preset in presets.values()]
AWKWARD = [
    {"initial": {"i": 0}},
    {"rho": 0},
    {"r0_nat": 1, "r0_int": 1},
    {"r0_int": 0, "density": {"shape": "uniform", "top": 0.08}, "initial": {"i": 1, "s": 0}},
    {"r0_int": 0, "density": {"shape": "tiers"}, "initial": {"i": 0.5, "s": 0.5}},
    {"horizon": 1e-6},
    CYCLING | {"horizon": 1e6},
    {"model": "vaccination", "gamma": 0, "mu": 0},
    {"model": "information", "mu": 0, "nu": 0},
    {"model": "information", "a": 0},
    {"model": "backward", "mu": 0, "nu": 0},
    {"model": "backward", "beta": 0},
    {"model": "custom", "equations": ["I' = -1"], "compartments": {"I": 0}},
    {"model": "custom", "equations": ["I' = 0"], "compartments": {"I": 0}},
    {"model": "custom", "equations": ["I' = I * I"], "compartments": {"I": 0.005}},
]
RANDOM = [random_scenario(1, model, shape, 0.2) for model in MODELS[:2] for shape in SHAPES]


def ask(name, scenario, options=None, **request):
    handler = {**PAGE.views, **PAGE.actions}[name]
    options = Options(**options or {})
    return handler.answer(Request(PAGE, epi_hyst.load(scenario), options, {}, **request))


def finished(name, scenario, options=None, **request):
    reply = ask(name, scenario, options, **request)
    while reply.carry:
        reply = ask(name, scenario, options, carry=reply.carry)
    reply.charts = {
        name: chart() if callable(chart) else chart for name, chart in reply.charts.items()
    }
    return reply


def words(content):
    if isinstance(content, list):
        return "".join(map(words, content))
    return f"{words(content.children)} " if hasattr(content, "children") else str(content or "")


@pytest.mark.parametrize("scenario", [*EXAMPLES, *AWKWARD, *RANDOM])
def test_everything_laid_out_is_filled_or_explained(scenario):
    layout = PAGE.layout(Request(PAGE, epi_hyst.load(scenario), Options(), {}))
    replies = [finished(name, scenario) for name in PAGE.views]
    text = {name: value for reply in replies for name, value in reply.text.items()}
    charts = {name: chart for reply in replies for name, chart in reply.charts.items()}
    parts = {getattr(part, "id", ""): part for part in layout._traverse()}
    plots = {name for name, part in parts.items() if getattr(part, "className", "") == "plot"}

    excused = {"peaks"} if text["no-peaks"] else set()
    excused |= {"heights", "arc", "height"} if text.get("no-lyapunov") else set()
    assert set(charts) == plots - excused != set()
    assert all(text[name] for name in parts if name.startswith("headline-"))
    for chart in charts.values():
        assert any(np.isfinite(trace["y"]).any() for trace in chart["data"])
        for side in ("xaxis", "yaxis"):
            low, high = chart["layout"][side]["range"]
            assert -np.inf < low < high < np.inf
    shown = [*text.values(), *(chart["summary"] for chart in charts.values())]
    shown += [words(children) for reply in replies for children in reply.children.values()]
    assert not re.search(r"\b(nan|inf|None)\b(?! of)", " ".join(shown))


@pytest.mark.parametrize(
    ("scenario", "status", "opening"),
    [
        (GENTLE | {"r0_int": 1.99999}, "Proved", "Proved. Every trajectory ends"),
        (
            GENTLE,
            "Not proved",
            "The theorem's conditions are not met, which does not mean unstable",
        ),
        (CYCLING, "Does not apply", "The theorem does not apply here"),
    ],
)
def test_proof_and_simulation_are_told_apart(scenario, status, opening):
    reply = ask("proof", scenario)
    before, simulated = reply.text["sentence"].split("In simulation, ")
    assert reply.text["headline-theorem"] == status
    assert opening in (before if status == "Proved" else simulated)
    assert bool(before) == (status == "Proved")
    assert simulated.startswith("this run cycles" if scenario is CYCLING else "this run settles")
    assert ("Fails" in words(reply.children["proof"])) == (status != "Proved")


@pytest.mark.parametrize("scenario", [GENTLE, GENTLE | {"r0_int": 0.5}, VACCINES, {}])
def test_one_click_moves_just_inside_the_margin(scenario):
    margin = epi_hyst.stability(scenario)["margin"]
    moved = ask("certify", scenario).scenario
    value, anchor = getattr(moved, margin["path"]), getattr(moved, margin["anchor"])
    assert epi_hyst.stability(moved)["certified"]
    assert value - anchor == pytest.approx((margin["limit"] or anchor) - anchor, rel=0.1)
    assert f"to {value:.10g} " in words(ask("proof", scenario).children["proof"])


@pytest.mark.parametrize(("scenario", "is_far"), [({}, True), (GENTLE, False)])
def test_a_bound_that_is_out_of_reach_is_folded_away(scenario, is_far):
    _, beside = ask("proof", scenario).children["proof"][1].children
    assert words(beside.children[1]).startswith("Go by the simul" if is_far else "To be proved")


@pytest.mark.parametrize("log", [False, True])
def test_the_legend_says_when_other_starts_leave_the_chart(log):
    chart = finished("observed", {"model": "custom"}, {"log": log}).charts["long-runs"]
    assert chart["data"][1]["name"] == "Other starts" + ", cut off at the top" * (not log)


def test_a_deep_cycle_stays_on_the_chart():
    chart = finished("observed", {"model": "vaccination"}).charts["paths"]
    (cycle,) = (trace for trace in chart["data"] if trace["name"] == "Cycle")
    assert 10 ** chart["layout"]["xaxis"]["range"][0] < np.nanmin(cycle["x"]) < 1e-7


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        (CYCLING, {"arc": 3, "everywhere": True}),
        ({"model": "information", "structure": "sis"}, {}),
        ({"model": "backward"}, {}),
        ({"model": "custom"}, {"log": True}),
        ({"rho": 0}, {}),
    ],
)
def test_the_copied_script_draws_the_page(scenario, options, figures_shown, capsys):
    exec(ask("copy-python", scenario, options).copy, {})
    replies = [finished(view, scenario, options) for view in ("observed", "lyapunov", "proof")]
    assert replies[0].text["headline-starts"] in capsys.readouterr().out
    charts = [chart for reply in replies for chart in reply.charts.values()]
    assert charts
    for figure, drawn in zip(charts, figures_shown, strict=True):
        assert drawn.layout.meta["summary"] == figure["summary"]
        for theirs, ours in zip(drawn.data, figure["data"], strict=True):
            np.testing.assert_array_equal(theirs.y, ours["y"])


def test_late_reports_void_the_theorem_and_are_set_beside_the_truth():
    proved = GENTLE | {"r0_int": 1.99999}
    assert epi_hyst.stability(proved)["certified"]
    report = epi_hyst.stability(proved | {"reports": {"delay": 2}})
    assert (report["status"], report["observed"]["attractor"]) == ("does-not-apply", None)
    assert report["observed"]["late"]["i_max"] == pytest.approx(0.45, rel=1e-4)

    late = {"r0_int": 0.5, "density": {"sigma": 0.003, "i_nat": 0.012, "i_int": 0.013}}
    reply = finished("observed", late | {"reports": {"every": 0.5, "delay": 6}})
    assert "still has waves" in reply.text["sentence"]
    assert "with figures seen at once It settles" in words(reply.children["endings"])


def test_typed_equations_in_counts_show_both_endings_of_an_allee_effect():
    scenario = {
        "model": "custom",
        "equations": ["S -> I; 8 * S * I * I / 1e6", "I -> S; I"],
        "compartments": {"S": 990, "I": 10},
    }
    assert "No theorem applies" in words(ask("proof", scenario).children["proof"])
    reply = finished("observed", scenario)
    assert reply.text["headline-starts"] == "5 die out, 1 settle"
    assert f"settles at {500 * (1 + 0.5**0.5):.0f} " in words(reply.children["endings"])
    *_, button = (p for p in reply.children["endings"][0]._traverse() if hasattr(p, "data-action"))
    moved = ask("restart", scenario, argument=json.loads(getattr(button, "data-argument")))
    assert moved.scenario.compartments == {"S": 700, "I": 300}


def test_other_starts_keep_the_size_of_each_group():
    scenario = epi_hyst.load(
        {
            "model": "custom",
            "equations": ["I := A + B", "SA -> E; SA * I", "E -> A; E", "SB -> B; SB * I"],
            "compartments": {"SA": 0.749, "E": 0.001, "A": 0, "SB": 0.25, "B": 0},
        }
    )
    *_, last = starts = other_starts(scenario)
    for start in starts:
        assert start["compartments.SA"] + start["compartments.A"] == pytest.approx(0.749)
        assert start["compartments.SB"] + start["compartments.B"] == pytest.approx(0.25)
    assert last["compartments.B"] == 0.075


def test_a_scenario_with_no_margin_cannot_be_moved():
    with pytest.raises(epi_hyst.InputError, match="No single setting"):
        ask("certify", CYCLING)


@pytest.mark.parametrize("model", MODELS)
def test_the_proved_example_is_proved(model):
    example = ask("proved-example", {"model": model}).scenario
    assert example.model == model
    assert epi_hyst.stability(example)["certified"]


def test_slices_add_up_to_the_whole_grid(monkeypatch):
    whole = finished("observed", {"model": "backward"})
    monkeypatch.setattr(jobs, "_CACHE", jobs._SharedCache())
    monkeypatch.setattr(jobs, "perf_counter", itertools.count(0, 0.01).__next__)
    assert 0 < ask("observed", {"model": "backward"}).progress["starts"] < 1
    assert finished("observed", {"model": "backward"}).text == whole.text
    assert re.fullmatch(r"\d+ die out, \d+ settle", whole.text["headline-starts"])


@pytest.mark.parametrize("carry", ["?", 7, ["a"], {"done": 10**6}])
def test_damaged_slices_are_refused(carry):
    with pytest.raises(epi_hyst.InputError, match="damaged"):
        ask("observed", {}, carry=carry)


@pytest.mark.parametrize("scenario", [{"model": "backward"}, {"model": "vaccination"}])
def test_each_ending_has_a_button_for_a_start_that_ends_so(scenario):
    table = finished("observed", scenario).children["endings"][0]
    wired = [part for part in table._traverse() if hasattr(part, "data-argument")]
    kinds = {"Settles": "endemic", "Cycles": "periodic", "Dies": "infection-free"}
    assert len(wired) == 2
    for button in wired:
        argument = json.loads(getattr(button, "data-argument"))
        run = epi_hyst.simulate(ask("start-at", scenario, argument=argument).scenario)
        assert run.summary()["attractor"]["kind"] == kinds[getattr(button, "aria-label").split()[2]]


def test_a_clicked_start_stays_valid_after_rounding():
    for scenario in ({}, {"model": "information", "structure": "sis"}):
        start = ask("start-at", scenario, argument={"x": 0.01234567, "y": 0.98765533}).scenario
        assert (start.initial.i, start.initial.s) == (0.012346, 0.987654)


@pytest.mark.parametrize(("arc", "by", "expected"), [(3, 1, 4), (1, -1, 7), (7, 1, 1), (40, -1, 6)])
def test_stepping_goes_round_the_arcs(arc, by, expected):
    reply = ask("step-arc", {}, {"arc": arc}, argument={"by": by})
    assert reply.changes == {"stability.arc": expected}


@pytest.mark.parametrize("view", ["observed", "lyapunov"])
def test_a_drag_keeps_the_number_of_traces(view):
    def counts(scenario, moving):
        charts = finished(view, scenario, moving=moving).charts
        return {name: len(chart["data"]) for name, chart in charts.items() if name != "peaks"}

    assert counts({}, False) == counts({"r0_nat": 4}, True) == counts(CYCLING, True)


def test_eigenvalues_name_each_state_of_the_backward_model():
    reply = ask("proof", {"model": "backward"})
    assert reply.text["headline-local"] == "2 of 3 states are stable"
    assert "0% infected Stable −0.051, −0.5" in words(reply.children["spectrum"])
    assert "1.99% infected Unstable: a saddle" in words(reply.children["spectrum"])


def test_powers_of_ten_are_set_as_such():
    pieces = typeset("R0_int -1.5e-07 and 3e+113")
    assert words(pieces).replace("\xa0", " ") == "R0int  −1.5 × 10−7  and 3 × 10113 "
