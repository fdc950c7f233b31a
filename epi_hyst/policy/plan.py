"""A scenario in the terms of those who plan with it: days, people, beds and a rule."""

import dataclasses
import datetime
import functools
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..analysis.batch import Outcomes, run_batch
from ..analysis.threads import thread_pool
from ..densities.base import Spread
from ..engine.layout import Floats
from ..models import Hospital
from ..models.setting import Setting
from ..parameters import Number
from ..results.flow_trajectory import OWN
from ..results.trajectory import Columns
from ..scenario.loading import ScenarioLike, changed, load
from ..text.numbers import number, round_down, rounded
from ..validation import flatten, refuse

DAYS_PER_YEAR = 365.25
DAYS_PER_MONTH = DAYS_PER_YEAR / 12
# A rule could otherwise look cheap by pushing a wave just out of sight.
DAYS_BEYOND = 90
MOST_STAGES = 3
SPREAD: Number = Spread.__metadata__[0]  # type: ignore[attr-defined]

_ANYONE = 1e-15
_TOLERANCE = 1e-7
_MAX_TRIAL_STEPS, _STEPS_PER_REPORT = 10_000, 10


def tidy(value: float) -> float:
    """Without a conversion's rounding error, so that a threshold typed at capacity equals it."""
    return rounded(value, 12)


class Unit(NamedTuple):
    """Of the signal that a rule watches."""

    name: str
    short: str
    """Where the signal has been named already."""
    everyone: float
    """A signal of 1 in this unit."""


class Ward(NamedTuple):
    """A kind of bed."""

    title: str
    noun: str
    beds: float
    path: str
    """Of the number of beds."""
    compartment: str
    """The one whose people fill these beds."""
    everyone: float
    """The patients if that share were 1."""

    @property
    def capacity(self) -> float:
        """The share at which every bed is taken. Above 1 if beds cannot run out."""
        return tidy(self.beds / self.everyone)


class Trials(NamedTuple):
    """Many runs of a plan. One that is invalid or does not finish has an infinite load."""

    loads: Floats
    """The peak as a share of the beds, by run and ward."""
    days: Floats
    """Under measures."""
    switches: Floats
    patients: Floats | None = None
    """By run, ward and day, if any days were asked for."""

    @property
    def load(self) -> Floats:
        """Of the fullest ward."""
        return self.loads.max(axis=-1)


@dataclasses.dataclass(frozen=True)
class Plan:
    """Its subclasses say what each model's numbers mean. Conversions take arrays too."""

    uncertain: ClassVar[tuple[str, ...]]
    """The inputs that can be given a range."""
    signals: ClassVar[tuple[str, ...]] = ()
    """Those that a rule can choose from."""
    by_prevalence: ClassVar[bool] = False
    """Whether the beds needed are a fixed share of the infected, so that a peak is a limit."""

    scenario: Any
    unit: str | None = None
    """That in which thresholds are read out. With none they are shares, as in the scenario."""
    start: datetime.date | None = None
    """The date of time 0."""

    @property
    def population(self) -> float:
        raise NotImplementedError

    @property
    def day_length(self) -> float:
        """The model's unit of time, in days."""
        raise NotImplementedError

    @property
    def wards(self) -> tuple[Ward, ...]:
        raise NotImplementedError

    @property
    def signal(self) -> str:
        raise NotImplementedError

    @property
    def units(self) -> dict[str, Unit]:
        """Those that suit the signal. The first stands in for any that does not."""
        raise NotImplementedError

    @property
    def infectious_days(self) -> float:
        raise NotImplementedError

    @property
    def level_span(self) -> tuple[float, float]:
        """Of the signal: from far too early a start to far too late a one."""
        raise NotImplementedError

    @property
    def days_in_signal(self) -> float | None:
        """For how long a person counts in the signal. None if it counts events."""
        raise NotImplementedError

    @property
    def robust(self) -> bool:
        """Whether a design must also hold past the horizon, and with thresholds a little off."""
        return not self.by_prevalence or bool(self.scenario.reports)

    def compartments(self, columns: Columns) -> Columns:
        """Of a run, by name."""
        return {name: columns[OWN + name] for name in self.scenario.initial.compartments()}

    def in_hospital_model(self, reports: Mapping[str, Any]) -> "Plan":
        """The same place, disease and thresholds, with these reports unless it has its own."""
        raise NotImplementedError

    def watching(self, signal: str) -> Self:
        """Another of `signals`, with thresholds for the same steady level of infection."""
        raise refuse("signal", signal, f"left out for the {self.scenario.model} model")

    def signal_ratio(self, signal: str) -> float:
        """How many times as large as the plan's own it is, in a steady state."""
        return 1.0

    @functools.cached_property
    def shown(self) -> Unit:
        if self.unit is None:
            return Unit("as a share", "as a share", 1.0)
        return self.units.get(self.unit) or next(iter(self.units.values()))

    def count(self, share: Any) -> Any:
        return share * self.shown.everyone

    def share(self, count: float) -> float:
        return tidy(count / self.shown.everyone)

    def level(self, share: float) -> str:
        """A value of the signal, without its unit."""
        return number(self.count(share), 4 if self.unit == "percent" else 3)

    def exactly(self, share: float) -> str:
        """As `level`, with the digits of a threshold."""
        return number(self.count(share), 6)

    def amount(self, share: float) -> str:
        return f"{self.level(share)} {self.shown.name}".replace(" %", "%")

    def days(self, time: Any) -> Any:
        return time * self.day_length

    def time(self, days: Any) -> Any:
        return days / self.day_length

    def duration(self, rate: float) -> float | None:
        """The mean wait, in days, for what happens at this rate. None if it never does."""
        return self.days(1 / rate) if rate else None

    def rate(self, days: float | None) -> float:
        return tidy(1 / self.time(days)) if days else 0.0

    @property
    def report_days(self) -> float:
        """The time between reports; a day where there are none yet."""
        return tidy(self.days(self.scenario.reports.every)) if self.scenario.reports else 1.0

    @property
    def today(self) -> float:
        """The day of the rule's first decision. What lies before it is history."""
        return self.scenario.reports.first * self.report_days if self.scenario.reports else 0.0

    @property
    def last_day(self) -> float:
        return self.days(self.scenario.horizon)

    def date(self, day: float) -> datetime.date | None:
        """None with no calendar, and past its end."""
        if self.start is None or day >= (datetime.date.max - self.start).days:
            return None
        return self.start + datetime.timedelta(days=int(day + 1e-9))

    def when(self, day: float) -> str:
        date = self.date(day)
        return f"{date.day} {date:%b %Y}" if date else f"day {number(day, 2)}"

    @property
    def stages(self) -> list[str]:
        """The path of each pair of thresholds, if the rule is one pair or alert levels."""
        density = self.scenario.density
        if density.pair:
            return ["density"]
        return [f"density.tiers.{n}" for n in range(len(getattr(density, "tiers", ())))]

    @property
    def designable(self) -> bool:
        return bool(self.scenario.density.pair) or 0 < len(self.stages) <= MOST_STAGES * self.robust

    @property
    def spread(self) -> float:
        return getattr(self.scenario.density, "sigma", 0.0)

    def thresholds(self, pairs: Any) -> dict[str, Any]:
        """Changes by path, from (stop, start) for each stage along the last two axes."""
        values = np.asarray(pairs, dtype=float)
        return {
            f"{stage}.{name}": values[..., row, column][()]
            for row, stage in enumerate(self.stages)
            for column, name in enumerate(("i_nat", "i_int"))
        }

    def without_thresholds(self) -> Self:
        """The same for any thresholds and calendar, so that a search is done once for them all."""
        blank = self.thresholds([(0.0, 1.0)] * len(self.stages))
        return type(self)(self.scenario.unchecked(blank), self.unit)

    def changing(self, changes: Mapping[str, Any]) -> Self:
        return dataclasses.replace(self, scenario=changed(self.scenario, changes))

    def with_reports(self) -> Self:
        """With daily reports that come at once, unless it has reports already."""
        return self if self.scenario.reports else self.changing({"reports.every": self.time(1.0)})

    def spreading(self, sigma: float) -> dict[str, Any]:
        """Changes that give one pair of thresholds a spread. A spread allows no least stay."""
        changes = {"density.shape": "gaussian", "density.sigma": sigma}
        if self.scenario.reports and sigma:
            changes |= {"reports.min_stay": 0, "reports.confirm_on": 1, "reports.confirm_off": 1}
        return changes

    def with_spread(self) -> Self:
        """In a form that has the path of a spread."""
        return self.changing(self.spreading(self.spread))

    def inputs_in_doubt(self) -> list[str]:
        """Those of `uncertain` that this scenario has. A rule on reports binds all alike."""
        has = {
            "density.sigma": self.scenario.density.pair and (self.spread or not self.robust),
            "reports.delay": self.scenario.reports,
        }
        return [path for path in self.uncertain if has.get(path, True)]

    @property
    def ill_at_start(self) -> dict[str, float]:
        """Shares, by the field of `initial`."""
        initial = self.scenario.initial
        return {name: getattr(initial, name) for name in "iewc" if hasattr(initial, name)}

    @property
    def immune_at_start(self) -> float:
        return max(0.0, round(1 - self.scenario.initial.s - sum(self.ill_at_start.values()), 12))

    def starting_with(self, ill: Mapping[str, float], immune: float) -> dict[str, float]:
        """Changes to the start, in which everyone else is susceptible."""
        rest = 1 - immune - sum({**self.ill_at_start, **ill}.values())
        return {**flatten(ill, "initial."), "initial.s": max(tidy(rest), 0.0)}

    def with_stages(self, count: int) -> Self:
        """With so many alert levels of equal effect, the first of them as it is now."""
        density = self.scenario.density
        if count == len(self.stages):
            return self
        if self.stages:
            stop, start = min(zip(*density.thresholds(), strict=True), key=lambda pair: pair[1])
        else:
            stop, start = self._read_out(*density.typical_pair())
        rise = min(2, (1 / start) ** (1 / count))
        tiers = [
            dict(zip(("i_nat", "i_int"), self._read_out(stop * by, start * by), strict=True))
            if by > 1
            else {"i_nat": float(stop), "i_int": float(start)}
            for by in (rise**n for n in range(count))
        ]
        new = {"shape": "tiers", "tiers": tiers} if count > 1 else {"shape": "relay", **tiers[0]}
        return dataclasses.replace(self, scenario=load(self.scenario.to_dict() | {"density": new}))

    def always_on(self) -> Self:
        """With measures from the first moment at which anyone is infectious, and never lifted."""
        changes: dict[str, Any] = {"density.shape": "relay", "initial.relays": "on"}
        changes |= {"density.i_nat": 0, "density.i_int": _ANYONE}
        # A first figure of 0, as cases and patients often give, would lift them at once.
        if self.signals:
            changes["signal"] = "infected"
        if self.scenario.reports:
            changes |= {"reports.delay": 0, "reports.review": 1, "reports.confirm_on": 1}
        return self.with_stages(1).changing(changes)

    def _read_out(self, stop: float, start: float) -> tuple[float, float]:
        """Three digits each, and still apart."""
        start = self.share(round_down(self.count(start) * (1 + 1e-11), 3))
        stop = self.count(min(stop * (1 + 1e-11), start * (1 - 1e-9)))
        return self.share(round_down(stop, 3)), start

    @property
    def events(self) -> dict[str, Any]:
        """The dated changes that are still to come, by their path."""
        return {path: event for path, event in self._changes() if event.at > self.handover}

    def path_now(self, field: str) -> str:
        """Where the value lies that the field has from today: in it, or in a past change."""
        past = [
            (event.at, n, path)
            for n, (path, event) in enumerate(self._changes())
            if event.path == field and event.at <= self.handover
        ]
        return f"{max(past)[2]}.value" if past else field

    def value_now(self, field: str) -> Any:
        return self._values[self.path_now(field)]

    def value_before(self, field: str) -> Any:
        """At the end of the past, before the rule takes over."""
        past = [
            (e.at, e.value) for _, e in self._changes() if e.path == field and e.at < self.handover
        ]
        return max(past)[1] if past else self._values[field]

    def setting(self, field: str, value: Any) -> dict[str, Any]:
        """Changes that give the field this value from today. Later events move in proportion."""
        changes = {self.path_now(field): value}
        for path, event in self.events.items():
            if event.path == field and (before := self.value_now(field)):
                changes[f"{path}.value"] = event.value * (value / before)
        if field == "reports.lag" and self.today:
            moved = self.time(self.today) + value * self.scenario.reports.every
            changes |= {f"{path}.at": moved for path, e in self._changes() if e.at == self.handover}
        return changes

    def trials(
        self,
        changes: Mapping[str, Any],
        *,
        beyond: bool = False,
        give_up_above: float | None = None,
        days: Any = (),
    ) -> Trials:
        """A run for each variation, to the horizon or `beyond` it. Peaks count from today.

        A run may stop once its load is known to be above `give_up_above`.
        """
        scenario = self.extended().scenario if beyond else self.scenario
        ceilings = {
            ward.compartment: ward.capacity * (give_up_above or np.inf) for ward in self.wards
        }
        # Only a model of flows has its compartments by name. The other keeps ln I.
        names = list(ceilings) if self.robust else ["log_i"]
        found = run_batch(
            scenario,
            changes,
            tolerance=_TOLERANCE,
            max_steps=self._most_steps,
            ceilings=ceilings if self.robust else None,
            peaks_from=self.time(self.today),
            sampled=names if len(days) else (),
            times=np.minimum(self.time(np.asarray(days)), scenario.horizon),
            executor=thread_pool(),
        ).outcomes
        loads = self.loads(found)
        loads[(found["out_of_steps"] != 0) | (found["failed"] == 1)] = np.inf
        trials = Trials(loads, self.days(found["intervention_time"]), found["switches"])
        if not len(days):
            return trials
        shares = np.stack([found[f"samples.{name}"] for name in names], axis=-2)
        return trials._replace(patients=self.patients(shares if self.robust else np.exp(shares)))

    def extended(self) -> Self:
        """For as long past the horizon as a rule must hold."""
        horizon = self.scenario.horizon + self.time(DAYS_BEYOND)
        return dataclasses.replace(self, scenario=self.scenario.unchecked({"horizon": horizon}))

    def restarted(self, day: float, changes: Mapping[str, Floats]) -> tuple[Self, dict[str, Any]]:
        """With its clock set to 0 on a day of its past, and `changes` that hold its states then."""
        raise refuse("reports.first", self.scenario.reports.first, "0 for runs with whole people")

    def loads(self, outcomes: Outcomes) -> Floats:
        """Each peak as a share of the beds, with the wards along a last axis."""
        peaks = (
            outcomes["peak_i" if self.by_prevalence else f"peaks.{w.compartment}"] / w.capacity
            for w in self.wards
        )
        return np.stack(list(peaks), axis=-1)

    def patients(self, shares: Floats) -> Floats:
        """From shares of the population by ward and day."""
        return shares * np.array([[ward.everyone] for ward in self.wards])

    @property
    def report_count(self) -> int:
        return int(self.last_day / self.report_days) if self.scenario.reports else 0

    @property
    def _most_steps(self) -> int:
        return _MAX_TRIAL_STEPS + _STEPS_PER_REPORT * self.report_count

    def _changes(self) -> list[tuple[str, Any]]:
        changes = getattr(self.scenario, "changes", None) or ()
        return [(f"changes.{n}", event) for n, event in enumerate(changes)]

    @property
    def handover(self) -> float:
        """The time at which the first decision takes effect. Changes up to then are the past."""
        reports = self.scenario.reports
        return (reports.first + reports.lag) * reports.every if self.today else -1.0

    @functools.cached_property
    def _values(self) -> dict[str, Any]:
        return {path: value for path, _, value in self.scenario.walk()}


class TransmissionPlan(Plan):
    """A fixed share of those who are infected needs a bed. Time is in infectious periods."""

    uncertain = ("r0_nat", "r0_int", "density.sigma", "reports.delay")
    by_prevalence = True

    @functools.cached_property
    def scale(self) -> Setting:
        return self.scenario.setting or Setting()

    @property
    def population(self) -> float:
        return self.scale.population

    @property
    def day_length(self) -> float:
        return self.scale.infectious_days

    @property
    def infectious_days(self) -> float:
        return self.scale.infectious_days

    @property
    def wards(self) -> tuple[Ward, ...]:
        everyone = self.population * self.scale.hospital_share
        return (Ward("Hospital", "bed", self.scale.beds, "setting.beds", "I", everyone),)

    @property
    def level_span(self) -> tuple[float, float]:
        return 1e-4, 0.2

    @property
    def days_in_signal(self) -> float:
        return self.infectious_days

    def compartments(self, columns: Columns) -> Columns:
        return {"S": columns["s"], "I": columns["i"], "R": 1 - columns["s"] - columns["i"]}

    @property
    def signal(self) -> str:
        return "people currently infected"

    @property
    def units(self) -> dict[str, Unit]:
        return {
            "per_100k": Unit("currently infected per 100,000", "per 100,000", 1e5),
            "people": Unit("people currently infected", "people", self.population),
            "beds": Unit("hospital beds needed", "beds needed", self.wards[0].everyone),
            "percent": Unit("% currently infected", "% of people", 100.0),
        }

    def in_hospital_model(self, reports: Mapping[str, Any]) -> "HospitalPlan":
        old, blank = self.scenario, Hospital()
        scale = self.scale
        fields = {
            **{name: getattr(old, name) for name in ("r0_nat", "r0_int")},
            **{name: getattr(scale, name) for name in ("population", "beds", "infectious_days")},
            "icu_beds": max(round(scale.beds * blank.icu_beds / blank.beds), 1),
            # So that the same share of the infected is on a ward in a steady state.
            "admitted_share": min(tidy(self.days(scale.hospital_share) / blank.ward_days), 1),
            "waning": tidy(self.time(old.waning + old.rho)),
            "signal": "infected",
            "horizon": tidy(self.last_day),
        }
        if not old.counts_switches():
            reports = {**reports, "min_stay": 0}
        data = old.to_dict()
        kept = {name: data[name] for name in ("density", "initial")}
        own = data.get("reports") and {**data["reports"], "every": self.report_days}
        scenario = load({"model": "hospital", **fields, **kept, "reports": own or reports})
        return HospitalPlan(scenario, self.unit, self.start)


SIGNALS = {
    "cases": "reported cases",
    "admissions": "hospital admissions",
    "ward": "ward patients",
    "icu": "intensive-care patients",
    "infected": "infectious people",
}


class HospitalPlan(Plan):
    uncertain = (*TransmissionPlan.uncertain, "reported_share", "admitted_share", "icu_share")
    signals = tuple(SIGNALS)

    @property
    def population(self) -> float:
        return self.scenario.population

    @property
    def day_length(self) -> float:
        return 1.0

    @property
    def infectious_days(self) -> float:
        return self.scenario.infectious_days

    @property
    def wards(self) -> tuple[Ward, ...]:
        beds, icu_beds, people = self.scenario.beds, self.scenario.icu_beds, self.population
        return (
            Ward("Ward", "ward bed", beds, "beds", "W", people),
            Ward("Intensive care", "intensive-care bed", icu_beds, "icu_beds", "C", people),
        )

    @property
    def signal(self) -> str:
        return SIGNALS[self.scenario.signal]

    @property
    def units(self) -> dict[str, Unit]:
        def unit(short: str, everyone: float) -> Unit:
            return Unit(f"{self.signal} {short}", short, everyone)

        people = self.population
        if self.days_in_signal is None:
            return {
                "per_100k": unit("per 100,000 a week", 7e5),
                "per_100k_day": unit("per 100,000 a day", 1e5),
                "people_week": unit("a week", 7 * people),
                "people": unit("a day", people),
            }
        found = {
            "per_100k": unit("per 100,000", 1e5),
            "people": Unit(self.signal, "people", people),
        }
        if ward := dict(zip(("ward", "icu"), self.wards, strict=True)).get(self.scenario.signal):
            found["beds"] = Unit(f"% of {ward.noun}s taken", "% of the beds", 100 / ward.capacity)
        return found

    @property
    def level_span(self) -> tuple[float, float]:
        full = rounded(min(self.wards[0].capacity / self.signal_ratio("ward"), 0.4), 1)
        return full / 200, 2 * full

    @property
    def days_in_signal(self) -> float | None:
        own = self.scenario
        stays = {"ward": own.ward_days, "icu": own.icu_days, "infected": own.infectious_days}
        return stays.get(own.signal)

    def in_hospital_model(self, reports: Mapping[str, Any]) -> Self:
        if self.scenario.reports:
            return self
        stay = {} if self.scenario.counts_switches() else {"reports.min_stay": 0}
        return self.changing(flatten(reports, "reports.") | stay)

    def restarted(self, day: float, changes: Mapping[str, Floats]) -> tuple[Self, dict[str, Any]]:
        own, names = self.scenario, list("SEIWC")
        how: dict[str, Any] = {"tolerance": _TOLERANCE, "max_steps": self._most_steps}
        then = run_batch(
            own.unchecked({"horizon": day}), changes, sampled=names, times=[day], **how
        )
        moved = {path: v for path, v in changes.items() if not path.startswith("changes.")}
        moved |= {
            f"initial.{x.lower()}": then.outcomes[f"samples.{x}"][..., 0].clip(0) for x in names
        }
        later: list[Any] = []
        for path, event in sorted(self._changes(), key=lambda row: row[1].at):
            place = event.path if event.at <= day else f"changes.{len(later)}.value"
            value = changes.get(f"{path}.value", event.value)
            moved[place] = value - day * (event.path == "season_peak")
            later += [event.unchecked({"at": event.at - day})] * (event.at > day)
        clock = {
            "changes": tuple(later),
            "horizon": own.horizon - day,
            "season_peak": own.season_peak - day,
            "reports.first": own.reports.first - round(day / self.report_days),
        }
        return dataclasses.replace(self, scenario=own.unchecked(clock)), moved

    def watching(self, signal: str) -> Self:
        if signal == self.scenario.signal:
            return self
        other = self.changing({"signal": signal})
        return other.changing(other._scaled_levels(self.signal_ratio(signal)))

    def signal_ratio(self, signal: str) -> float:
        return self._per_infected(signal) / self._per_infected(self.scenario.signal)

    def _scaled_levels(self, ratio: float) -> dict[str, float]:
        """Each level of the signal in the density, scaled and then rounded to be read out."""
        levels = {
            path: value
            for path, _, value in self.scenario.density.walk("density.")
            if path.endswith((".i_nat", ".i_int", ".sigma", ".top", ".width"))
        }
        ratio = min(ratio, 0.9 / max([*levels.values(), 1e-300]))
        scaled = {path: self.share(rounded(self.count(v * ratio), 3)) for path, v in levels.items()}
        for path in [path for path in levels if path.endswith(".i_nat")]:
            start = path.removesuffix("nat") + "int"
            scaled[path], scaled[start] = self._read_out(scaled[path], scaled[start])
        return scaled

    def _per_infected(self, signal: str) -> float:
        own = self.scenario
        admissions = own.admitted_share / own.infectious_days
        ratio: float = {
            "cases": own.reported_share / own.infectious_days,
            "admissions": admissions,
            "ward": admissions * own.ward_days,
            "icu": admissions * own.icu_share * own.icu_days,
            "infected": 1.0,
        }[signal]
        return ratio or 1.0


PLANS: dict[str, type[Plan]] = {"transmission": TransmissionPlan, "hospital": HospitalPlan}
"""The models that have a real-world scale, by name."""


def plan_for(
    scenario: ScenarioLike, unit: str | None = None, start: datetime.date | None = None
) -> Plan:
    loaded = load(scenario)
    if loaded.model not in PLANS:
        raise refuse("model", loaded.model, f"{' or '.join(PLANS)} to plan measures")
    return PLANS[loaded.model](loaded, unit, start)
