"""What the charts of the smooth models claim."""

import numpy as np
import pytest

import epi_hyst
from epi_hyst.analysis.basins import DIES_OUT, PERSISTS, strips
from epi_hyst.analysis.bifurcation import FLOOR, endemic_branch, slow_sweep
from epi_hyst.analysis.sampled_run import SampledRun
from epi_hyst.plotting.headlines import headlines
from epi_hyst.plotting.narrative import story
from epi_hyst.plotting.run_charts import run_charts, run_grid
from epi_hyst.scenario.loading import changed

BACKWARD = epi_hyst.load({"model": "backward"})


def test_the_branch_folds_at_eight_ninths_and_its_lower_half_is_unstable():
    r0, i, stable = endemic_branch(BACKWARD, 1.1)
    fold = np.argmin(r0)
    assert (r0[fold], i[fold]) == pytest.approx((8 / 9, 1 / 12))
    assert not stable[:fold].any()
    assert stable[fold + 1 :].all()


def test_a_slow_sweep_arrives_past_one_and_leaves_at_the_fold():
    up, down = slow_sweep(BACKWARD, 0.8, 1.1)
    assert 1 < up.r0[up.i > 0.01][0] < 1.015
    assert down.r0[down.i > 0.01][-1] == pytest.approx(8 / 9, abs=0.003)
    assert min(up.i.min(), down.i.min()) == pytest.approx(FLOOR, rel=1e-4)


def test_a_slow_sweep_follows_the_upper_branch_down():
    _, down = slow_sweep(BACKWARD, 0.8, 1.1)
    assert np.sum(down.r0 > 0.9) > 10
    for r0, i in zip(*(column[down.r0 > 0.9] for column in down), strict=True):
        upper = changed(BACKWARD, {"beta": r0 * 1.02}).equilibria()[-1]
        assert i == pytest.approx(upper.i, rel=2e-3)


def test_the_basins_meet_at_the_saddle():
    saddle = BACKWARD.equilibria()[0]
    below, above = strips(BACKWARD, np.array([saddle.s]), top=0.3, scan=6, halvings=14)
    assert (below.ending, above.ending) == (DIES_OUT, PERSISTS)
    assert below.i_high == above.i_low == pytest.approx(saddle.i, rel=1e-3)


@pytest.mark.parametrize("structure", ["seir", "sir", "sis"])
def test_few_cases_shrink_at_the_infection_free_eigenvalue(structure):
    fields = {"model": "information", "structure": structure, "beta0": 0.21, "p": 0, "a": 1}
    scenario = epi_hyst.load({**fields, "initial": {"i": 1e-10, "s": 1 - 1e-10}})
    early, late = epi_hyst.simulate(scenario).to_frame([100, 200])["i"]
    state = scenario.infection_free()
    assert state.stable
    assert np.log(late / early) / 100 == pytest.approx(state.eigenvalues[0].real, rel=1e-5)


@pytest.mark.parametrize("shape", ["relay", "tiers"])
@pytest.mark.parametrize("horizon", [100, 2000, 20_000])
def test_relays_draw_only_level_and_upright_lines_however_many_waves(shape, horizon):
    tiers = [{"i_nat": 0.015, "i_int": 0.025}, {"i_nat": 0.016, "i_int": 0.024}]
    density = {"shape": shape, **({"tiers": tiers} if shape == "tiers" else tiers[0])}
    orbit = SampledRun(epi_hyst.load({"density": density, "horizon": horizon}), samples=250).orbit
    switched = np.diff(orbit["p"]) != 0
    assert switched.any()
    assert np.abs(np.diff(orbit["i"])[switched]).max() < 1e-7


@pytest.mark.parametrize(
    ("fields", "said", "unsaid"),
    [
        ({"r0_int": 2.38}, "settles", "responding"),
        ({"model": "vaccination"}, "10⁻¹³% and 0.59%", "Builds"),
        ({"model": "vaccination", "initial": {"i": 1e-4, "s": 0.07}}, "Builds up", "after"),
    ],
)
def test_the_sentence_does_not_mislead(fields, said, unsaid):
    sentence = story(SampledRun(epi_hyst.load(fields)))
    assert said in sentence
    assert unsaid not in sentence


def test_a_response_that_never_comes_is_nought_on_its_whole_axis():
    sampled = SampledRun(epi_hyst.load({"model": "vaccination", "density": {"i_int": 1}}))
    shown = {line.label: line.value(sampled) for line in headlines(sampled.scenario).values()}
    assert shown["Long-run mean of v"] == "0"
    assert run_charts(sampled)["series"]()["layout"]["yaxis3"]["range"] == [-0.1, 1.1]


def test_the_first_map_of_typed_equations_is_mostly_of_valid_thresholds():
    grid = run_grid(epi_hyst.load({}).flows(), "map")
    assert np.mean(grid.y.values() > 0.015) > 0.8


def test_both_ends_of_a_cycle_are_percentages_however_deep_its_trough():
    deep = SampledRun(epi_hyst.load({"model": "vaccination", "beta": 12.3}))
    assert "cycles between 3.9 × 10⁻¹²% and 0.58% every" in story(deep)
    shallow = SampledRun(epi_hyst.load({"density": {"shape": "relay", "i_int": 0.025}}))
    assert "cycles between 1.5% and 2.5% every" in story(shallow)


@pytest.mark.parametrize("chart", ["portrait", "segment"])
def test_names_keep_their_distance_from_their_markers_in_a_narrow_panel_too(chart):
    figure = run_charts(SampledRun(epi_hyst.load({})))[chart]()
    (names,) = (trace for trace in figure["data"] if "E<sub>nat</sub>" in trace.get("text", ()))
    (marks,) = (trace for trace in figure["data"] if "hovertext" in trace)
    x, y = (figure["layout"][f"{side}axis"] for side in "xy")
    across = (names["x"] - marks["x"]) / np.ptp(x["range"]) * np.ptp(x.get("domain", (0, 1)))
    up = (names["y"] - marks["y"]) / np.ptp(y["range"])
    # From the marker to the near edge of the text, in the marker's radius on a small chart.
    gaps = {"middle right": across / 0.02, "top center": up / 0.035}
    gaps |= {"middle left": -gaps["middle right"], "bottom center": -gaps["top center"]}
    assert len(names["textposition"]) == 2
    assert all(1.3 < gaps[side][n] < 3.2 for n, side in enumerate(names["textposition"]))
