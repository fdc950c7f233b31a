"""What the hand can do on any chart: compare, drag, enlarge, zoom and export."""

import itertools
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.test_every_page import violations

RELAY = "?density.shape=relay"
# For both axes of each marked curve in some charts: the range on show, and the curve's ends.
SPANS = """(plots) => plots.flatMap((plot) =>
    plot.figure.data.filter(({ meta, name }) => meta || name === "Segment").flatMap((trace) =>
        ["x", "y"].map((side) => {
            const { range, type } = plot.layout[`${side}axis${trace[`${side}axis`]?.[1] ?? ""}`];
            const values = [...trace[side]].filter(Number.isFinite)
                .map((value) => (type === "log" ? Math.log10(value) : value));
            return values.length ? [...range, Math.min(...values), Math.max(...values)] : null;
        }))).filter(Boolean)"""


def drawn_peaks(dashboard, chart="series"):
    """The top of the I axis, and the peaks of the main curve and of any ghost, as on show."""
    return dashboard.page.locator(f"#{chart}").evaluate("""(plot) => {
        const peak = (traces, kind) => traces
            .filter(({ meta }) => meta?.[kind] && meta.peak === "y")
            .map(({ y }) => Math.max(...y))[0] ?? null;
        const [, top] = plot.layout.yaxis.range;
        return [top, peak(plot.figure.data, "main"), peak(plot.data, "ghost")];
    }""")


def exported_words(dashboard, title):
    image = dashboard.download(f"Download {title} as SVG").read_text()
    return set(re.findall(r">\s*(\w+)\s*</text>", image))


def grab(dashboard, chart, moves):
    handle = dashboard.page.locator(f'#{chart} .handle[data-moves="{moves}"]')
    dashboard.pixel(chart, 0, 0)
    box = handle.bounding_box()
    dashboard.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    dashboard.page.mouse.down()


def move_to(dashboard, chart, x, y):
    dashboard.page.mouse.move(*dashboard.pixel(chart, x, y), steps=3)
    dashboard.settle()


def let_go(dashboard):
    dashboard.page.mouse.up()
    query = dashboard.settle().query()
    assert dashboard.text("notice") == ""
    return float(query["density.i_nat"]), float(query["density.i_int"])


def test_the_curve_before_a_change_stays_as_a_ghost(dashboard):
    _, first, ghost = drawn_peaks(dashboard.open())
    assert ghost is None

    # However long a drag is, the ghost is from before it.
    dashboard.hold("density.i_int", 0.5, 0.6)
    dashboard.settle().page.mouse.move(300, 400)
    dashboard.page.mouse.up()
    dashboard.settle()
    _, second, ghost = drawn_peaks(dashboard)
    assert ghost == first < 0.9 * second

    # Neither an option of the view nor a refused value is a change to compare with.
    dashboard.field("explore.nullclines").check()
    dashboard.settle().type("r0_nat", "-1").type("r0_nat", 2.38)
    assert drawn_peaks(dashboard)[1:] == [second, first]

    top, _, ghost = drawn_peaks(dashboard.type("r0_nat", 1.45))
    assert top > ghost == second
    assert drawn_peaks(dashboard.choose("model", "vaccination"))[2] is None


def test_a_threshold_follows_the_hand_and_is_one_step_to_undo(dashboard):
    dashboard.open(RELAY)
    grab(dashboard, "portrait", "density.i_int")
    move_to(dashboard, "portrait", 0.045, 0.8)
    # The peak has outgrown the axis by now, which must not move under the hand.
    move_to(dashboard, "portrait", 0.06, 0.8)
    assert let_go(dashboard) == (0.015, pytest.approx(0.06, abs=5e-4))
    assert float(dashboard.field("density.i_int").input_value()) == pytest.approx(6, abs=0.05)

    grab(dashboard, "portrait", "density.i_nat")
    move_to(dashboard, "portrait", 0.07, 0.8)
    stop, start = let_go(dashboard)
    assert 0.97 * start < stop < start
    # The two lines now overlap, and the nearer one is taken.
    grab(dashboard, "portrait", "density.i_nat")
    move_to(dashboard, "portrait", -0.01, 0.8)
    assert let_go(dashboard) == (0, start)

    for _ in range(3):
        dashboard.page.keyboard.press("Control+z")
    expect(dashboard.field("density.i_int")).to_have_value("3.2")
    assert not any(path.startswith("explore.starts") for path in dashboard.settle().query())


def test_the_density_can_be_dragged_but_not_out_of_the_triangle(dashboard):
    dashboard.open()
    grab(dashboard, "plane", "density.i_nat density.i_int")
    move_to(dashboard, "plane", 0.03, 0.05)
    assert let_go(dashboard) == pytest.approx((0.03, 0.05), abs=5e-4)
    grab(dashboard, "plane", "density.i_nat density.i_int")
    move_to(dashboard, "plane", 0.05, -0.01)
    stop, start = let_go(dashboard)
    assert 0 < stop < start < 0.001


def test_a_lesson_has_a_handle_for_each_threshold_that_has_a_slider(dashboard):
    page = dashboard.open("learn?learn.lesson=2-lazy-switch").page
    assert page.locator(".handle").count() == 1
    grab(dashboard, "chart-infected", "learn.first")
    move_to(dashboard, "chart-infected", 30, 0.04)
    assert float(dashboard.field("learn.first").input_value()) == pytest.approx(4, abs=0.1)
    # It stops short of the threshold that has no slider.
    move_to(dashboard, "chart-infected", 30, 0.005)
    page.mouse.up()
    query = dashboard.settle().query()
    assert (query["learn.first"], query["density.i_int"]) == ("0.0153", "0.032")


@pytest.mark.parametrize(
    ("address", "path", "positions"),
    [
        ("", "r0_nat", (0.35, 0.5, 0.9)),
        ("", "r0_int", (0.3, 0.02)),
        ("?explore.log=true&density.shape=relay", "density.i_nat", (0.3, 0.001)),
        ("?model=hospital", "r0_int", (0.3, 0.45)),
    ],
)
def test_no_curve_leaves_its_chart_in_a_drag(dashboard, address, path, positions):
    first_screen = [plot.element_handle() for plot in dashboard.open(address).charts()[:3]]
    drag_within_the_axes(dashboard, first_screen, path, positions)


def test_the_segment_stays_in_its_close_up_in_a_drag(dashboard):
    dashboard.open().pixel("segment", 0, 0)
    close_up = dashboard.page.locator("#segment").element_handles()
    drag_within_the_axes(dashboard, close_up, "r0_nat", (0.35, 0.5, 0.8))


def drag_within_the_axes(dashboard, plots, path, positions):
    def spans():
        return np.transpose(dashboard.page.evaluate(SPANS, plots))

    before = set(zip(*spans()[:2], strict=True))
    dashboard.hold(path, *positions)
    dashboard.settle()
    low, high, least, most = spans()
    slack = 0.005 * (high - low)
    assert np.all((low - slack <= least) & (most <= high + slack))
    assert set(zip(low, high, strict=True)) - before


def test_a_curve_can_be_read_where_it_runs_along_a_threshold(dashboard):
    page, (x, y) = dashboard.open().page, dashboard.pixel("series", 50, 0.0205)
    assert (
        page.evaluate("([x, y]) => document.elementFromPoint(x, y).className", [x, y]) == "handle"
    )
    page.mouse.move(x, y, steps=2)
    expect(page.locator("#series .hovertext")).to_contain_text("This run")
    page.mouse.move(0, 0)
    expect(page.locator("#series .hovertext")).to_have_count(0)


def test_a_chart_of_another_scenario_has_no_handles(dashboard):
    assert dashboard.open("gallery").charts()
    assert dashboard.page.locator(".handle").count() == 0


@pytest.mark.parametrize("path", ["", "policy", "learn", "gallery"])
def test_a_chart_can_be_enlarged_and_put_back(dashboard, path):
    page = dashboard.open(path).page
    plots = dashboard.charts()
    plot = page.locator(f"#{plots[-1].get_attribute('id')}")
    button = page.locator(f'[data-enlarge="{plot.get_attribute("id")}"]')
    button.scroll_into_view_if_needed()
    before = plot.bounding_box()
    button.click()
    page.wait_for_function("p => p.layout.height === p.clientHeight", arg=plot.element_handle())
    box = plot.bounding_box()
    assert len(dashboard.charts()) == 1
    assert box["width"] > 850
    assert 400 < box["height"] < 768 - box["y"]
    page.keyboard.press("Escape")
    expect(button).to_be_focused()
    assert len(dashboard.charts()) == len(plots)
    assert plot.bounding_box() == pytest.approx(before, abs=1)


def test_the_controls_drive_an_enlarged_chart_through_a_new_layout(dashboard):
    _, first, _ = drawn_peaks(dashboard.open().press("Enlarge Over time"))
    _, second, ghost = drawn_peaks(dashboard.choose("density.shape", "uniform"))
    assert [plot.get_attribute("id") for plot in dashboard.charts()] == ["series"]
    assert second > ghost == first
    assert violations(dashboard) == {}


def test_a_zoom_outlasts_a_change_and_is_exported_with_its_labels(dashboard):
    def ranges():
        return plot.evaluate("({ layout }) => [...layout.xaxis.range, ...layout.yaxis.range]")

    plot = dashboard.open().page.locator("#portrait")
    dashboard.select("portrait", (0.005, 0.5), (0.045, 0.7))
    dashboard.page.wait_for_function("() => portrait.layout.yaxis.range[1] < 0.75")
    zoomed = ranges()
    dashboard.type("r0_nat", 3)
    assert np.allclose(ranges(), zoomed)
    assert {"start", "stop"} <= exported_words(dashboard, "Phase portrait")

    dashboard.page.mouse.dblclick(*dashboard.pixel("portrait", 0.04, 0.6))
    dashboard.page.wait_for_function("() => portrait.layout.yaxis.range[1] > 1")
    dashboard.type("r0_nat", 2)
    assert ranges()[1] > 0.06


def test_a_chart_over_time_keeps_its_labels_in_a_zoom(dashboard):
    dashboard.open().select("series", (10, 0.005), (40, 0.1))
    dashboard.page.wait_for_function("() => series.layout.xaxis.range[1] < 45")
    assert {"start", "stop"} <= exported_words(dashboard, "Over time")


def test_a_deep_percentage_is_a_power_of_ten_at_rest_in_a_drag_and_in_a_reading(dashboard):
    def deepest():
        ticks = page.locator(":is(#portrait, #loop) .xtick").all_text_contents()
        assert all(tick.endswith("%") and "0.00000" not in tick for tick in ticks)
        return int(re.search(r"10\W*−(\d+)", ticks[0])[1])

    page = dashboard.open("?model=vaccination&explore.log=true").page
    assert deepest() == 13
    page.mouse.move(*dashboard.pixel("portrait", 1e-14, 0.065), steps=2)
    expect(page.locator("#portrait .hovertext")).to_contain_text(re.compile(r"\d×10\W*−1\d\W*%"))
    dashboard.hold("beta", 0.5, 0.4, 0.25)
    dashboard.settle()
    assert deepest() > 13


@pytest.mark.parametrize("address", ["?explore.log=true", "?model=vaccination"])
def test_the_labels_of_a_log_axis_stand_apart(dashboard, address):
    page = dashboard.open(address).page
    for chart in ("portrait", "loop"):
        ticks = page.locator(f"#{chart} .xtick").all()
        boxes = [tick.bounding_box() for tick in ticks]
        assert len(boxes) > 2
        assert all(a["x"] + a["width"] + 8 < b["x"] for a, b in itertools.pairwise(boxes))


def test_a_rule_is_dragged_in_the_unit_on_show(dashboard):
    dashboard.open("policy")
    grab(dashboard, "signal", "density.i_int")
    move_to(dashboard, "signal", 200, 200)
    stop, start = (700_000 * share for share in let_go(dashboard))
    assert (stop, start) == pytest.approx((35, round(start)), rel=1e-9)
    assert start == pytest.approx(200, abs=5)
