import io
import itertools
import json
import re

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

from epi_hyst.data import example
from tests.browser.test_every_page import violations
from tests.estimation import outbreaks

CHARTS = (
    "observed-loop",
    "observed-series",
    "fitted-loop",
    "fitted-plane",
    "held-out",
    "simulated",
)
MEMORY = "data?data.question=memory"
ROWS = [line.split(",") for line in example().data.decode().splitlines()[1:]]


def file(name, content):
    content = content.encode() if isinstance(content, str) else content
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def paste(dashboard, text):
    dashboard.page.get_by_text("Paste a table", exact=True).click()
    dashboard.page.get_by_role("textbox", name="Paste a table").fill(text)
    return dashboard.press("Read it as the first file")


def shown(dashboard):
    return [
        name for name in CHARTS if dashboard.page.locator(f"#{name} .main-svg").first.is_visible()
    ]


@pytest.mark.parametrize(
    ("width", "height", "scheme"), [(1366, 768, "light"), (390, 844, "dark")], ids=str
)
def test_the_labelled_example_fills_the_page(visit, width, height, scheme):
    dashboard = visit(width, height, color_scheme=scheme).open(MEMORY)
    assert dashboard.text("example-label").startswith("Synthetic example, not real data")
    assert dashboard.text("sentence").startswith("Yes: memory helps")
    assert dashboard.text("headline-output") == "2.38 → 1.38"
    assert "1.47% to 1.52%" in dashboard.text("estimates")
    assert dashboard.text("score-tabulated-helps") == "Yes"
    assert shown(dashboard) == list(CHARTS)
    assert dashboard.page.evaluate("document.documentElement.scrollWidth") <= width
    assert violations(dashboard) == {}


def test_each_ambiguity_is_asked_and_one_click_answers_it(dashboard):
    text = "date;area;cases\n01/02/2024;North;12\n01/02/2024;South;3\n"
    text += "02/02/2024;North;15\n02/02/2024;South;4\n03/02/2024;North;NA\n03/02/2024;South;5\n"
    paste(dashboard.open(MEMORY), text)
    assert "'01/02/2024' is ambiguous" in dashboard.text("read-question")
    assert shown(dashboard) == []
    assert "several rows for one date" in dashboard.press("01 February 2024").text("read-question")

    preview = dashboard.press("Keep North").text("preview")
    assert "2 rows from 2024-02-01 to 2024-02-02, with 4 left out" in preview
    assert "(line 6): no value in 'cases'" in preview
    assert len(dashboard.download("Dropped rows as CSV").read_text().splitlines()) == 1 + 4
    assert shown(dashboard) == ["observed-series"]

    dashboard.choose("data.first.where.0", "area=South")
    series = dashboard.download("Series as CSV").read_text()
    assert series == "time,input\n2024-02-01,3\n2024-02-02,4\n2024-02-03,5\n"
    dashboard.press("Remove filter 1").press("Add up the rows of each date")
    assert dashboard.traces("observed-series")[1]["y"] == [15, 19]


def test_counts_join_a_wide_workbook_and_reach_explore(dashboard):
    counts = "date,active\n" + "".join(f"{day},{float(i) * 1e6:.0f}\n" for day, i, _ in ROWS)
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["place", *(day for day, _, _ in ROWS)])
    book.active.append(["Elsewhere", *np.ones(len(ROWS))])
    book.active.append(["Secretland", *(float(r0) for _, _, r0 in ROWS)])
    book.save(saved)

    dashboard.open(f"{MEMORY}&model=backward").upload("Upload a file", file("secret.csv", counts))
    assert dashboard.text("example-label") == ""
    dashboard.page.get_by_text("Output from a second file").click()
    dashboard.upload("Upload a second file", file("r.xlsx", saved.getvalue())).press("Secretland")
    dashboard.press("Give the population")
    expect(dashboard.field("data.population")).to_be_focused()
    dashboard.type("data.population", "1,000,000").choose("data.kind", "r")
    dashboard.type("data.susceptible", 0.5)
    assert dashboard.text("headline-output") == "4.75 → 2.76"
    fit = json.loads(dashboard.download("Fit as JSON").read_text())
    assert fit["intervals"]["density.sigma"] == pytest.approx([0.01, 0.01], rel=0.05)
    links = dashboard.page.locator("a[data-page]").evaluate_all("links => links.map(a => a.href)")
    dashboard.query()
    assert not re.search(r"(?i)secret|data\.", " ".join([dashboard.page.url, *links]))

    dashboard.page.get_by_role("button", name="Use this density").click()
    dashboard.page.wait_for_selector("#portrait")
    query = dashboard.settle().query()
    assert (query["model"], query["r0_nat"]) == ("transmission", f"{fit['output_off']:.4g}")
    assert float(query["density.i_int"]) == pytest.approx(fit["density"]["i_int"], rel=1e-3)

    dashboard.page.go_back()
    assert dashboard.settle().text("headline-output") == "4.75 → 2.76"


def test_only_choices_about_the_file_send_the_file(dashboard):
    dashboard.open(MEMORY).upload("Upload a file", file("mine.csv", example().data))
    sent = []
    dashboard.page.on("request", lambda request: sent.append(request.post_data or ""))
    dashboard.drag("data.smooth", 0.1, 0.2).type("data.end", "2025-06-30").type("rho", 0.1)
    assert dashboard.choose("data.shape", "relay").text("headline-spread") == "–"
    assert dashboard.traces("observed-series")[0]["x"][-1] == "2025-06-30"
    assert not any("mine.csv" in body for body in sent)
    dashboard.choose("data.first.output", "None")
    assert sum("mine.csv" in body for body in sent) == 1


def test_bad_input_is_explained_and_loses_nothing(dashboard):
    dashboard.open(MEMORY).upload("Upload a file", file("mine.csv", example().data))
    dashboard.upload("Upload a file", file("picture.csv", bytes(range(256)) * 9))
    assert "not a table" in dashboard.text("notice")
    dashboard.type("data.population", "many")
    assert "a number above 0" in dashboard.text("control-data-population-problem")
    assert "mine.csv" in dashboard.text("first-controls")
    assert dashboard.type("data.population", "").text("notice") == ""
    assert dashboard.text("sentence").startswith("Yes")
    assert dashboard.press("Close the first file").text("example-label").startswith("Synthetic")


def test_column_names_stay_text(dashboard):
    names = "<b>i</b> %{x} $1$", "<i>r</i>_nat"
    text = f"date,{','.join(names)}\n" + "".join(",".join(row) + "\n" for row in ROWS)
    dashboard.open(MEMORY).upload("Upload a file", file("<u>a<u>.csv", text))
    dashboard.choose("data.first.input", names[0]).choose("data.first.output", names[1])
    titles = dashboard.page.locator("#observed-loop :is(.xtitle, .ytitle)").all_text_contents()
    assert titles == [f"Input: {names[0]}", f"Output: {names[1]}"]
    assert all(name in dashboard.text("preview") for name in names)
    assert dashboard.page.locator("#page :is(b, i, u)").count() == 0


def test_a_sheet_and_one_of_many_groups_are_picked_from_menus(dashboard):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for sheet in (book.active, book.create_sheet("Regions")):
        sheet.append(["day", "region", "cases"])
        for day, region in itertools.product(range(3), range(12)):
            sheet.append([day, f"Region {region}", 100 * region + day])
    book.save(saved)
    dashboard.open(MEMORY).upload("Upload a file", file("all.xlsx", saved.getvalue()))
    dashboard.press("Regions").choose("answer.data.first.where", "Keep Region 7")
    assert dashboard.field("data.first.sheet").input_value() == "Regions"
    assert dashboard.traces("observed-series")[1]["y"] == [700, 701, 702]
    dashboard.press("Remove filter 1").choose("answer.filter.data.first.where", "region")
    assert dashboard.traces("observed-series")[1]["y"] == [0, 1, 2]


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)], ids=str)
def test_the_page_opens_on_its_two_questions_each_with_an_example(visit, width, height):
    dashboard = visit(width, height).open("data")
    assert violations(dashboard) == {}
    assert dashboard.page.evaluate("document.documentElement.scrollWidth") <= width
    dashboard.press("See an example: Does the response have memory?")
    assert dashboard.text("sentence").startswith("Yes: memory helps")
    dashboard.press("Undo").press("See an example: Where is my outbreak now?")
    assert dashboard.text("example-label").startswith("Synthetic example, not real data")
    assert "the outbreak is growing" in dashboard.text("sentence")


def test_six_clicks_lead_from_an_upload_to_a_designed_rule(dashboard):
    content = outbreaks.counts(0, 150).rename(columns={"ward": "secret ward"}).to_csv(index=False)
    page, clicks = dashboard.open("data").page, []
    page.expose_function("counted", clicks.append)
    listener = "addEventListener('pointerdown', () => counted(1), true)"
    page.add_init_script(listener)
    page.evaluate(listener)

    dashboard.upload("Upload a file: Where is my outbreak now?", file("secret.csv", content))
    expect(page.locator("#fit-question")).to_contain_text("How many people live")
    dashboard.press("Give the population")
    page.keyboard.type("5,000,000\n")
    expect(page.get_by_role("progressbar", name="Progress of the fit")).to_be_visible()
    expect(page.locator("#sentence")).to_contain_text("On 30 Jul 2031 the outbreak is growing")
    assert "the recent trend" in dashboard.text("held-out-verdict")
    page.get_by_role("button", name="Plan from here").click()
    expect(page.locator("#designed-rule")).to_contain_text("Start when")

    assert len(clicks) + 2 <= 6  # with two in the file chooser
    query = dashboard.settle().query()
    assert (query["policy.start"], query["reports.first"]) == ("2031-03-03", "149")
    assert "secret" not in page.url
    page.go_back()
    expect(page.locator("#sentence")).to_contain_text("On 30 Jul 2031")
