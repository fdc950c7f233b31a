"""The editor of equations, and any model's equations written out. Its script is explore.mjs."""

import functools
import json
from typing import Annotated, Any

from dash import html

from epi_hyst.engine.flows.equations import MAX_CHARACTERS, MAX_LINES
from epi_hyst.engine.flows.grammar import FUNCTIONS, LONGEST_NAME
from epi_hyst.errors import InputError, ScenarioError
from epi_hyst.models import Custom, Scenario
from epi_hyst.parameters import Flag, Group, Text
from epi_hyst.plotting.headlines import headlines
from epi_hyst.plotting.run_charts import chart_names
from epi_hyst.plotting.variables import variables
from epi_hyst.scenario.editing import KINDS, Draft, WrittenLine, advice, edited, unused, written_out
from epi_hyst.scenario.loading import to_paths

from ...server import dash_wire
from ...server.protocol import Reply, Request
from ...ui import widgets

_MOST_LISTED, _MOST_OFFERS = 6, 18
_Name = Annotated[str, Text("Name", longest=LONGEST_NAME)]
_HOW = (
    "“infections: S -> I; beta * S * I” is a flow from S to I, with a name and a rate. The name "
    "can be left out, and an empty side is birth or removal.",
    "“R0 := beta / gamma” names a quantity, “F' = p - F” gives a derivative, and # starts a "
    "comment.",
    f"Use + - * / ^, brackets, {', '.join(FUNCTIONS)}, pi, the time t, and p: the share of "
    "people responding.",
)


class Edit(Group):
    text: Annotated[str, Text("Equations", longest=MAX_CHARACTERS + MAX_LINES)]
    # The rest are offers that the user has taken.
    value: tuple[_Name, ...] = ()
    compartment: tuple[_Name, ...] = ()
    infected: _Name = ""
    watch_infected: Annotated[bool, Flag("Watch the infected")] = False
    tidy: Annotated[bool, Flag("Remove what is not used")] = False


def editor(scenario: Custom) -> html.Section:
    typing = widgets.attributes(
        aria_label="Equations", aria_describedby="editor-status", data_gramm="false"
    )
    box = html.Textarea(
        id="editor", spellCheck="false", placeholder="S -> I; beta * S * I", **typing
    )
    heading = [
        html.H2("Your equations"),
        widgets.explanation("How to write equations", *_HOW),
        html.A("Manual", href="manual/equations", target="_blank", className="tools"),
    ]
    behind = html.Div(id="editor-lines", **widgets.attributes(aria_hidden="true"))
    return html.Section(
        [
            html.Header(heading),
            html.Div(html.Div([behind, box]), className="editor-window"),
            html.Div(_remarks(scenario), id="editor-status", role="status"),
        ],
        className="card-plain editor",
        key="editor",
    )


def edit(request: Request) -> Reply:
    """Lays the page out again only if it must, as that interrupts the charts."""
    if not (old := request.scenario.typed):
        raise InputError("This model has no editor. Choose “Edit these equations” first.")
    try:
        asked = request.checked(Edit)
    except ScenarioError as mistake:
        too_long = ScenarioError(
            f"The equations are over the limit of {MAX_CHARACTERS:,} characters."
        )
        shown = too_long if mistake.path == "text" else mistake
        return Reply(children={"editor-status": _mistake(Draft(old, shown, [], []))})
    draft = edited(
        old,
        asked.text.split("\n"),
        add={name: kind for kind in KINDS for name in getattr(asked, kind)},
        infected=asked.infected,
        watch_infected=asked.watch_infected,
        tidy=asked.tidy,
    )
    if draft.mistake:
        return Reply(children={"editor-status": _mistake(draft)})
    new = draft.scenario
    before, after = to_paths(old), to_paths(new)
    # Only what differs, or a slider that has moved since would be put back.
    changes = {
        path: after.get(path) for path in before | after if before.get(path) != after.get(path)
    }
    gone = [side for side in "xy" if getattr(request.options, side) not in ("", *variables(new))]
    return Reply(
        changes=changes | {f"explore.{side}": None for side in gone},
        children={"editor-status": _remarks(new)},
        data={"typed": asked.text},
        relayout=_laid_out_from(new) != _laid_out_from(old),
    )


def equations_card(scenario: Scenario, size: str) -> list[html.Section]:
    """Empty for a model that cannot be written as flows."""
    if not (table := equations_table(scenario)):
        return []
    to_editor = widgets.button(
        "Edit these equations", "edit-equations", data_hands_focus_to="#editor"
    )
    heading = [
        html.H2("Equations"),
        *[html.Div(to_editor, className="tools")] * (not scenario.typed),
    ]
    parts = [html.Header(heading), html.Div(table, id="equations")]
    return [html.Section(parts, className=f"card-plain equations {size}", key="equations")]


def equations_table(scenario: Scenario) -> list[Any]:
    try:
        model = scenario.flows()
    except ScenarioError:
        return []
    notes = [f"Time is in {scenario.time_unit}."] * (not scenario.typed)
    if scenario.memory:
        seen = "reports of " * bool(scenario.reporting) + model.signal_label
        notes.append(f"p is the share of people responding, set by their thresholds on {seen}.")
    notes += ["Values are those before any dated change."] * bool(model.changes)
    return [_table(*written_out(model).values()), html.P(" ".join(notes), className="note")]


@functools.lru_cache(maxsize=128)
def _table(*lines: WrittenLine) -> Any:
    """Components are slow to make, and a change of thresholds leaves these as they were."""
    header = ["Flow or quantity", "Rate or formula", "With the current values"]
    return dash_wire.plain(widgets.table("The model's equations", header, lines))


def _laid_out_from(model: Custom) -> Any:
    labels = [headline.label for headline in headlines(model).values()]
    rest = model.infected, model.signal_label, len(model.changes), chart_names(model)
    return [*variables(model)], [*model.compartments], [*model.values], labels, rest


def _remarks(model: Custom) -> list[Any]:
    remarks: list[Any] = [html.P(text) for text in advice(model)]
    if idle := unused(model):
        remarks.append(html.P([f"Not used: {_listed(idle)} ", _offer("Remove", tidy=True)]))
    return remarks


def _mistake(draft: Draft) -> list[Any]:
    mistake, names = draft.mistake, draft.new_names
    assert mistake
    message, offers = str(mistake), []
    unknown, nearest = (getattr(mistake, name, None) for name in ("unknown", "nearest"))
    if nearest and mistake.path != "signal":
        offers.append(widgets.button(f"Change to {nearest}", data_correction=nearest))
    for name, kinds in [new for new in names if new.name == unknown] or names[:1]:
        offers += [_offer(f"Add {name} as a {kind}", **{kind: [name]}) for kind in kinds]
    if len(names) > 1:
        likely = {kind: [new.name for new in names if new.kinds[0] == kind] for kind in KINDS}
        offers.append(_offer(f"Add {_listed([new.name for new in names])}", **likely))
    if mistake.path == "infected" and not names:
        message = "Which of these should be charted as the infected?"
        offers += [_offer(name, infected=name) for name in draft.charted[:_MOST_OFFERS]]
    elif mistake.path == "signal":
        offers.append(_offer("Watch the infected instead", watch_infected=True))
    place = widgets.attributes(data_field=mistake.path, data_column=getattr(mistake, "column", 1))
    return [html.P(message, id="editor-mistake", **place), widgets.buttons(*offers)]


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + f" and {more} more" * (more > 0)


def _offer(label: str, **taken: Any) -> html.Button:
    return widgets.button(label, data_offer=json.dumps(taken))
