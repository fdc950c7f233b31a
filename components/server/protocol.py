"""What a page is, and what passes between it and the browser.

The browser holds all state, as the paths and values of its address. Whenever they change it asks
each of the page's views for a `Reply`; a click on a button or a chart asks an action for one.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from epi_hyst.models import Scenario
from epi_hyst.parameters import Group
from epi_hyst.plotting.base import Figure
from epi_hyst.scenario.links import compact_query, readable_query
from epi_hyst.scenario.loading import to_paths
from epi_hyst.validation import build, nest

G = TypeVar("G", bound=Group)

# Paths under these prefixes are no part of the scenario, yet follow the user between pages.
TRAVELLING = ("pins",)
# Servers and proxies refuse long queries, so a longer one goes after a # and is never sent.
LONGEST_QUERY = 3500


@dataclasses.dataclass(frozen=True)
class Request:
    page: "Page"
    scenario: Scenario
    options: Any
    """The page's own settings, as an instance of `Page.options`."""
    query: Mapping[str, str]
    moving: bool = False
    """A slider is being dragged, so a rough answer now beats an exact one later."""
    carry: Any = None
    """What the view's last reply asked to have handed back."""
    data: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Values that the browser keeps outside the address, as far as the handler `needs` them."""
    argument: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """An action's argument, unchecked."""
    root: str = "/"
    """The dashboard's address as the browser sees it, for links that leave the page."""
    hidden: Sequence[str] = ()
    """The charts that are off screen."""

    def checked(self, kind: type[G]) -> G:
        """The fields of the action's argument that `kind` declares, validated."""
        known = {name: value for name, value in self.argument.items() if name in kind.model_fields}
        return build(kind, known, from_text=True)

    def under(self, prefix: str) -> dict[str, str]:
        return {path: text for path, text in self.query.items() if path.startswith(f"{prefix}.")}

    def travelling(self) -> dict[str, str]:
        return {path: text for prefix in TRAVELLING for path, text in self.under(prefix).items()}


class Download(NamedTuple):
    name: str
    text: str
    type: str = "text/csv"


@dataclasses.dataclass
class Reply:
    charts: Mapping[str, Figure | Callable[[], Figure]] = dataclasses.field(default_factory=dict)
    """By chart id. A callable is skipped while a slider moves and its chart is off screen."""
    text: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """Plain text by element id. Much cheaper for the browser than `children`."""
    children: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Dash components by the id of the element that they go into."""
    values: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """What the controls that are wired to an action should show, by their path."""
    timeline: Mapping[str, Any] | None = None
    """Columns, with `t`, for the scrubber to move the charts' markers along."""

    rough: bool = False
    """Ask again when the slider rests."""
    fleeting: bool = False
    """Its charts will all be replaced soon, so they need no more digits than in a drag."""
    carry: Any = None
    """Ask again at once with this, unless something has changed: long work in short slices."""
    wait_ms: int = 0
    """The server is busy, so let this long pass before going on with `carry`."""
    progress: Mapping[str, float] = dataclasses.field(default_factory=dict)
    """The share done, by chart id."""
    ignores: Mapping[str, tuple[float, float] | None] = dataclasses.field(default_factory=dict)
    """Paths, or prefixes ending in a dot, whose changes (within a range) leave this reply true."""
    unused: bool = False
    """This layout has no place for the view, so do not ask again."""

    scenario: Scenario | None = None
    """A scenario to switch to."""
    changes: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """New values for paths of the address. None removes a path and all below it."""
    data: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Values for the browser to keep outside the address."""
    relayout: bool = False
    """Build the page's layout again. A scenario with other fields does so by itself."""
    download: Download | None = None
    go_to: str | None = None
    """An address to open."""
    copy: str | None = None
    """An action's text for the clipboard."""
    share: Mapping[str, str | None] | None = None
    """A `link` to copy and show, with its QR `code` and a `note`."""


@dataclasses.dataclass(frozen=True)
class Handler:
    """A view or an action. It raises `InputError` to have a message shown."""

    answer: Callable[[Request], Reply]
    needs: Sequence[str] = ()
    """The keys of `Request.data` to send along."""
    pause_ms: int = 0
    """For a view that is costly to draw: the least time between requests during a drag."""
    timeout_ms: int = 20_000
    """How long the browser waits before it takes the request for lost."""


class NoOptions(Group):
    pass


@dataclasses.dataclass(frozen=True)
class Page:
    name: str
    """Also the prefix of its options' paths in the address."""
    path: str
    title: str
    layout: Callable[[Request], Any]
    views: Mapping[str, Handler]
    actions: Mapping[str, Handler] = dataclasses.field(default_factory=dict)
    options: type[Group] = NoOptions
    fragile_options: Sequence[str] = ()
    """Options that are reset when the scenario gets other fields, such as those naming a path."""
    private_options: bool = False
    """Keeps the options out of the address, as they tell of the user's own data."""
    unshared: Sequence[str] = ()
    """Options that stay in the address, but that "Copy link" leaves out."""
    opening: Scenario | None = None
    """What it shows, in place of the defaults, when the address has no scenario."""
    script: str | None = None
    """A module in assets/scripts whose `start()` runs after each layout."""

    def read_options(self, query: Mapping[str, str]) -> Group:
        own = {path: text for path, text in query.items() if path.startswith(f"{self.name}.")}
        data = nest(own).get(self.name, {})
        return build(self.options, data, prefix=f"{self.name}.", from_text=True)


def link(page_path: str, scenario: Scenario, extra: Mapping[str, Any] | None = None) -> str:
    """An address relative to any page. Put `Request.root` before it for an absolute one."""
    return _address(page_path, readable_query({**to_paths(scenario), **(extra or {})}))


def compact_link(page_path: str, paths: Mapping[str, Any]) -> str:
    """As `link`, but short and with a checksum: for a link that leaves the dashboard."""
    return _address(page_path, compact_query(paths))


def _address(page_path: str, query: str) -> str:
    return f"{page_path.lstrip('/') or './'}{'?' if len(query) <= LONGEST_QUERY else '#'}{query}"
