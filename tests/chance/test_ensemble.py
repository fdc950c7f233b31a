"""`ensemble` in Python and on the command line: its rows, its refusals and its charts."""

import concurrent.futures
import io
import json
import queue
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import epi_hyst
from epi_hyst.analysis import chance
from epi_hyst.analysis.chance import run_by_chance, with_a_case
from epi_hyst.errors import InputError, WorkLimitError

SCHOOL = {"rho": 0, "r0_int": 2.38, "initial": {"i": 0.001, "s": 0.999}, "horizon": 40}


def typed(*equations, **more):
    return {"model": "custom", "equations": equations, "compartments": {"S": 9, "I": 1}, **more}


def test_a_seed_gives_the_same_rows_however_the_work_is_split():
    rows = epi_hyst.ensemble({"horizon": 10}, 20_000, 230, seed=7).outcomes()
    with concurrent.futures.ThreadPoolExecutor(5) as pool:
        fewer = epi_hyst.ensemble({"horizon": 10}, 20_000, 215, seed=7, executor=pool).outcomes()
    pd.testing.assert_frame_equal(fewer, rows[:215], check_exact=True)
    unsampled = run_by_chance(epi_hyst.load({"horizon": 10}), population=20_000, runs=9, seed=7)
    assert list(unsampled.outcomes["peak_i"]) == list(rows["peak_i"][:9])
    other = epi_hyst.ensemble({"horizon": 10}, 20_000, 9, seed=8).outcomes()
    assert list(other["peak_i"]) != list(rows["peak_i"][:9])


def test_an_interrupt_stops_a_long_run(monkeypatch):
    begun, ended, draw_runs = queue.Queue(), queue.Queue(), chance.draw_runs

    def watched(problem, population, runs, draw):
        if draw.method != "exact":  # a trial, which foretells the work
            return draw_runs(problem, population, runs, draw)
        begun.put(runs)
        ended.put(found := draw_runs(problem, population, runs, draw))
        return found

    def interrupted(_):
        begun.get()
        raise KeyboardInterrupt

    monkeypatch.setattr(chance, "draw_runs", watched)
    monkeypatch.setattr(concurrent.futures, "as_completed", interrupted)
    with pytest.raises(KeyboardInterrupt):
        epi_hyst.ensemble({"horizon": 100}, 3e8, runs=1, method="exact")
    assert ended.get()["reached"][0] < 100


def test_variations_share_their_random_streams_and_invalid_ones_are_blank():
    scenario, how = epi_hyst.load(SCHOOL), {"runs": 5, "fields": ["peak_i"]}
    found, why = run_by_chance(scenario, {"r0_nat": [3, 1, 4]}, population=[1e3, 1e3, 5e3], **how)
    alone = run_by_chance(scenario.unchecked({"r0_nat": 4.0}), population=5000, **how).outcomes
    assert list(found["peak_i"][2]) == list(alone["peak_i"])
    assert np.isnan(found["peak_i"][1]).all()
    assert [bool(reason) for reason in why] == [False, True, False]


def test_peaks_can_count_from_a_time_and_a_ceiling_stops_a_run():
    scenario, how = (
        epi_hyst.load({"model": "hospital", "r0_int": 2.5}),
        {"population": 1e6, "runs": 1},
    )
    (late,) = run_by_chance(scenario, peaks_from=150, sampled=["R"], times=[150], **how).outcomes
    (stopped,) = run_by_chance(scenario, ceilings={"W": 0.001}, **how).outcomes
    assert late["peaks.S"] < 0.2 < late["samples.R"][0]
    assert 0.001 < stopped["peaks.ward"] < 0.0012
    assert stopped["reached"] < 100


def test_paths_are_of_whole_people_and_end_where_the_rows_do():
    found = epi_hyst.ensemble({"model": "hospital", "horizon": 60}, runs=3)
    rows, ward = found.outcomes(), found.paths("ward")
    assert found.population == 1_000_000
    assert list(ward.iloc[-1]) == list(rows["final.W"])
    assert (ward.max() <= rows["peaks.ward"]).all()
    assert ward.to_numpy() * 1e6 == pytest.approx(np.rint(ward.to_numpy() * 1e6))
    assert rows.filter(like="final.").sum(axis=1).to_numpy() == pytest.approx(1)


def test_memory_does_not_grow_with_the_events():
    def most_bytes(population):
        tracemalloc.start()
        run_by_chance(epi_hyst.load({"horizon": 20}), population=population, runs=1, method="exact")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    _, few, many = map(most_bytes, (100, 100, 500_000))
    assert many < few + 5000


@pytest.mark.parametrize(
    ("scenario", "arguments", "said"),
    [
        ({"model": "information"}, (100,), "information model cannot be run by chance"),
        (typed("S -> ; S", "I' = -I"), (1,), "Line 2 gives the derivative I'"),
        (typed("x := I"), (1,), "no flows"),
        ({}, (), "population is missing"),
        *(({}, (n,), "population is .* whole number") for n in (0, 2.5, True, "9", np.nan, 1e13)),
        *(({}, (9, n), "runs is .* whole number") for n in (0, -1, 1.5, 10**7, None)),
        *(({}, (9, 9, n), "seed is .* whole number") for n in (-1, 0.5, 2**64)),
        *(({}, (9, 9, 0, m), "one of auto, exact, leap") for m in ("tau", ["auto"])),
        (typed("I -> ; I", compartments={"I": 1e9}), (10**9,), "in counts it must be 1"),
        (typed("S -> I; S", "I -> S; 1 - t"), (1,), r"Line 2.*negative at t = 1"),
        (typed("I -> ; I", "S -> ; 1e-9 * S / I"), (1,), "Line 2.*no number"),
        (typed("-> I; I * I"), (1,), "I passes the limit of 1e.15 people"),
        (
            typed("I -> ; I", signal="I / I", density={"shape": "relay"}),
            (1,),
            "signal.*no number",
        ),
    ],
)
def test_what_cannot_be_run_is_refused_with_the_reason(scenario, arguments, said):
    with pytest.raises(InputError, match=said):
        epi_hyst.ensemble(scenario, *arguments)


@pytest.mark.parametrize(
    ("scenario", "arguments", "said"),
    [
        ({}, (10**10, 1, 0, "exact"), "One run would take about .* Use the method auto"),
        ({}, (10**7, 1000, 0, "exact"), "at most 200 runs"),
        ({**SCHOOL, "initial": {"i": 1e-8, "s": 0.99}}, (10**8, 1000, 0, "exact"), "1,000 runs"),
        ({"model": "hospital"}, (10**6, 10**6), "or their worth in leaps"),
    ],
)
def test_too_much_work_is_refused_before_it_starts(scenario, arguments, said):
    with pytest.raises(WorkLimitError, match=said):
        epi_hyst.ensemble(scenario, *arguments, progress=lambda *_: pytest.fail("It started."))


def test_the_summary_says_how_often_it_dies_out():
    found = epi_hyst.ensemble(SCHOOL, 1000, 300)
    early = (found.outcomes()["outbreak_size"] < 0.1).sum()
    assert 100 < early < 150
    assert f"In {early} of 300 runs it dies out before 100 cases (a chance of " in repr(found)
    assert "<table>" in found._repr_html_()


def test_a_start_that_is_rounded_to_nobody_is_pointed_out():
    assert "0.05 of a person is rounded to 0" in repr(epi_hyst.ensemble({}, 500, 2))
    for model in ("transmission", "hospital", "custom"):
        seeded = epi_hyst.load(with_a_case(epi_hyst.load({"model": model}), 500).to_dict())
        assert epi_hyst.ensemble(seeded, 500, 1).paths().iloc[0, 0] == 1 / 500


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    ("scenario", "population", "of"),
    [(SCHOOL, 1000, None), ({"model": "hospital", "horizon": 50}, 10**5, "icu"), ({}, 10, "S")],
)
def test_each_chart_is_drawn_beside_the_equations(scenario, population, of, log):
    found = epi_hyst.ensemble(scenario, population, 30)
    for chart in ("series", "portrait", "peaks", "sizes"):
        traces = found.plot(chart, of=of, log=log).data
        assert traces[-1].name == "Without chance"
        assert chart in ("series", "portrait") or sum(traces[0].y) == 30


def test_an_unknown_chart_or_name_is_refused():
    found = epi_hyst.ensemble(SCHOOL, 1000, 2)
    with pytest.raises(InputError, match="one of series, portrait, peaks, sizes"):
        found.plot("loop")
    with pytest.raises(InputError, match="one of S, I, R, p"):
        found.paths("W")


def test_the_command_prints_the_same_rows(command):
    flags = "--population", "1e3", "--runs", 10_003, "--seed", 3, "--set", "horizon=0.5"
    code, table, said = command("ensemble", "-", *flags, piped=json.dumps(SCHOOL))
    rows = pd.read_csv(io.StringIO(table), index_col="run")
    expected = epi_hyst.ensemble({**SCHOOL, "horizon": 0.5}, 1000, 10_003, 3).outcomes()
    pd.testing.assert_frame_equal(rows, expected, rtol=1e-12, atol=0, check_dtype=False)
    assert code == 0
    assert "of 10,003 runs it dies out before 100 cases" in said


@pytest.mark.parametrize(
    "flags", [(), ("--population", "many"), ("--population", "1e10", "--method", "exact")]
)
def test_the_command_refuses_in_one_line(command, flags):
    code, table, said = command("ensemble", *flags)
    assert (code, table, said.count("\n")) == (2, "", 1)
