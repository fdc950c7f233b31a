"""What is said of a plan, on the page and in the briefing: the verdict, warnings and caveats."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from epi_hyst.policy.chance import (
    QUIET_LEVEL,
    FewCases,
    false_starts,
    few_cases,
    stops_below_one_person,
)
from epi_hyst.policy.plan import DAYS_BEYOND, DAYS_PER_MONTH, DAYS_PER_YEAR, Plan
from epi_hyst.policy.plausibility import implausible
from epi_hyst.policy.projection import Headroom, Projection, headroom
from epi_hyst.text.numbers import counted, number, percent, round_down

from .options import Options, fit_test_in_words

NOT_A_FORECAST = "This is for exploring, not forecasting."
NO_DELAY = (
    "This assumes that the true number infected is known at once, and that measures act at once. "
    "Real figures are late: in one example, the best plan for 800 beds needs 1,379 if they are "
    "3 days old, and 2,544 if they are a week old."
)
_FLICKERING_DAYS = 3
_NEAR_THE_PEAK = 0.9


class Caution(NamedTuple):
    message: str
    button: tuple[str, str, dict[str, Any]] | None = None
    """The label, action and argument of a way on."""


def why_not(plan: Plan) -> str:
    future = "and a fit to the past is no promise about the future"
    return (
        "A simple model shows how choices compare. It cannot tell what will happen in a real "
        f"place, {future if plan.today else 'and its example diseases are fitted to no data'}."
    )


def verdict(found: Projection) -> str:
    if not any(each.load for each in found.occupancy):
        return "Nobody ever needs a bed, so there is nothing for measures to do."
    return f"{about_beds(found)} {about_measures(found)}"


def about_beds(found: Projection) -> str:
    room, plan, fullest = headroom(found), found.plan, found.fullest
    if room.share < 0:
        short = [
            f"{counted(each.needed, each.ward.noun)} on {plan.when(each.peak_day)} and have "
            f"{number(each.ward.beds)}"
            for each in found.occupancy
            if each.load > 1
        ]
        over = counted(found.days_over, "day")
        return (
            f"Hospitals are over capacity for {over}: they need {', and '.join(short)}. "
            "There is no headroom, even with no more delay."
        )
    free = f"{number(max(fullest.spare, 0))} of {counted(fullest.ward.beds, fullest.ward.noun)}"
    share = round_down(max(fullest.spare, 0) / fullest.ward.beds, 2)
    spare = f"{free} ({percent(share)}) free at the peak"
    if fullest.spare <= 0:
        spare = f"no {fullest.ward.noun} free at the peak"
    if room.copes:
        return f"Hospitals cope, with {spare}. {_about_delay(room)}"
    if not room.holds_later:
        return (
            f"Hospitals stay within their beds until {plan.when(plan.last_day)}, with {spare}, but "
            f"run out within {DAYS_BEYOND} days after that. {_about_delay(room)}"
        )
    return f"Beds suffice, with {spare}, but the plan is fragile. {_about_delay(room)}"


def _about_delay(room: Headroom) -> str:
    if room.breaking_delay is not None:
        return f"With {_more_days(room.breaking_delay)} of delay, beds would run out."
    if room.delay_borne:
        return f"Beds suffice even with {_more_days(room.delay_borne)} of delay."
    return "The time planned for is too long to try it with more delay."


def _more_days(days: float) -> str:
    return counted(days, "more day")


def about_measures(found: Projection) -> str:
    plan = found.plan
    if found.days_under_measures < 0.01 and not found.starts:
        return "Measures never start."
    days = f"{number(found.days_under_measures, 2)} of {counted(plan.last_day - plan.today, 'day')}"
    if not plan.scenario.counts_switches():
        return f"The average person spends {days} under measures."
    times = {1: "once", 2: "twice"}.get(found.starts, f"{number(found.starts)} times")
    if len(plan.stages) > 1:
        return f"A stage starts {times}, and measures add up to {days} at full strength."
    return f"Measures start {times}, and take {days}."


def cautions(found: Projection, rough: bool = False) -> dict[str, Caution]:
    """By their subject. `rough` leaves out figures that take long."""
    plan = found.plan
    said = dict(_about_the_model(plan))
    for name, figure in implausible(plan).items():
        said[name] = _implausible(name, figure)
    if few := few_cases(plan):
        said["few"] = Caution(_about_few_cases(plan, few, rough))
    if plan.robust and stops_below_one_person(plan):
        said["unseen stop"] = Caution(
            "The stop is less than one person, which no report can show. A real count reaches 0 "
            "by chance, and would lift measures sooner than this shows."
        )
    return said | dict(_about_the_run(found))


def cautions_from_data(plan: Plan, options: Options) -> dict[str, Caution]:
    """What a plan that begins with a fit takes on trust."""
    if not plan.today:
        return {}
    now = plan.value_now
    message = (
        f"The fit ends with one case infecting {number(plan.value_before('r0_nat'))} others, if "
        f"nobody were immune. From today the plan assumes {number(now('r0_nat'))} without "
        f"measures and {number(now('r0_int'))} with them, so any later wave is an assumption. "
        f"{fit_test_in_words(options)}"
    )
    said = {"fit": Caution(message.strip())}
    guessed = [
        counted(ward.beds, ward.noun)
        for ward in plan.wards
        if ward.beds == getattr(options, f"guessed_{ward.path}", None)
    ]
    if guessed:
        message = f"The {' and '.join(guessed)} are a guess from the population, not your figures."
        said["guessed"] = Caution(message)
    if unseen := [f"{w.noun}s" for w in plan.wards if getattr(options, f"unseen_{w.path}", False)]:
        said["unseen"] = Caution(
            f"The data had no count of patients in {' or '.join(unseen)}. Their numbers rest on "
            "assumed shares and stays, and the band of the fit leaves that doubt out."
        )
    return said


def _about_few_cases(plan: Plan, few: FewCases, rough: bool) -> str:
    within = f" in {counted(few.days, 'day')}" if few.days else ""
    people = "fewer than 2" if few.people < 1.5 else f"about {number(round(few.people))}"
    said = f"The start is only a handful: {people} {plan.signal}{within}."
    if rough or not plan.scenario.counts_switches():
        return f"{said} Chance alone can carry so small a count past a threshold."
    return (
        f"{said} Even if the true level stayed at {percent(QUIET_LEVEL)} of that, chance alone "
        f"would start them within a year in {false_starts(plan)}."
    )


def _about_the_model(plan: Plan) -> Iterator[tuple[str, Caution]]:
    carry = "Carry it over to the hospital model" if plan.by_prevalence else "Add real delays"
    if not plan.scenario.reports:
        yield "delay", Caution(NO_DELAY, (carry, "add-delays", {}))
    elif plan.by_prevalence:
        message = "This model has no incubation, and no wait between falling ill and needing a bed."
        yield "delay", Caution(message, (carry, "add-delays", {}))
    if plan.by_prevalence and plan.scenario.setting is None:
        message = (
            f"This scenario came with no real-world scale, so {number(plan.population)} people, "
            f"{number(plan.wards[0].beds)} beds and an infectious period of "
            f"{counted(plan.day_length, 'day')} are assumed."
        )
        yield "setting", Caution(message, ("Start from an example", "begin", {}))


def _implausible(name: str, figure: float) -> Caution:
    days = (
        counted(figure, "day")
        if figure < 2 * DAYS_PER_YEAR
        else counted(figure / DAYS_PER_YEAR, "year")
    )
    if name == "lifetime":
        return Caution(
            f"Births and deaths replace the whole population every {days}. For a real place, set "
            "life expectancy to about 80 years, and let loss of immunity bring the disease back.",
            ("Use 80 years", "set", {"path": "real.lifetime", "value": "80"}),
        )
    messages = {
        "immunity": f"Immunity lasts {days}, which is less than the infection itself.",
        "period": f"People stay infectious for {days}, unlike in any acute infection.",
        "horizon": f"The run lasts {days}. No disease or policy stays the same so long.",
        "r0": f"One case infects {number(figure)} others, more than with measles.",
        "measures": "At some time, measures raise transmission instead of lowering it.",
        "unlimited beds": "Beds would not run out even if everyone were infected at once.",
        "beds": f"There is a bed for every {number(figure, 2)} people, more than any country has.",
        "seed": "The outbreak starts with less than one infected person.",
    }
    return Caution(messages[name])


def _about_the_run(found: Projection) -> Iterator[tuple[str, Caution]]:
    plan = found.plan
    for each in found.occupancy:
        if each.today > each.ward.beds:
            message = (
                f"{number(each.today)} {each.ward.noun}s are needed already, and there are "
                f"{number(each.ward.beds)}. No rule can undo that: check the number of beds."
            )
            yield each.ward.path, Caution(message)
    if found.below_one_person_day is not None:
        later = "The later waves" if found.returns_from_below_one else "Any later wave"
        message = (
            f"On {plan.when(found.below_one_person_day)}, fewer than one person is left infected. "
            f"A real outbreak would end there. {later} would have to come from outside."
        )
        yield "trough", Caution(message)
    if found.starts > 1 and found.days_under_measures < _FLICKERING_DAYS * found.starts:
        spell = counted(found.days_under_measures / found.starts, "day")
        message = (
            f"Measures start {number(found.starts)} times, for {spell} at a time. "
            "Move the two thresholds further apart for a policy that people could follow."
        )
        yield "flicker", Caution(message)
    patients, ward = found.fullest.patients, found.fullest.ward
    if patients[-1] > max(patients[-2], _NEAR_THE_PEAK * found.fullest.load * ward.beds):
        yield (
            "rising",
            Caution("Beds are still filling on the last day. Plan for longer to see the peak."),
        )


def main_assumptions(plan: Plan) -> list[str]:
    """In figures, for someone who will read nothing else."""
    now = plan.value_now
    lasts = plan.duration(now("waning"))
    said = [
        f"While nobody is immune, one case infects {number(now('r0_nat'))} others without "
        f"measures, and {number(now('r0_int'))} with them. Measures work equally well every time."
    ]
    if plan.by_prevalence:
        share = percent(plan.wards[0].everyone / plan.population, 3)
        said.append(f"Of those who are infected on any day, {share} need a bed that day.")
    else:
        said.append(
            f"{percent(now('reported_share'), 3)} of infections are reported, and "
            f"{percent(now('admitted_share'), 3)} need a ward bed, for "
            f"{counted(now('ward_days'), 'day')} on average. Of those patients, "
            f"{percent(now('icu_share'), 3)} go on to intensive care, for "
            f"{counted(now('icu_days'), 'day')}."
        )
    months = lasts and counted(lasts / DAYS_PER_MONTH, "month")
    said.append(f"Immunity lasts about {months}." if months else "Immunity lasts for life.")
    kinds = plan.scenario.parameters()
    for change in sorted(plan.events.values(), key=lambda change: change.at):
        kind = kinds[change.path]
        value = (
            percent(change.value, 3)
            if kind.unit == "share"
            else f"{number(change.value)} {kind.unit}"
        )
        said.append(f"From {plan.when(change.at)}, “{kind.label}” is {value.strip()}.")
    if plan.today:
        said.append(f"Up to {plan.when(plan.today)} the model is fitted to data.")
    else:
        infected = number(plan.population * plan.ill_at_start["i"])
        imports = plan.population * getattr(plan.scenario, "imports", 0)
        outside = f", and {counted(imports, 'infection')} a day from outside" * bool(imports)
        said.append(f"It begins with {infected} infected{outside}.")
    return said


def assumptions(plan: Plan) -> list[str]:
    stages = "infected" if plan.by_prevalence else "incubating, infectious, in hospital, dead"
    said = [
        f"Everyone mixes with everyone else, and is susceptible, {stages} or immune.",
        "Each stage of the illness ends at a steady rate, so its length is an average.",
        "The rule is followed to the letter, and a constant share of cases is seen."
        if plan.scenario.reports
        else "Measures start and stop the moment that the true figure reaches a threshold.",
    ]
    if plan.by_prevalence:
        said.append(
            "Thresholds refer to everyone who is infected, tested or not, never to new cases."
        )
    if len(plan.scenario.density.relays() or ()) != 1:
        said.append(
            "A day with half of the full effect of measures counts as half a day under them."
        )
    return said


def left_out(plan: Plan) -> list[str]:
    said = ["Age, households and regions."]
    if not plan.scenario.reports:
        said.append("Delays in testing, reporting and deciding.")
    if plan.by_prevalence:
        said.append("Incubation, intensive care, deaths, vaccines, variants, seasons and travel.")
    else:
        said.append("Any variant, vaccine or treatment that is not listed among the inputs.")
    return [
        *said,
        "Worse care when hospitals are full. Everyone gets a bed here, so deaths are too few then.",
        "Chance, except in the runs that say so.",
        "Fatigue with measures, and what they cost in money, schooling and well-being.",
    ]
