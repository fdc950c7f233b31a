"""`epi-hyst fit`: the density behind a data file."""

import json
from typing import Annotated

import typer

from .data_flags import DataFlags, with_data_flags


@with_data_flags
def fit(
    data: DataFlags,
    shape: Annotated[
        str, typer.Option(metavar="S", help="gaussian, relay, mixture or tabulated.")
    ] = "gaussian",
    smooth: Annotated[
        int, typer.Option(metavar="N", help="Average the input over N rows, an odd number.")
    ] = 1,
    susceptible: Annotated[
        str | None,
        typer.Option(
            metavar="COL|SHARE", help="S, as a column or a number: turns an effective R into R0."
        ),
    ] = None,
    relays: Annotated[
        str, typer.Option(metavar="off|on", help="How the relays stand at the first row.")
    ] = "off",
    resamples: Annotated[
        int, typer.Option(metavar="N", help="Bootstrap resamples; 0 skips the intervals.")
    ] = 100,
) -> None:
    """Estimate the density from a data file, and say whether memory helps. Prints JSON."""
    from ..estimation import fit_density, to_r0

    share = _number(susceptible)
    series = data.read(needs_output=True, susceptible=susceptible if share is None else None)
    if susceptible is not None:
        series = to_r0(series, share)
    result = fit_density(series, shape, smooth=smooth, relays=relays, resamples=resamples)
    for message in (*result.warnings, result.comparison.verdict):
        typer.echo(message, err=True)
    typer.echo(json.dumps(result.summary(), indent=2, allow_nan=False))


def _number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None
