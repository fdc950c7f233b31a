"""What every page can do to the scenario: presets, models, shapes, rows and files."""

import base64
import binascii
import json
from typing import Annotated, Any

from epi_hyst.errors import InputError
from epi_hyst.parameters import Group, Number, Text
from epi_hyst.scenario import changed, from_json, load
from epi_hyst.validation import MAX_ROWS, refuse

from .live import Download, Handler, Reply, Request
from .presets import PRESETS


class Setting(Group):
    """The argument that a control wired to an action sends."""

    path: Annotated[str, Text("Path")] = ""
    value: Annotated[str, Text("Value")]


class Row(Group):
    field: Annotated[str, Text("Field")]
    index: Annotated[int, Number("Row", high=MAX_ROWS, whole=True)] = 0


def uploaded(file: Any) -> bytes:
    """The bytes of a file that the browser sent as {"name", "content"}."""
    try:
        return base64.b64decode(file["content"], validate=True)
    except (TypeError, LookupError, ValueError, binascii.Error):
        raise InputError("The file did not arrive whole. Please choose it again.") from None


def _preset(request: Request) -> Reply:
    presets, name = PRESETS[request.scenario.model], request.checked(Setting).value
    if name not in presets:
        raise refuse("preset", name, "one of " + ", ".join(presets))
    return Reply(scenario=presets[name].scenario)


def _restructure(request: Request) -> Reply:
    setting = request.checked(Setting)
    changes: dict[str, Any] = {setting.path: setting.value}
    if changes.get("structure") == "sis":
        changes["initial.s"] = 1 - request.scenario.initial.i
    return Reply(scenario=changed(request.scenario, changes))


def _rows(request: Request) -> tuple[dict[str, Any], list[Any], int]:
    data, row = request.scenario.to_dict(), request.checked(Row)
    rows = data.get("density", {}).get(row.field)
    if not isinstance(rows, list) or row.index >= len(rows):
        raise InputError("The density has no such row.")
    return data, rows, row.index


def _add_row(request: Request) -> Reply:
    data, rows, _ = _rows(request)
    rows.append(rows[-1])
    return Reply(scenario=load(data))


def _remove_row(request: Request) -> Reply:
    data, rows, index = _rows(request)
    del rows[index]
    return Reply(scenario=load(data))


def _save(request: Request) -> Reply:
    text = json.dumps(request.scenario.to_dict(), indent=2) + "\n"
    return Reply(download=Download("scenario.json", text, "application/json"))


SCENARIO_ACTIONS = {
    "preset": Handler(_preset),
    "restructure": Handler(_restructure),
    "add-row": Handler(_add_row),
    "remove-row": Handler(_remove_row),
    "save": Handler(_save),
    "load": Handler(lambda request: Reply(scenario=from_json(uploaded(request.argument)))),
}
