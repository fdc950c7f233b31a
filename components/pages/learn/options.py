"""Where the reader is. A lesson's controls live here too, so the travelling scenario is safe."""

from typing import Annotated

from epi_hyst.densities.base import SHARE
from epi_hyst.parameters import Choice, Group, Number, Text
from epi_hyst.validation import MAX_ROWS

PLAYGROUND, GLOSSARY = "playground", "glossary"
# The options that hold the values of a step's controls, in order.
SLOTS = ("first", "second")
HIGHEST_LEVEL = 0.1


class Options(Group):
    lesson: Annotated[str | None, Text("Lesson", longest=255)] = None
    step: Annotated[int, Number("Step", low=1, high=MAX_ROWS, whole=True)] = 1
    answer: Annotated[int | None, Number("Answer", low=1, high=MAX_ROWS, whole=True)] = None
    first: Annotated[str | None, Text("First control")] = None
    second: Annotated[str | None, Text("Second control")] = None

    level: Annotated[
        float,
        Number(
            "Currently infected",
            symbol="I",
            unit=SHARE,
            high=HIGHEST_LEVEL,
            help="Here you are the epidemic. Only where you turn back matters, not how fast.",
            term="prevalence",
        ),
    ] = 0.0
    crowd: Annotated[
        str,
        Choice(
            "Who is watching",
            options={
                "divided": "A divided crowd",
                "united": "A united crowd",
                "three": "Three people",
                "one": "One person",
            },
            help="Each person is a relay. A new crowd lives through the same history.",
            term="relay",
        ),
    ] = "divided"
