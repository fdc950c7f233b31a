"""Finding the lessons, ours and then the teacher's, and the step that an address names.

Files are read on each request, so a teacher sees an edit on reloading the page.
"""

import dataclasses
import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from epi_hyst.errors import InputError, ScenarioError
from epi_hyst.models import Scenario
from epi_hyst.validation import refuse

from ...server.protocol import Request, link
from .lesson import MAX_LESSON_BYTES, Answer, Lesson, Panel, Step, parse, prepare
from .options import GLOSSARY, PLAYGROUND, SLOTS, Options

FOLDER_VARIABLE = "EPI_HYST_LESSONS"

_OURS = Path(__file__).with_name("lessons")


def lesson_files() -> dict[str, Path]:
    """By the name that links use. A teacher's file replaces one of ours with the same name."""
    theirs = _teachers_folder()
    return _files_in(_OURS) | (_files_in(theirs) if theirs else {})


def warnings() -> list[str]:
    """Why lessons that the teacher expects are not listed."""
    folder = _teachers_folder()
    if folder is None:
        return []
    names = {path.stem for path in _toml_in(folder)}
    if not names:
        return [f"{FOLDER_VARIABLE} is set, but not to a readable folder with .toml files in it."]
    taken = sorted(names & {PLAYGROUND, GLOSSARY})
    return [f"Please rename {name}.toml: that name is taken by the {name}." for name in taken]


def read(path: Path) -> Lesson | str:
    """The lesson, or what is wrong with it. One faulty file must not take the others down."""
    try:
        with path.open("rb") as file:
            return _prepared(file.read(MAX_LESSON_BYTES + 1))
    except OSError as error:
        return f"It cannot be read: {error.strerror}."


@functools.lru_cache(maxsize=128)
def _prepared(content: bytes) -> Lesson | str:
    try:
        return prepare(parse(content))
    except InputError as error:
        return str(error)
    except RecursionError:
        return "It nests too deeply."


def _teachers_folder() -> Path | None:
    folder = os.environ.get(FOLDER_VARIABLE)
    return Path(folder).expanduser() if folder else None


def _toml_in(folder: Path) -> list[Path]:
    # Editors and file managers leave hidden copies beside a file.
    return list(folder.glob("[!.]*.toml"))


def _files_in(folder: Path) -> dict[str, Path]:
    def with_padded_numbers(path: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.stem)

    paths = sorted(_toml_in(folder), key=with_padded_numbers)
    return {path.stem: path for path in paths if path.stem not in (PLAYGROUND, GLOSSARY)}


@dataclasses.dataclass(frozen=True)
class Place:
    name: str
    lesson: Lesson
    options: Options

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.options.step - 1]

    @property
    def answer(self) -> Answer | None:
        return self.step.answers[self.options.answer - 1] if self.options.answer else None

    def cards(self) -> Iterator[tuple[str, Panel, str]]:
        """Each chart's id, panel and kind."""
        for kind in dict.fromkeys(self.step.charts):
            for panel in self.step.panels:
                yield f"chart-{panel.name}-{kind}".replace("--", "-"), panel, kind

    @property
    def slots(self) -> dict[str, str]:
        """The option that holds each control's value, by the path that it moves."""
        return {c.path: slot for c, slot in zip(self.step.controls, SLOTS, strict=False)}

    def scenario(self, panel: Panel) -> Scenario:
        """With the controls applied. An error names them as the page does."""
        slots = self.slots
        values = {path: getattr(self.options, slot) for path, slot in slots.items()}
        moved = {path: text for path, text in values.items() if text is not None}
        try:
            return panel.moved(moved)
        except ScenarioError as error:
            names = {path: f"“{p.label}”" for path, p in panel.before.parameters().items()}
            names |= {path: f"learn.{slot}" for path, slot in slots.items()}

            def renamed(word: re.Match[str]) -> str:
                is_path = word.start() == 0 or not word[0].isalpha()
                return names.get(word[0], word[0]) if is_path else word[0]

            culprit = error.path if error.path in moved else next(iter(moved))
            message = re.sub(r"\w+(\.\w+)*", renamed, str(error))
            raise ScenarioError(message, f"learn.{slots[culprit]}") from None


def section(request: Request) -> str:
    """A lesson's name, or the playground's or the glossary's."""
    names, name = [*lesson_files(), PLAYGROUND, GLOSSARY], request.options.lesson
    if name is not None and name not in names:
        raise refuse("learn.lesson", name, "one of " + ", ".join(names))
    return name or names[0]


def locate(request: Request) -> Place:
    name, options = section(request), request.options
    if name in (PLAYGROUND, GLOSSARY):
        raise InputError(f"The {name} is not a lesson.")
    lesson = read(lesson_files()[name])
    if isinstance(lesson, str):
        raise InputError(f"{name}.toml: {lesson}")
    if options.step > len(lesson.steps):
        raise refuse("learn.step", options.step, f"at most {len(lesson.steps)} in this lesson")
    place = Place(name, lesson, options)
    if (options.answer or 0) > (count := len(place.step.answers)):
        raise refuse("learn.answer", options.answer, f"at most {count} in this step")
    return place


def address(request: Request, name: str, step: int | None = None) -> str:
    where = {"learn.lesson": name} | ({"learn.step": step} if step else {})
    return link(request.page.path, request.scenario, request.travelling() | where)
