import functools

import numpy as np
import pytest

import epi_hyst
from epi_hyst.analysis.metrics import evaluate
from epi_hyst.policy import peak_design, peak_search
from epi_hyst.policy.peak_design import share_within
from epi_hyst.policy.peak_search import thresholds, try_all
from epi_hyst.policy.plan import plan_for
from epi_hyst.policy.uncertainty import Sampling
from epi_hyst.scenario.loading import changed
from tests import oracle
from tests.policy.scenarios import COVID

GAUSSIAN = epi_hyst.load({"horizon": 60})
RELAY = changed(GAUSSIAN, {"density.shape": "relay"})


def draw(scenario, ranges, count=500):
    plan = plan_for(scenario)
    return Sampling.of(plan, ranges, count).draw(plan)


def applied(scenario, answer):
    return changed(scenario, {f"density.{name}": answer[name] for name in ("i_nat", "i_int")})


@functools.cache
def grid_up_to(scenario, max_peak):
    levels = np.linspace(0, max_peak, 100)
    stop, start = (side.ravel() for side in np.meshgrid(levels, levels))
    changes = {"density.i_nat": stop, "density.i_int": start}
    return start - stop, evaluate(scenario, changes, "intervention_time").outcomes


def best_cell(scenario, max_peak, max_switches, min_gap):
    gaps, cells = grid_up_to(scenario, max_peak)
    allowed = (cells["peak_i"] <= max_peak) & (gaps >= min_gap)
    if max_switches is not None:
        allowed &= cells["switches"] <= max_switches
    return cells["intervention_time"][allowed].min()


@pytest.mark.parametrize(
    ("scenario", "max_peak", "max_switches", "min_gap"),
    [
        (GAUSSIAN, 0.07, None, 0),
        (GAUSSIAN, 0.07, None, 0.01),
        (RELAY, 0.07, None, 0),
        (RELAY, 0.07, 1, 0),
        (RELAY, 0.07, 4, 0),
        (changed(RELAY, {"initial.relays": "on", "initial.s": 0.7}), 0.04, 6, 0.005),
        (COVID, 0.04, 1, 0),
        (COVID, 0.04, 8, 0.01),
    ],
)
def test_a_design_holds_and_beats_a_grid(scenario, max_peak, max_switches, min_gap):
    answer = epi_hyst.design(scenario, max_peak, max_switches, min_gap=min_gap)
    run = epi_hyst.simulate(applied(scenario, answer)).summary()
    assert answer["feasible"]
    assert run["peak_i"] == answer["peak_i"] <= max_peak
    assert run["intervention_time"] == answer["intervention_time"]
    assert run["switches"] == answer["switches"]
    assert max_switches is None or run["switches"] <= max_switches
    assert answer["i_int"] - answer["i_nat"] >= min_gap
    grid = best_cell(scenario, max_peak, max_switches, min_gap)
    assert answer["intervention_time"] <= grid * (1 + 1e-7)


def test_a_design_at_the_brink_of_a_jump_holds_in_an_independent_solver():
    answer = epi_hyst.design(RELAY, max_peak=0.07, max_switches=4)
    truth = oracle.solve(applied(RELAY, answer).to_dict())
    assert truth["peak_i"] <= 0.07
    assert truth["switches"] == answer["switches"]
    assert truth["intervention_time"] == pytest.approx(answer["intervention_time"], rel=1e-5)


def test_a_question_gets_the_same_answer_from_memory_or_a_new_search(monkeypatch):
    epi_hyst.design(RELAY, 0.07, 4).clear()
    remembered = epi_hyst.design(RELAY, 0.07, 4)
    monkeypatch.setattr(peak_design, "_remembered", peak_design._remembered.__wrapped__)
    assert epi_hyst.design(RELAY, 0.07, 4) == remembered
    assert remembered["feasible"]


@pytest.mark.parametrize("scenario", [GAUSSIAN, RELAY], ids=["gaussian", "relay"])
def test_an_impossible_limit_says_what_would_do(scenario):
    answer = epi_hyst.design(scenario, max_peak=0.04)
    assert not answer["feasible"]
    assert answer["i_int"] is None
    assert answer["full_measures_peak"] == pytest.approx(0.0495, abs=5e-5)
    assert epi_hyst.design(scenario, answer["lowest_peak"] * 1.0001, min_gap=0)["feasible"]
    for extra, feasible in ((0, True), (0.002, False)):
        stronger = changed(scenario, {"r0_int": answer["r0_int_needed"] + extra})
        assert epi_hyst.design(stronger, max_peak=0.04)["feasible"] is feasible


def test_only_trials_that_switch_too_often_are_cut_short():
    pairs = thresholds(np.linspace(0, 0.039, 40), 0.04)
    whole, cut = try_all(RELAY, pairs), try_all(RELAY, pairs, max_switches=5)
    allowed = whole["switches"] <= 5
    assert 5 in whole["switches"] and whole["switches"].max() > 10
    assert cut[allowed].tobytes() == whole[allowed].tobytes()
    assert set(cut["switches"][~allowed]) == {6}


def test_a_search_runs_no_pair_of_thresholds_twice(monkeypatch):
    pairs = []

    def noted(scenario, changes, **how):
        if "max_switches" in how:  # the last few, with narrower gaps, have a budget of their own
            pairs.extend(zip(*changes.values(), strict=True))
        return try_all(scenario, changes, **how)

    monkeypatch.setattr(peak_search, "try_all", noted)
    region = peak_search.Region(min_gap=0.01, sigma=0, earliest=0.01, ceilings=np.ones(1))
    search = peak_search.Search(RELAY, region, lambda trials: trials["peak_i"], None, effort=0.1)
    assert len(search.ranked()) > 1.2 * len(pairs) > 1000
    assert len(set(pairs)) == len(pairs)


def test_nothing_helps_if_the_start_is_over_the_limit():
    answer = epi_hyst.design(RELAY, max_peak=1e-5)
    assert (answer["feasible"], answer["r0_int_needed"]) == (False, None)


@pytest.mark.parametrize("changes", [{}, {"initial.i": 0}, {"r0_nat": 0.5, "r0_int": 0.5}])
@pytest.mark.parametrize("scenario", [GAUSSIAN, RELAY], ids=["gaussian", "relay"])
def test_a_generous_limit_needs_no_measures(scenario, changes):
    answer = epi_hyst.design(changed(scenario, changes), max_peak=0.5)
    assert answer["intervention_time"] == pytest.approx(0, abs=1e-12)


def test_a_robust_design_keeps_its_share_of_draws_and_no_more():
    ranges = {"r0_nat": (2.2, 2.6), "r0_int": (1.3, 1.45)}
    plain = epi_hyst.design(RELAY, 0.08, min_gap=0.01)
    robust = epi_hyst.design(RELAY, 0.08, min_gap=0.01, ranges=ranges, share=0.9)
    over = [
        np.mean(try_all(applied(RELAY, answer), draw(RELAY, ranges))["peak_i"] > 0.08)
        for answer in (plain, robust)
    ]
    assert over[0] > 0.3
    assert 1 - over[1] == pytest.approx(robust["share_within"])
    assert 0.9 <= robust["share_within"] <= 0.91
    assert robust["intervention_time"] > plain["intervention_time"]


def test_a_robust_design_beats_a_grid_where_the_stop_changes_the_peak():
    ranges = {"r0_nat": (2.2, 2.6)}
    robust = epi_hyst.design(GAUSSIAN, 0.08, ranges=ranges, draws=100)
    start, gap = np.meshgrid(np.linspace(0.04, 0.05, 21), [1e-4, 1e-3, 1e-2])
    cells = thresholds(start - gap, start)
    safe = share_within(GAUSSIAN, draw(GAUSSIAN, ranges, 100), cells, 0.08) >= 0.9
    assert robust["share_within"] >= 0.9
    assert robust["intervention_time"] <= try_all(GAUSSIAN, cells)["intervention_time"][safe].min()


def test_a_robust_design_has_the_digits_that_it_was_released_with():
    ranges = {"r0_nat": (2.2, 2.6), "r0_int": (1.3, 2.4)}
    answer = epi_hyst.design(GAUSSIAN, 0.08, ranges=ranges, draws=30, share=0.2)
    assert (answer["i_nat"], answer["i_int"]) == (0.0115089, 0.011509)


def test_an_impossible_share_is_reported():
    answer = epi_hyst.design(RELAY, 0.06, min_gap=0.01, ranges={"r0_int": (1.3, 1.8)}, draws=50)
    assert not answer["feasible"]
    assert 0 < answer["share_within"] < 0.9
    assert "of the draws" in answer["message"]


@pytest.mark.parametrize(
    ("scenario", "arguments", "cause"),
    [
        ({}, {"max_peak": 0}, "max_peak is 0"),
        ({}, {"max_peak": float("nan")}, "max_peak is NaN"),
        ({}, {"max_peak": "0.07"}, "max_peak"),
        ({}, {"max_peak": None}, "max_peak is missing"),
        ({}, {"margin": 0.1}, "margin applies to a design for beds"),
        ({}, {"min_gap": 1}, "min_gap"),
        ({}, {"max_switches": 4}, "needs a relay"),
        ({}, {"share": 0.9}, "needs ranges"),
        (RELAY, {"max_switches": 1.5}, "whole number"),
        ({"model": "vaccination"}, {}, "transmission"),
        ({"density": {"shape": "uniform"}}, {}, "relay or gaussian"),
        ({"horizon": 1e5}, {}, "at most 2,000"),
    ],
)
def test_bad_requests_name_their_cause(scenario, arguments, cause):
    with pytest.raises(epi_hyst.InputError, match=cause):
        epi_hyst.design(scenario, **{"max_peak": 0.07, **arguments})


@pytest.mark.parametrize(
    ("asked", "looser"),
    [
        ({"min_gap": 0.01}, {"min_gap": 0.002}),
        ({"min_gap": 0.01, "max_switches": 8}, {"min_gap": 0.002}),
        ({"min_gap": 0.001, "max_switches": 0}, {"max_switches": 1}),
        ({"min_gap": 0.01, "max_switches": 0}, {"min_gap": 0.002, "max_switches": 1}),
    ],
    ids=str,
)
def test_the_limit_that_is_in_the_way_is_named(asked, looser):
    miss = epi_hyst.design(COVID, 0.008, **asked)
    assert (miss["looser_limits"], miss["looser_limits_suffice"]) == (looser, True)
    assert {name for name in asked if name in miss["message"]} == looser.keys()
    assert "No strength" not in miss["message"]
    assert epi_hyst.design(COVID, 0.008, **asked | looser)["feasible"]


def test_a_gap_is_blamed_only_as_far_as_it_is_the_cause():
    assert epi_hyst.design(RELAY, 0.04, min_gap=0.01)["looser_limits"] is None
    assert epi_hyst.design(RELAY, 1e-6, min_gap=0.01)["looser_limits"] is None
    miss = epi_hyst.design(RELAY, 0.04, min_gap=0.05)
    assert miss["looser_limits_suffice"] is False
    assert epi_hyst.design(RELAY, 0.04, **miss["looser_limits"])["r0_int_needed"] is not None
