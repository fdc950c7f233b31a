"""The rows of a table that are still in use. A row can leave only with a reason."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .report import Report
from .table import Table


@dataclass
class Records:
    table: Table
    rows: NDArray[np.intp]  # positions in the table
    names: dict[str, str]  # the column of each role: time, input, output, susceptible
    report: Report
    values: dict[str, NDArray[Any]] = field(default_factory=dict)  # by role, as far as parsed

    def cells(self, column: str) -> list[str]:
        cells = self.table.columns[column]
        return [cells[row] for row in self.rows.tolist()]

    def take(self, selection: NDArray[Any]) -> None:
        self.rows = self.rows[selection]
        self.values = {role: values[selection] for role, values in self.values.items()}

    def drop(self, unwanted: NDArray[np.bool_], reason: str) -> None:
        lines = (self.table.lines[row] for row in self.rows[unwanted].tolist())
        self.report.drop(reason, lines, "column" if self.table.wide else "line")
        self.take(~unwanted)
