import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from epi_hyst.gallery import offline
from epi_hyst.gallery.catalogue import EXHIBITS


def test_every_figure_is_drawn_and_credited_whatever_the_users_scenario(dashboard):
    page = dashboard.open("gallery?model=information&p=33").page
    for exhibit in EXHIBITS.values():
        page.get_by_role("link", name=exhibit.title).click()
        expect(page.locator("#sentence")).to_have_text(exhibit.claim)
        for panel in exhibit.panels:
            expect(page.locator(f"#{panel.name} .main-svg").first).to_be_visible()
        expect(page.locator(".gallery-about")).to_contain_text(exhibit.source)
        assert dashboard.settle().text("notice") == ""
    assert dashboard.query()["p"] == "33"


def test_every_live_link_opens(dashboard):
    pages = {}
    for name in ("endemic-maps", "lyapunov-arcs", "nested-loops", "vaccination"):
        links = dashboard.open(f"gallery?gallery.figure={name}").page.locator(".gallery-panels a")
        pages |= dict(links.evaluate_all("links => links.map(a => [a.pathname, a.href])"))
    assert set(pages) == {"/", "/maps", "/stability", "/learn"}
    for address in pages.values():
        expect(dashboard.open(address).page.locator(".dead-end")).to_have_count(0)
        assert dashboard.text("notice") == ""


def test_a_panel_opens_as_its_own_scenario(dashboard):
    dashboard.open("gallery?gallery.figure=sigma-family")
    dashboard.page.get_by_role("link", name="σ = 10%").first.click()
    dashboard.page.wait_for_selector("#portrait")
    assert dashboard.settle().text("sentence").startswith("Peaks at 15% infected")


def test_a_panels_data_downloads(dashboard):
    dashboard.open("gallery?gallery.figure=peak-map")
    cells = pd.read_csv(dashboard.download("Download Peak infected as CSV"))
    assert list(cells) == ["density.sigma", "density.i_int", "peak_i"]
    assert len(cells) == 65 * 65


def test_the_written_gallery_draws_from_its_folder_alone(browser, tmp_path):
    for name, content in offline.files():
        (tmp_path / name).write_bytes(content)
    with browser.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("requestfailed", faults.append)
        page.goto((tmp_path / offline.PAGE_NAME).as_uri(), timeout=120_000)
        count = sum(len(exhibit.panels) for exhibit in EXHIBITS.values())
        expect(page.locator(".plot:has(.main-svg)")).to_have_count(count)
        assert faults == []


@pytest.mark.parametrize(("width", "scheme"), [(1366, "light"), (390, "dark")])
def test_it_is_accessible_and_fits(visit, width, scheme):
    dashboard = visit(width, 844, color_scheme=scheme, bypass_csp=True)
    page = dashboard.open("gallery?gallery.figure=vaccination").page
    violations = Axe().run(page).response["violations"]
    assert [v["id"] for v in violations if v["impact"] in ("serious", "critical")] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
