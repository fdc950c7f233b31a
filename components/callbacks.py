"""The Dash callbacks: one that opens a page, and one for each view and action of each page.

assets/scripts/server.mjs calls them itself, so that it can keep one request in flight, time it
out, and draw the answer without a pass through React.
"""

import functools
import logging
from collections.abc import Callable, Mapping
from typing import Any

import pydantic
from dash import Dash

from epi_hyst.errors import InputError
from epi_hyst.scenario.links import read_query
from epi_hyst.scenario.loading import from_paths, load, to_paths
from epi_hyst.text.numbers import as_text

from .pages import PAGES
from .server import dash_wire, turns
from .server.packing import packed
from .server.protocol import LONGEST_QUERY, TRAVELLING, Handler, Page, Reply, Request
from .ui import frame
from .ui.actions import SCENARIO_ACTIONS
from .ui.sharing import SHARING_ACTIONS

_MOST_PATHS = 10_000
_NOT_SCENARIO = tuple(f"{name}." for name in (*TRAVELLING, *(page.name for page in PAGES)))

Answer = dict[str, Any]


class Message(pydantic.BaseModel):
    """What the browser sends."""

    model_config = pydantic.ConfigDict(strict=True, extra="forbid")

    page: str = "/"
    address: str = pydantic.Field("", max_length=500_000)
    query: dict[str, str] = pydantic.Field({}, max_length=_MOST_PATHS)
    moving: bool = False
    hidden: list[str] = []
    known: list[str] | None = pydantic.Field(None, max_length=_MOST_PATHS)
    """The pieces that it has, if it wants the answer packed."""
    carry: Any = None
    data: dict[str, Any] = {}
    argument: dict[str, Any] = {}
    root: str = pydantic.Field("/", pattern=r"^(https?://|/)", max_length=2000)


def register(app: Dash) -> None:
    def add(name: str, answer: Callable[[Message], Answer]) -> None:
        dash_wire.add_callback(app, name, lambda sent: _safely(answer, sent))

    add("open", _open)
    for page in PAGES:
        for name, handler in {**page.views, **_actions(page)}.items():
            add(f"{page.name}-{name}", functools.partial(_handle, page, handler))


def _actions(page: Page) -> dict[str, Handler]:
    return {**SCENARIO_ACTIONS, **SHARING_ACTIONS, **page.actions}


def _safely(answer: Callable[[Message], Answer], sent: Any) -> Answer:
    try:
        message = Message.model_validate(sent)
    except pydantic.ValidationError as failure:
        error = failure.errors()[0]
        where = ".".join(map(str, error["loc"]))[:80] or "its body"
        return _problem(InputError(f"The request is malformed at {where}: {error['msg']}."))
    try:
        with turns.in_turn(continues=message.carry is not None):
            return answer(message)
    except InputError as error:
        return _problem(error)
    except Exception:
        logging.getLogger(__name__).exception("A callback failed")
        return _problem(InputError("The server could not work this out. Its log has the cause."))


def _problem(error: InputError) -> Answer:
    return {"problem": {"message": str(error), "path": getattr(error, "path", None)}}


def _request(page: Page, message: Message, query: Mapping[str, str]) -> Request:
    own = {path: text for path, text in query.items() if not path.startswith(_NOT_SCENARIO)}
    rest = (message.moving, message.carry, message.data, message.argument, message.root)
    return Request(page, from_paths(own), page.read_options(query), query, *rest, message.hidden)


def _open(message: Message) -> Answer:
    """Lays a page out for an address, or says what is wrong with the address."""
    page = next((page for page in PAGES if page.path == message.page), None)
    if page is None:
        return {"layout": frame.missing_page()}
    query: dict[str, str] = {}
    try:
        query = read_query(message.address)
        if len(query) > _MOST_PATHS:
            raise InputError(f"This link has more than the limit of {_MOST_PATHS:,} fields.")
        if page.opening and all(path.startswith(_NOT_SCENARIO) for path in query):
            query = {path: as_text(v) for path, v in to_paths(page.opening).items()} | query
        request = _request(page, message, query)
        layout = page.layout(request)
    except InputError as error:
        return {"layout": frame.broken_link(page, query, error)}
    others = {path: text for path, text in query.items() if path.startswith(_NOT_SCENARIO)}
    return {
        "layout": dash_wire.plain(layout),
        "warning": frame.cut_link_warning(query),
        "query": {**_texts(to_paths(request.scenario)), **others},
        "page": {
            "name": page.name,
            "title": page.title,
            "script": page.script,
            "views": {name: _terms(view) for name, view in page.views.items()},
            "actions": {name: _terms(action) for name, action in _actions(page).items()},
            "local": [prefix for prefix in _NOT_SCENARIO if prefix[:-1] not in TRAVELLING],
            "travelling": [f"{name}." for name in TRAVELLING],
            "defaults": _texts(to_paths(load())),
            "withOpening": [other.path for other in PAGES if other.opening],
            "private": [f"{page.name}."] * page.private_options,
            "longestQuery": LONGEST_QUERY,
        },
    }


def _terms(handler: Handler) -> Answer:
    return {"needs": handler.needs, "pause": handler.pause_ms, "timeout": handler.timeout_ms}


def _handle(page: Page, handler: Handler, message: Message) -> Answer:
    request = _request(page, message, message.query)
    try:
        reply = handler.answer(request)
        answer = {"valid": True, **_serialise(reply, request, message)}
    except InputError as error:
        return {"valid": True, **_problem(error)}
    moving = message.moving or reply.fleeting
    return answer if message.known is None else packed(answer, message.known, moving=moving)


def _serialise(reply: Reply, request: Request, message: Message) -> Answer:
    charts = {
        name: figure() if callable(figure) else figure
        for name, figure in reply.charts.items()
        if not (callable(figure) and message.moving and name in message.hidden)
    }
    changes, relayout = dict(reply.changes), reply.relayout
    if reply.scenario is not None:
        old, new = to_paths(request.scenario), to_paths(reply.scenario)
        reset: list[str] = []
        if old.keys() != new.keys() or old.get("density.shape") != new.get("density.shape"):
            relayout = True
            reset = [f"{request.page.name}.{name}" for name in request.page.fragile_options]
        if reply.scenario.plain_names:  # its controls and charts follow from its texts
            relayout |= any(old.get(p) != v for p, v in new.items() if isinstance(v, str))
        if reply.scenario.typed:  # or the names that it shares with the old one would come first
            reset += ["compartments", "values"]
        changes = {**dict.fromkeys([*old, *reset]), **new, **changes}
    answer = {
        **vars(reply),
        "charts": charts,
        "children": dash_wire.plain(reply.children),
        "scenario": reply.scenario is not None,
        "changes": _texts(changes),
        "values": _texts(reply.values),
        "relayout": relayout,
        "rough": reply.rough or len(charts) < len(reply.charts),
        "download": reply.download and reply.download._asdict(),
    }
    return {key: value for key, value in answer.items() if value}


def _texts(values: Mapping[str, Any]) -> dict[str, str | None]:
    return {path: None if value is None else as_text(value) for path, value in values.items()}
