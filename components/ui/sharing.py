"""The action behind "Copy link", and the dialog that assets/scripts/sharing.mjs fills."""

import ipaddress
import urllib.parse

import segno
from dash import html

from epi_hyst.scenario.loading import to_paths

from ..server.protocol import Handler, Reply, Request, compact_link
from .widgets import attributes, button, buttons

_THIS_COMPUTER = (
    "Others cannot open this link, because its address means “this computer”. To serve the room, "
    "start the dashboard with “epi-hyst serve --host 0.0.0.0”, open the address that it prints "
    "for other devices, and copy the link there."
)
_WITHOUT_DATA = "Data never go into a link, so this one opens the page empty."
_THIS_NETWORK = "This link opens only on the same network, while the dashboard is running."


def copy_dialog() -> html.Dialog:
    """Shows a link with its QR code, or other text that the browser would not copy by itself."""
    return html.Dialog(
        [
            html.H2(id="copy-title"),
            html.P(id="copy-status", role="status"),
            html.P(id="copy-note", className="caution"),
            html.Img(id="copy-code", alt="A QR code of the link"),
            html.Textarea(
                id="copy-text", readOnly="readOnly", **attributes(aria_label="Text to copy")
            ),
            buttons(
                button("Copy", primary=True, id="copy-again"), button("Close", id="copy-close")
            ),
        ],
        id="copy-dialog",
        **attributes(aria_labelledby="copy-title"),
    )


def _share(request: Request) -> Reply:
    page = request.page
    own = {} if page.private_options else request.under(page.name)
    for name in page.unshared:
        own.pop(f"{page.name}.{name}", None)
    paths = {**to_paths(request.scenario), **request.travelling(), **own}
    link = request.root + compact_link(page.path, paths).removeprefix("./")
    notes = [_WITHOUT_DATA] * page.private_options + [_reach(request.root)]
    try:
        code = segno.make_qr(link, error="L").svg_data_uri(light="#fff", omitsize=True)
    except segno.DataOverflowError:
        code = None
        notes.append("It is too long for a QR code.")
    return Reply(share={"link": link, "code": code, "note": " ".join(notes).strip()})


def _reach(root: str) -> str:
    """A word on who can open an address, unless anyone may."""
    host = (urllib.parse.urlsplit(root).hostname or "localhost").rstrip(".")
    if host.rpartition(".")[2] == "localhost":
        return _THIS_COMPUTER
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return _THIS_NETWORK if "." not in host or host.endswith(".local") else ""
    if address.is_loopback or address.is_unspecified:
        return _THIS_COMPUTER
    return "" if address.is_global else _THIS_NETWORK


SHARING_ACTIONS = {"share": Handler(_share)}
