"""States that change too slowly for a step to show it."""

import pytest

import epi_hyst


def test_a_slow_creep_is_not_taken_for_rest():
    scenario = {
        "r0_nat": 1.16,
        "r0_int": 0.449848,
        "rho": 0.3237,
        "waning": 0.1746,
        "density": {"i_nat": 0.000604696, "i_int": 0.002885, "sigma": 0.0001737},
        "initial": {"i": 0.04381, "s": 0.860571, "relays": "on"},
    }
    run = epi_hyst.simulate(scenario)
    at_rest = run.scenario.equilibrium_i(run.limit_response)
    cell = epi_hyst.sweep(scenario, ("rho", [0.3237]), metric="endemic_i").iloc[0, 0]
    assert cell == pytest.approx(at_rest, rel=1e-5)
