"""The flags with which `read` and `fit` name a data file and settle how to read it."""

import functools
import inspect
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError

if TYPE_CHECKING:
    from ..data import ChoiceError, Series, Source

_SOURCE_OPTIONS = ("time", "where", "dates", "decimal", "duplicates", "encoding", "sheet")
_MOST_CHOICES_SHOWN = 30


def _flag(name: str, metavar: str, help: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=help, show_default=False)


def _twin(name: str, metavar: str) -> Any:
    return _flag(f"output-{name}", metavar, f"As --{name}, for the output file.")


Text = str | None


@dataclass
class DataFlags:
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="CSV, TSV or xlsx; - reads standard input.")
    ]
    time: Annotated[Text, _flag("time", "COL", "The column of dates or times.")] = None
    input: Annotated[Text, _flag("input", "COL", "The column of prevalence.")] = None
    output: Annotated[Text, _flag("output", "COL", "The column of the response, such as R.")] = None
    population: Annotated[float | None, _flag("population", "N", "Divides counts.")] = None
    start: Annotated[Text, _flag("start", "DATE", "Leave out earlier rows.")] = None
    end: Annotated[Text, _flag("end", "DATE", "Leave out later rows.")] = None
    where: Annotated[
        list[str] | None, _flag("where", "COL=VALUE", "Keep only these rows. Can be repeated.")
    ] = None
    dates: Annotated[
        Text,
        _flag("dates", "KIND", "day-first, month-first, year-first, spreadsheet, unix or number."),
    ] = None
    decimal: Annotated[Text, _flag("decimal", "MARK", "point or comma.")] = None
    duplicates: Annotated[
        Text, _flag("duplicates", "RULE", "For rows of one date: sum, mean, first or last.")
    ] = None
    encoding: Annotated[Text, _flag("encoding", "NAME", "Such as cp1250.")] = None
    sheet: Annotated[Text, _flag("sheet", "NAME", "The sheet of a workbook.")] = None
    dropped_file: Annotated[
        Text, _flag("dropped-file", "FILE", "List every dropped row in this CSV file.")
    ] = None
    output_file: Annotated[
        Text, _flag("output-file", "FILE", "Take the output from this file, joined by date.")
    ] = None
    output_time: Annotated[Text, _twin("time", "COL")] = None
    output_where: Annotated[list[str] | None, _twin("where", "COL=VALUE")] = None
    output_dates: Annotated[Text, _twin("dates", "KIND")] = None
    output_decimal: Annotated[Text, _twin("decimal", "MARK")] = None
    output_duplicates: Annotated[Text, _twin("duplicates", "RULE")] = None
    output_encoding: Annotated[Text, _twin("encoding", "NAME")] = None
    output_sheet: Annotated[Text, _twin("sheet", "NAME")] = None

    def read(self, *, needs_output: bool = False, susceptible: str | None = None) -> "Series":
        """The series. What was inferred or dropped goes to standard error."""
        from ..data import read_series

        source = self._source(self.file, "")
        second = self._source(self.output_file, "output_") if self.output_file else None
        if second is None:
            for name in _SOURCE_OPTIONS:
                if getattr(self, f"output_{name}"):
                    raise InputError(f"--output-{name} needs --output-file.")
        input = self.input or _guess(source, "input")
        output = self.output
        if output is None and (needs_output or second):
            output = _guess(second or source, "output")
        series = read_series(
            source,
            input,
            output,
            output_source=second,
            susceptible=susceptible,
            population=self.population,
            start=self.start,
            end=self.end,
        )
        for role in ("time", "input", "output"):
            if role in series.names and getattr(self, role) is None:
                typer.echo(f"Took {series.names[role]!r} as the {role}.", err=True)
        for message in series.report.messages():
            typer.echo(message, err=True)
        if self.dropped_file:
            _write(self.dropped_file, series.report.to_csv())
        return series

    def _source(self, path: str, prefix: str) -> "Source":
        from ..data import MAX_BYTES, Source

        try:  # one byte more than the limit is enough to refuse it
            if path == "-":
                data = sys.stdin.buffer.read(MAX_BYTES + 1)
            else:
                with Path(path).open("rb") as file:
                    data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        options = {name: getattr(self, prefix + name) for name in _SOURCE_OPTIONS}
        return Source(data, **{name: value for name, value in options.items() if value})


def with_data_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Spread a command's first parameter, a `DataFlags`, into one flag for each field."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        from ..data import ChoiceError

        given = {name: v if name.endswith("file") else _as_utf8(v) for name, v in given.items()}
        flags = DataFlags(**{field.name: given.pop(field.name) for field in fields(DataFlags)})
        try:
            command(flags, **given)
        except ChoiceError as error:
            raise InputError(f"{error} {_advice(error)}") from None

    shared = inspect.signature(DataFlags).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    run.__signature__ = inspect.Signature([*shared, *own])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*shared, *own)}
    return run


def _as_utf8(value: Any) -> Any:
    """Under an ASCII locale, the accents in an argument arrive as escaped bytes."""
    if isinstance(value, str):
        return value.encode(errors="surrogateescape").decode(errors="replace")
    return list(map(_as_utf8, value)) if isinstance(value, list) else value


def _write(path: str, text: str) -> None:
    try:
        Path(path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _guess(source: "Source", role: str) -> str:
    from ..data import Choice, ChoiceError, guess_columns

    guess = guess_columns(source.table)
    if name := getattr(guess, role):
        return str(name)
    choices = [Choice(role, column, column) for column in guess.numeric]
    raise ChoiceError(f"It is not clear which series is the {role}.", role, choices)


def _advice(error: "ChoiceError") -> str:
    """The choices of an error, as flags to type."""

    def flag(option: str) -> str:
        return (
            f"--output-{option}" if error.in_output_file and option != "output" else f"--{option}"
        )

    if not error.choices:
        return f"Set it with {flag(error.option)}."
    answers = [
        f"{flag(choice.option)} {shlex.quote(choice.value)}"
        + ("" if choice.label in choice.value else f" ({choice.label})")
        for choice in error.choices[:_MOST_CHOICES_SHOWN]
    ]
    if hidden := len(error.choices[_MOST_CHOICES_SHOWN:]):
        answers.append(f"and {hidden:,} more")
    return "".join(c if c.isprintable() else "?" for c in f"Choose from: {', '.join(answers)}.")
