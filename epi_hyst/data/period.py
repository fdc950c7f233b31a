"""The stretch of time that a user keeps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .choices import ChoiceError, quote
from .dates import date_readings
from .numbers import readings
from .times import Times, are_dates, format_times


def outside_period(
    times: Times, start: str | None, end: str | None
) -> dict[str, NDArray[np.bool_]]:
    """The rows to leave out, by reason. Both bounds are included in the period."""
    days = times.astype("datetime64[D]") if are_dates(times) else times
    outside = {}
    for option, text in {"start": start, "end": end}.items():
        if text is None:
            continue
        bound = _bound(text.strip(), option, are_dates(times))
        if option == "start":
            outside[f"before {_plain(bound)}"] = days < bound
        else:
            outside[f"after {_plain(bound)}"] = days > bound
        if np.any(list(outside.values()), axis=0).all():
            raise ChoiceError(f"No row is in that period: the data run {span(times)}.", option)
    return outside


def span(times: Times) -> str:
    first, last = map(_plain, format_times(times[[0, -1]]))
    return f"from {first} to {last}"


def _plain(time: Any) -> str:
    return str(time).removesuffix(".0")


def _bound(text: str, option: str, is_date: bool) -> Any:
    found: set[Any]
    if is_date:
        form = "a date like 2021-09-30"
        found = {np.datetime64(moment.date()) for moment in date_readings(text).values()}
    else:
        form, found = "a number, as the times are", {readings(text).get("point")} - {None}
    if len(found) != 1:
        raise ChoiceError(f"The {option} is {quote(text)}, and must be {form}.", option)
    return found.pop()
