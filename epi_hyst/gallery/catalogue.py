"""The gallery's figures and their panels. They are listed in catalogue.toml."""

import dataclasses
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..analysis.maps import MapAxis
from ..models import Scenario
from ..results.run import Run, trace
from ..scenario.loading import changed, from_paths
from ..text.numbers import number, percent
from ..validation import flatten

HEADER = ("Quantity", "Printed", "Computed", "Difference")


@dataclasses.dataclass(frozen=True, eq=False)
class Panel:
    name: str
    title: str
    kind: str
    """A key of `panels.KINDS`."""
    scenario: Scenario
    axes: Sequence[MapAxis]
    metric: str
    spreads: Sequence[float]
    """Values of σ whose runs are overlaid."""
    switch_times: Sequence[float]
    """As the source has them: a start first, then a stop, and so on."""

    def family(self) -> dict[float, Scenario]:
        return {sigma: changed(self.scenario, {"density.sigma": sigma}) for sigma in self.spreads}


class Printed(NamedTuple):
    """A long-run mean that the source gives as a number."""

    panel: Panel
    column: str
    label: str
    value: float


class Exhibit(NamedTuple):
    title: str
    claim: str
    source: str
    given: str
    """The settings that come from the source."""
    chosen: str
    """Those that are ours."""
    differences: str
    panels: list[Panel]
    printed: list[Printed]

    def facts(self) -> dict[str, str]:
        return {
            "After": self.source,
            "From the source": self.given,
            "Our choices": self.chosen,
            "Differences": self.differences,
        }


def comparison(exhibit: Exhibit) -> list[tuple[str, str, str, str]]:
    panels = {row.panel for row in exhibit.printed}
    means = {panel: Run(panel.scenario).long_run_means() for panel in panels}
    rows = []
    for panel, column, label, printed in exhibit.printed:
        computed = means[panel][column]
        difference = f"{computed / printed - 1:+.1%}".replace("-", "−")
        spelled = percent if column in ("i", "s") else number
        rows.append((label, spelled(printed, 3), spelled(computed, 3), difference))
    for panel in exhibit.panels:
        times = trace(panel.scenario).switch_times() if panel.switch_times else ()
        for n, (printed, computed) in enumerate(zip(panel.switch_times, times, strict=True)):
            label = f"{panel.title}: day of {'stop' if n % 2 else 'start'} {n // 2 + 1}"
            difference = f"{computed - printed:+.1f}".replace("-", "−")
            rows.append((label, f"{printed:.1f}", f"{computed:.1f}", difference))
    return rows


def _panel(name: str, entry: Mapping[str, Any], shared: Mapping[str, Any]) -> Panel:
    return Panel(
        name,
        entry["title"],
        entry["kind"],
        from_paths(flatten(shared) | flatten(entry.get("scenario", {}))),
        [MapAxis(**entry[side]) for side in "xy" if side in entry],
        entry.get("metric", ""),
        entry.get("spreads", ()),
        entry.get("switch_times", ()),
    )


def _exhibit(name: str, entry: Mapping[str, Any]) -> Exhibit:
    panels = {
        key: _panel(f"{name}-{key}", panel, entry.get("scenario", {}))
        for key, panel in entry["panel"].items()
    }
    printed = [Printed(**row | {"panel": panels[row["panel"]]}) for row in entry.get("printed", [])]
    return Exhibit(
        entry["title"],
        entry["claim"],
        _LISTED["source"][entry["source"]],
        entry["given"],
        entry["chosen"],
        entry.get("differences", "The behaviour is reproduced. No printed numbers are compared."),
        list(panels.values()),
        printed,
    )


_LISTED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

EXHIBITS = {name: _exhibit(name, entry) for name, entry in _LISTED["figure"].items()}
