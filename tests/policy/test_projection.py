import math

import numpy as np
import pytest

import epi_hyst
from epi_hyst.policy.examples import DISEASES, RULES, with_example
from epi_hyst.policy.plan import SIGNALS, plan_for
from epi_hyst.policy.projection import headroom, project
from epi_hyst.scenario.loading import changed
from tests.policy.scenarios import COVID, FITTED, FLU, WEEKLY, from_today


def projected(scenario, changes=None):
    return project(plan_for(changed(scenario, changes or {})))


@pytest.mark.parametrize(
    "scenario",
    [
        COVID,
        changed(FLU, {"setting.beds": 150}),
        changed(COVID, {"density.shape": "tiers", "setting.beds": 500}),
        changed(COVID, {"initial.i": 0.05, "initial.s": 0.95}),
        changed(COVID, {"horizon": 5}),
        changed(COVID, {"reports.every": 1 / 7, "reports.delay": 3}),
    ],
    ids=["relay", "gaussian", "tiers", "over from the start", "over at the end", "late"],
)
def test_outcomes_agree_with_counting_on_a_fine_grid(scenario):
    plan, found = plan_for(scenario), projected(scenario)
    fine = epi_hyst.simulate(scenario).to_frame(np.linspace(0, scenario.horizon, 100_001))
    days = plan.days(fine.t.to_numpy())
    level = fine.p.round(9) if scenario.counts_switches() else (fine.p > 0.5).astype(int)
    starts = days[np.diff(level, prepend=0) > 0]

    assert found.fullest.days_over > 0
    over = (fine.i > plan.wards[0].capacity).sum() * days[1]
    assert found.fullest.days_over == pytest.approx(over, abs=0.02)
    assert found.days_under_measures == pytest.approx(np.trapezoid(fine.p, days), abs=0.02)
    assert found.starts == len(starts)
    assert found.first_start == pytest.approx(starts[0], abs=0.01)
    infections = 1e6 * np.trapezoid(fine.r0 * fine.s * fine.i, fine.t)
    assert found.infections == pytest.approx(infections, rel=1e-3)


@pytest.mark.parametrize(
    ("scenario", "today"),
    [(changed(WEEKLY, {"beds": 300, "icu_beds": 60}), 0), (from_today(FITTED, 100), 100)],
    ids=["from the start", "from today"],
)
def test_wards_agree_with_counting_on_a_fine_grid(scenario, today):
    found = projected(scenario)
    fine = epi_hyst.simulate(scenario).to_frame(np.linspace(today, scenario.horizon, 50_001))
    step = fine.t[1] - fine.t[0]
    for each, patients in zip(found.occupancy, (1e6 * fine.W, 1e6 * fine.C), strict=True):
        assert each.load * each.ward.beds == pytest.approx(patients.max(), rel=1e-6)
        assert each.peak_day == pytest.approx(fine.t[patients.argmax()], abs=0.02)
        assert each.days_over == pytest.approx((patients > each.ward.beds).sum() * step, abs=0.05)
        assert each.days_over > 0
        assert each.today == round(patients[0])
    either = (scenario.beds < 1e6 * fine.W) | (scenario.icu_beds < 1e6 * fine.C)
    assert found.days_over == pytest.approx(either.sum() * step, abs=0.05)
    assert found.deaths == pytest.approx(1e6 * np.ptp(fine.D), abs=2)
    assert found.days_under_measures == pytest.approx(np.trapezoid(fine.p, fine.t), abs=0.1)
    assert found.starts == (np.diff(fine.p) > 0).sum()


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("start", [{}, {"initial.i": 0, "initial.e": 1e-4}], ids=["ill", "exposed"])
def test_always_on_is_on_whatever_the_first_figure(signal, start):
    found = project(plan_for(changed(WEEKLY, {"signal": signal, **start})).always_on())
    # With nobody infectious at first, it takes a report and the lag of 2 days.
    assert found.days_under_measures == pytest.approx(540 - 3 * bool(start))


@pytest.mark.parametrize("population", [7, 12_345, 59_236_213])
@pytest.mark.parametrize("scenario", [WEEKLY, COVID], ids=["hospital", "transmission"])
def test_people_are_whole_and_add_up_to_the_population(scenario, population):
    path = "population" if scenario is WEEKLY else "setting.population"
    counts = np.array(list(projected(scenario, {path: population}).census.values()))
    assert counts.dtype.kind == "i" and counts.min() >= 0
    assert counts.sum(axis=0).tolist() == [population] * 2


def test_the_rule_sees_the_late_average_at_each_review():
    seen = projected(WEEKLY).seen
    assert seen.days[:4].tolist() == [0, 7, 14, 21]
    totals = epi_hyst.simulate(WEEKLY).to_frame([9, 16])["totals.cases"]
    assert seen.figures[3] == pytest.approx(np.ptp(totals) / 7)


@pytest.mark.parametrize("beds", [520, 800, 1500])
def test_the_breaking_delay_is_the_first_that_breaks(beds):
    scenario = changed(WEEKLY, {"beds": beds, "icu_beds": 1000})
    room = headroom(projected(scenario))
    peaks = [
        1e6 * epi_hyst.simulate(changed(scenario, {"reports.delay": 5 + n})).summary()["peaks"]["W"]
        for n in range(int(room.breaking_delay) + 1)
    ]
    assert max(peaks[:-1]) <= beds < peaks[-1]
    assert room.share == pytest.approx(1 - peaks[0] / beds)


@pytest.mark.parametrize(
    ("changes", "copes"),
    [
        ({}, True),
        ({"beds": 480}, False),
        ({"beds": 490}, False),
        ({"icu_beds": 79}, False),
        ({"density.i_int": 2.9e-4}, False),
        ({"horizon": 30, "density.i_int": 0.5}, False),
    ],
    ids=["room", "over", "no beds to spare", "none in intensive care", "no delay", "a wave ahead"],
)
def test_only_a_plan_with_room_of_every_kind_copes(changes, copes):
    assert headroom(projected(WEEKLY, changes)).copes is copes


def test_kisslers_rule_is_as_printed():
    density = with_example(plan_for(WEEKLY), RULES["kissler"]).scenario.density
    assert density.pair == (5 / 10_000, 35 / 10_000)


@pytest.mark.parametrize("example", [*RULES.values(), *DISEASES.values()], ids=[*RULES, *DISEASES])
def test_an_example_keeps_the_place_and_its_events(example):
    place = {"population": 250_000, "beds": 123, "icu_beds": 17, "initial.i": 5e-5, "horizon": 300}
    variant = {"changes.0.at": 90, "changes.0.path": "r0_nat", "changes.0.value": 3.75}
    new = with_example(plan_for(changed(WEEKLY, place | variant)), example).scenario
    assert changed(new, place) == new
    assert new.changes[0].value == pytest.approx(1.5 * new.r0_nat)
    assert example.source or "illustrative" in example.label


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_no_rule_rewrites_the_past(rule):
    plan = with_example(plan_for(from_today(FITTED, 100)), rule)
    past, replayed = (epi_hyst.simulate(s).to_frame([50, 100]).W for s in (FITTED, plan.scenario))
    assert replayed.tolist() == pytest.approx(past.tolist(), rel=1e-6)
    assert (plan.today, plan.events) == (100, {})
    assert (plan.value_now("r0_nat"), plan.value_now("r0_int")) == (2.2, 0.7)
    assert project(plan).first_start == 100 + plan.scenario.reports.lag


def test_a_minority_response_is_no_start():
    found = projected(FLU, {"density.sigma": 0.2})
    assert (found.starts, found.first_start) == (0, None)
    assert found.days_under_measures > 0


def test_the_day_on_which_the_last_case_goes():
    # With no transmission, 100 cases decay as exp(−t).
    found = projected(COVID, {"r0_nat": 0, "r0_int": 0})
    assert found.below_one_person_day == pytest.approx(7 * math.log(100))
    assert not found.returns_from_below_one


def test_a_wave_that_returns_from_less_than_one_person_is_noticed():
    assert projected(COVID).below_one_person_day is None
    assert projected(COVID, {"r0_int": 2.5, "waning": 0.003, "horizon": 600}).returns_from_below_one


def test_the_lasting_response_holds_the_long_run_level():
    divided = {"density.i_nat": 0.005, "density.i_int": 0.015, "density.sigma": 0.008}
    found = projected(COVID, divided)
    # At rest, one case infects one other: (2.5 − 1.6 p) S = 1.
    assert found.lasting_response == pytest.approx((2.5 - 1 / found.attractor["s"]) / 1.6, rel=1e-5)


@pytest.mark.parametrize(("stop", "lasting"), [(0, 1), (0.01, 0)])
def test_measures_can_outlast_the_disease(stop, lasting):
    found = projected(COVID, {"density.i_nat": stop, "rho": 0, "waning": 0})
    assert (found.attractor["kind"], found.lasting_response) == ("infection-free", lasting)
