"""Explore's own settings."""

from collections.abc import Iterator
from typing import Annotated

from epi_hyst.models.base import Start
from epi_hyst.parameters import Flag, Group, Rule

MAX_STARTS = 12


class Options(Group):
    log: Annotated[bool | None, Flag("Log I")] = None
    """Left out, it follows the model."""
    nullclines: Annotated[bool, Flag("Nullclines")] = False
    starts: tuple[Start, ...] = ()

    def rules(self) -> Iterator[Rule]:
        yield Rule("starts", len(self.starts) <= MAX_STARTS, f"at most {MAX_STARTS} starts")
