"""What makes an operator a Preisach operator, for every density shape and any input."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epi_hyst
from tests.oracle.densities import Density
from tests.oracle.scenarios import SHAPES, Dice, density

quick = settings(max_examples=120, derandomize=True, deadline=None, database=None)
densities = st.builds(
    lambda seed, shape: density(Dice(seed, extreme=0.2), shape),
    st.integers(0, 10**6),
    st.sampled_from(SHAPES),
)
# Thresholds lie mostly at a few per cent, so most inputs should too.
levels = st.floats(-3.5, 0).map(lambda power: 10**power) | st.sampled_from([0.0, 0.01, 1.0])
series = st.lists(levels, min_size=1, max_size=20)
spans = st.lists(levels, min_size=2, max_size=2, unique=True).map(sorted)
shares = st.lists(st.floats(0, 1), max_size=12)
starts = st.sampled_from(["off", "on"])


def respond(spec, inputs, relays="off"):
    return np.asarray(epi_hyst.preisach(spec, inputs, relays=relays))


def within(span, fractions):
    low, high = span
    return np.clip(low + (high - low) * np.array(fractions), low, high).tolist()


def same(values):
    return pytest.approx(values, rel=0, abs=1e-10)


def explicit_relays(low, high, weights, inputs, relays):
    on = np.full(len(weights), relays == "on")
    for value in inputs:
        on = (on | (value >= high)) & (value > low)
        yield weights @ on


@quick
@given(densities, series, starts)
def test_the_response_is_a_share_that_moves_with_the_input(spec, inputs, relays):
    p = respond(spec, inputs, relays)
    assert np.all((p >= 0) & (p <= 1))
    assert np.all(np.diff(p) * np.sign(np.diff(inputs)) >= -1e-10)


@quick
@given(densities, series, spans, shares, starts)
def test_return_point_memory(spec, history, span, wander, relays):
    low, high = span
    for there, back in [(low, high), (high, low)]:
        p = respond(spec, [*history, there, back, *within(span, wander), back], relays)
        assert p[-1] == same(p[len(history) + 1])


@quick
@given(densities, series, spans, shares, series)
def test_a_larger_swing_wipes_out_the_smaller_ones(spec, history, span, wander, future):
    after = [*span, *future]
    wandered = respond(spec, [*history, *within(span, wander), *after])
    direct = respond(spec, [*history, *after])
    assert wandered[-len(future) - 1 :] == same(direct[-len(future) - 1 :])


@quick
@given(densities, series, series, spans, shares)
def test_loops_between_the_same_inputs_are_congruent(spec, one, other, span, wander):
    loop = [span[1], *within(span, wander), *span]
    first = respond(spec, [*one, span[0], *loop], "off")[-len(loop) :]
    second = respond(spec, [*other, span[0], *loop], "on")[-len(loop) :]
    assert first - first[0] == same(second - second[0])


@quick
@given(densities, series, st.integers(2, 6), starts)
def test_rate_independence(spec, inputs, slower, relays):
    p = respond(spec, inputs, relays)
    ticks = np.arange((len(inputs) - 1) * slower + 1) / slower
    gradual = np.interp(ticks, np.arange(len(inputs)), inputs)
    assert respond(spec, gradual, relays)[::slower] == same(p)
    assert respond(spec, np.repeat(inputs, slower), relays)[::slower] == same(p)


@quick
@given(densities, series, starts)
def test_agrees_exactly_with_a_relay_for_each_cell_between_the_inputs(spec, inputs, relays):
    """No input tells apart two relays in one cell of the grid that the inputs themselves draw."""
    exact = Density(spec)
    edges = np.unique([0, *inputs, 1])
    everett = np.array([[exact.everett(a, b) for b in edges] for a in edges])
    masses = -np.diff(np.diff(everett, axis=0), axis=1)
    j, k = np.triu_indices(len(masses))
    cells = np.column_stack([edges[j], edges[k + 1], masses[j, k]])
    low, high, weights = np.vstack([cells, *exact.relays]).T
    assert respond(spec, inputs, relays) == same(
        list(explicit_relays(low, high, weights, inputs, relays))
    )


@pytest.mark.parametrize("relays", ["off", "on"])
@pytest.mark.parametrize(
    ("spec", "height"),
    [
        ({"shape": "uniform", "top": 0.08}, lambda low, high: 1.0 * (high <= 0.08)),
        (
            {"shape": "band", "width": 0.02, "top": 0.1},
            lambda low, high: np.heaviside(np.round(0.02 - (high - low), 12), 0.5),
        ),
        (
            {"shape": "gaussian", "i_nat": 0.015, "i_int": 0.032, "sigma": 0.01},
            lambda low, high: np.exp(-((low - 0.015) ** 2 + (high - 0.032) ** 2) / 2e-4),
        ),
    ],
    ids=["uniform", "band", "gaussian"],
)
def test_agrees_with_many_relays_weighted_by_the_density_itself(spec, height, relays):
    cells, width = 500, 0.1 / 500
    j, k = np.triu_indices(cells)
    low, high = (j + 0.25) * width, (k + 0.75) * width
    weights = height((j + 0.5) * width, (k + 0.5) * width) * np.where(j == k, 0.5, 1)
    inputs = np.random.default_rng(1).integers(0, 300, size=40) * width
    expected = list(explicit_relays(low, high, weights / weights.sum(), inputs, relays))
    assert respond(spec, inputs, relays) == pytest.approx(expected, abs=2e-5)
