"""The one way to run many variations."""

import threading

import numpy as np
import pytest

import epi_hyst
from epi_hyst.analysis.batch import run_batch
from epi_hyst.analysis.threads import core_count, thread_pool

RELAY = epi_hyst.load({"density": {"shape": "relay"}})
EFFORT = {"tolerance": 1e-8, "max_steps": 100_000}
GRID = {"density.i_nat": [[0.01], [0.03]], "density.i_int": [0.02, 0.04, 0.05]}


def test_changes_broadcast_and_each_variation_is_its_own_run():
    outcomes, reasons = run_batch(RELAY, GRID, **EFFORT)
    assert (reasons != "").tolist() == [[False] * 3, [True, False, False]]
    assert np.isnan(outcomes["peak_i"][1, 0])
    alone = epi_hyst.simulate({"density": {"shape": "relay", "i_nat": 0.03, "i_int": 0.05}})
    for name in ("peak_i", "intervention_time"):
        assert outcomes[name][1, 2] == pytest.approx(alone.summary()[name], rel=1e-5)


def test_no_changes_give_the_scenario_itself():
    peak = run_batch(RELAY, {}, **EFFORT).outcomes["peak_i"]
    assert float(peak) == pytest.approx(epi_hyst.simulate(RELAY).summary()["peak_i"], rel=1e-6)


def test_threads_and_fewer_fields_change_no_value():
    whole = run_batch(RELAY, GRID, **EFFORT).outcomes
    lean = run_batch(RELAY, GRID, fields=["final_i"], executor=thread_pool(), **EFFORT).outcomes
    assert lean.dtype.names == ("final_i",)
    np.testing.assert_array_equal(lean["final_i"], whole["final_i"])


def test_a_small_batch_does_not_wait_for_busy_threads():
    finished = threading.Event()
    others = [thread_pool().submit(finished.wait, 60) for _ in range(core_count())]
    found = run_batch(RELAY, GRID, executor=thread_pool(), **EFFORT).outcomes
    assert not any(other.done() for other in others)
    finished.set()
    assert found.tobytes() == run_batch(RELAY, GRID, **EFFORT).outcomes.tobytes()


def test_a_run_is_given_up_at_a_first_peak_that_is_too_high():
    changes = {"r0_int": [0.5, 2.0]}
    outcomes = run_batch(RELAY, changes, give_up_above=0.05, **EFFORT).outcomes
    whole = run_batch(RELAY, changes, **EFFORT).outcomes
    assert outcomes["peak_i"] == pytest.approx(whole["peak_i"])
    assert outcomes["infections"][0] == whole["infections"][0]
    assert outcomes["infections"][1] < whole["infections"][1] / 2
