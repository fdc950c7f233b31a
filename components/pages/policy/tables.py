"""Outcomes and inputs side by side, for the page, the briefing and a spreadsheet."""

import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from epi_hyst.densities import Relay
from epi_hyst.plotting.policy import Alternative
from epi_hyst.policy.plan import Plan
from epi_hyst.policy.projection import Projection, headroom
from epi_hyst.text.numbers import NOT_APPLICABLE, as_text, counted, number, percent, rounded

from . import quantities

_NEXT_TO_NOBODY = 5e-4
_COMPARTMENTS = {"S": "Susceptible", "I": "Infected", "R": "Immune"}
# Other fields have a quantity, in real units.
_NOT_AS_STORED = (
    "density.",
    "reports.",
    "setting.",
    "changes.",
    "initial.",
    "horizon",
    "waning",
    "rho",
    "imports",
)


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Outcome(NamedTuple):
    label: str
    value: float | str | None
    """Unrounded, for a spreadsheet."""
    text: str


def outcomes(found: Projection) -> dict[str, Outcome]:
    plan, room = found.plan, headroom(found)

    def figure(label: str, value: float | str | None, digits: int = 2) -> Outcome:
        text = (
            value
            if isinstance(value, str)
            else "Never"
            if value is None
            else number(round(value, 9), digits)
        )
        return Outcome(label, value, text)

    def day(label: str, value: float | None) -> Outcome:
        dated = value is not None and plan.date(value)
        return Outcome(label, value, plan.when(value or 0)) if dated else figure(label, value)

    rows = {}
    if plan.by_prevalence:
        peak = plan.count(found.fullest.load * found.fullest.ward.capacity)
        whole = {"beds": found.fullest.needed, "people": round(peak)}
        rows["peak"] = figure(f"Peak: {plan.shown.name}", whole.get(plan.unit or "", peak), 3)
    for each in found.occupancy:
        ward = each.ward
        name = "" if plan.by_prevalence else f"-{ward.compartment.lower()}"
        label, of = f"{ward.noun.capitalize()}s needed at the peak", f" of {number(ward.beds)}"
        rows[f"beds{name}"] = Outcome(label, each.needed, number(each.needed) + of)
        over = "capacity" if plan.by_prevalence else f"the {ward.noun}s"
        rows[f"over{name}"] = figure(f"Days over {over}", each.days_over)
    borne = f"More than {number(room.delay_borne)}" if room.delay_borne else "Not tried"
    breaking = "Broken already" if room.share < 0 else room.breaking_delay or borne
    rows |= {
        "peak-day": day("Day of the peak", found.fullest.peak_day),
        "delay": figure(
            "More days of delay that break it",
            breaking,
        ),
        "first": day("Day measures first start", found.first_start),
        "under": figure("Days under measures", found.days_under_measures),
        "starts": figure("Times measures start", found.starts),
        "infections": figure("Infections in all, repeats included", found.infections),
    }
    if found.deaths is not None:
        rows["deaths"] = figure("Deaths", found.deaths)
    if found.attractor:
        rows["end"] = figure(f"Long run ({plan.shown.name})", _long_run(found))
        rows["lasting"] = figure("Long run: people under measures", _lasting_measures(found))
    return rows


def outcome_table(alternatives: Sequence[Alternative], *left_out: str) -> Table:
    columns = [
        {
            row.label: row.text
            for name, row in outcomes(each.projection).items()
            if name not in left_out
        }
        for each in alternatives
    ]
    return Table("Outcomes", ["Outcome", *(each.name for each in alternatives)], _merged(columns))


def census_table(found: Projection) -> Table:
    plan = found.plan
    names = plan.scenario.plain_names or _COMPARTMENTS
    rows = [[names[name], *map(number, counts)] for name, counts in found.census.items()]
    total = [
        "Everyone",
        *(number(sum(counts)) for counts in zip(*found.census.values(), strict=True)),
    ]
    days = [plan.when(day).replace("day", "Day") for day in (plan.today, plan.last_day)]
    return Table("Where everyone is", ["People", *days], [*rows, total])


def inputs(plan: Plan, grouped: bool = True) -> dict[str, str]:
    """Everything that the run depends on, as text by label."""
    scenario, density = plan.scenario, plan.scenario.density
    typed = quantities.of_scenario(plan)
    rows = {"Model": scenario.label}
    rows["Who responds when"] = Relay.label if len(density.relays() or ()) == 1 else density.label
    rows |= {f"{q.label} ({q.unit})".removesuffix(" ()"): q.text(grouped) for q in typed.values()}
    if density.is_table:
        checksum = zlib.crc32(density.model_dump_json().encode())
        rows["Table of thresholds"] = f"{len(density.parts())} cells, checksum {checksum:08x}"
    kinds = scenario.parameters()
    for path, kind, value in scenario.walk():
        if path.endswith(".weight"):
            rows[f"{quantities.row_name(path)}: {kind.label}"] = as_text(value)
        elif path == "initial.relays" or not (path.startswith(_NOT_AS_STORED) or path in typed):
            rows |= _input(kind.label, kind, value if "." in path else plan.value_now(path))
    for change in getattr(scenario, "changes", ()):
        kind = kinds[change.path]
        if plan.path_now(change.path) != change.path:
            rows |= _input(f"{kind.label}, at the start", kind, getattr(scenario, change.path))
        day = round(change.at) if plan.start else change.at  # the nearest date, as on Data
        rows |= _input(f"{kind.label}, from {plan.when(day)}", kind, change.value)
    return rows


def differences(alternatives: Sequence[Alternative]) -> Table:
    rows = [row for row in _input_rows(alternatives) if len(set(row[1:])) > 1]
    return Table("Inputs that differ", ["Input", *(each.name for each in alternatives)], rows)


def shared_inputs(alternatives: Sequence[Alternative]) -> Table:
    rows = [row[:2] for row in _input_rows(alternatives) if len(set(row[1:])) == 1]
    return Table("Inputs", ["Input", "Value"], rows)


def _input(label: str, kind: object, value: float | str) -> dict[str, str]:
    if isinstance(value, str):
        return {label: getattr(kind, "options", {}).get(value, value)}
    unit = getattr(kind, "unit", "")
    if unit == "share":
        unit, value = "%", 100 * value
    return {f"{label} ({unit})".removesuffix(" ()"): as_text(rounded(value, 6))}


def _input_rows(alternatives: Sequence[Alternative]) -> list[list[str]]:
    return _merged([inputs(each.plan) for each in alternatives])


def _merged(columns: Sequence[Mapping[str, str]]) -> list[list[str]]:
    labels = dict.fromkeys(label for column in columns for label in column)
    return [[label, *(column.get(label, NOT_APPLICABLE) for column in columns)] for label in labels]


def _long_run(found: Projection) -> str:
    plan, attractor = found.plan, found.attractor or {}
    if attractor["kind"] == "periodic":
        low, high = plan.level(attractor["i_min"]), plan.level(attractor["i_max"])
        return f"Waves from {low} to {high}, every {counted(plan.days(attractor['period']), 'day')}"
    if attractor["kind"] == "endemic":
        return f"Settles at {plan.level(attractor['i'])}"
    return "Dies out" if attractor["kind"] == "infection-free" else "Too slow to tell"


def _lasting_measures(found: Projection) -> str:
    if (share := found.lasting_response) is None:
        waves = found.attractor and found.attractor["kind"] == "periodic"
        return "On and off, for good" if waves else "Too slow to tell"
    return "Nobody" if share < _NEXT_TO_NOBODY else f"{percent(share)}, for good"
