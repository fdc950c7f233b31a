"""Finding the lessons: ours, then those in the teacher's folder.

Files are read on each request, so a teacher sees an edit on reloading the page.
"""

import functools
import os
import re
from pathlib import Path

from epi_hyst.errors import InputError

from .lesson import Lesson, prepare
from .lesson_file import MAX_LESSON_BYTES, parse
from .options import GLOSSARY, PLAYGROUND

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
