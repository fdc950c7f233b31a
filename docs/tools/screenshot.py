"""Takes the README's screenshot."""

from playwright.sync_api import sync_playwright

from tests.browser.dashboard import Dashboard
from tests.serving import launch_chromium, serving

with serving() as server, sync_playwright() as playwright:
    page = launch_chromium(playwright).new_page(viewport={"width": 1366, "height": 768})
    Dashboard(page, server.address).open().page.screenshot(path="docs/explore.png")
