"""Dates that are spread over several columns."""

import pytest

from epi_hyst.data import ChoiceError, Source, guess_columns, read_series

WINTER = "YEAR,WEEK,ill,r\n2020,52,1,2\n2020,53,2,1.5\n2021,1,3,1\n"


def times(text, **choices):
    return read_series(Source(text, **choices), "ill").columns()["time"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WINTER, ["2020-12-21", "2020-12-28", "2021-01-04"]),
        ("Meldewoche;Meldejahr;ill\nKW 1;2024;5\nKW 52;2023;4\n", ["2023-12-25", "2024-01-01"]),
        ("iso_year,iso_week,ill\n2024.0,9.0,1\n2024.0,10.0,2\n", ["2024-02-26", "2024-03-04"]),
        ("year,month,ill\n2023,12,1\n2024,1,2\n", ["2023-12-01", "2024-01-01"]),
        ("year,month,ill\n2023,Dec,1\n2024,January,2\n", ["2023-12-01", "2024-01-01"]),
        ("day,month,year,week,ill\n1,2,2024,5,1\n2,2,2024,5,2\n", ["2024-02-01", "2024-02-02"]),
    ],
)
def test_the_parts_are_joined(text, expected):
    assert times(text) == expected


def test_the_joining_is_reported_and_its_parts_are_no_series():
    source = Source(WINTER)
    guess = guess_columns(source.table)
    assert (guess.time, guess.input, guess.output) == ("YEAR + WEEK", "ill", "r")
    assert "Monday of each ISO week" in read_series(source, "ill").report.messages()[0]


@pytest.mark.parametrize("row", ["2021,53,4,1", "Total,106,6,4.5", ",106,6,4.5", "Total,,6,"])
def test_a_row_that_is_no_week_of_a_year_is_dropped_and_reported(row):
    series = read_series(Source(WINTER + row), "ill")
    assert series.input.tolist() == [1, 2, 3]
    assert [group.lines for group in series.report.dropped] == [(5,)]


def test_weeks_of_several_years_are_not_sorted_by_their_number():
    with pytest.raises(ChoiceError, match="starts again with each 'YEAR'") as caught:
        times(WINTER, time="week")
    assert [choice.value for choice in caught.value.choices] == ["YEAR + WEEK"]
    assert times(WINTER, time="week", where=["year=2020"]) == [52, 53]


def test_weeks_that_count_on_stay_numbers():
    assert times("week,year,ill\n53,2020,1\n54,2021,2\n") == [53, 54]


@pytest.mark.parametrize("days", [("2024-01-01", "2024-01-02"), (45292, 45293)])
def test_a_column_of_whole_dates_comes_first(days):
    text = "year,month,date,ill\n2024,1,{},1\n2024,1,{},2\n".format(*days)
    assert times(text) == ["2024-01-01", "2024-01-02"]


def test_a_repeated_year_is_named_as_it_is_written():
    with pytest.raises(ChoiceError, match="one date: 2020 has 2"):
        times(WINTER, time="year")
