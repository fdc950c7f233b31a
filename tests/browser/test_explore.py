import json

import pandas as pd
import pytest
from playwright.sync_api import expect

import epi_hyst
from epi_hyst.scenario.loading import from_paths
from epi_hyst.text.numbers import percent


def shown_peak(dashboard):
    return dashboard.text("headline-0")


def true_peak(query):
    scenario = from_paths({path: text for path, text in query.items() if "explore." not in path})
    return percent(epi_hyst.simulate(scenario).summary()["peak_i"], 3)


def test_first_screen_needs_no_scrolling(dashboard):
    dashboard.open()
    assert dashboard.text("sentence").startswith("Peaks at 6.9% infected after 8.1")
    for chart in ("series", "portrait", "loop"):
        expect(dashboard.page.locator(f"#{chart}")).to_be_in_viewport(ratio=1)
    for path in ("r0_nat", "r0_int", "density.i_nat", "density.i_int", "density.sigma"):
        expect(dashboard.field(path, "[type=range]")).to_be_in_viewport(ratio=1)
    assert [len(row) for row in dashboard.traces("map")[0]["z"]] == [64] * 64


def test_charts_redraw_before_the_slider_is_released(dashboard):
    before = dashboard.open().traces("portrait")
    dashboard.hold("r0_nat", 0.4, 0.5, 0.6)
    expect(dashboard.page.locator("#headline-0")).not_to_have_text("6.89%")
    dashboard.settle()
    assert dashboard.traces("portrait") != before


def test_the_last_value_of_a_drag_is_shown_and_linked(dashboard, visit):
    dashboard.open().drag("r0_nat", *(0.35 + n / 100 for n in range(40)))
    query = dashboard.query()
    assert query["r0_nat"] == dashboard.field("r0_nat").input_value() != "2.38"
    assert shown_peak(dashboard) == true_peak(query)
    assert visit().open(dashboard.page.url).text("sentence") == dashboard.text("sentence")


def test_a_link_keeps_digits_that_no_slider_has(dashboard):
    dashboard.open("?r0_nat=3.14159265&density.sigma=0.0123456").type("r0_int", 1.2)
    query = dashboard.query()
    assert (query["r0_nat"], query["density.sigma"]) == ("3.14159265", "0.0123456")
    assert (query["version"], query["r0_int"], query["horizon"]) == ("1", "1.2", "100")


def test_the_spread_slider_has_a_true_zero(dashboard):
    dashboard.open().drag("density.sigma", 0.5, 0.01)
    assert dashboard.query()["density.sigma"] == "0"


@pytest.mark.parametrize(
    ("path", "text", "cause"),
    [
        ("density.i_nat", "5", "is 5%, but it must be below “Start measures at” (3.2%)"),
        ("r0_nat", "", "must be a number"),
        ("r0_nat", "2,5", "the decimal mark is a point"),
        ("r0_nat", "NaN", "must be a number"),
        ("r0_nat", "<b>two</b>", "<b>two</b>"),
        ("horizon", "1e9", "at most"),
    ],
)
def test_bad_input_is_explained_beside_its_control(dashboard, path, text, cause):
    good, linked = dashboard.open().field(path).input_value(), dashboard.query()[path]
    dashboard.type(path, text)
    expect(dashboard.page.locator(f'[data-path="{path}"] .control-problem')).to_contain_text(cause)
    assert dashboard.page.locator("#portrait.stale .scatterlayer .trace").count()
    assert dashboard.query()[path] == linked
    dashboard.type(path, good)
    assert dashboard.text("notice") == ""
    assert dashboard.page.locator(".stale").count() == 0


def test_a_broken_link_says_why_and_offers_the_rest(dashboard):
    dashboard.open("?r0_nta=3&r0_int=1.1")
    assert "r0_nat" in dashboard.text("page")
    expect(dashboard.page.locator("#page")).to_have_attribute("aria-busy", "false")
    assert dashboard.page.locator(".plot").count() == 0
    dashboard.page.get_by_role("link", name="Open the rest of it").click()
    expect(dashboard.field("r0_int")).to_have_value("1.1")


def test_rows_of_tiers_can_be_added_edited_and_removed(dashboard):
    dashboard.open().choose("density.shape", "tiers").press("Add a tier")
    dashboard.type("density.tiers.3.i_int", 0.09).press("Remove Tier 1")
    query = dashboard.query()
    assert dashboard.field("density.tiers.2.i_int").input_value() == "9"
    assert query["density.tiers.2.i_int"] == "0.09"
    assert "density.tiers.3.i_int" not in query
    assert shown_peak(dashboard) == true_peak(query)


def test_a_click_on_the_portrait_starts_another_run(dashboard):
    dashboard.open().click_chart("portrait", 0.05, 0.8)
    query = dashboard.query()
    start = float(query["explore.starts.0.i"]), float(query["explore.starts.0.s"])
    assert start == pytest.approx((0.05, 0.8), rel=0.01)
    assert any((t["x"][0], t["y"][0]) == start for t in dashboard.traces("portrait"))
    assert "explore.starts.0.i" not in dashboard.press("Clear the other starts").query()


def test_a_click_on_the_map_loads_its_cell(dashboard):
    query = dashboard.open().click_chart("map", 0.05, 0.08).query()
    assert float(query["density.sigma"]) == pytest.approx(0.05, rel=0.08)
    assert float(query["density.i_int"]) == pytest.approx(0.08, rel=0.02)
    assert shown_peak(dashboard) == true_peak(query)


def test_a_double_click_zooms_out_to_the_latest_ranges(dashboard):
    def shown():
        return dashboard.page.evaluate("loop.layout.xaxis.range")

    dashboard.open()
    first = shown()
    dashboard.type("r0_int", 2.2)
    latest = shown()
    dashboard.select("loop", (0.02, 2.25), (0.05, 2.3))
    assert first != latest != shown()
    dashboard.outlast(400)
    dashboard.page.mouse.dblclick(*dashboard.pixel("loop", 0.03, 2.27), delay=30)
    dashboard.page.wait_for_function("end => loop.layout.xaxis.range[1] > end", arg=0.06)
    assert shown() == latest


def test_the_map_is_not_recomputed_for_its_own_axes(dashboard):
    asked = []
    dashboard.open().page.on("request", lambda request: asked.append(request.post_data or ""))
    dashboard.drag("density.sigma", 0.6, 0.7, 0.8).type("density.i_int", 0.05)
    assert any("explore-run" in body for body in asked)
    assert not any("explore-map" in body for body in asked)


def test_a_map_off_screen_waits_for_the_slider_to_rest(dashboard):
    asked, before = [], dashboard.open().traces("map")[0]["z"]
    dashboard.page.on("request", lambda request: asked.append(request.post_data or ""))
    after = dashboard.drag("r0_nat", 0.4, 0.5, 0.6).traces("map")[0]["z"]
    in_the_drag = [body for body in asked if '"moving":true' in body]
    assert in_the_drag
    assert not any("explore-map" in body for body in in_the_drag)
    assert after != before
    assert [len(row) for row in after] == [64] * 64


def test_playing_moves_every_marker_without_the_server(dashboard):
    def places():
        marks = dashboard.page.locator(".markers .now, .markers .staircase")
        return marks.evaluate_all("marks => marks.map((mark) => mark.outerHTML)")

    asked = []
    dashboard.open().page.on("request", asked.append)
    at_the_end = places()
    dashboard.press("Play").outlast(800)
    dashboard.press("Pause")
    assert len(places()) >= 7
    assert not set(places()) & set(at_the_end)
    assert asked == []


def test_a_saved_scenario_loads_again(dashboard, visit):
    dashboard.open().choose("preset", "two-camps")
    saved = dashboard.download("Save the scenario as JSON")
    assert json.loads(saved.read_text())["density"]["shape"] == "mixture"
    other = visit().open().upload("Load a scenario from JSON", saved)
    assert other.query() == dashboard.query()


def test_broken_json_loses_nothing(dashboard, tmp_path):
    (broken := tmp_path / "broken.json").write_text('{"r0_nat": 3,')
    dashboard.open("?r0_nat=2.5").upload("Load a scenario from JSON", broken)
    assert "not valid JSON" in dashboard.text("notice")
    assert dashboard.query()["r0_nat"] == "2.5"


def test_downloads(dashboard):
    table = pd.read_csv(dashboard.open().download("Download the trajectory as CSV"))
    assert table["i"].max() == pytest.approx(0.0688769627, rel=1e-6)
    assert dashboard.download("Download Phase portrait as PNG").read_bytes()[1:4] == b"PNG"
    assert dashboard.download("Download Over time as SVG").read_text().startswith("<svg")


def test_an_image_of_the_plane_has_its_staircase(dashboard):
    image = dashboard.open().download("Download Who is responding (Preisach plane) as SVG")
    assert image.read_text().count('class="shape-group"') == 3  # area, staircase and marker


def test_examples_can_be_stepped_through_by_keyboard_and_stay_named(dashboard):
    dashboard.open().field("preset").focus()
    for _ in range(3):
        dashboard.page.keyboard.press("ArrowDown")
        dashboard.settle()
    assert dashboard.field("preset").input_value() == "ends-intervening"
    assert "everyone responding" in dashboard.text("sentence")
    assert dashboard.type("r0_nat", 3).field("preset").input_value() == "prompt"


def test_the_susceptible_give_way_to_the_infected_at_the_start(dashboard):
    assert dashboard.open().type("initial.i", "2%").query()["initial.s"] == "0.98"
    assert dashboard.type("initial.i", 0.01).field("initial.s").input_value() == "99"
    assert dashboard.type("initial.s", 0.5).type("initial.i", 0.1).query()["initial.s"] == "0.5"


def test_trying_another_shape_or_model_loses_nothing(dashboard):
    before = dashboard.open("?r0_nat=3&density.i_int=0.06&density.sigma=0.02").query()
    dashboard.choose("density.shape", "tiers").choose("model", "backward")
    dashboard.choose("model", "transmission").choose("density.shape", "gaussian")
    assert dashboard.query() == before


@pytest.mark.parametrize(
    ("button", "heir"),
    [("Add chance", '[data-path="explore.chance"] input'), ("Edit these equations", "#editor")],
)
def test_a_button_that_goes_hands_the_keyboard_on(dashboard, button, heir):
    page = dashboard.open().page
    page.get_by_role("button", name=button, exact=True).press("Enter")
    expect(page.locator(heir)).to_be_focused()
