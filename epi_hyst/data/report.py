"""What reading left out or inferred, so that nothing happens silently."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby


@dataclass(frozen=True)
class Dropped:
    """Rows left out for one reason. `lines` lists them all, by their number in the file."""

    reason: str
    lines: tuple[int, ...]
    unit: str = "line"  # "column" in a wide file
    in_output_file: bool = False

    def describe(self, most_ranges: int = 12) -> str:
        runs = groupby(enumerate(self.lines), key=lambda pair: pair[1] - pair[0])
        spans = [[line for _, line in run] for _, run in runs]
        ranges = [f"{span[0]}-{span[-1]}" if len(span) > 1 else f"{span[0]}" for span in spans]
        listed = ", ".join(ranges[:most_ranges]) + (", ..." if ranges[most_ranges:] else "")
        plural = "s" if len(self.lines) > 1 else ""
        file = " of the output file" if self.in_output_file else ""
        count = f"{len(self.lines):,} row{plural}{file}"
        return f"Dropped {count} ({self.unit}{plural} {listed}): {self.reason}."


@dataclass
class Report:
    dropped: list[Dropped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def drop(self, reason: str, lines: Iterable[int], unit: str = "line") -> None:
        if numbers := tuple(sorted(map(int, lines))):
            self.dropped.append(Dropped(reason, numbers, unit))

    def messages(self) -> list[str]:
        return [*self.notes, *(dropped.describe() for dropped in self.dropped)]

    def to_csv(self) -> str:
        """Every dropped row, where `messages` shortens long lists."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["file", "place", "number", "reason"])
        for group in self.dropped:
            file = "output" if group.in_output_file else "input"
            writer.writerows((file, group.unit, line, group.reason) for line in group.lines)
        return text.getvalue()
