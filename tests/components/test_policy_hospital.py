"""Policy with the hospital model."""

import re

import pytest
from epi_hyst.components.pages.policy import PAGE, rule
from epi_hyst.components.server.dash_wire import plain
from plotly.io.json import to_json_plotly

import epi_hyst
from epi_hyst.policy.examples import EVENTS, RULES
from epi_hyst.policy.plan import SIGNALS, plan_for
from epi_hyst.scenario.loading import changed
from tests.policy.page import act, briefing, replies, request, typed, view, words
from tests.policy.scenarios import COVID, FIT, FITTED, SHORT, WEEKLY, from_today

BRIEF = changed(WEEKLY, {"horizon": 45})
ONWARD = changed(from_today(FITTED, 100), {"horizon": 130, "beds": 1e4, "icu_beds": 2000})


def chosen(action, value, scenario=WEEKLY, **options):
    return act(action, scenario, {"value": value}, **options)


def test_the_page_opens_on_the_weekly_rule_with_no_warning():
    assert rule.in_words(plan_for(PAGE.opening, "per_100k")) == (
        "Start when the 7-day average of reported cases passes 105 per 100,000 a week, and stop "
        "below 35. Figures are 5 days old, reviewed weekly, take effect after 2 days, and stay at "
        "least 3 weeks."
    )
    assert view("controls", PAGE.opening).values["real.immunity"] == "11"
    assert view("summary", PAGE.opening).children["warnings"] == []


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, r"Hospitals cope, with 313 of 800 ward beds \(39%\) .* With 6 more days of delay"),
        ({"beds": 487}, "Beds suffice, with no ward bed free .* fragile. With . more day"),
        ({"density.i_int": 2.9e-4}, "Beds suffice, .* fragile. With 1 more day of delay"),
        (
            {"icu_beds": 60},
            "Hospitals are over .* 78 intensive-care beds on day 60 and have 60. There is no head",
        ),
        # The ward is short for 62 days and intensive care for 68, which only partly overlap.
        ({"beds": 300, "icu_beds": 50}, "Hospitals are over capacity for 94 days"),
        ({"horizon": 30, "density.i_int": 0.5}, "Hospitals stay .* run out within 90 days after"),
        ({"r0_nat": 0.9}, "Hospitals cope, .* even with 28 more days of delay. Measures never"),
    ],
)
def test_every_verdict_states_its_headroom_and_the_delay_that_breaks_it(changes, said):
    assert re.match(said, view("summary", changed(WEEKLY, changes)).text["sentence"])


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_new_place_leaves_every_other_number_as_typed(signal):
    scenario = chosen("watch", signal).scenario
    for unit in plan_for(scenario).units:
        before = view("controls", scenario, unit=unit).values
        for name, text in (("population", "234,567"), ("beds", "321"), ("icu_beds", "45")):
            after = changed(scenario, typed(scenario, name, text, unit=unit))
            assert view("controls", after, unit=unit).values == {**before, f"real.{name}": text}


@pytest.mark.parametrize(
    ("name", "text", "changes"),
    [
        ("density.i_int", "140", {"density.i_int": 2e-4}),
        ("reports.delay", "9", {"reports.delay": 9}),
        ("imports", "20", {"imports": 2e-5}),
        ("initial.w", "300", {"initial.w": 3e-4, "initial.s": 0.9996}),
        ("delay_high", "12", {"policy.delay_high": 12}),
        ("icu_share_low", "5 %", {"policy.icu_share_low": 0.05}),
    ],
)
def test_typed_values_are_converted(name, text, changes):
    assert typed(WEEKLY, name, text) == changes


@pytest.mark.parametrize(
    ("changes", "name", "text", "cause"),
    [
        ({}, "reports.delay", "2.5", "whole number"),
        ({}, "reports.review", "0", "from 1 to 1000"),
        ({"reports.every": 7}, "reports.delay", "10", "multiple of the 7 days between reports"),
        ({}, "safe_runs", "100", "from 50 to 99"),
    ],
)
def test_bad_values_name_their_cause(changes, name, text, cause):
    with pytest.raises(epi_hyst.ScenarioError, match=cause) as refusal:
        typed(changed(WEEKLY, changes), name, text)
    assert refusal.value.path == f"real.{name}"


@pytest.mark.parametrize("name", RULES)
def test_a_published_rule_shows_its_source_and_no_warning_about_the_model(name):
    reply = chosen("rule", name, changed(WEEKLY, {"beds": 900}))
    assert reply.scenario.beds == 900
    assert view("controls", reply.scenario).text["rule-source"] == RULES[name].source
    assert view("summary", reply.scenario).children["warnings"] == []


@pytest.mark.parametrize("name", EVENTS)
def test_an_event_is_added_dated_and_removed(name):
    scenario = chosen("event", name).scenario
    assert view("controls", scenario, start="2027-01-01").values["real.changes.0"] == "2027-06-30"
    assert set(typed(scenario, "changes.0", "2027-02-01", start="2027-01-01").values()) == {31}
    with pytest.raises(epi_hyst.ScenarioError, match="like 2027-01-01, and no earlier"):
        typed(scenario, "changes.0", "2026-12-31", start="2027-01-01")
    assert act("remove-event", scenario, {"at": 180}).scenario == WEEKLY


def test_a_date_that_is_none_is_refused():
    with pytest.raises(epi_hyst.ScenarioError, match="a date such as"):
        request(WEEKLY, start="2027-02-30")


def test_a_small_region_is_told_of_its_handful_and_of_false_starts():
    said = words(
        view("summary", changed(WEEKLY, {"population": 8000, "initial.i": 0.001, "initial.s": 0.9}))
    )
    assert "about 8 reported cases in 7 days" in said
    assert re.search(r"within a year in \d+ of 200 runs \(a chance of", said)


def test_a_design_says_what_it_costs_in_lives_and_its_button_gives_that_rule():
    early = changed(SHORT, {"density.i_nat": 1e-6, "density.i_int": 1e-5})
    advice = view("step", early, step="design").children["advice"]
    assert re.search(r"It costs \d+ more deaths", to_json_plotly(advice))
    answer = epi_hyst.design(SHORT, unit="per_100k")
    pairs = [[answer["i_nat"], answer["i_int"]]]
    assert to_json_plotly(pairs).replace(",", ", ") in to_json_plotly(advice)
    assert act("use", early, {"pairs": pairs}).scenario.density.pair == tuple(pairs[0])


@pytest.mark.parametrize(
    ("varied", "value", "path"),
    [
        ("delay", 10, "reports.delay"),
        ("signal", "ward", "signal"),
        ("spread", 1e-5, "density.sigma"),
    ],
)
def test_a_point_brings_what_its_chart_varies(varied, value, path):
    point = {"custom": {"varied": varied, "value": value, "pairs": [[1e-4, 2e-4]]}}
    scenario = act("use", WEEKLY, point).scenario
    assert scenario.density.pair == (1e-4, 2e-4)
    assert changed(scenario, {path: value}) == scenario


@pytest.mark.parametrize(
    ("action", "argument"),
    [
        ("use", {"pairs": None}),
        ("use", {"pairs": [[2, 1]]}),
        ("use", {"pairs": [1]}),
        ("remedy", {"population": 5}),
        ("remove-event", {"at": 3}),
        ("rule", {"value": "none"}),
        ("stages", {"value": 4}),
    ],
)
def test_a_stale_button_is_refused(action, argument):
    with pytest.raises(epi_hyst.InputError):
        act(action, WEEKLY, argument)


def test_trade_offs_give_the_designs_number_and_taking_a_rule_repeats_no_search():
    scenario = changed(WEEKLY, {"horizon": 60})
    days = round(epi_hyst.design(scenario, margin=0, unit="per_100k")["intervention_time"])
    lessons = view("step", scenario, step="tradeoffs", margin=0).text
    for name in ("front", "delay", "spread"):
        assert re.search(rf"\b{days} days", lessons[f"{name}-lesson"]), name
    (reply,) = replies(
        "step", changed(scenario, {"density.i_int": 2e-4}), step="tradeoffs", margin=0
    )
    assert list(reply.charts) == ["delay", "signals", "spread", "front", "safe"]


def test_a_staged_search_shows_its_progress():
    staged = chosen("stages", 2, changed(WEEKLY, {"horizon": 25})).scenario
    *waiting, last = replies("step", staged, step="design", margin=0)
    shares = [reply.progress["designed"] for reply in waiting]
    assert shares == sorted(shares)
    assert all("Progress" in to_json_plotly(reply.children) for reply in waiting)
    assert "Use this rule" in words(last) or "no measures at all" in words(last)


def test_a_plan_from_data_says_what_it_takes_on_trust_until_the_beds_are_typed():
    options = {"fit_test": "failed", "guessed_beds": 1e4, "guessed_icu_beds": 150}
    options |= {"unseen_icu_beds": True}
    first_page = next(replies("step", ONWARD, step="briefing", **options)).data["briefing"]["text"]
    for said in (words(view("summary", ONWARD, **options)), first_page.partition("</section>")[0]):
        assert re.search("infecting 0.7 others.* assumes 2.2 without.* did not predict", said)
        assert "The 10,000 ward beds are a guess" in said
        assert "no count of patients in intensive-care beds." in said
    assert "a guess" not in words(view("summary", changed(ONWARD, {"beds": 9000}), **options))


def test_a_failed_design_names_its_signal_and_what_measures_could_do():
    late = changed(BRIEF, {"initial.i": 0.005, "initial.s": 0.995, "beds": 100})
    reply = view("step", late, step="design", margin=0)
    assert "No rule on reported cases keeps hospitals within 100 ward beds" in words(reply)
    assert re.search(r"always on, they would need 8[78]\.\d% of", words(reply))


def test_a_stop_that_no_report_can_show_is_a_warning():
    assert "no report can show" in words(view("summary", changed(BRIEF, {"density.i_nat": 1e-7})))


def test_a_plan_from_data_counts_from_today_and_draws_the_fit():
    options = {"fit": FIT, "start": "2031-03-03"}
    assert "of 30 days" in view("summary", ONWARD, **options).text["sentence"]
    names = [t["name"] for t in view("step", ONWARD, **options).charts["beds"]()["data"]]
    assert {"Today", "Left open by the fit (90%)"} <= set(names)
    assert "Event 1" not in to_json_plotly(PAGE.layout(request(ONWARD, **options)))
    assert typed(ONWARD, "reports.lag", "4") == {"reports.lag": 4, "changes.1.at": 104}


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        (ONWARD, {"fit": FIT, "start": "2031-03-03"}),
        (changed(BRIEF, {"initial.i": 0, "imports": 0}), {}),
        (changed(BRIEF, {"beds": 1, "population": 1e11, "horizon": 5}), {}),
        (epi_hyst.load({"model": "hospital", "horizon": 9, "density": {"shape": "band"}}), {}),
    ],
    ids=["from data", "nobody ill", "hopeless", "no reports and no pair"],
)
def test_every_step_speaks_of_any_scenario_in_numbers(scenario, options):
    said = words(view("summary", scenario, **options))
    # The briefing has the words of Design and Uncertainty, and of the first trade-offs.
    for step in ("outcomes", "compare", "briefing"):
        asked = {"pins": {"Old": COVID}, "step": step, "log": True, "margin": 0, **options}
        said += to_json_plotly(plain(PAGE.layout(request(scenario, **asked))))
        said += words(reply := view("step", scenario, **asked))
    report = reply.data["briefing"]
    assert not re.search(r"\b(nan|inf|None)\b(?! of| will)|[ \"][-−]0\b", said + report["text"])
    assert report["text"].partition("</section>")[0].count("<img") == 1
    assert report["text"].count("<img") == len(report["figures"])


def test_the_first_page_of_the_briefing_has_no_symbols():
    no_search = changed(BRIEF, {"density.shape": "band", "reports.min_stay": 0})
    first = briefing(no_search)["text"].partition('class="first"')[2].partition("</section>")[0]
    assert "one case infects 2.5 others" in first
    assert not re.search(r"R0|σ|_nat|_int", first)


@pytest.mark.parametrize("step", ["outcomes", "design", "uncertainty", "compare"])
def test_copied_python_draws_what_the_page_shows(figures_shown, step):
    asked = {"step": step, "start": "2027-01-01", "pins": {"'\"; x = 1 #": COVID}}
    exec(act("copy-python", SHORT, **asked).copy, {})
    chart = next(iter(view("step", SHORT, **asked).charts.values()))
    shown = (chart() if callable(chart) else chart)["data"]
    assert [list(trace.y) for trace in figures_shown[0].data if len(trace.y) > 9] == [
        list(trace["y"]) for trace in shown if len(trace["y"]) > 9
    ]
