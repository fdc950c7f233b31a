"""The numbers of a summary, each from its definition."""

from math import exp

import numpy as np
from scipy.optimize import brentq

from .densities import Density
from .memory import Memory
from .models import endemic_level
from .trajectory import Trajectory

TOLERANCE = 1e-12
FOR_EVER = 1e9
SETTLED = 1e4  # A state that repeats to this many tolerances has stopped changing.
INTEGRALS = [2, 3]  # The components that grow even at rest.
LONGEST_CYCLE = 8  # in peaks


def solve(scenario, tolerance=TOLERANCE):
    """What happens up to the horizon."""
    run = Trajectory(scenario, tolerance)
    run.advance(scenario["horizon"])
    peak_time, peak_i = 0.0, scenario["initial"]["i"]
    for t, y in [*run.maxima, (run.t, run.y)]:
        if exp(y[0]) > peak_i * (1 + 100 * tolerance):  # The first of equal peaks counts.
            peak_time, peak_i = float(t), exp(y[0])
    responds = "density" in scenario
    return {
        "peak_i": peak_i,
        "peak_time": peak_time,
        "final_i": run.i,
        "final_s": float(run.y[1]),
        "infections": float(run.y[2]),
        "intervention_time": float(run.y[3]) if responds else None,
        "switches": run.memory.switches if responds and not run.density.parts else None,
    }


def attractor(scenario, tolerance=TOLERANCE, max_peaks=1000):
    """Where the run ends, found by doubling the time until it repeats or stands still."""
    run, close = Trajectory(scenario, tolerance), SETTLED * tolerance
    end = 100.0
    while end < FOR_EVER and len(run.maxima) < max_peaks:
        start, before = run.t, run.y
        run.advance(end, max_peaks)
        end *= 2
        if cycle := _cycle(run, close):
            return cycle
        visited = [before, *(y for t, y in run.maxima + run.minima if t > start)]
        moved_x, *moved = np.delete(np.abs(np.array(visited) - run.y).max(axis=0), INTEGRALS)
        if max(moved) > close:
            continue
        if run.i < close**2 and run.field()(run.t, run.y)[0] <= 0 and run.y[0] <= before[0]:
            return {"kind": "infection-free", "i": 0.0, "s": float(run.y[1])}
        if moved_x < close:
            return {"kind": "endemic", "i": run.i, "s": float(run.y[1])}
    return {"kind": "undecided"}


def _cycle(run, close):
    for peaks in range(1, min(LONGEST_CYCLE, (len(run.maxima) - 1) // 2) + 1):
        (_, oldest), (start, previous), (end, last) = run.maxima[-1 - 2 * peaks :: peaks]
        high = max(y[0] for _, y in run.maxima[-peaks:])
        low = min(y[0] for t, y in run.minima if start <= t <= end)
        drift = np.abs(np.delete([last - previous, previous - oldest], INTEGRALS, axis=1)).max()
        # A slow spiral also nearly repeats, but not in proportion to its size.
        if high - low > 100 * close and drift < 0.1 * close * min(high - low, 1):
            period = float(end - start)
            return {"kind": "periodic", "period": period, "i_min": exp(low), "i_max": exp(high)}
    return None


def segment(scenario):
    """The ends of the equilibrium segment, or None if there is no continuous density or no I*."""
    if "density" not in scenario or endemic_level(scenario, 0) == 0:
        return None
    density = Density(scenario["density"])
    if not density.parts:
        return None

    def excess(i, relays):
        return i - endemic_level(scenario, Memory(density, i, relays).branch()(i))

    low, high = (brentq(excess, 0, 1, (side,), xtol=1e-16, maxiter=500) for side in ("on", "off"))
    return {"i_low": low, "i_high": high}


def outbreak_peak(scenario, tolerance=TOLERANCE):
    """The first peak on the unstable manifold of (0, 1), or the equilibrium that it reaches."""
    if scenario["model"] != "transmission" or scenario["r0_nat"] <= 1:
        return None
    r, waning = scenario["r0_nat"], scenario.get("waning", 0)
    i = 1e-10 * min(r - 1, 1) ** 2
    s = 1 - i * (r + waning) / (r - 1 + scenario["rho"] + waning)  # along the eigenvector
    run = Trajectory({**scenario, "initial": {"i": i, "s": s, "relays": "off"}}, tolerance)
    before = -np.inf
    while not run.maxima and run.y[0] - before > SETTLED * tolerance:
        before = run.y[0]
        run.advance(2 * run.t + 100, max_peaks=1)
    return run.i
