"""A small synthetic data set, so that there is always something to look at."""

from importlib.resources import files

from .source import Source

EXAMPLE_LABEL = (
    "Synthetic example, not real data: made with thresholds of 1.5% and 3.2%, σ = 1%, "
    "R0 from 2.38 to 1.38 and noise of 0.03."
)


def example() -> Source:
    """Columns `date`, `prevalence` and `r0`. Show `EXAMPLE_LABEL` wherever it is used."""
    return Source(files("epi_hyst.data").joinpath("synthetic_waves.csv").read_bytes())
