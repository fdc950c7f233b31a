"""What must hold of any trajectory, whatever the numbers."""

from math import log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epi_hyst
from tests.oracle.scenarios import MODELS, SHAPES, random_scenario

ROUNDING = 1e-9

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 10**6)
shapes = st.sampled_from(SHAPES)
scenarios = st.builds(random_scenario, seeds, st.sampled_from(MODELS), extreme=st.just(0.2))
transmissions = st.builds(random_scenario, seeds, st.just("transmission"), shapes)


def simulate(scenario, **changes):
    return epi_hyst.simulate(epi_hyst.load({**scenario, **changes}))


@quick
@given(scenarios)
def test_shares_stay_in_the_triangle_and_below_the_peak(scenario):
    run = simulate(scenario)
    frame = run.to_frame()
    assert np.isfinite(frame.to_numpy(float)).all()
    assert (frame.i >= 0).all()
    assert (frame.s >= 0).all()
    assert (frame.i + frame.s <= 1 + ROUNDING).all()
    assert frame.i.max() <= run.summary()["peak_i"] * (1 + ROUNDING)
    assert frame.t.is_monotonic_increasing
    assert (frame.t.iloc[0], frame.t.iloc[-1]) == (0, scenario["horizon"])


@quick
@given(seeds, st.sampled_from(["gaussian", "uniform", "band", "mixture", "tabulated"]))
def test_the_final_i_lies_on_the_segment(seed, shape):
    summary = simulate(random_scenario(seed, "transmission", shape), horizon=20_000).summary()
    if summary["attractor"]["kind"] == "endemic":
        low, high = summary["segment"]["i_low"], summary["segment"]["i_high"]
        for i in (summary["final_i"], summary["attractor"]["i"]):
            assert low * (1 - 1e-6) <= i <= high * (1 + 1e-6)
    else:
        assert summary["attractor"]["kind"] == "periodic"


@quick
@given(transmissions, st.floats(1.3, 100), st.floats(1e-8, 0.1), st.floats(0.9, 1))
def test_the_closed_form_sir_peak(scenario, r, i, share):
    s = (1 - i) * share
    start = {"i": i, "s": s}
    run = simulate(scenario, r0_nat=r, r0_int=r, rho=0, waning=0, initial=start, horizon=1000)
    assert run.summary()["peak_i"] == pytest.approx(i + s - (1 + log(r * s)) / r, rel=1e-7)


@quick
@given(transmissions, st.floats(1.001, 2))
def test_more_transmission_never_lowers_the_outbreak_peak(scenario, factor):
    """Not so for `peak_i` from any start: a faster first wave can leave less for a second."""
    peak = simulate(scenario).summary()["outbreak_peak"]
    r0_nat, r0_int = scenario["r0_nat"], scenario["r0_int"]
    for change in ({"r0_nat": r0_nat * factor}, {"r0_int": min(r0_int * factor, r0_nat)}):
        assert simulate(scenario, **change).summary()["outbreak_peak"] >= peak * (1 - 1e-7)


@quick
@given(transmissions, st.floats(1.001, 2))
def test_more_transmission_never_lowers_the_peak_in_a_closed_population(scenario, factor):
    closed = {**scenario, "rho": 0, "waning": 0, "initial": {"i": 1e-4, "s": 0.999}, "horizon": 1e4}
    peak = simulate(closed).summary()["peak_i"]
    faster = simulate(closed, r0_nat=scenario["r0_nat"] * factor).summary()["peak_i"]
    assert faster >= peak * (1 - 1e-7)
