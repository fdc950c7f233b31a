"""`epi-hyst read`: a data file as it was understood."""

import typer

from .data_flags import DataFlags, with_data_flags


@with_data_flags
def read(data: DataFlags) -> None:
    """Print the series in a data file as it was understood, as CSV with ISO dates."""
    typer.echo(data.read().to_csv(), nl=False)
