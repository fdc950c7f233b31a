"""What the Data page's buttons do."""

import json
from typing import Annotated, Any

from epi_hyst.data import Series
from epi_hyst.data.formats.limits import check_bytes
from epi_hyst.data.formats.workbook import is_workbook, sheet_names
from epi_hyst.data.parsing.times import format_times
from epi_hyst.data.table import read_table
from epi_hyst.errors import InputError
from epi_hyst.estimation.calibration.onward import onward
from epi_hyst.parameters import Choice, Group, Number, Text
from epi_hyst.text.csv import to_csv
from epi_hyst.validation import MAX_ROWS, flatten, refuse

from ...server.protocol import Download, Reply, Request, link
from ...ui.actions import uploaded
from . import memory, outbreak, python
from .files import FILES, PASTED, open_files, packed, series_in
from .options import LONGEST_CELL, QUESTIONS, FileOptions
from .questions import question

# The settings that describe a file's contents, and so would be wrong for the next one.
_FORGOTTEN = {
    "first": (
        *FILES,
        "population",
        "start",
        "end",
        "smooth",
        "susceptible",
        "kind",
        "relays",
        "changes",
        "beds",
        "icu_beds",
    ),
    "second": ("second", "susceptible", "kind"),
}
# The series that count the patients in each kind of bed.
_COUNTED_BY = {"beds": {"W", "ward"}, "icu_beds": {"C", "icu"}}


class Target(Group):
    file: Annotated[str, Choice("File", options={key: key for key in FILES})] = "first"
    name: Annotated[str, Text("Name", longest=1000)] = PASTED
    index: Annotated[int, Number("Filter", high=MAX_ROWS, whole=True)] = 0
    question: Annotated[str | None, Choice("Question", options=QUESTIONS)] = None


class Answer(Group):
    path: Annotated[str, Text("Path")]
    """Ends with a file and one of its options."""
    value: Annotated[str, Text("Value", longest=LONGEST_CELL)]


def open_file(request: Request) -> Reply:
    """What is no table at all is refused here, so that the last file stays."""
    target, text = request.checked(Target), request.argument.get("text")
    if isinstance(text, str) and not text.strip():
        raise InputError("Paste a table into the box first, with its header.")
    content = text.encode(errors="replace") if isinstance(text, str) else uploaded(request.argument)
    check_bytes(len(content))
    if is_workbook(content):
        sheet_names(content)  # its rows are too slow to read twice
    else:
        read_table(content)
    reply = _replace(target.file, packed(target.name, content))
    if target.question:  # from the opening choice, which has no results to hide
        changes = {**reply.changes, "data.question": target.question}
        return Reply(data=reply.data, changes=changes, relayout=True)
    return reply


def ask(request: Request) -> Reply:
    return Reply(changes={"data.question": request.checked(Target).question}, relayout=True)


def close_file(request: Request) -> Reply:
    return _replace(request.checked(Target).file, None)


def _replace(key: str, stored: Any) -> Reply:
    changes = dict.fromkeys(f"data.{name}" for name in _FORGOTTEN[key])
    # Until the views have caught up, the results would be those of another file.
    waiting = {
        "read-question": question("Reading the table…", hides="series"),
        "fit-question": question("Fitting…", hides="fit"),
        "preview": [],
    }
    files = {"second": None} if key == "first" else {}  # it went with the first
    read = dict.fromkeys(("series", "counts", "findings"))
    return Reply(children=waiting, data={**files, key: stored, **read}, changes=changes)


def answer(request: Request) -> Reply:
    """A row filter takes the place of any on the same column."""
    given = request.checked(Answer)
    *_, key, name = ["", *given.path.split(".")]
    if key not in FILES or name not in FileOptions.model_fields:
        raise refuse("path", given.path, "an option of a file")
    if name == "observe":
        series, _, column = given.value.partition("=")
        return Reply(changes={f"data.{key}.observe.{series}": column})
    if name != "where":
        return Reply(changes={f"data.{key}.{name}": given.value})
    column = given.value.partition("=")[0]
    others = [c for c in getattr(request.options, key).where if c.partition("=")[0] != column]
    return _set_filters(key, [*others, given.value])


def drop_filter(request: Request) -> Reply:
    target = request.checked(Target)
    conditions = getattr(request.options, target.file).where
    return _set_filters(target.file, [c for n, c in enumerate(conditions) if n != target.index])


def _set_filters(key: str, conditions: list[str]) -> Reply:
    path = f"data.{key}.where"
    return Reply(changes={path: None, **flatten(conditions, f"{path}.")})


def download_dropped(request: Request) -> Reply:
    files = open_files(request)
    of_outbreak = request.options.question == "outbreak"
    report = (outbreak.counts_in(request, files[0]) if of_outbreak else series_in(files)).report
    return Reply(download=Download("dropped-rows.csv", report.to_csv()))


def download_series(request: Request) -> Reply:
    return Reply(download=Download("series.csv", memory.prepared(request).to_csv()))


def download_fit(request: Request) -> Reply:
    fit = memory.fitted(request, request.options.shape, memory.RESAMPLES)
    return _as_json("fit.json", fit.summary())


def use_density(request: Request) -> Reply:
    if not (request.data.get("sample") and request.data.get("fit")):
        raise InputError("There is no fit yet.")
    scenario, _ = memory.scenario_with_fit(request, Series.from_dict(request.data["sample"]))
    return Reply(go_to=link("/", scenario, request.travelling()))


def plan_from_here(request: Request) -> Reply:
    """Pinned plans stay behind, as they are of another place and calendar."""
    options = request.options
    fit, beds = outbreak.finished(request), {n: options.count(n) for n in ("beds", "icu_beds")}
    plan = onward(fit, **beds)
    extra: dict[str, Any] = {"policy.fit": plan.uncertainty.to_text(), "policy.step": "design"}
    extra |= {f"policy.guessed_{n}": getattr(plan.scenario, n) for n in beds if not beds[n]}
    extra |= {f"policy.unseen_{n}": True for n in beds if not _COUNTED_BY[n] & fit.series.keys()}
    if not (fit.held_out and fit.held_out.beats_trend):
        extra["policy.fit_test"] = "failed" if fit.held_out else "none"
    extra |= {"policy.start": plan.start} if plan.start else {}
    return Reply(go_to=link("/policy", plan.scenario, extra))


def explore_fit(request: Request) -> Reply:
    fit = outbreak.finished(request)
    horizon = max(fit.scenario.horizon, fit.setup.observations.end)
    return Reply(
        go_to=link("/", fit.scenario.unchecked({"horizon": horizon}), request.travelling())
    )


def download_calibration(request: Request) -> Reply:
    return _as_json("calibration.json", outbreak.finished(request).summary())


def download_fitted_counts(request: Request) -> Reply:
    table = outbreak.finished(request).to_frame()
    table["time"] = format_times(table["time"].to_numpy())
    return Reply(download=Download("fitted-counts.csv", to_csv(table)))


def copy_python(request: Request) -> Reply:
    of_outbreak = request.options.question == "outbreak"
    write = python.calibration_script if of_outbreak else python.memory_script
    return Reply(copy=write(request, open_files(request)))


def _as_json(name: str, result: Any) -> Reply:
    return Reply(download=Download(name, json.dumps(result, indent=2) + "\n", "application/json"))
