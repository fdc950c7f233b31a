"""The observed series: an input and perhaps an output, by time, from one file or two."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .choices import ChoiceError, quote
from .dates import date_readings
from .numbers import names_percent, readings
from .records import Records
from .report import Report
from .source import Source, read_records
from .times import Times, are_dates, format_times

Values = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values at strictly rising times. `names` gives each role's column in the file."""

    time: Times
    input: Values
    output: Values | None = None
    susceptible: Values | None = None
    names: dict[str, str] = field(default_factory=dict)
    report: Report = field(default_factory=Report)

    @property
    def elapsed(self) -> Values:
        """Time since the first row: in days for dates, else in the file's own unit."""
        elapsed = self.time - self.time[0]
        return elapsed / np.timedelta64(1, "D") if are_dates(self.time) else elapsed

    def columns(self) -> dict[str, list[Any]]:
        """The values by role, as plain lists with ISO dates."""
        values = {"input": self.input, "output": self.output, "susceptible": self.susceptible}
        present = {role: array.tolist() for role, array in values.items() if array is not None}
        return {"time": format_times(self.time), **present}

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, for a browser to keep. The report is left out."""
        return {**self.columns(), "names": self.names}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Series":
        try:
            dated = isinstance(stored["time"][0], str)
            time = np.array(stored["time"], dtype="datetime64[ms]" if dated else float)
            roles = ["input", *(role for role in ("output", "susceptible") if role in stored)]
            values: dict[str, Any] = {role: np.array(stored[role], dtype=float) for role in roles}
            valid = time.ndim == 1 and all(
                array.shape == time.shape and np.isfinite(array).all()
                for array in (time, *values.values())
            )
            if valid and (time[1:] > time[:-1]).all():
                return cls(time, names=dict(stored.get("names", {})), **values)
        except (LookupError, TypeError, ValueError):
            pass
        raise InputError("The stored series is damaged. Read the file again.")


def read_series(
    source: Source,
    input: str,
    output: str | None = None,
    *,
    output_source: Source | None = None,
    susceptible: str | None = None,
    population: float | None = None,
    start: str | None = None,
    end: str | None = None,
) -> Series:
    """The named columns of `source`, with the output from `output_source` if that is given.

    `population` turns counts into shares. `start` and `end` bound the times, both included.
    Raises `ChoiceError` where the user has to choose.
    """
    if population is not None and not (math.isfinite(population) and population > 0):
        raise ChoiceError(f"The population is {population:g}, and must be above 0.", "population")
    if output_source and output is None:
        raise ChoiceError("A second file needs the name of its output column.", "output")
    wanted = {"input": input, "output": None if output_source else output}
    wanted["susceptible"] = susceptible
    records = read_records(source, {r: name for r, name in wanted.items() if name is not None})
    _keep_period(records, start, end)
    if output_source and output is not None:
        with _about_output_file():
            outputs = read_records(output_source, {"output": output})
        _join(records, outputs)
    _to_shares(records, population)
    return Series(**records.values, names=records.names, report=records.report)


@contextmanager
def _about_output_file() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"Output file: {error}",)
        if isinstance(error, ChoiceError):
            error.in_output_file = True
        raise


def _keep_period(records: Records, start: str | None, end: str | None) -> None:
    whole = _span(records)
    for option, text in {"start": start, "end": end}.items():
        if text is None:
            continue
        times = records.values["time"]
        bound: Any
        if are_dates(times):
            times, form = times.astype("datetime64[D]"), "a date like 2021-09-30"
            found = {np.datetime64(moment.date()) for moment in date_readings(text).values()}
            bound = found.pop() if len(found) == 1 else None
        else:
            bound, form = readings(text).get("point"), "a number, as the times are"
        if bound is None:
            raise ChoiceError(f"The {option} is {quote(text)}, and must be {form}.", option)
        if option == "start":
            records.drop(times < bound, f"before {bound}")
        else:
            records.drop(times > bound, f"after {bound}")
        if not records.rows.size:
            raise ChoiceError(f"No row is in that period: the data run {whole}.", option)


def _join(records: Records, outputs: Records) -> None:
    ours, theirs = records.values["time"], outputs.values["time"]
    if are_dates(ours) != are_dates(theirs) or not np.isin(ours, theirs).any():
        raise InputError(
            f"The two files have no time in common: the input runs {_span(records)}, "
            f"and the output {_span(outputs)}."
        )
    records.drop(~np.isin(ours, theirs), "no output for that date")
    outputs.drop(~np.isin(theirs, ours), "no input for that date")
    records.values["output"] = outputs.values["output"]
    records.names["output"] = outputs.names["output"]
    records.report.notes += [f"Output file: {note}" for note in outputs.report.notes]
    records.report.dropped += [replace(d, in_output_file=True) for d in outputs.report.dropped]


def _span(records: Records) -> str:
    first, last = format_times(records.values["time"][[0, -1]])
    return f"from {first} to {last}"


def _to_shares(records: Records, population: float | None) -> None:
    for role in ("input", "susceptible"):
        if role not in records.values:
            continue
        values, column = records.values[role], records.names[role]
        # S may be a share beside an input in counts, since a count of at most 1 makes no sense.
        if population is not None and (role == "input" or values.max() > 1):
            records.values[role] = values / population
        elif names_percent(column):
            records.values[role] = np.array([float(f"{value / 100:.15g}") for value in values])
            records.report.notes.append(f"Column {quote(column)} was read as percentages.")
