"""Typing equations on Explore."""

from urllib.parse import urlencode

from playwright.sync_api import expect

import epi_hyst
from epi_hyst.scenario.loading import from_paths
from epi_hyst.text.numbers import percent
from tests.browser.test_every_page import violations

_TYPING_MS = 40


def write(dashboard, text):
    dashboard.page.locator("#editor").fill(text)
    return dashboard.outlast(_TYPING_MS).settle()


def scenario(dashboard):
    return from_paths({p: v for p, v in dashboard.query().items() if not p.startswith("explore.")})


def test_from_an_empty_editor_to_a_map(dashboard):
    """The example of docs/equations.md."""
    page = dashboard.open("?model=custom").page
    for element in ("series", "editor", "flows"):
        expect(page.locator(f"#{element}")).to_be_in_viewport(ratio=1)
    assert "no equations yet" in write(dashboard, "").text("editor-mistake")
    lines = [
        "infections: S -> I; beta * (1 - cut * p) * S * I",
        "found: I -> Q; testing * I",
        "I -> R; I / infectious",
        "Q -> R; Q / infectious",
    ]
    write(dashboard, "\n".join(lines)).press("Add Q, testing").press("Remove")
    dashboard.type("values.testing", 0.1)
    model = scenario(dashboard)
    assert list(model.equations) == lines
    assert model.values == {"beta": 0.5, "cut": 0.65, "infectious": 5, "testing": 0.1}
    assert [*model.compartments] == ["S", "I", "R", "Q"]
    assert {"S", "I", "Q", "R"} <= {trace["name"] for trace in dashboard.traces("series")}
    assert dashboard.text("headline-0") == percent(epi_hyst.simulate(model).summary()["peak_i"], 3)
    page.get_by_role("link", name="Maps").click()
    expect(page.locator("#page-title")).to_have_text("Maps")
    dashboard.settle().choose("maps.x.path", "values.testing")
    assert dashboard.query()["equations.1"] == lines[1]


def test_a_mistake_is_marked_while_the_last_result_stays(dashboard):
    page = dashboard.open("?model=custom").page
    good, curves = page.locator("#editor").input_value(), dashboard.traces("series")
    write(dashboard, good.replace("latent", "latnet"))
    assert dashboard.text("editor-mistake").startswith("Line 2, column 21: latnet is not")
    assert page.locator("#editor-lines mark").text_content() == "latnet"
    assert dashboard.traces("series") == curves
    expect(page.locator("#series")).to_have_css("opacity", "0.55")
    assert violations(dashboard) == {}
    assert "latnet" in dashboard.type("values.immune", 9000).page.locator("#editor").input_value()
    assert float(page.locator('[data-path="values.immune"]').get_attribute("data-high")) > 9000
    dashboard.press("Change to latent").outlast(_TYPING_MS).settle()
    assert page.locator("#editor").input_value() == good
    assert page.locator("#editor-mistake, #editor-lines mark").count() == 0

    write(dashboard, good + "\nE -> R; 1")
    assert "takes E below zero" in dashboard.text("notice")
    assert page.locator("#editor-lines > :nth-child(5) mark").count() == 1
    dashboard.press("Undo")
    expect(page.locator("#editor")).to_have_value(good)


def test_a_phones_controls_do_not_hide_a_mistake(dashboard):
    page = dashboard.page
    page.set_viewport_size({"width": 390, "height": 844})
    dashboard.open("?model=custom")
    page.locator("#editor").focus()
    page.evaluate("scrollBy(0, document.getElementById('editor').getBoundingClientRect().y - 460)")
    page.keyboard.insert_text("\nS -> Q; testing * S")
    expect(page.get_by_role("button", name="Add Q, testing")).to_be_visible()
    editor, status, scrubber = (
        page.locator(part).bounding_box() for part in ("#editor", "#editor-status", ".scrubber")
    )
    assert editor["y"] >= 0
    assert status["y"] + status["height"] <= scrubber["y"]


def test_typing_goes_on_through_a_new_layout(dashboard):
    box = dashboard.open("?model=custom").page.locator("#editor")
    good = box.input_value()
    box.focus()
    dashboard.page.keyboard.press("Control+Home")
    dashboard.page.keyboard.type("new_first_", delay=150)
    dashboard.outlast(_TYPING_MS).settle()
    assert box.input_value() == "new_first_" + good
    assert scenario(dashboard).equations[0].startswith("new_first_infections:")
    assert "new_first_infections" in dashboard.field("explore.x").inner_text()


def test_a_built_in_model_is_edited_with_reports_and_a_dated_change(dashboard, visit):
    peak = dashboard.open("?model=hospital").text("headline-0")
    assert dashboard.press("Edit these equations").text("headline-0") == peak
    dashboard.page.get_by_text("Late reports", exact=True).click()
    dashboard.press("Act on late reports").type("reports.lag", 2).choose("explore.against", "seen")
    assert "is lateness" in dashboard.text("loop-note")
    dashboard.page.get_by_text("Dated changes", exact=True).click()
    dashboard.press("Add a change").choose("changes.0.path", "values.r0_int")
    dashboard.type("changes.0.value", 1.2).type("signal", "admissions").choose("explore.x", "W")
    model = scenario(dashboard)
    assert (model.changes[0].value, model.reports.lag, model.signal) == (1.2, 2, "admissions")
    assert visit().open(dashboard.page.url).text("sentence") == dashboard.text("sentence")


def test_a_draft_waits_in_the_tab_until_the_equations_are_replaced(dashboard):
    def leave_and_return():
        for name in ("Maps", "Explore"):
            page.get_by_role("link", name=name, exact=True).click()
            expect(page.locator("#page-title")).to_have_text(name)
            dashboard.settle()

    page = dashboard.open("?model=custom").page
    editor = page.locator("#editor")
    good = editor.input_value()
    draft = good.replace("latent", "latnet")
    write(dashboard, draft)
    leave_and_return()
    expect(editor).to_have_value(draft)
    expect(page.locator("#editor-mistake")).to_contain_text("latnet")
    page.reload()
    expect(editor).to_have_value(draft)

    query = dashboard.settle().query()
    other = query | {"equations.0": query["equations.0"] + " * 2"}
    assert "latnet" not in dashboard.open("?" + urlencode(other)).page.input_value("#editor")
    assert dashboard.open("?model=custom").page.input_value("#editor") == good
