import numpy as np
import pytest

import epi_hyst
from epi_hyst.stability_analysis.starts import (
    bounded_trace,
    follow,
    many_starts,
    peaks,
    with_each_memory,
)

CYCLING = {"density": {"shape": "relay", "i_nat": 0.015, "i_int": 0.025}}


def test_each_start_ends_at_its_own_point_of_the_segment():
    starts = many_starts(epi_hyst.load({}), side=8)
    (low, high), ends = starts.segment, starts.outcomes["limit_i"]
    assert [basin.kind for basin in starts.basins()] == ["endemic"]
    assert np.all((low * (1 - 1e-5) <= ends) & (ends <= high * (1 + 1e-5)))
    assert np.ptp(ends) > (high - low) / 2


def test_a_relay_has_a_basin_for_each_equilibrium():
    scenario = epi_hyst.load({"density": {"shape": "relay", "i_nat": 0.008, "i_int": 0.04}})
    off, on = (many_starts(variant).basins() for variant in with_each_memory(scenario))
    with_measures, without = (point.i for point in scenario.equilibria())
    assert [basin.level for basin in off] == pytest.approx([without], rel=1e-4)
    assert [basin.level for basin in on] == pytest.approx([with_measures, without], rel=1e-4)


@pytest.mark.parametrize("scenario", [CYCLING, {"model": "backward"}, {}])
def test_a_start_of_the_grid_ends_where_a_run_from_it_does(scenario):
    starts = many_starts(epi_hyst.load(scenario), side=3, everywhere=True)
    for i, s, kind, outcome in zip(starts.i, starts.s, starts.kinds, starts.outcomes, strict=True):
        ending = epi_hyst.simulate(scenario | {"initial": {"i": i, "s": s}}).summary()["attractor"]
        assert kind == ending["kind"]
        level = outcome["i_max" if kind == "periodic" else "limit_i"]
        assert level == pytest.approx(ending.get("i_max", ending.get("i")), rel=1e-4)


def test_without_immunity_every_start_is_on_the_line():
    starts = many_starts(epi_hyst.load({"model": "information", "structure": "sis"}))
    assert starts.i + starts.s == pytest.approx(1)


def test_peaks_lead_from_the_first_wave_to_the_cycle():
    summary = epi_hyst.simulate(CYCLING).summary()
    heights = peaks(follow(epi_hyst.load(CYCLING)))
    assert heights[0] == pytest.approx(summary["peak_i"], rel=1e-6)
    assert heights[-2:] == pytest.approx(summary["attractor"]["i_max"], rel=1e-5)


def test_a_run_that_is_too_long_is_shortened_and_says_so():
    first, last = bounded_trace(epi_hyst.load(CYCLING | {"horizon": 1e6})).span
    assert first == 0
    assert 100 < last < 1e6
