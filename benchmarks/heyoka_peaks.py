"""The peak map in heyoka, a Taylor-series integrator that compiles through LLVM.

It stops at the first peak, and carries p as a state, since it has no Owen's T. At any tolerance it
then steps over narrow densities, so its steps are also limited to `stride` × σ.
"""

from collections.abc import Callable

import heyoka as hy
import numpy as np
from scipy.special import erf

from epi_hyst.engine.layout import Floats
from epi_hyst.models import Transmission
from tests.oracle.densities import gaussian

_PEAKED = hy.taylor_outcome(-1)  # stopped by the first event


def peak_solver(
    scenario: Transmission,
    sigmas: Floats,
    starts: Floats,
    tolerance: float,
    stride: float,
    batch: bool,
) -> Callable[[], Floats]:
    """Compiling and each cell's normalisation are done here, and so are not timed."""
    stop, initial = scenario.density.i_nat, scenario.initial
    everetts = [gaussian(stop, start, sigma) for sigma, start in zip(sigmas, starts, strict=True)]
    masses = np.array([everett(0.0, 1.0) for everett in everetts])
    first_p = np.array([everett(0.0, initial.i) for everett in everetts]) / masses
    states = np.array(np.broadcast_arrays(initial.i, initial.s, first_p))
    scale = 1 / (sigmas * np.sqrt(2))
    at_zero = erf(-stop * scale)
    numbers = np.array([scale, starts, at_zero, scale / (2 * np.sqrt(np.pi) * masses)])

    i, s, p = hy.make_vars("i", "s", "p")
    k, start, below_zero, height = (hy.par[n] for n in range(4))
    reproduction = (scenario.r0_nat - (scenario.r0_nat - scenario.r0_int) * p) * s
    growth = (reproduction - 1) * i
    slope = height * hy.exp(-(((i - start) * k) ** 2)) * (hy.erf((i - stop) * k) - below_zero)
    system = [(i, growth), (s, scenario.rho * (1 - s) - reproduction * i), (p, slope * growth)]

    if not batch:
        events = [hy.t_event(reproduction - 1)]
        single = hy.taylor_adaptive(system, states[:, 0], tol=tolerance, t_events=events)
        return lambda: _one_by_one(single, states.T, numbers.T, stride * sigmas, scenario.horizon)
    lanes = hy.recommended_simd_size()
    events = [hy.t_event_batch(reproduction - 1)]
    several = hy.taylor_adaptive_batch(
        system, states[:, :lanes].copy(), tol=tolerance, t_events=events
    )
    return lambda: _in_batches(several, states, numbers, stride * sigmas, scenario.horizon)


def _one_by_one(
    integrator, states: Floats, numbers: Floats, longest: Floats, horizon: float
) -> Floats:
    peaks = np.empty(len(states))
    state, parameters = integrator.state, integrator.pars
    for cell in range(len(states)):
        integrator.time, state[:], parameters[:] = 0.0, states[cell], numbers[cell]
        integrator.reset_cooldowns()
        integrator.propagate_until(horizon, max_delta_t=longest[cell])
        peaks[cell] = state[0]
    return peaks


def _in_batches(
    integrator, states: Floats, numbers: Floats, longest: Floats, horizon: float
) -> Floats:
    """A batch halts whenever one lane peaks, so that lane is parked and the rest go on."""
    peaks, lanes = np.empty(states.shape[1]), integrator.batch_size
    state, parameters = integrator.state, integrator.pars
    for first in range(0, len(peaks), lanes):
        cells = slice(first, first + lanes)
        state[:], parameters[:] = states[:, cells], numbers[:, cells]
        integrator.set_time(0.0)
        integrator.reset_cooldowns()
        left, limits = [horizon] * lanes, longest[cells].tolist()
        while any(left):
            integrator.propagate_for(left, max_delta_t=limits)
            for lane, (outcome, *_) in enumerate(integrator.propagate_res):
                if outcome == _PEAKED:
                    left[lane] = 0.0
        peaks[cells] = state[0]
    return peaks
