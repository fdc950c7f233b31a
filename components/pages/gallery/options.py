"""Which figure is on show."""

from typing import Annotated

from epi_hyst.parameters import Choice, Group

from .catalogue import EXHIBITS

_TITLES = {name: exhibit.title for name, exhibit in EXHIBITS.items()}


class Options(Group):
    figure: Annotated[str, Choice("Figure", options=_TITLES)] = next(iter(EXHIBITS))
