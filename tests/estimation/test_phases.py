import numpy as np
import pytest

from epi_hyst.estimation import rising, smoothed, turning_points


def test_smoothing_is_centred_even_at_the_ends():
    line = np.linspace(0, 1, 11)
    assert smoothed(line, 7) == pytest.approx(line)
    assert smoothed(np.array([0, 0, 3.0, 0, 0]), 3) == pytest.approx([0, 1, 1, 1, 0])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_small_retreat_is_not_a_turning_point(sign):
    values = sign * np.array([0, 5, 4.9, 10, 6, 2, 2.1, 1, 8])
    assert turning_points(values).tolist() == [3, 7]
    assert turning_points(values, tolerance=0).tolist() == [1, 2, 3, 5, 6, 7]
    assert (rising(values) == (sign > 0)).tolist() == [1, 1, 1, 1, 0, 0, 0, 0, 1]


def test_a_series_with_no_turn_is_one_phase():
    assert rising(np.arange(4.0)).all()
    assert not rising(-np.arange(4.0)).any()


def test_a_small_smooth_wave_counts_beside_a_very_large_one():
    wave = np.sin(np.linspace(0, np.pi, 101)[:-1]) ** 2
    assert turning_points(np.concatenate([0.03 * wave, wave])).tolist() == [50, 100, 150]
