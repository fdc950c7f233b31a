"""The 64 × 64 peak and endemic maps, and how the time grows with the work."""

import concurrent.futures
import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import epi_hyst
from epi_hyst.engine.layout import Floats
from tests import oracle

from .heyoka_peaks import peak_solver
from .timing import Row, median_seconds, ms

SCENARIO = epi_hyst.load({"density": {"i_nat": 0.005}})
SIGMAS, STARTS = np.geomspace(0.001, 0.1, 64), np.linspace(0.01, 0.1, 64)
_ACCURACY = 1e-4
_ENDEMIC_CHECKS = 200


def cells(metric: str, starts: Floats = STARTS, **how: Any) -> Floats:
    axes = ("density.sigma", SIGMAS), ("density.i_int", starts)
    return epi_hyst.sweep(SCENARIO, *axes, metric, **how).to_numpy().ravel()


def measure() -> Iterator[Row]:
    sigmas, starts = (side.ravel() for side in np.meshgrid(SIGMAS, STARTS))
    plain = [
        SCENARIO.unchecked({"density.sigma": float(sigma), "density.i_int": float(start)}).to_dict()
        for sigma, start in zip(sigmas, starts, strict=True)
    ]
    yield from _peaks(plain, sigmas, starts)
    yield _endemic(plain)
    small, large = median_seconds(
        lambda: cells("peak_i"), lambda: cells("peak_i", np.linspace(0.01, 0.1, 640)), rounds=7
    )
    yield Row("Ten times the cells", f"{large / small:.1f}× the time", "≤ 12×", large <= 12 * small)


def _peaks(plain: list[dict[str, Any]], sigmas: Floats, starts: Floats) -> Iterator[Row]:
    true = np.array([oracle.solve({**cell, "horizon": 30}, 1e-10)["peak_i"] for cell in plain])
    error = _worst(cells("peak_i"), true)
    (both_cores,) = median_seconds(lambda: cells("peak_i"))
    measured = f"{ms(both_cores)} (worst cell {error:.0e})"
    yield Row("Peak map, all cores", measured, "≤ 50 ms", both_cores <= 0.05 and error <= _ACCURACY)

    for batch, name in ((False, "heyoka"), (True, "heyoka's SIMD batch mode")):
        settings = itertools.product((1e-4, 1e-5, 1e-6), (12, 18, 25, 35, 50, 70, 100))
        peers = (peak_solver(SCENARIO, sigmas, starts, *setting, batch) for setting in settings)
        accurate = [peer for peer in peers if _worst(peer(), true) <= _ACCURACY]
        peer = accurate[np.argmin(median_seconds(*accurate, rounds=3))]
        with concurrent.futures.ThreadPoolExecutor(1) as one_core:
            ours, theirs = median_seconds(
                functools.partial(cells, "peak_i", executor=one_core), peer
            )
        measured = f"{ms(ours)}; heyoka {ms(theirs)} (worst cell {_worst(peer(), true):.0e})"
        yield Row(f"Peak map, one core, beside {name}", measured, "as fast", ours <= theirs)

    careless = peak_solver(SCENARIO, sigmas, starts, 1e-6, np.inf, batch=False)
    wrong = np.sum(np.abs(careless() / true - 1) > _ACCURACY)
    measured = f"{ms(*median_seconds(careless))}, with {wrong} cells wrong"
    yield Row("heyoka at 1e-6 with no limit on its steps", measured)


def _endemic(plain: list[dict[str, Any]]) -> Row:
    checked = np.random.default_rng(0).choice(len(plain), _ENDEMIC_CHECKS, replace=False)
    true = np.array([oracle.attractor(plain[cell]).get("i", np.nan) for cell in checked])
    found = cells("endemic_i")
    same_blanks = np.array_equal(np.isnan(found[checked]), np.isnan(true))
    error = _worst(found[checked], true)
    (taken,) = median_seconds(lambda: cells("endemic_i"), rounds=7)
    measured = f"{ms(taken)} (worst of {_ENDEMIC_CHECKS} cells {error:.0e})"
    met = taken <= 0.4 and error <= _ACCURACY and same_blanks
    return Row("`endemic_i` map, all cores", measured, "≤ 400 ms", met)


def _worst(found: Floats, true: Floats) -> float:
    return float(np.max(np.abs(found / true - 1)[np.isfinite(true)]))
