"""The error for a file that can be read in more than one way, with the ways to settle it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class Choice:
    """One answer: set `option` to `value`. `label` says what that means, in plain words."""

    option: str
    value: str
    label: str


class ChoiceError(InputError):
    """Reading can go on once the user sets `option`, usually to one of `choices`.

    `option` names a field of `Source` or an argument of `read_series`. There are no choices where
    the answer is free, like a population. `in_output_file` marks a question about the second file.
    """

    def __init__(self, message: str, option: str, choices: Iterable[Choice] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)
        self.in_output_file = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "message": str(self),
            "option": self.option,
            "choices": [asdict(choice) for choice in self.choices],
            "in_output_file": self.in_output_file,
        }


def offer(option: str, labels: dict[str, str]) -> list[Choice]:
    return [Choice(option, value, label) for value, label in labels.items()]


def check_choice(option: str, value: str | None, labels: dict[str, str]) -> None:
    if value is not None and value not in labels:
        raise ChoiceError(
            f"{quote(value)} is not a choice for {option}.", option, offer(option, labels)
        )


def quote(text: str, longest: int = 60) -> str:
    """A user's text as it goes in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= longest else text[: longest - 1] + "…")
