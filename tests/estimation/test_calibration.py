import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import epi_hyst
from epi_hyst.data import ChoiceError, Source, outbreak_example
from epi_hyst.estimation.calibration.onward import onward
from epi_hyst.estimation.uncertainty import FitUncertainty
from epi_hyst.scenario.loading import to_paths
from tests.estimation import outbreaks
from tests.estimation.outbreaks import OBSERVE, TRUTH, counts, free_paths, poor_guess

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CASES = {"cases": "new_cases"}
SIR = {
    "model": "custom",
    "equations": ["infections: S -> I; beta * S * I / N", "I -> R; gamma * I"],
    "compartments": {"S": 99990, "I": 10, "R": 0},
    "values": {"beta": 2, "gamma": 0.05, "N": 1e5},
}


@pytest.fixture(scope="module")
def year():
    return epi_hyst.calibrate(poor_guess(), counts(0), OBSERVE, free_paths())


@pytest.fixture(scope="module")
def example():
    return epi_hyst.calibrate({"model": "hospital"}, outbreak_example(), population=2e6)


def test_a_year_gives_back_the_truth_and_its_noise(year):
    assert year.estimates == pytest.approx(TRUTH, rel=0.05)
    assert year.warnings == []
    cases = year.summary()["series"]["cases"]
    assert cases["weekday_factors"] == pytest.approx(outbreaks.RHYTHM, rel=0.1)
    assert cases["dispersion"] == pytest.approx(20, rel=0.25)
    frame = year.to_frame()
    assert frame.observed.between(frame.low, frame.high).mean() == pytest.approx(0.9, abs=0.04)


def test_the_fitted_scenario_runs_as_it_was_fitted(year):
    scenario = json.loads(json.dumps(year.summary(), allow_nan=False))["scenario"]
    ward = epi_hyst.simulate(scenario).to_frame(times=range(365))["W"] * outbreaks.POPULATION
    assert ward.tolist() == pytest.approx(year.series["ward"].level, rel=1e-4, abs=1e-3)


def test_intervals_hold_the_truth():
    """The benchmark has longer series, and more of them."""
    free = ["r0_nat", "changes.0.value", "initial.i"]
    fits = [epi_hyst.calibrate(poor_guess(80), counts(n, 80), CASES, free) for n in range(12)]
    held = [low <= TRUTH[path] <= high for f in fits for path, (low, high) in f.intervals.items()]
    assert np.mean(held) >= 0.8
    assert max(np.ptp(fit.intervals["r0_nat"]) for fit in fits) < 0.15


@pytest.mark.parametrize("kind", ["weekly", "week ending", "gaps", "cumulative", "rate"])
def test_counts_of_any_kind_fit_alike(kind):
    data, options = counts(1, 105)[["date", "new_cases", "ward"]], {}
    if kind.startswith("week"):
        data = outbreaks.weekly(counts(1, 105)).drop(columns="icu")
    if kind == "week ending":
        data = data.assign(
            date=data.date + pd.Timedelta(days=6), ward=counts(1, 105).ward[6::7].values
        )
        data = data.rename(columns={"date": "week_ending"})
    if kind == "gaps":
        data = data.drop(index=range(30, 50)).assign(ward=data.ward[::3])
    if kind == "cumulative":
        data, options = data.assign(new_cases=data.new_cases.cumsum()), {"counts": "cumulative"}
    if kind == "rate":
        data, options = (
            data.assign(new_cases=data.new_cases / 50, ward=data.ward / 50),
            {"per": 1e5},
        )
    free = [path for path in free_paths(105) if path != "icu_share"]
    source = Source(data.to_csv(index=False), decimal="point", **options)
    fit = epi_hyst.calibrate(
        poor_guess(105), source, CASES | {"ward": "ward"}, free, population=5e6
    )
    assert fit.date(0) == "2031-03-03"
    assert fit.estimates == pytest.approx({path: TRUTH[path] for path in free}, rel=0.25)
    assert [fit.estimates[path] for path in free[:2]] == pytest.approx([1.6, 0.8], rel=0.05)


def test_values_that_the_data_cannot_fix_are_named():
    free = ["r0_nat", "initial.i", "reported_share", "icu_days"]
    fit = epi_hyst.calibrate(poor_guess(40), counts(1, 40), CASES, free)
    assert [path for path in free if path in " ".join(fit.warnings)] == free[1:]
    assert "trades off against reported_share" in fit.warnings[0]
    assert fit.intervals["reported_share"][0] < 0.3 < fit.intervals["reported_share"][1]


def test_a_later_step_of_a_share_is_loose_if_its_own_interval_is():
    data = counts(1, 50)
    few_in_intensive_care = data.assign(icu=data.icu // 40)
    fit = epi_hyst.calibrate({"model": "hospital"}, few_in_intensive_care, OBSERVE, population=5e6)
    steps = [fit.stretches(share)[-1][0] for share in ("admitted_share", "icu_share")]
    assert all(path.startswith("changes.") for path in steps)
    assert [fit.is_loose(path) for path in steps] == [False, True]


def test_dates_can_be_given():
    fit = epi_hyst.calibrate(
        poor_guess(40), counts(2, 80), CASES, ["initial.i"], changes=[pd.Timestamp("2031-04-17")]
    )
    assert fit.values["changes.0.at"] == 45
    assert fit.estimates["changes.0.value"] == pytest.approx(0.8, rel=0.05)


def test_the_example_is_fitted_with_nothing_named(example):
    assert [each.column for each in example.series.values()] == [
        "new_cases",
        "ward_patients",
        "icu_patients",
    ]
    paths, times = zip(*example.stretches("r0_nat"), strict=True)
    assert times == pytest.approx([0, 45, 80], abs=2)
    assert [example.estimates[path] for path in paths] == pytest.approx([1.7, 0.8, 1.35], rel=0.05)
    assert "On 28 Dec 2024 the outbreak is growing" in repr(example)
    assert "<table>" in example._repr_html_()
    for chart, trace in {"fit": "Observed", "held-out": "Trend", "reproduction": "Fit"}.items():
        assert trace in [drawn.name for drawn in example.plot(chart).data]


def test_a_rule_that_switches_does_not_trap_the_search():
    reports = {"window": 7, "delay": 5, "review": 7, "lag": 2, "min_stay": 21}
    truth = {"model": "hospital", "r0_nat": 2.2, "r0_int": 0.7, "reports": reports}
    cases = 1e6 * np.diff(epi_hyst.simulate(truth).trajectory.at(np.arange(201.0))["totals.cases"])
    data = pd.DataFrame({"n": np.random.default_rng(0).negative_binomial(20, 20 / (20 + cases))})
    guess = truth | {"r0_nat": 3.5, "r0_int": 0.5, "initial": {"i": 1e-5}}
    fit = epi_hyst.calibrate(guess, data, {"cases": "n"}, ["r0_nat", "r0_int", "initial.i"])
    assert [fit.scenario.r0_nat, fit.scenario.r0_int] == pytest.approx([2.2, 0.7], rel=0.05)


@pytest.mark.parametrize("population", [None, 1e5])
def test_own_equations_in_counts_or_shares(population):
    def slopes(_, y):
        return -0.4 * y[0] * y[1] / 1e5, 0.4 * y[0] * y[1] / 1e5 - 0.2 * y[1]

    s, i = solve_ivp(slopes, (0, 70), (99990, 10), t_eval=range(71), rtol=1e-9).y
    random = np.random.default_rng(0)
    data = pd.DataFrame({"new": random.poisson(-np.diff(s)), "ill": random.poisson(i[:-1])})
    shares = {"compartments": {"S": 0.9999, "I": 1e-4, "R": 0}, "values": SIR["values"] | {"N": 1}}
    fit = epi_hyst.calibrate(
        SIR | shares if population else SIR,
        data,
        {"infections": "new", "I": "ill"},
        ["values.beta", "values.gamma"],
        population=population,
    )
    assert list(fit.estimates.values()) == pytest.approx([0.4, 0.2], rel=0.01)
    # The trend cannot know that the fall steepens, as the model does.
    assert fit.held_out.beats_trend
    assert "predicted them better than" in fit.verdict


def test_the_hold_out_never_sees_the_last_two_weeks():
    data, free = counts(3, 70), ["r0_nat", "changes.0.value", "initial.i"]
    tripled = data.assign(new_cases=data.new_cases * np.where(data.index >= 56, 3, 1))
    fits = [epi_hyst.calibrate(poor_guess(70), each, CASES, free) for each in (data, tripled)]
    plain, changed = (fit.held_out.predictions["cases"] for fit in fits)
    assert plain.counts.start.tolist() == list(range(56, 70))
    assert changed.model == pytest.approx(plain.model, rel=0.02)
    assert changed.trend == pytest.approx(plain.trend, rel=0.02)


def test_a_model_that_misses_a_turn_is_said_to_be_worse():
    fit = epi_hyst.calibrate(poor_guess(40), counts(3, 80), CASES, ["r0_nat", "initial.i"])
    assert "predicted them worse than" in fit.verdict
    assert "same side for long stretches" in " ".join(fit.warnings)
    short = epi_hyst.calibrate(poor_guess(40), counts(3, 20), CASES, ["r0_nat", "initial.i"])
    assert (short.summary()["held_out"], "untested" in short.verdict) == (None, True)


def usual_fit(cases, population=5e6):
    data = pd.DataFrame({"cases": cases}, pd.date_range("2031-03-03", periods=len(cases)))
    return epi_hyst.calibrate({"model": "hospital"}, data, population=population)


def test_a_turn_is_found_in_a_few_cases_a_day():
    fit = usual_fit(np.random.default_rng(0).binomial(counts(0, 80).new_cases, 0.006), 3e4)
    assert fit.reproduction_now.value < 1


def test_a_backlog_is_pointed_out():
    fit = usual_fit(np.where(np.arange(80) == 72, 20_000, counts(0, 80).new_cases))
    assert "has 20,000 on 2031-05-14, far above the fit" in " ".join(fit.warnings)
    assert "the latest counts stray from the fit" in repr(fit)


def test_weeks_of_zeros_before_the_outbreak_make_no_wild_r():
    fit = usual_fit([0] * 40 + counts(0, 40).new_cases.tolist())
    assert "zeros before 2031-04-12" in fit.notes[-1]
    assert onward(fit).scenario.changes[-1].value == pytest.approx(1.6, rel=0.1)


def test_an_outbreak_that_only_shrank_is_not_taken_to_need_no_measures():
    plan = onward(usual_fit(counts(0, 100).new_cases[55:].tolist()))
    assert (plan.scenario.changes[-1].value, plan.scenario.initial.relays) == (2.5, "on")
    assert plan.scenario.r0_int == pytest.approx(0.8, rel=0.05)
    assert "never grew" in plan.assumptions
    in_hand = epi_hyst.simulate(plan.scenario).summary()["intervention_time"]
    assert epi_hyst.design(plan.scenario)["intervention_time"] < in_hand


def test_a_month_counts_for_its_own_length():
    scenario = {"model": "custom", "equations": ["n: -> I; a"], "compartments": {"I": 9}}
    months = pd.date_range("2031-01-01", periods=8, freq="MS")
    data = pd.DataFrame({"month": months, "n": 1000 * months.days_in_month})
    fit = epi_hyst.calibrate(scenario | {"values": {"a": 1}}, data, free=["values.a"])
    assert fit.series["n"].level == pytest.approx(data.n, rel=1e-4)


def test_a_plan_carries_on_from_the_last_day(example):
    plan = onward(example, beds=900)
    scenario, today = plan.scenario, 118
    assert (plan.start, scenario.reports.first, scenario.beds) == ("2024-09-01", today, 900)
    assert [scenario.changes[-1].value, scenario.r0_int] == pytest.approx([1.7, 0.8], rel=0.05)
    assert "300 in intensive care" in plan.assumptions
    ward = epi_hyst.simulate(scenario).to_frame(times=range(today + 1))["W"] * 2e6
    assert ward.tolist() == pytest.approx(example.series["ward"].level, rel=1e-3)

    draws = FitUncertainty.from_text(plan.uncertainty.to_text()).draws(scenario, 400)
    assert draws[f"changes.{len(scenario.changes) - 1}.value"] == pytest.approx(
        draws["r0_nat"], rel=1e-3
    )
    runs = epi_hyst.analysis.batch.run_batch(
        scenario, draws, tolerance=1e-6, max_steps=20_000, sampled=["W"], times=[today]
    )
    assert set(runs.reasons) == {""}
    _, *ends = np.ravel(example.course(["W"], np.array([float(today)])))
    assert np.quantile(runs.outcomes["samples.W"], [0.05, 0.95]) == pytest.approx(ends, rel=0.03)
    assert to_paths(scenario).keys() >= draws.keys()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"scenario": {}}, "must be hospital or custom"),
        ({"observe": {"case": "new_cases"}}, "Did you mean 'cases'"),
        ({"observe": {"cases": "nothing"}}, "nothing"),
        ({"observe": ["cases"]}, "columns by name"),
        ({"free": ["r0nat"]}, "nearest known name is r0_nat"),
        ({"free": ["signal"]}, "signal cannot be fitted"),
        ({"changes": ["2040-01-01"]}, "within the data, which run from 2031-03-03 to 2031-04-11"),
        ({"changes": ["2031-03-20"], "changing": "beds"}, "changing is"),
        ({"population": 100}, "too high for a population of 100"),
        ({"end": "2031-03-03"}, "1 counts cannot fix 1 free"),
        ({"data": counts(0, 40).assign(new_cases=0)}, "Every count"),
        ({"data": [1, 2]}, "a DataFrame"),
        ({"scenario": SIR, "observe": {"I": "ward"}, "free": []}, "such as values.beta"),
    ],
)
def test_bad_input_names_its_cause(given, message):
    usual = {
        "scenario": poor_guess(40),
        "data": counts(0, 40),
        "observe": CASES,
        "free": ["r0_nat"],
    }
    with pytest.raises(epi_hyst.InputError, match=message):
        epi_hyst.calibrate(**usual | given)


def test_a_running_total_is_never_fitted_as_new_counts():
    data = counts(0, 40).assign(total_cases=lambda frame: frame.new_cases.cumsum())
    with pytest.raises(ChoiceError, match="looks cumulative"):
        epi_hyst.calibrate(poor_guess(40), data, {"cases": "total_cases"}, ["r0_nat"])


def test_the_command(command, tmp_path):
    counts(0, 60).to_csv(file := tmp_path / "counts.csv", index=False)
    flags = "--observe", "cases=new_cases", "--free", "initial.i", "--change", "17 April 2031"
    code, out, err = command("calibrate", "-", file, *flags, piped=json.dumps(poor_guess(40)))
    result = json.loads(out)
    assert (code, result["change_dates"]) == (0, {"changes.0.at": "2031-04-17"})
    assert result["estimates"].keys() == result["intervals"].keys()
    assert epi_hyst.load(result["scenario"]).r0_nat == pytest.approx(1.6, rel=0.05)
    assert "Fitting" in err
    assert result["held_out"]["verdict"] in err

    code, out, err = command(
        "calibrate", "-", file, "--observe", "cases", piped='{"model": "hospital"}'
    )
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "NAME=COL" in err
