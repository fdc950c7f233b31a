"""Explore in headless Chromium, on a school's Wi-Fi: 2 Mbit/s each way, and 40 ms a round trip."""

import statistics
from collections.abc import Callable, Iterator

from playwright.sync_api import Page, Request, sync_playwright

from tests.browser.dashboard import Dashboard
from tests.serving import launch_chromium, serving

from .timing import Row

_LINK = {"offline": False, "latency": 40, "downloadThroughput": 250e3, "uploadThroughput": 250e3}
WINDOW = {"width": 1366, "height": 768}
_CHANGES, KEYS = 7, 21

# A curve counts once it is in Plotly's SVG or on our canvas, and a frame has been painted. The
# first task after that frame reads the clock. Chromium holds timers back after any input, so that
# task can be the slider's release.
_WATCH = """
    window.curves = [];
    const note = () =>
        requestAnimationFrame(() => {
            const stamp = () => curves.push(performance.now());
            setTimeout(() => (stamp(), removeEventListener("pointerup", stamp, true)));
            addEventListener("pointerup", stamp, true);
        });
    const isCurve = ({ target }) => target.matches(".plot .js-line");
    new MutationObserver((changes) => changes.some(isCurve) && note())
        .observe(document, { subtree: true, attributeFilter: ["d"] });
    const { clearRect } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.clearRect = function (...area) {
        if (this.canvas.closest?.(".plot:not(#map)")) note();
        clearRect.apply(this, area);
    };
    for (const type of ["pointerdown", "keydown"])
        addEventListener(type, (event) => (window.acted = event.timeStamp), true);
"""
_FIRST_CURVE = "curves.find((time) => time > (window.acted ?? 0)) - (window.acted ?? 0)"


class Visitor:
    def __init__(self, page: Page, address: str, *, throttled: bool) -> None:
        self.page, self.dashboard = page, Dashboard(page, address)
        self.requests: list[Request] = []
        page.on("requestfinished", lambda request: self.requests.append(request))
        page.add_init_script(_WATCH)
        if throttled:
            tools = page.context.new_cdp_session(page)
            tools.send("Network.enable")
            tools.send("Network.emulateNetworkConditions", _LINK)

    def cost(self, act: Callable[[], object]) -> tuple[float, float]:
        """Milliseconds to the first new curve, and kB both ways, with headers, until rest."""
        self.requests.clear()
        act()
        self.page.wait_for_timeout(250)  # watching the page would take from its two cores
        self.dashboard.settle()
        sent = sum(max(size, 0) for request in self.requests for size in request.sizes().values())
        return self.page.evaluate(_FIRST_CURVE), sent / 1000

    def click_slider(self, path: str, position: float) -> None:
        """Held for a moment, as a finger does, so that both the rough and the exact answer come."""
        self.dashboard.hold(path, position)
        self.page.wait_for_timeout(100)
        self.page.mouse.up()


def measure() -> Iterator[Row]:
    with sync_playwright() as playwright, serving() as server:
        browser = launch_chromium(playwright)
        with browser.new_page(viewport=WINDOW) as page:
            yield from _throttled(Visitor(page, server.address, throttled=True))
        with browser.new_page(viewport=WINDOW) as page:
            local = Visitor(page, server.address, throttled=False)
            slider = local.dashboard.open().field("r0_nat", "[type=range]")
            keys = [local.cost(lambda: slider.press("ArrowRight"))[0] for _ in range(KEYS)]
            yield delay_row("An arrow key to the first new curve, local", keys, 75)


def _throttled(visitor: Visitor) -> Iterator[Row]:
    delay, size = visitor.cost(visitor.dashboard.open)
    yield Row("First visit, throttled", f"{size / 1000:.2f} MB", "≤ 1.2 MB", size <= 1200)
    yield Row("Its first chart", f"{delay / 1000:.1f} s", "≤ 6 s", delay <= 6000)
    delay, _ = visitor.cost(visitor.dashboard.open)
    yield Row("A second visit's first chart", f"{delay / 1000:.1f} s")
    for path in ("r0_nat", "density.i_int"):
        yield from _changes(visitor, path, f"`{path}`")
    for model, path in (("vaccination", "beta"), ("hospital", "r0_nat")):
        visitor.dashboard.open(f"?model={model}")
        yield from _changes(visitor, path, f"`{path}` in `{model}`")


def _changes(visitor: Visitor, path: str, name: str) -> Iterator[Row]:
    clicks = [
        visitor.cost(lambda n=n: visitor.click_slider(path, 0.4 + n / 20)) for n in range(_CHANGES)
    ]
    delays, sizes = zip(*clicks, strict=True)
    measured = f"{min(sizes):.0f} to {max(sizes):.0f} kB"
    yield Row(f"One change of {name}, throttled", measured, "≤ 50 kB", max(sizes) <= 50)
    yield delay_row("To its first new curve", delays, 150)


def delay_row(work: str, delays: list[float], limit: int) -> Row:
    median = statistics.median(delays)
    measured = f"{median:.0f} ms ({min(delays):.0f} to {max(delays):.0f})"
    return Row(work, measured, f"≤ {limit} ms", median <= limit)
