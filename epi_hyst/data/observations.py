"""Counts of people for a calibration: several series, each with its own gaps."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from .choices import Choice, ChoiceError, fold, quote
from .counts import about_line_list, names_running_total
from .joining import week_starts
from .parsing.numbers import Values, named_rate
from .parsing.times import (
    Times,
    are_dates,
    format_times,
    outside_period,
    parse_time,
    plain_time,
    span,
    usual_step,
)
from .parsing.weeks import WEEK_NAME
from .records import Records
from .report import Report
from .series import Series, keep_period, rate_question
from .source import Source, read_records

_DAY = np.timedelta64(1, "D")
_FEWEST_ZERO_DAYS = 14
_POPULATION = re.compile(r"pop(ulation|olazione)?|poblaci[oó]n|einwohner(zahl)?|bevölkerung")
_ICU = r"icu|intensiv|critical|\bitu\b|\buci\b|r[eé]anim|\brea\b"
_ADMITTED = r"admi[st]|aufnahm|ingres|new.*hosp|hospitali[sz]ations"
_OTHER = (
    r"death|dece|tode|test|tampon|recover|guarit|capacit|free|frei|avail|smooth|\bma\d|avg|averag"
)
_BEDS = r"bed|betten|\blits\b|letti|camas"
_DISEASE = r"covid|corona|sars|influenza|\bflu\b|grippe|\brsv\b"
# For each series of `hospital`: what its folded name has, the most telling first, and has not.
_HOSPITAL_NAMES = {
    "cases": (
        (r"(new|nuov|neu|nouve|nuev|daily).*(cas|posit|infe|f(ä|ae)lle)", r"\bcas(es?|os|i)?\b",
         r"f(ä|ae)lle|confirmed|positives|in[cz]iden"),
        f"{_ICU}|{_ADMITTED}|hosp|activ|aktuell",
    ),
    "admissions": ((_ADMITTED,), _ICU),
    "ward": ((r"ward|ricoverati", r"hosp|ospedal|patients|beds"), f"{_ICU}|{_ADMITTED}"),
    "icu": ((_ICU,), _ADMITTED),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Observations:
    """Each series has its counts as its `input`, under the name of what it observes."""

    series: dict[str, Series]
    first: Times
    """The one date on which the data begin, whether or not it has a count."""
    step: float = 1.0
    """What one new count covers: days, or the file's own unit if its times are numbers."""
    days_before: float = 0.0
    """How long before its date that stretch begins: 6 for a "week ending"."""
    are_shares: tuple[str, ...] = ()
    """The series that were rates, and so need the population."""
    report: Report = field(default_factory=Report)

    def elapsed(self, times: Times) -> Values:
        """The model's time: 0 where the first row's stretch begins."""
        since = times - self.first[0]
        return (since / _DAY if are_dates(times) else since) + self.days_before

    def dates(self, elapsed: Any) -> Times:
        """The inverse of `elapsed`, to the day."""
        since = np.asarray(elapsed) - self.days_before
        return self.first[0] + (np.rint(since).astype(int) * _DAY if self.dated else since)

    def time_of(self, text: str, option: str) -> float:
        """The model's time at a date that a user has typed."""
        return float(self.elapsed(np.array([parse_time(text, option, self.dated)]))[0])

    @property
    def dated(self) -> bool:
        return are_dates(self.first)

    @property
    def end(self) -> float:
        """The model's time where the last row's stretch ends."""
        return float(max(self.ends(series.time)[-1] for series in self.series.values()))

    @property
    def span(self) -> str:
        """Such as "from 2020-09-01 to 2020-11-30"."""
        last = max(series.time[-1] for series in self.series.values())
        return span(np.array([self.first[0], last]))

    def latest(self, days: int) -> "Observations":
        """So many days at the end. A series with no row there is left out."""
        every = self._times
        return self._only(every[self.elapsed(every) - self.days_before >= self.end - days])

    def from_first_count(self) -> "Observations":
        """Without weeks of zeros at the start, from which only a wild R could lead up."""
        rows = (s.time[s.input > 0][:1] for s in self.series.values())
        counted = np.sort(np.concatenate(list(rows)))[:1]
        if not counted.size or self.elapsed(counted)[0] < _FEWEST_ZERO_DAYS:
            return self
        self.report.notes.append(f"The zeros before {plain_time(counted[0])} are left out.")
        every = self._times
        return self._only(every[every >= counted[0]])

    def ends(self, times: Times) -> Values:
        """The model's time where the stretch of each of these rows ends."""
        if self.dated and 28 <= self.step <= 31:
            months = times.astype("datetime64[M]")
            if (months == times).all():
                return self.elapsed((months + 1).astype(times.dtype))
        return self.elapsed(times) - self.days_before + self.step

    def before(self, time: float) -> "Observations":
        """The rows that were complete at this time of the model."""
        every = self._times
        kept = every[self.ends(every) <= time + 1e-9]
        return self._only(np.concatenate([self.first, kept]))

    @property
    def _times(self) -> Times:
        return np.unique(np.concatenate([series.time for series in self.series.values()]))

    def _only(self, times: Times) -> "Observations":
        kept = {name: s.take(np.isin(s.time, times)) for name, s in self.series.items()}
        return replace(self, series={n: s for n, s in kept.items() if s.time.size}, first=times[:1])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, for a browser to keep. The report is left out."""
        return {
            "series": {name: series.to_dict() for name, series in self.series.items()},
            "first": format_times(self.first),
            "stretch": [self.step, self.days_before],
            "are_shares": list(self.are_shares),
        }

    @classmethod
    def from_dict(cls, stored: Any) -> "Observations":
        try:
            series = {name: Series.from_dict(each) for name, each in stored["series"].items()}
            (kind,) = {each.time.dtype for each in series.values()}
            first = np.array(stored["first"], dtype=kind).reshape(1)
            step, days_before = map(float, stored["stretch"])
            ordered = all(first[0] <= s.time[0] and s.input.min() >= 0 for s in series.values())
            if ordered and 0 <= days_before < step < math.inf:
                return cls(series, first, step, days_before, tuple(stored["are_shares"]))
        except (AttributeError, LookupError, TypeError, ValueError):
            pass
        raise InputError("The stored counts are damaged. Read the file again.")


def read_observations(
    source: Source,
    columns: Mapping[str, str | None],
    flows: Collection[str],
    period: tuple[str | None, str | None] = (None, None),
) -> Observations:
    """The column for each name. Names in `flows` are new counts, and the others current ones.

    A file may mix kinds. So `source.counts` and `source.per` apply to the columns that look that
    way, or to all if none does.
    """
    if source.counts == "rows" and (len(columns) > 1 or not set(columns) <= set(flows)):
        raise ChoiceError("A list of cases gives one series, of new counts.", "counts")
    if source.counts == "current" and set(columns) <= set(flows):
        message = f"{quote(next(iter(columns)))} is a flow, so its counts are new or cumulative."
        raise ChoiceError(message, "counts")

    def read(name: str, counts: str | None, per: float | None) -> Records:
        own = source.with_options(counts=counts, per=per, corrections=source.corrections or "drop")
        try:
            return read_records(own, {"series": columns[name]})
        except ChoiceError as error:
            if error.option != "series":
                raise
            choices = _choices(name, (choice.value for choice in error.choices))
            raise ChoiceError(str(error), "observe", choices) from None

    told = source.counts if source.counts in ("new", "rows") else None
    found = {name: read(name, told if name in flows else "current", None) for name in columns}
    totals = [name for name in found if name in flows and found[name].counts == "cumulative"]
    rates = [n for n, records in found.items() if records.unit or named_rate(_column(records))]
    if source.counts == "cumulative":
        totals = totals or [name for name in found if name in flows]
    if source.per:
        rates = rates or list(found)
    for name, records in found.items():
        differenced = source.counts == "cumulative" and name in totals
        if name in totals and not differenced and names_running_total(_column(records)):
            raise records.report.questions[-1]
        if not source.per:
            _require_people(records, name in rates)
        if differenced or name in rates:
            counts = "cumulative" if differenced else records.counts
            counts = "new" if counts == "cumulative" and not differenced else counts
            found[name] = read(name, counts, source.per if name in rates else None)
        keep_period(found[name], *period)
    return _gathered(found, tuple(rates), period)


def _column(records: Records) -> str:
    return records.names["series"]


def _require_people(records: Records, is_rate: bool) -> None:
    values = records.values["series"]
    if is_rate:
        raise rate_question(_column(records), "a calibration needs numbers of people")
    if values.max() <= 1 and (values % 1).any():
        raise rate_question(_column(records), "a calibration needs numbers of people", per=1)


def _gathered(
    found: dict[str, Records], rates: tuple[str, ...], period: tuple[str | None, str | None]
) -> Observations:
    report = Report()
    for records in found.values():
        report.notes += [note for note in records.report.notes if note not in report.notes]
        report.dropped += [rows for rows in records.report.dropped if rows not in report.dropped]
        report.questions += records.report.questions
    records = next(iter(found.values()))
    calendar = records.calendar
    if len(calendar) < 2:
        raise InputError("The file has one date. A calibration needs a series.")
    # A column that is filled once a week in a daily file still has daily counts.
    step = usual_step(calendar) / (_DAY if are_dates(calendar) else 1)
    starts = week_starts(records)
    days_before = 0 if starts is None else (records.values["time"][0] - starts[0]) / _DAY
    if days_before:
        report.notes.append("Each date ends its week, so time 0 is six days before the first.")
    scale = 1
    if not are_dates(calendar) and WEEK_NAME.search(fold(records.names["time"])):
        report.notes.append("The times are numbers of weeks, and were turned into days.")
        scale = 7
    outside = np.any([calendar != calendar, *outside_period(calendar, *period).values()], axis=0)

    def in_days(times: Times) -> Times:
        return times if scale == 1 else times * scale

    series = {
        name: Series(
            in_days(each.values["time"]),
            each.values["series"],
            names={"time": each.names["time"], "input": _column(each)},
        )
        for name, each in found.items()
    }
    first = in_days(calendar[~outside][:1])
    return Observations(series, first, float(step * scale), float(days_before), rates, report)


def guess_series(source: Source, names: Mapping[str, bool]) -> dict[str, str | None]:
    """The likely column for some of a model's `names`, each marked as a flow or not.

    Asks if there is none.
    """
    main = next(iter(names)) if "cases" not in names else "cases"
    if source.counts == "rows":
        return {main: None}
    if source.guess.line_list:
        raise about_line_list()
    candidates = source.guess.measures
    alike = {fold(column): column for column in candidates}
    by_meaning = _hospital_columns(candidates)
    found = {name: by_meaning.get(name) or alike.get(fold(name)) for name in names}
    guessed: dict[str, str | None] = {name: column for name, column in found.items() if column}
    if not guessed and names[main] and "cases" in by_meaning:
        return {main: by_meaning["cases"]}
    if not guessed and len(candidates) == 1:
        return {main: candidates[0]}
    if not guessed:
        columns = [*source.table.shared_labels(), *source.guess.numeric]
        question = f"It is not clear which series holds the {main}."
        raise ChoiceError(question, "observe", _choices(main, columns))
    return guessed


def _choices(name: str, columns: Iterable[str]) -> list[Choice]:
    return [Choice("observe", f"{name}={column}", column) for column in columns]


def _hospital_columns(candidates: Iterable[str]) -> dict[str, str]:
    names = {name: fold(re.sub(r"([a-z])([A-Z])", r"\1 \2", name)) for name in candidates}
    # Beside columns that name a disease, beds that name none hold all kinds of patients.
    if named := [name for name in names if re.search(_DISEASE, names[name])]:
        names = {
            n: words for n, words in names.items() if n in named or not re.search(_BEDS, words)
        }
    counts_first = sorted(names, key=lambda name: bool(named_rate(name)))
    guessed: dict[str, str] = {}
    for series, (patterns, excluded) in _HOSPITAL_NAMES.items():
        free = (n for n in counts_first if n not in guessed.values())
        eligible = [n for n in free if not re.search(f"{excluded}|{_OTHER}", names[n])]
        matches = (n for pattern in patterns for n in eligible if re.search(pattern, names[n]))
        if column := next(matches, None):
            guessed[series] = column
    return guessed


def stated_population(source: Source) -> float | None:
    """That in a column of the file, if the rows that are read agree on one."""
    named = (name for name in source.guess.numeric if _POPULATION.fullmatch(fold(name)))
    if source.counts == "rows" or source.table.wide or not (column := next(named, None)):
        return None
    try:
        plain = source.with_options(counts="current", per=None)
        values = read_records(plain, {"series": column}).values["series"]
    except InputError:
        return None
    return float(values[0]) if values.min() == values.max() >= 1 else None
