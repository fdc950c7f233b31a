"""`epi-hyst read`: a data file as it was understood."""

import csv
import sys

from .data_flags import DataFlags, with_data_flags


@with_data_flags
def read(data: DataFlags) -> None:
    """Print the series in a data file as it was understood, as CSV with ISO dates."""
    columns = data.read().columns()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(str(value).removesuffix(".0") for value in row)
