"""From the effective reproduction number, which is published, to the R₀ that the model moves."""

from dataclasses import replace

import numpy as np

from ..data import ChoiceError, Series


def to_r0(series: Series, susceptible: float | None = None) -> Series:
    """The series with its output divided by S: the given share, or else its own column of S."""
    shares = series.susceptible if susceptible is None else np.array([susceptible])
    if shares is None or series.output is None:
        raise ChoiceError("R₀ needs both an effective R and the susceptible share.", "susceptible")
    outside = shares[~((shares > 0) & (shares <= 1))]
    if outside.size:
        raise ChoiceError(
            f"The susceptible share is {outside[0]:g}, and must be above 0 and at most 1. "
            "Counts need a population.",
            "susceptible",
        )
    return replace(series, output=series.output / shares)
