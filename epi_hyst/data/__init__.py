"""Reading users' files: bytes → `Table` of text → `Series` of numbers. Nothing is kept."""

from .choices import Choice, ChoiceError
from .example import EXAMPLE_LABEL, example
from .guess import Guess, guess_columns
from .limits import MAX_BYTES
from .series import Series, read_series
from .source import Source
from .table import Table

__all__ = [
    "EXAMPLE_LABEL",
    "MAX_BYTES",
    "Choice",
    "ChoiceError",
    "Guess",
    "Series",
    "Source",
    "Table",
    "example",
    "guess_columns",
    "read_series",
]
