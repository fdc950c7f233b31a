"""Under a moving slider, charts are sketched on a canvas instead of being drawn by Plotly."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.ndimage import maximum_filter, minimum_filter

SKETCH = """async (plot, without) => {
    const { dressed } = await import("/assets/scripts/appearance.mjs");
    const { sketch } = await import("/assets/scripts/sketch.mjs");
    const traces = plot.figure.data.filter(({ name }) => name !== without);
    return sketch(plot, dressed(traces), plot.figure.layout);
}"""
LEFT_TO_PLOTLY = ("observed-loop", "starts", "safe", "signals")
# Edges are smoothed differently, and dashes can fall a little apart.
NEARBY, SHADE, FEW = (5, 5, 1), 70, 25


def picture(plot):
    """Without the upright title, which the browser smooths differently beside a canvas."""
    return np.asarray(Image.open(io.BytesIO(plot.screenshot())).convert("RGB"), dtype=int)[:, 20:]


def stray_pixels(plot, without=None):
    """How many, in the drawing or in the sketch, have no like colour nearby in the other."""
    drawn = picture(plot)
    was_sketched = plot.evaluate(SKETCH, without)
    assert was_sketched == (plot.get_attribute("id") not in LEFT_TO_PLOTLY)
    sketched = picture(plot)

    def beyond(one, other):
        return np.maximum(minimum_filter(other, NEARBY) - one, one - maximum_filter(other, NEARBY))

    return int(np.sum(np.maximum(beyond(drawn, sketched), beyond(sketched, drawn)).max(2) > SHADE))


@pytest.mark.parametrize(
    ("address", "theme"),
    [
        ("?explore.nullclines=true&explore.starts.0.i=0.05&explore.starts.0.s=0.8", "light"),
        ("?density.shape=tiers", "dark"),
        ("?model=vaccination", "light"),
        ("?model=information", "light"),
        ("maps?maps.metric=attractor&density.shape=relay&maps.size=16", "light"),
        ("policy", "light"),
        ("policy?model=hospital&horizon=60&reports.delay=5&policy.step=tradeoffs", "light"),
        ("stability", "dark"),
        ("data?data.question=memory", "light"),
        ("data?data.question=outbreak", "dark"),
    ],
)
def test_a_sketch_looks_like_plotlys_drawing(visit, address, theme):
    plots = visit(color_scheme=theme).open(address).charts()
    strays = {plot.get_attribute("id"): stray_pixels(plot) for plot in plots}
    assert max(strays.values()) <= FEW, strays


def test_that_comparison_sees_a_missing_mark(dashboard):
    assert stray_pixels(dashboard.open().page.locator("#portrait"), without="End") > FEW


def test_axes_and_colours_stay_still_in_a_drag_and_refit_after_it(dashboard):
    def scales():
        return dashboard.page.evaluate("[loop.layout.yaxis.range[1], map.data[0].zmax]")

    # The map comes into view, below the loop.
    dashboard.open("?r0_nat=2.9").pixel("map", 0.01, 0.05)
    before = scales()
    dashboard.hold("r0_nat", 0.41, 0.38, 0.35)
    expect(dashboard.page.locator("#loop.sketched, #map.sketched")).to_have_count(2)
    expect(dashboard.page.locator("#loop .scatterlayer")).to_be_hidden()
    dashboard.settle()
    assert scales() == before
    dashboard.page.mouse.up()
    dashboard.settle()
    assert dashboard.page.locator(".sketch:visible, .sketched").count() == 0
    assert np.all(np.less(scales(), before))


def test_a_colour_scale_that_the_map_has_left_is_not_held(dashboard):
    dashboard.open().pixel("map", 0.01, 0.05)
    dashboard.hold("r0_nat", 0.35, 0.99)
    dashboard.page.wait_for_function("() => map.data[0].zmax > 0.4")
