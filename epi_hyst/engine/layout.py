"""The shapes of the arrays that Python and the kernels exchange."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The state vector. I is carried as ln I, because troughs reach 1e-16 and return. Two running
# integrals follow S, then whatever else a model needs, which starts at zero.
LOG_I, S, INFECTIONS, RESPONSE_TIME, EXTRA = range(5)
MAX_SIZE = 40
# I as the memory sees it never underflows to 0, which would release a relay with α1 = 0.
LEAST_I = 1e-300

# A problem's row: these settings, then the numbers that its vector field reads.
SIZE, START_I, START_S, RELAYS_ON, HORIZON, PATIENCE = range(6)
FINAL_ABOVE, REFILL, EXTRA_FLOOR, WITH_INTEGRALS, NUMBERS = range(6, 11)
MAX_NUMBERS = 16

# A density is rows of (kind, weight, four coordinates); see everett.py for the kinds.
RELAY, GAUSSIAN, BAND, BOX = range(4)
PART_WIDTH = 6
MAX_PARTS = 528
MAX_GAUSSIANS = 64
MAX_CORNERS = 2**17

# A step's dense output is a quartic in θ = (t − t0)/h.
COEFFICIENTS = 5

# The tape has a row per step: its start and length, what held at its end, and the dense output
# of the state's first components.
T_START, STEP, T_END, I_END, P_END, TURN, FLIPS, DENSE = range(8)
TAPED = EXTRA + 2
TAPE_WIDTH = DENSE + TAPED * COEFFICIENTS

# Why the driver returned.
REACHED, SETTLED, PEAKED, TAPE_FULL, OUT_OF_STEPS = range(5)

# Where a trajectory ends.
UNDECIDED, INFECTION_FREE, ENDEMIC, PERIODIC = range(4)
ATTRACTOR_KINDS = ("undecided", "infection-free", "endemic", "periodic")

OUTCOME = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("peak_i", "peak_time", "final_i", "final_s", "infections", "intervention_time"),
            *("switches", "kind", "limit_i", "limit_s", "limit_p", "period", "i_min", "i_max"),
            *("deepest_trough", "out_of_steps"),
        )
    ]
)

# A record of workspace.WORKSPACE, as kernels see it.
Work = Any
