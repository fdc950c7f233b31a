"""A projector, and a phone under a finger."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_charts import drawn_peaks
from tests.browser.test_sketch import FEW, stray_pixels

WIDTH, HEIGHT = 360, 740
DOUBLE_TAP_MS = 350
# Whether all four corners can be seen, and are not under or outside anything.
IS_IN_VIEW = """(element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return [left + 9, right - 9].every((x) =>
        [top + 2, bottom - 2].every((y) => element.contains(document.elementFromPoint(x, y))));
}"""
OVERFLOWING = """() => [...document.querySelectorAll("header, figure, section, dd")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1)
    .map((box) => box.innerText.slice(0, 60))"""


@pytest.fixture
def phone(visit):
    return visit(WIDTH, HEIGHT, has_touch=True, is_mobile=True)


def finger(dashboard):
    session = dashboard.page.context.new_cdp_session(dashboard.page)

    def touch(kind, *at):
        points = [dict(zip("xy", at, strict=True))] if at else []
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        return dashboard.outlast(50).settle()

    return touch


@pytest.mark.parametrize("size", [(1024, 768), (1920, 1080)], ids=str)
def test_present_fills_a_projector_and_keeps_copy_link(visit, size):
    width, height = size
    dashboard = visit(*size).open().press("Present")
    boxes = [plot.bounding_box() for plot in dashboard.charts()[:2]]
    assert sum(box["width"] for box in boxes) > 0.62 * width
    for box in boxes:
        assert 0.5 * height < box["height"] < height - box["y"]
    dashboard.press("Copy link")
    for part in ("code", "close"):
        assert dashboard.page.locator(f"#copy-{part}").evaluate(IS_IN_VIEW)
    dashboard.press("Close").press("Charts only")
    assert sum(plot.bounding_box()["width"] for plot in dashboard.charts()[:2]) > 0.9 * width


def test_present_leaves_a_maps_contours_at_their_levels(dashboard):
    def contours():
        return dashboard.page.evaluate("map.data.find((trace) => trace.contours).contours")

    dashboard.open("maps")
    plain = contours()
    dashboard.press("Present")
    assert contours()["labelfont"]["size"] > plain["labelfont"]["size"]
    assert contours()["size"] == plain["size"] == 0.02


def test_present_keeps_a_figures_panels_in_one_row(dashboard):
    plots = dashboard.open("gallery").press("Present").charts()
    assert len(plots) > 2
    assert max(plot.bounding_box()["y"] for plot in plots) < 300


def test_a_link_from_data_says_that_it_holds_none(dashboard):
    dashboard.open("data").press("Present").press("Copy link")
    assert dashboard.text("copy-note").startswith("Data never go into a link")


def test_a_warning_leaves_a_presented_chart_its_axis(dashboard):
    dashboard.open("?model=vaccination").press("Present")
    expect(dashboard.page.locator("#trough-warning")).to_be_visible()
    box, foot = dashboard.charts()[0].bounding_box(), dashboard.page.locator(".scrubber")
    assert 300 < box["height"] <= foot.bounding_box()["y"] - box["y"]


@pytest.mark.parametrize(
    "path", ["", "maps", "stability", "policy", "data?data.question=outbreak", "learn", "gallery"]
)
def test_no_text_overflows_on_a_small_projector(visit, path):
    dashboard = visit(1024, 768)
    dashboard.page.add_init_script("""localStorage.appearance = '{"present": true}'""")
    page = dashboard.open(path).page
    expect(page.get_by_role("button", name="Copy link", exact=True)).to_be_in_viewport(ratio=1)
    assert page.evaluate(OVERFLOWING) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 1024


@pytest.mark.parametrize("path", ["", "policy", "learn?learn.answer=1"])
def test_help_opens_in_view_on_a_phone(phone, path):
    marks = phone.open(path).page.locator(".explanation:visible").all()
    assert len(marks) > 1
    for mark in marks[:: len(marks) // 4 + 1] + marks[-1:]:
        mark.evaluate("(mark) => { mark.scrollIntoView({ block: 'end' }); mark.open = true; }")
        phone.outlast(50)
        assert mark.locator("div").evaluate(IS_IN_VIEW), mark.inner_text()
        mark.evaluate("(mark) => (mark.open = false)")


def test_a_reading_stays_on_its_chart_and_goes_at_the_next_touch(phone):
    page = phone.open().page
    # Measured at the tap, as the test browser's idle mouse takes the reading away again.
    page.locator("#map").evaluate("""(plot) => {
        delete plot.dataset.click;
        plot.on("plotly_click", () => {
            const [label, box] = [plot.querySelector(".hovertext"), plot]
                .map((element) => element.getBoundingClientRect());
            window.room = Math.min(label.left - box.left, box.right - label.right);
        });
    }""")
    for sigma in (0.0002, 0.003, 0.2):
        place = phone.pixel("map", sigma, 0.08)
        phone.outlast(DOUBLE_TAP_MS).page.evaluate("window.room = -1")
        page.touchscreen.tap(*place)
        assert phone.outlast(50).page.evaluate("room") >= 0

    label = page.locator("#map .hovertext")
    page.mouse.move(*phone.outlast(DOUBLE_TAP_MS).pixel("map", 0.01, 0.07), steps=2)
    expect(label).to_have_count(1)
    page.locator(".scrubber .reading").dispatch_event("pointerdown", {"pointerType": "touch"})
    expect(label).to_have_count(0)


def test_a_peak_stays_in_view_under_a_finger(phone):
    slider = phone.open("learn?learn.lesson=2-lazy-switch&learn.answer=1").page.get_by_role(
        "slider"
    )
    chart = phone.charts()[0].get_attribute("id")
    phone.pixel(chart, 0, 0)
    top, _, _ = drawn_peaks(phone, chart)
    box, touch = slider.first.bounding_box(), finger(phone)
    for kind, share in (("Start", 0.12), ("Move", 0.3), ("Move", 0.99)):
        touch(kind, box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    held, peak, _ = drawn_peaks(phone, chart)
    assert top < peak < held
    refitted, peak, _ = drawn_peaks(touch("End"), chart)
    assert peak < refitted < held


def test_the_reason_comes_into_view_with_an_answer(phone):
    phone.open("learn?learn.lesson=7-three-memories").page.tap("#answer-1")
    assert phone.settle().page.locator("#why").evaluate(IS_IN_VIEW)


def test_the_numbers_of_beds_stand_clear_of_the_waves(phone):
    chart = phone.open("?model=hospital").page.locator("#beds")
    edge, _ = phone.pixel("beds", 540, 0)
    box, names = chart.bounding_box(), chart.locator(".textpoint text").all()
    assert [name.text_content().strip() for name in names] == ["800 beds", "150 beds"]
    for name in (name.bounding_box() for name in names):
        assert edge - 1 < name["x"] < box["x"] + box["width"] - name["width"]


def test_a_long_legend_has_columns_on_a_phone(phone):
    names = phone.open("?model=hospital").page.locator("#series .legendtext").all()
    boxes, chart = [name.bounding_box() for name in names], phone.charts()[0].bounding_box()
    assert len({round(box["y"]) for box in boxes}) <= 4 < len(boxes)
    assert all(box["x"] + box["width"] < chart["x"] + chart["width"] for box in boxes)


def test_a_sketch_has_no_line_that_the_chart_hides(dashboard):
    plot = dashboard.open("learn?learn.answer=1").charts()[0]
    assert any(
        trace.get("visible") is False for trace in dashboard.traces(plot.get_attribute("id"))
    )
    assert stray_pixels(plot) <= FEW


def test_a_finger_drags_a_threshold(phone):
    touch = finger(phone.open())
    (x, y), (to, _) = phone.pixel("portrait", 0.032, 0.9), phone.pixel("portrait", 0.05, 0.9)
    touch("Start", x, y)
    touch("Move", (x + to) / 2, y)
    touch("Move", to, y)
    assert float(touch("End").query()["density.i_int"]) == pytest.approx(0.05, abs=1e-3)
