"""From files to series. Only these views are sent the files; `memory` and `outbreak` go on."""

from typing import Any

from dash import html

from epi_hyst.data import EXAMPLE_LABEL, Series, Table
from epi_hyst.data.guess import output_kind
from epi_hyst.data.observations import Observations, stated_population
from epi_hyst.data.parsing.times import plain_time, span
from epi_hyst.data.report import Report
from epi_hyst.data.source import OUTBREAK_LABEL
from epi_hyst.errors import InputError
from epi_hyst.estimation.calibration.outbreak import plain_name
from epi_hyst.estimation.calibration.setup import Setup
from epi_hyst.plotting.calibration import observed_counts

from ...server.protocol import Reply, Request
from ...ui import widgets
from ...ui.controls import option
from . import outbreak
from .files import (
    FILES,
    File,
    column_controls,
    format_controls,
    open_files,
    series_in,
    susceptible_control,
)
from .options import all_but
from .questions import about_files, short

_FIRST_ROWS = 3
_FILE_ROWS = 5
_FILE_COLUMNS = 40
_ROLES = {"time": "Time", "input": "Input", "output": "Output", "susceptible": "S"}


def read_series(request: Request) -> Reply:
    files, is_own = open_files(request), bool(request.data.get("first"))
    try:
        series = series_in(files)
    except InputError as error:
        stored, questions, kind = None, [about_files(error)], "other"
        preview = _unread(files)
    else:
        stored = series.to_dict()
        questions = [about_files(asked, hides="nothing") for asked in series.report.questions]
        kind = output_kind(series.names.get("output", ""))
        count, button = len(series.time), widgets.button("Series as CSV", "series-csv")
        title = f"{count:,} row{'s' * (count != 1)} {span(series.time)}"
        preview = [_understood(title, _ends(series), series.report, files, [button], is_own)]
    return Reply(
        text={"example-label": "" if is_own else EXAMPLE_LABEL},
        children={
            "read-question": questions,
            "preview": preview,
            "kind-control": option(request, "kind", default=kind),
            **_controls(files, is_own),
        },
        data={"series": stored},
        ignores=all_but(request, *FILES),
    )


def read_counts(request: Request) -> Reply:
    (file,), is_own = open_files(request), bool(request.data.get("first"))
    stored, charts = None, {}
    try:
        counts = outbreak.counts_in(request, file)
    except InputError as error:
        questions, preview = [about_files(error)], _unread([file])
    else:
        people = stated_population(file.source)
        stored = counts.to_dict() | {"population": people}
        if people:
            counts.report.notes.append(
                f"The population is the file's {people:,.0f}, unless you give one."
            )
        questions = [about_files(asked, hides="nothing") for asked in counts.report.questions]
        if outbreak.SHORTENED in counts.report.notes:
            questions.append(html.Div(outbreak.SHORTENED, className="note"))
        table = _first_and_last(request, counts)
        preview = [_understood(f"counts {counts.span}", table, counts.report, [file], [], False)]
        charts["fitted-counts"] = observed_counts(Setup(outbreak.model_of(request), counts))
    menus = outbreak.series_controls(request, file) if file.table else []
    return Reply(
        charts=charts,
        text={"example-label": "" if is_own else OUTBREAK_LABEL},
        children={
            "read-question": questions,
            "preview": preview,
            "first-controls": [_name(file, is_own), *column_controls(file, (), menus)],
            "format-controls": format_controls(file),
        },
        data={"counts": stored},
        ignores=all_but(request, "first", "start", "end", "model", "equations"),
    )


def _first_and_last(request: Request, counts: Observations) -> html.Div:
    rows = [
        [
            plain_name(outbreak.model_of(request), name),
            short(series.names["input"]),
            f"{len(series.time):,}",
            *(f"{series.input[n]:,.12g} on {plain_time(series.time[n])}" for n in (0, -1)),
        ]
        for name, series in counts.series.items()
    ]
    header = ["Series", "Column", "Rows", "First", "Last"]
    return widgets.table("The series, as understood", header, rows)


def _unread(files: list[File]) -> list[html.Details]:
    tables = ((file, file.table) for file in files)
    return [_as_written(file, table, is_open=True) for file, table in tables if table]


def _controls(files: list[File], is_own: bool) -> dict[str, list[Any]]:
    first, *others = files
    roles = ("input",) if others else ("input", "output")
    controls = {
        "first-controls": [_name(first, is_own), *column_controls(first, roles)],
        "second-controls": [],
        "susceptible-control": susceptible_control(first),
        "format-controls": format_controls(first),
    }
    for second in others:
        controls["second-controls"] = [_name(second, True), *column_controls(second, ["output"])]
        controls["format-controls"] += [html.H3("Second file"), *format_controls(second)]
    return controls


def _name(file: File, can_close: bool) -> html.Div:
    close = widgets.button(
        "×", "close-file", {"file": file.key}, aria_label=f"Close the {file.key} file"
    )
    return html.Div([html.Strong(short(file.name)), *[close] * can_close], className="file-name")


def _understood(
    what: str,
    table: html.Div,
    report: Report,
    files: list[File],
    downloads: list[Any],
    is_open: bool,
) -> html.Details:
    dropped = len({(g.in_output_file, line) for g in report.dropped for line in g.lines})
    title = f"What was read: {what}" + f", with {dropped:,} left out" * bool(dropped)
    downloads += [widgets.button("Dropped rows as CSV", "dropped-csv")] * bool(dropped)
    notes = report.messages(questions=False) or ["Every row of the file is used."]
    account = html.Div([html.Ul([html.Li(note) for note in notes]), widgets.buttons(*downloads)])
    return widgets.fold(
        title,
        html.Div([table, account], className="understood"),
        *(_as_written(file, file.source.table, is_open=False) for file in files),
        is_open=is_open,
    )


def _as_written(file: File, table: Table, is_open: bool) -> html.Details:
    """The top left corner of a file."""
    names = list(table.columns)[:_FILE_COLUMNS]
    columns = (map(short, table.columns[name][:_FILE_ROWS]) for name in names)
    rows = list(zip(table.lines, *columns, strict=False))
    header = ["Column" if table.wide else "Line", *map(short, names)]
    size = f"{len(table.lines):,} rows, {len(table.columns):,} columns"
    caption = f"Top of the {file.key} file"
    title = f"{caption}, {short(file.name)} ({size}{', once turned' * table.wide})"
    return widgets.fold(title, widgets.table(caption, header, rows), is_open=is_open)


def _ends(series: Series) -> html.Div:
    count = len(series.time)
    shown = sorted({*range(min(_FIRST_ROWS, count)), count - 1})
    columns = series.take(shown).columns()
    rows: list[list[Any]] = [
        [cell if isinstance(cell, str) else f"{cell:.12g}" for cell in row]
        for row in zip(*columns.values(), strict=True)
    ]
    if count > len(shown):
        rows.insert(-1, ["⋮"] * len(columns))
    header = [f"{_ROLES[role]}: {short(series.names[role])}" for role in columns]
    return widgets.table("The first and last rows, as understood", header, rows)
