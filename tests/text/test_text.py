import pytest

from epi_hyst.text.csv import to_csv
from epi_hyst.text.numbers import counted, number, percent
from epi_hyst.text.parsing import AmbiguousNumberError, parse_grouped, parse_number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.0, "0"),
        (1234.4, "1,234"),
        (-0.012345, "−0.0123"),
        (9.9e-5, "9.9 × 10⁻⁵"),
        (9.9999e-5, "0.0001"),
        (9.9999e11, "1 × 10¹²"),
        (float("nan"), "–"),
    ],
)
def test_a_number_is_spelled_by_its_size_once_rounded(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("share", "text"),
    [(0.0495, "5%"), (1e-6, "0.0001%"), (9.99e-7, "0.0001%"), (9.9e-7, "9.9 × 10⁻⁵%"), (None, "–")],
)
def test_a_share_is_a_percentage_however_tiny(share, text):
    assert percent(share) == text


def test_every_digit_asked_for_is_shown():
    assert number(1.23456789, 8) == "1.2345679"
    assert number(1234.5678, 6) == "1,234.57"
    assert number(1.23456789e-7, 8) == "1.2345679 × 10⁻⁷"
    assert [counted(n, "day") for n in (1.02, 2.5, 1234)] == ["1 day", "2.5 days", "1,234 days"]


def test_typed_numbers():
    texts = [" 2e-3", "−1", "1,5", "1_0", "nan", "inf", ""]
    assert [parse_number(text) for text in texts] == [0.002, -1, None, None, None, None, None]
    assert parse_number("1_000", underscores=True) == 1000
    assert [parse_grouped(text) for text in ("1,500", "1 500.5", "x")] == [1500, 1500.5, None]
    assert parse_grouped("2.125", thousands=False) == parse_grouped("2.125", trusted=True) == 2.125


@pytest.mark.parametrize(("text", "advice"), [("1.500", "1,500 or 1.5"), ("0,5", "Type 0.5")])
def test_a_mark_with_two_readings_is_refused(text, advice):
    with pytest.raises(AmbiguousNumberError, match=advice):
        parse_grouped(text)


def test_csv_keeps_numbers_exact_and_text_as_text():
    columns = {"=name": ["@a", " =1", 'x;"y"', "é"], "n": [-1.0, 0.1 + 0.2, float("nan"), None]}
    assert to_csv(columns) == '\'=name,n\n\'@a,-1\n\' =1,0.30000000000000004\n"x;""y""",\né,\n'
    assert to_csv({"a": ["é", 2]}, excel=True) == '\ufeff"a"\n"é"\n2\n'
