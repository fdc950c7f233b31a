"""The list of figures, and one of them with its credit and its links."""

from typing import Any

from dash import html

from epi_hyst.gallery.catalogue import EXHIBITS, HEADER, Exhibit, Panel, comparison
from epi_hyst.gallery.panels import FIRST_ARC_SHOWN, KINDS
from epi_hyst.text.numbers import percent
from epi_hyst.validation import flatten

from ...server.protocol import Request, link
from ...ui import widgets
from ...ui.widgets import attributes, with_subscripts
from ..learn.options import PLAYGROUND


def layout(request: Request) -> html.Div:
    exhibit = EXHIBITS[request.options.figure]
    cards = [_card(request, panel) for panel in exhibit.panels]
    shown = [
        html.H2(exhibit.title, id="turned-to", tabIndex=-1),
        html.P(exhibit.claim, id="sentence", className="sentence"),
        html.Div(cards, className="gallery-panels"),
        _about(exhibit),
    ]
    return html.Div([_contents(request), html.Div(shown, className="results")], className="gallery")


def _contents(request: Request) -> html.Nav:
    links = [
        html.A(
            exhibit.title,
            href=link(
                "/gallery", request.scenario, request.travelling() | {"gallery.figure": name}
            ),
            **attributes(
                data_turn=True, aria_current="page" if name == request.options.figure else None
            ),
        )
        for name, exhibit in EXHIBITS.items()
    ]
    about = html.P("The papers' figures, recomputed by this engine.", className="note")
    return html.Nav([about, *links], **attributes(aria_label="Figures"))


def _card(request: Request, panel: Panel) -> html.Figure:
    kind, pins = KINDS[panel.kind], request.travelling()
    ways = {f"σ = {percent(sigma)}": link("/", one, pins) for sigma, one in panel.family().items()}
    ways = ways or {"Explore": link("/", panel.scenario, pins)}
    if kind.deeper:
        title, path, options = _deeper(kind.deeper, panel)
        ways[title] = link(path, panel.scenario, {**pins, **options})
    links = [
        html.A(label, href=target, className="btn btn-sm btn-outline-secondary")
        for label, target in ways.items()
    ]
    csv = widgets.button(
        "CSV", "csv", {"panel": panel.name}, aria_label=f"Download {panel.title} as CSV"
    )
    card = widgets.chart(panel.name, panel.title, kind.how_to_read)
    card.children.append(widgets.buttons(html.Span("Open live:"), *links, csv))
    return card


def _deeper(where: str, panel: Panel) -> tuple[str, str, dict[str, Any]]:
    """A title, a page's path and its options."""
    if where == "stability":
        return "Stability", "/stability", {"stability.arc": FIRST_ARC_SHOWN}
    if where == "playground":
        return "Playground", "/learn", {"learn.lesson": PLAYGROUND}
    options: dict[str, Any] = {"y": {"path": "none"}, "size": panel.axes[0].size}
    for name, axis in zip("xy", panel.axes, strict=False):
        options[name] = {field: getattr(axis, field) for field in ("path", "low", "high", "log")}
    options |= {"metric": panel.metric} if panel.metric else {"log": False}
    return "Maps", "/maps", flatten(options, "maps.")


def _about(exhibit: Exhibit) -> html.Div:
    facts = [
        html.Div([html.Dt(name), html.Dd(with_subscripts(text))])
        for name, text in exhibit.facts().items()
    ]
    parts: list[Any] = [html.Dl(facts)]
    if exhibit.printed:
        parts.append(widgets.table("Printed and computed values", HEADER, comparison(exhibit)))
    return html.Div(parts, className="card-plain gallery-about")
