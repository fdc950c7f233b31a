"""An ambiguous file asks, and each answer that it offers works."""

import json

import pytest

from epi_hyst.data import ChoiceError, Source, read_series
from epi_hyst.errors import InputError

LONG = "date,region,i\n2024-01-01,N,1\n2024-01-01,S,3\n2024-01-02,N,2\n2024-01-02,S,6\n"


def answers(data, column):
    """The question's option, and the column of the series that each choice leads to."""
    with pytest.raises(ChoiceError) as caught:
        read_series(Source(data), "i")
    question = json.loads(json.dumps(caught.value.to_dict()))
    sources = {c["value"]: Source(data, **{c["option"]: c["value"]}) for c in question["choices"]}
    return question["option"], {
        v: read_series(s, "i").columns()[column] for v, s in sources.items()
    }


def test_day_or_month_first():
    assert answers("date,i\n01/02/2024,1\n01/03/2024,2\n", "time") == (
        "dates",
        {"day-first": ["2024-02-01", "2024-03-01"], "month-first": ["2024-01-02", "2024-01-03"]},
    )


def test_mixed_orders_are_not_read_cell_by_cell():
    with pytest.raises(ChoiceError, match="mixes orders"):
        read_series(Source("date,i\n13/01/2024,1\n01/14/2024,2\n"), "i")


def test_day_numbers_or_dates():
    assert answers("t,i\n45292,1\n45293,2\n", "time") == (
        "dates",
        {"spreadsheet": ["2024-01-01", "2024-01-02"], "number": [45292, 45293]},
    )


@pytest.mark.parametrize(
    ("data", "point", "comma"),
    [
        ("t;i\n1;1,234\n2;2,500\n", [1234, 2500], [1.234, 2.5]),
        ("t;i\n1;1.234\n2;2.500\n", [1.234, 2.5], [1234, 2500]),
        ('t,i,ids\n1,1.234,"1,2"\n2,2.500,3\n', [1.234, 2.5], [1234, 2500]),
        ("t\ti\n1\t998\n2\t1.002\n", [998, 1.002], [998, 1002]),
        ("t,i,r\n1,998,0.5\n2,1.002,1.5\n", [998, 1.002], [998, 1002]),
        ("t;i;r\n1;998;0,5\n2;1,002;1,5\n", [998, 1002], [998, 1.002]),
    ],
)
def test_decimal_or_thousands(data, point, comma):
    assert answers(data, "input") == ("decimal", {"point": point, "comma": comma})


def test_another_column_settles_the_decimal_mark():
    series = read_series(Source("t;i;r\n1;1.234;0,5\n2;2.500;1,5\n"), "i")
    assert series.input.tolist() == [1234, 2500]


def test_a_column_is_not_read_on_two_scales():
    with pytest.raises(InputError, match=r"both '0\.7%' and '0\.6'"):
        read_series(Source("t,i\n1,0.6\n2,0.7%\n"), "i")
    assert read_series(Source("t,i\n1,0\n2,0.7%\n"), "i").input.tolist() == [0, 0.007]


def test_several_rows_for_one_date():
    expected = {"region=N": [1, 2], "region=S": [3, 6], "sum": [4, 8], "mean": [2, 4]}
    assert answers(LONG, "input") == ("where", expected | {"first": [1, 2], "last": [3, 6]})


def test_gaps_do_not_hide_that_groups_are_mixed():
    data = LONG.replace("S,3", "S,NA").replace("N,2", "N,")
    with pytest.raises(ChoiceError, match="several rows"):
        read_series(Source(data), "i")


def test_a_sum_with_a_gap_is_dropped_not_undercounted():
    series = read_series(Source(LONG.replace("S,3", "S,NA"), duplicates="sum"), "i")
    assert series.input.tolist() == [8]


def test_unknown_names_offer_the_known_ones():
    with pytest.raises(ChoiceError, match="Did you mean 'region'"):
        read_series(Source(LONG), "regoin")
    with pytest.raises(ChoiceError, match="No row has 'W'") as caught:
        read_series(Source(LONG, where=["region=W"]), "i")
    assert [choice.value for choice in caught.value.choices] == ["region=N", "region=S"]


def test_a_question_says_which_file_it_is_about():
    with pytest.raises(ChoiceError, match="Output file") as caught:
        read_series(Source(LONG, duplicates="sum"), "i", "i", output_source=Source(LONG))
    assert caught.value.in_output_file
