import csv
import re
import urllib.parse

import pytest
from axe_playwright_python.sync_playwright import Axe
from epi_hyst.components.pages.policy.options import STEP_TITLES
from playwright.sync_api import expect

from epi_hyst.scenario.loading import to_query
from tests.policy import scenarios

COVID = f"policy?{to_query(scenarios.COVID)}&policy.min_gap=0.01"
SHORT = f"policy?{to_query(scenarios.SHORT)}"
AWKWARD = "=<b>%{x}</b> $a_int$ & é"


def step(dashboard, name):
    dashboard.page.click(f"#step-{name}")
    return dashboard.settle()


def runs_over(dashboard):
    count = re.search(r"over capacity in (\w+)", dashboard.text("risk"))[1]
    return int({"none": 0, "all": 500}.get(count, count))


def cells(dashboard, table, label):
    row = dashboard.page.locator(f"#{table} tr", has_text=label)
    return row.locator("td").all_inner_texts()


def test_a_drag_that_ends_on_a_bad_value_leaves_the_results_of_its_last_good_one(visit):
    dashboard = visit().open("policy")
    before = dashboard.text("sentence")
    dashboard.hold("r0_int", 0.22)
    slider = dashboard.field("r0_int", "[type=range]").bounding_box()
    # The hand never rests, so the tables do not catch up with the sentence.
    for wobble in (0.22, 0.23) * 500:
        dashboard.page.mouse.move(slider["x"] + wobble * slider["width"], slider["y"])
        if dashboard.text("sentence") != before:
            break
    dashboard.page.mouse.move(slider["x"] + slider["width"], slider["y"])
    dashboard.page.mouse.up()
    assert "dimmed" in dashboard.settle().text("notice")
    afresh = visit().open(f"policy?{urllib.parse.urlencode(dashboard.query())}")
    assert dashboard.page.locator("#outcomes.stale").count() == 1
    for part in ("sentence", "outcomes", "census"):
        assert dashboard.text(part) == afresh.text(part)


@pytest.mark.parametrize("size", [(1366, 768), (390, 844)], ids=["projector", "phone"])
def test_a_whole_workshop(visit, tmp_path, size):
    dashboard = visit(*size).open("policy")
    assert dashboard.text("warnings") == ""
    assert dashboard.text("sentence").startswith("Hospitals cope, with")
    assert "not forecasting" in dashboard.text("page")

    dashboard.type("real.days", 100).type("real.beds", 400).type("policy.start", "2026-11-01")
    dashboard.choose("example.rule", "germany")
    assert "§ 28b" in dashboard.text("rule-source")
    assert dashboard.field("real.beds").input_value() == "400"
    dashboard.choose("example.rule", "weekly").choose("example.event", "variant")
    dashboard.type("real.changes.0", "2027-01-10")
    assert dashboard.query()["changes.1.at"] == "70"
    assert re.match(r"Hospitals are over capacity .* on \d+ \w+ 202\d", dashboard.text("sentence"))
    dashboard.press("Pin this scenario")

    step(dashboard, "design").press("Use this rule")
    start = dashboard.field("real.density.i_int").input_value()
    assert f"passes {start} per 100,000 a week" in dashboard.text("designed-rule")
    assert dashboard.text("outcome-over-w") == "0"
    assert cells(dashboard, "advice", "Days under") == [dashboard.text("outcome-under")]
    assert dashboard.text("sentence") in dashboard.text("advice")
    days = dashboard.text("outcome-under")
    assert f"takes {days} days" in step(dashboard, "tradeoffs").text("front-lesson")
    assert f"{days} days with figures 5 days old" in dashboard.text("delay-lesson")

    step(dashboard, "uncertainty")
    assert "By chance alone" in dashboard.text("chance-risk")
    assert runs_over(dashboard) > 50
    dashboard.press("Design for 9 in 10 draws").press("Use this rule")
    step(dashboard, "uncertainty")
    assert runs_over(dashboard) <= 50

    step(dashboard, "compare").type("pins.1.name", AWKWARD)
    assert AWKWARD in dashboard.page.locator("#overlay .legendtext").all_text_contents()
    assert AWKWARD in dashboard.text("compared")
    assert cells(dashboard, "differences", "Start measures at")[1] == "105"
    with dashboard.download("Download as CSV").open(encoding="utf-8-sig") as file:
        names = [row["Scenario"] for row in csv.DictReader(file)]
    assert names == ["This scenario", f"'{AWKWARD}"]
    compared = dashboard.text("compared")

    step(dashboard, "briefing").type("policy.title", "<i>Winter</i>")
    saved = tmp_path / "briefing.html"
    saved.write_bytes(dashboard.download("Download the briefing").read_bytes())
    expect(dashboard.page.frame_locator("#briefing-preview").locator("h1")).to_have_text(
        "<i>Winter</i>"
    )
    # As wide as the text on A4, of whose height 994 pixels are left between the margins.
    report = visit(665, offline=True).page.context.new_page()
    report.goto(saved.as_uri())
    report.emulate_media(media="print")
    first = report.locator(".first")
    for words in ("Start when", dashboard.text("sentence"), "main assumptions", "not forecasting"):
        assert words in first.inner_text()
    assert first.locator("img").count() == 1
    assert first.bounding_box()["height"] < 994
    assert AWKWARD in report.inner_text("main")
    assert report.evaluate("[...document.images].map(image => image.naturalWidth)") == [665] * 6
    assert report.locator("script, b, i").count() == 0
    sheets = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", report.pdf(prefer_css_page_size=True))
    assert {(int(width), int(height)) for width, height in sheets} == {(594, 841)}

    again = visit().open(report.get_attribute("a", "href"))
    assert step(again, "compare").text("compared") == compared


def test_a_released_link_keeps_its_numbers_and_warning_until_it_is_carried_over(dashboard):
    dashboard.open(f"{COVID}&policy.step=outlook")
    assert "over capacity for 16 days" in dashboard.text("sentence")
    assert "known at once" in dashboard.text("warnings")
    dashboard.press("Carry it over to the hospital model")
    assert "known at once" not in dashboard.text("warnings")
    assert dashboard.field("real.density.i_int").input_value() == "4500"
    assert dashboard.field("real.reports.delay").input_value() == "5"


def test_a_staged_rule_is_designed_with_a_progress_bar(dashboard):
    dashboard.open(f"{SHORT}&policy.step=design").choose("real.signal", "admissions")
    dashboard.field("real.stages").select_option("2")
    dashboard.page.wait_for_selector('#advice progress:not([value="0.00"])', state="attached")
    dashboard.settle().press("Use this rule")
    start = dashboard.field("real.density.tiers.1.i_int").input_value()
    assert f"Start stage 2 when it passes {start}," in dashboard.text("designed-rule")


def test_thresholds_are_typed_in_the_chosen_unit(dashboard):
    dashboard.open(COVID).type("real.density.i_int", "3,000")
    assert dashboard.query()["density.i_int"] == "0.03"
    dashboard.choose("real.unit", "beds")
    assert dashboard.field("real.density.i_int").input_value() == "600"
    dashboard.type("real.density.i_int", 500).type("real.population", "2,000,000")
    assert dashboard.query()["density.i_int"] == "0.0125"
    dashboard.type("real.hospital", 4)
    assert dashboard.field("real.density.i_int").input_value() == "500"


def test_a_bad_threshold_is_explained_in_its_own_unit_and_changes_nothing(dashboard):
    before = dashboard.open(COVID).text("sentence")
    dashboard.type("real.density.i_nat", 5000)
    problem = dashboard.text("control-real-density-i_nat-problem")
    assert problem.startswith("“Stop measures at” is 5000")
    assert "below 4500" in problem
    assert dashboard.text("sentence") == before


def test_results_follow_a_slider_in_real_units(dashboard):
    dashboard.open(COVID).hold("real.density.i_int", 0.8, 0.75, 0.7)
    expect(dashboard.page.locator("#sentence")).to_contain_text("free at the peak")
    dashboard.page.mouse.up()
    typed = float(dashboard.settle().field("real.density.i_int").input_value())
    assert float(dashboard.query()["density.i_int"]) == pytest.approx(typed / 1e5)


def test_a_click_on_the_front_or_the_map_chooses_thresholds(dashboard):
    dots = dashboard.open(f"{COVID}&policy.step=tradeoffs").traces("front")[-1]
    dashboard.click_chart("front", dots["x"][-4], dots["y"][-4])
    assert float(dashboard.query()["density.i_int"]) == dots["customdata"][-4]["pairs"][0][1]
    assert float(dashboard.text("outcome-under")) == pytest.approx(dots["x"][-4], abs=0.5)
    dashboard.click_chart("safe", 1000, 3000)
    assert float(dashboard.query()["density.i_int"]) == pytest.approx(0.03, abs=0.003)


@pytest.mark.parametrize("remedy", ["Try stronger measures", "Try more beds"])
def test_an_impossible_limit_offers_what_would_do(dashboard, remedy):
    dashboard.open(f"{SHORT}&policy.step=design").type("r0_int", 1.8).type("real.beds", 100)
    assert "No rule on reported cases keeps hospitals within 100 ward beds" in dashboard.text(
        "advice"
    )
    assert dashboard.press(remedy).press("Use this rule").text("outcome-over-w") == "0"


def test_a_gap_that_is_in_the_way_is_mended_by_a_button(dashboard):
    dashboard.open(f"{COVID}&policy.step=design").type("real.population", "5,000,000")
    dashboard.press("Ask for a least gap of 200 currently infected per 100,000")
    assert dashboard.field("real.min_gap").input_value() == "200"
    assert dashboard.press("Use this rule").text("outcome-over") == "0"


def test_pins_survive_a_reload_another_page_and_a_file(dashboard, visit):
    dashboard.open(f"{COVID}&policy.step=compare")
    for beds in range(500, 1100, 100):
        dashboard.type("real.beds", beds).press("Pin this scenario")
    compared = dashboard.text("compared")
    dashboard.query()
    dashboard.page.reload()
    assert dashboard.settle().text("compared") == compared
    other = visit().open("policy?policy.step=compare")
    other.upload("Open pins", dashboard.download("Save pins")).press("Use pin 6")
    assert other.text("compared") == compared

    for title in ("Explore", "Policy"):
        with dashboard.page.expect_navigation():
            dashboard.page.get_by_role("link", name=title).click()
        dashboard.settle()
    assert step(dashboard, "compare").text("compared") == compared
    dashboard.press("Remove pin 1")
    assert cells(dashboard, "differences", "Hospital beds") == ["600", "700", "800", "900", "1,000"]


def test_the_steps_work_by_keyboard(dashboard):
    dashboard.open(COVID).page.focus("#step-outcomes")
    for key in ("Tab", "Enter"):
        dashboard.page.keyboard.press(key)
    expect(dashboard.settle().page.locator("#step-design")).to_be_focused()
    dashboard.page.press("#apply", "Enter")
    assert "In use" in dashboard.settle().text("advice")
    expect(dashboard.page.locator("#apply")).to_be_focused()
    before = float(dashboard.query()["density.i_int"])
    for _ in range(5):
        dashboard.field("real.density.i_int", "[type=range]").press("ArrowLeft")
    # Each of the slider's 400 stops is about 2% below the next.
    assert float(dashboard.settle().query()["density.i_int"]) / before == pytest.approx(
        0.9, abs=0.015
    )


def test_the_main_controls_stay_while_presenting(dashboard):
    dashboard.open(COVID).press("Present")
    expect(dashboard.field("real.density.i_int")).to_be_visible()


def test_every_scenario_has_a_way_on(dashboard):
    dashboard.open("policy?model=backward").press("Start from an example")
    assert dashboard.text("sentence").startswith("Hospitals cope")
    dashboard.open("policy?density.shape=tiers&policy.step=tradeoffs")
    expect(dashboard.page.locator("#front")).to_be_hidden()
    dashboard.press("Use one pair of thresholds")
    assert len(dashboard.traces("front")[-1]["x"]) > 10


@pytest.mark.parametrize(("width", "theme"), [(1366, "light"), (390, "dark")])
def test_every_step_fits_and_is_accessible(visit, width, theme):
    dashboard = visit(width, 844, color_scheme=theme, bypass_csp=True).open(SHORT)
    dashboard.press("Pin this scenario")
    for name in STEP_TITLES:
        page = step(dashboard, name).page
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(page).response["violations"]
        assert [(name, v["id"], v["nodes"][0]["html"]) for v in found] == []
