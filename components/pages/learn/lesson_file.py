"""The fields of a lesson's TOML file. docs/teaching.md describes them for teachers."""

import dataclasses
import tomllib
from collections.abc import Iterator
from typing import Annotated, Any

from epi_hyst.errors import InputError
from epi_hyst.parameters import Choice, Flag, Group, Number, Parameter, Rule, Text
from epi_hyst.validation import build

from .charts import CHARTS
from .options import SLOTS

MAX_LESSON_BYTES = 100_000
MAX_CHARTS = 4


@dataclasses.dataclass(frozen=True)
class Fields(Parameter):
    """Checked later, as part of a scenario."""

    allowed = "a table of scenario fields"

    def accepts(self, value: Any) -> bool:
        return isinstance(value, dict)


@dataclasses.dataclass(frozen=True)
class Value(Parameter):
    """Checked later, as a field of a scenario."""

    allowed = "a number, or text in quotes"

    def accepts(self, value: Any) -> bool:
        return isinstance(value, int | float | str)


Title = Annotated[str, Text("Title", longest=60)]
Prose = Annotated[str, Text("Text", longest=3000)]
ScenarioFields = Annotated[dict[str, Any], Fields("Scenario")]


class ChoiceEntry(Group):
    text: Prose
    why: Prose = ""
    right: Annotated[bool, Flag("Right")] = False


class ControlEntry(Group):
    path: Annotated[str, Text("Path")]
    to: Annotated[Any, Value("Value after the answer")] = None
    label: Title = ""
    slider: tuple[Annotated[float, Number("End of the slider", high=1e12)], ...] = ()

    def rules(self) -> Iterator[Rule]:
        rises = len(self.slider) == 2 and self.slider[0] < self.slider[1]
        yield Rule("slider", rises or not self.slider, "two numbers, the lower first")


class PanelEntry(Group):
    name: Title
    title: Title
    scenario: ScenarioFields = {}  # noqa: RUF012


class StepEntry(Group):
    title: Title
    setting: Prose = ""
    question: Prose
    choice: tuple[ChoiceEntry, ...] = ()
    explanation: Prose
    scenario: ScenarioFields = {}  # noqa: RUF012
    panel: tuple[PanelEntry, ...] = ()
    control: tuple[ControlEntry, ...] = ()
    charts: tuple[Annotated[str, Choice("Chart", options={name: name for name in CHARTS})], ...] = (
        "infected",
    )
    log: Annotated[bool, Flag("Log I")] = False

    def rules(self) -> Iterator[Rule]:
        one_right = len(self.choice) > 1 and sum(choice.right for choice in self.choice) == 1
        yield Rule("choice", one_right, "two or more choices, of which one has right = true")
        paths = {control.path for control in self.control}
        different = 1 <= len(paths) == len(self.control) <= len(SLOTS)
        yield Rule("control", different, "one control, or two with different paths")
        names = {panel.name for panel in self.panel if panel.name.isidentifier()}
        yield Rule("panel", len(names) == len(self.panel), "panels with different one-word names")
        fit = len(self.charts) * max(len(self.panel), 1) <= MAX_CHARTS
        yield Rule("charts", fit, f"at most {MAX_CHARTS} charts, counting each panel's")


class LessonFile(Group):
    title: Title
    scenario: ScenarioFields = {}  # noqa: RUF012
    step: tuple[StepEntry, ...] = ()

    def rules(self) -> Iterator[Rule]:
        yield Rule("step", bool(self.step), "at least one [[step]]")


def parse(content: bytes) -> LessonFile:
    if len(content) > MAX_LESSON_BYTES:
        raise InputError(f"It is larger than the limit of {MAX_LESSON_BYTES:,} bytes.")
    try:
        data = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("It is not UTF-8 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise InputError(f"It is not valid TOML: {error}.") from None
    return build(LessonFile, data)
