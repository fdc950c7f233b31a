"""Files in the shapes that health agencies publish. Those in awkward/ are made up."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from epi_hyst.data import ChoiceError, Source, guess_columns, read_series
from epi_hyst.data.observations import guess_series
from epi_hyst.errors import InputError

FOLDER = Path(__file__).parent / "awkward"


@pytest.fixture
def read(command, monkeypatch):
    """The rows that `epi-hyst read` prints, and its messages."""
    monkeypatch.chdir(FOLDER)

    def read(line):
        code, out, err = command("read", *line.split())
        assert code == 0, err
        return [row.split(",") for row in out.splitlines()[1:]], err

    return read


def values(text, column="n", **options):
    return read_series(Source(text, **options), column).input.tolist()


def told(text, column="n", **options):
    return " ".join(read_series(Source(text, **options), column).report.messages())


def daily(name, cells, first=date(2024, 1, 1), step=1, time="date"):
    rows = (f"{first + timedelta(n * step)},{cell}\n" for n, cell in enumerate(cells))
    return f"{time},{name}\n" + "".join(rows)


def grouped(header, groups):
    """Each group has its value on the first day, and twice and three times that on the next."""
    rows = (f"2024-01-0{n},{label},{n * v}\n" for n in (1, 2, 3) for label, v in groups.items())
    return f"date,{header},n\n" + "".join(rows)


@pytest.mark.parametrize(
    ("line", "first", "expected", "message"),
    [
        (
            "total_rows.csv --duplicates sum",
            "2024-03-04",
            [65, 71, 81],
            "'ALL' in 'region' is left",
        ),
        ("absent_region.csv --duplicates sum", "2024-03-04", [65, 81], "(line 4): a group is abs"),
        ("percent_cells.xlsx", "2024-03-01", [0.012, 0.018, 0.025, 0.031], "as percentages"),
        ("suppressed.csv", "2024-03-02", [12, 19, 26], "3 rows (lines 2, 4, 6): suppressed"),
        ("per_100k.csv --per 100000", "2024-03-01", [4.2e-6, 5.5e-6, 7.1e-6, 9e-6], "per 100,000"),
        ("per_100k.csv", "2024-03-01", [0.42, 0.55, 0.71, 0.9], "--per 100000"),
        ("cumulative_falls.csv", "2024-03-01", [1000, 1060, 1135, 1120, 1210, 1320], "looks cumul"),
        (
            "cumulative_falls.csv --counts cumulative",
            "2024-03-02",
            [60, 75, -15, 90, 110],
            "falls by 15 on 2024-03-04 (line 5)",
        ),
        ("mmwr_weeks.csv", "2014-12-14", [310, 420, 505, 470, 390], "Sunday of each MMWR week"),
        ("yearweek.csv", "2023-12-11", [31, 44, 52, 61, 48], "Monday of each ISO week"),
        ("yearweek.csv --weeks mmwr", "2023-12-10", [31, 44, 52, 61, 48], "MMWR"),
        ("line_list.csv --counts rows", "2024-03-01", [2, 1, 0, 3], "counted as one case"),
        ("wide_provinces.csv --input Aland --duplicates sum", "2024-03-01", [15, 20, 30], "2 rows"),
        (
            "wide_provinces.csv --where Country=Aland --duplicates sum",
            "2024-03-01",
            [15, 20, 30],
            "",
        ),
        ("wide_provinces.csv --input Borduria", "2024-03-01", [70, 80, 95], "across"),
        ("wide_provinces.csv --input East", "2024-03-01", [10, 14, 21], "across"),
        ("constant_column.csv", "2024-03-01", [120, 150, 190, 240], "'hosp_patients' as the input"),
        ("formatted_last_row.xlsx", "2024-03-01", [120, 150, 190, 240], "'patients' as the input"),
    ],
)
def test_the_right_values(read, line, first, expected, message):
    rows, messages = read(line)
    assert (rows[0][0], [float(row[1]) for row in rows]) == (first, expected)
    assert message in messages


@pytest.mark.parametrize(
    ("line", "way_on"),
    [
        ("read line_list.csv", "--counts rows"),
        ("read wide_provinces.csv --input Aland", "--duplicates sum"),
        ("fit negative_day.csv --population 1e5", "--corrections drop"),
        ("read percent_cells.xlsx --population 59e6", "--per 100 "),
        ("read per_100k.csv --population 59e6", "--per 100000"),
    ],
)
def test_a_question_names_a_flag_that_works(command, monkeypatch, line, way_on):
    monkeypatch.chdir(FOLDER)
    code, _, err = command(*line.split())
    assert code == 2 and way_on in err.splitlines()[-1]
    assert command(*line.split(), *way_on.split(), *["--resamples", 0] * ("fit" in line)).code == 0


@pytest.mark.parametrize(
    ("header", "groups", "total"),
    [
        ("age", {"0-59": 3, "60+": 4, "00+": 7}, 7),
        ("area", {"North": 3, "Total (all areas)": 9, "South": 4}, 7),
        ("area", {"Aland": 12, "North": 3, "South": 4, "East": 5}, 12),
        ("area", {"": 7, "North": 3, "South": 4}, 7),
        ("area", {"North": 3, "All other": 4}, 7),
        ("area", {"North": 3, "South": 3}, 6),
        ("code,area", {"0,Aland": 7, "1,North": 3, "2,South": 4}, 7),
        (
            "area,sex",
            {"N,f": 1, "N,m": 2, "N,all": 3, "S,f": 4, "S,m": 6, "S,all": 10}
            | {"all,f": 5, "all,m": 8, "all,all": 13},
            13,
        ),
        ("area,sex", {"N,all": 3, "S,all": 10, "all,f": 5, "all,m": 8, "all,all": 13}, 13),
        ("area,town", {"N,Total": 3, "S,a": 4, "S,b": 6, "S,Total": 10}, 13),
    ],
)
def test_everyone_is_counted_once(header, groups, total):
    assert values(grouped(header, groups), duplicates="sum") == [total, 2 * total, 3 * total]


def test_a_group_stays_one_however_it_is_spelled():
    text = grouped("area", {"Nord": 3, "Süd": 4}).replace("Süd,8", "SU\u0308D,8")
    assert values(text, duplicates="sum") == [7, 14, 21]


def test_a_wide_file_is_summed_without_its_total_and_its_gaps():
    text = (
        "area,land,2024-01-01,2024-01-02,2024-01-03\nN,A,1,2,3\nS,A,3,<5,9\n,A,4,5,12\n,B,7,7,8\n"
    )
    assert values(text, "A", duplicates="sum") == [4, 12]
    assert "(column 4): suppressed" in told(text, "A", duplicates="sum")


def test_a_sum_blames_the_line_that_has_the_gap():
    text = grouped("area", {"N": 3, "S": 4}).replace("S,8", "S,many")
    report = read_series(Source(text, duplicates="sum"), "n", end="2024-01-02").report
    assert [(group.lines, group.reason[:11]) for group in report.dropped] == [
        ((5,), "not a numbe"),
        ((4,), "another row"),
        ((6, 7), "after 2024-"),
    ]


def test_a_file_that_leaves_out_its_zeros_can_be_summed():
    text = "date,area,n\n2024-01-01,N,1\n2024-01-01,S,2\n2024-01-02,N,3\n2024-01-02,E,4\n"
    with pytest.raises(ChoiceError, match="'E' on 2024-01-01") as caught:
        values(text, duplicates="sum")
    assert values(text, duplicates=caught.value.choices[0].value) == [3, 7]


@pytest.mark.parametrize("cell", ["<5", "≤ 10", "1-4", "**", "[c]", "Suppressed", "-99", "99999"])
def test_withheld_cells_are_no_counts(cell):
    text = daily("n", [12, cell, 30, 14])
    assert values(text) == [12, 30, 14]
    assert "(line 3): suppressed" in told(text)


def test_a_code_is_told_from_a_value_like_it():
    assert values(daily("n", [800, 999, 1200, 1500])) == [800, 999, 1200, 1500]
    assert values(daily("n", [-80, -99, -60, 5])) == [-80, -99, -60, 5]
    assert values(daily("n", [5, -1, 7, -1, 9])) == [5, 7, 9]


@pytest.mark.parametrize(
    ("name", "per"),
    [
        ("new_cases_per_million", "1000000"),
        ("casesPer100k", "100000"),
        ("Fälle je 100.000", "100000"),
        ("7-Tage-Inzidenz", "100000"),
        ("beds/1000", "1000"),
    ],
)
def test_a_rate_is_never_fitted_as_a_share(command, name, per):
    text = daily(f"{name},r", [f"0.{n + 10},{n}" for n in range(30)])
    code, _, err = command("fit", "-", "--input", name, piped=text)
    assert code == 2 and f"--per {per} " in err.splitlines()[-1]


def test_percent_signs_are_applied_once():
    text = daily("n", ["1.5%", "2%"])
    with pytest.raises(ChoiceError, match="divide it again"):
        read_series(Source(text), "n", population=100)
    assert read_series(Source(text, per=100), "n", population=5e6).input.tolist() == [0.015, 0.02]


def test_a_running_total_gives_no_count_across_a_gap():
    assert values(daily("n", [1, 3, 6, "", 15, 21]), counts="cumulative") == [2, 3, 6]


def test_a_correction_can_be_taken_off_the_earlier_counts():
    text = daily("n", [10, 30, -10, 25])
    assert values(text, corrections="drop") == [10, 30, 25]
    assert values(text, corrections="spread") == [7.5, 22.5, 25]


@pytest.mark.parametrize(
    ("name", "cells", "cumulative"),
    [
        ("n", range(5, 500, 15), True),
        ("cumCases", [3, 5, 9], True),
        ("totale_positivi", [3, 5, 9, 20], False),
        ("total", [3, 9, 20, 11, 4], False),
        ("new_cases", range(5, 500, 15), False),
    ],
)
def test_a_running_total_is_noticed(name, cells, cumulative):
    assert ("looks cumulative" in told(daily(name, cells), name)) == cumulative


@pytest.mark.parametrize(
    "text",
    [
        "onset\n2024-03-03\n2024-03-01\n2024-03-01\n",
        "id,age,date\n7,61,2024-03-01T09:00\n8,61,2024-03-01T17:30\n9,20,2024-03-03T08:00\n",
        "week,sex\n2024-W01,f\n2024-W01,f\n2024-W03,m\n",
    ],
)
def test_lists_of_cases(text):
    assert values(text, None, counts="rows") == [2, 0, 1]


@pytest.mark.parametrize(
    ("name", "cells", "first"),
    [
        ("year_week", ("2021-01", "2021-02"), "2021-01-04"),
        ("t", ("2020-53", "2021-01"), "2020-12-28"),
        ("t", ("KW 53/2020", "KW 1/2021"), "2020-12-28"),
        ("t", ("2020w53", "2021w1"), "2020-12-28"),
        ("epiweek", ("202553", "202601"), "2025-12-28"),  # only MMWR has that week
        ("week", ("2.02401E+5", "202 402"), "2024-01-01"),
        ("cdc_week", ("202401", "202402"), "2023-12-31"),
    ],
)
def test_spellings_of_weeks(name, cells, first):
    series = read_series(Source("{},n\n{},1\n{},2\n".format(name, *cells)), "n")
    assert (series.columns()["time"][0], series.elapsed.tolist()) == (first, [0, 7])


def test_weeks_or_months():
    text = "t,n\n202401,1\n202402,2\n"
    with pytest.raises(ChoiceError, match="a week, a month") as caught:
        values(text)
    steps = [read_series(Source(text, dates=c.value), "n").elapsed[1] for c in caught.value.choices]
    assert steps == [7, 31, 1]


def test_weekly_files_join_across_weekdays(read):
    rows, messages = read("weeks_ending_saturday.csv --output-file weeks_by_number.csv")
    assert [",".join(row) for row in rows] == [
        *("2024-01-06,200,20", "2024-01-13,260,35", "2024-01-20,310,50", "2024-01-27,280,50")
    ]
    assert "2024-01-01 goes with the input's 2024-01-06" in messages


def test_a_week_that_ends_on_a_day_is_not_the_one_that_starts_on_it():
    ending = daily("n", [1, 2, 3], date(2024, 1, 7), 7, "week_ending")
    starting = daily("r", [10, 20, 30], date(2023, 12, 31), 7, "week_start")
    series = read_series(Source(ending), "n", "r", output_source=Source(starting))
    assert series.output.tolist() == [10, 20, 30]


@pytest.mark.parametrize(("name", "weekly"), [("new_cases", [21, 70]), ("patients", [3, 10])])
def test_days_are_gathered_into_whole_weeks(name, weekly):
    days, weeks = (
        Source(daily(name, range(17))),
        Source((FOLDER / "weeks_by_number.csv").read_text()),
    )
    series = read_series(days, name, "stringency", output_source=weeks)
    assert series.columns() == {
        "time": ["2024-01-01", "2024-01-08"],
        "input": weekly,
        "output": [20, 35],
    }
    assert "(lines 16-18): its week lacks some days" in " ".join(series.report.messages())
    assert read_series(weeks, "stringency", name, output_source=days).output.tolist() == weekly


def test_a_column_that_is_constant_in_each_place_is_not_guessed():
    rows = [f"2024-01-0{n},{land},{d},{n * d}" for land, d in (("A", 4), ("B", 7)) for n in (1, 2)]
    text = "\n".join(["date,land,diabetes_prevalence,ill", *rows])
    assert Source(text).guess.input == Source(text, where=["land=B"]).guess.input == "ill"


@pytest.mark.parametrize(
    ("header", "guessed"),
    [
        ("new_cases,icu_beds_used", "icu_beds_used"),
        ("icu_beds_used,icu_beds_used_covid", "icu_beds_used_covid"),
        ("neue_covid_faelle,intensivbetten_belegt", None),
        ("new_covid_cases,icu_patients", "icu_patients"),
    ],
)
def test_beds_of_all_patients_are_not_taken_for_those_of_the_disease(header, guessed):
    source = Source(f"date,{header}\n2024-01-01,50,3\n2024-01-02,60,5\n")
    assert guess_series(source, {"cases": True, "icu": False}).get("icu") == guessed


@pytest.mark.parametrize(
    "name", ["holiday", "cases_7_day", "7day_avg", "casesPerDay", "weekday", "updated", "weekly"]
)
def test_a_measure_is_not_taken_for_the_time(name):
    assert guess_columns(Source(f"{name},n\n3,1\n5,2\n").table).time is None
    assert guess_columns(Source(f"{name},day,n\n3,1,1\n5,2,2\n").table).time == "day"


def test_only_a_near_name_is_suggested():
    with pytest.raises(ChoiceError) as caught:
        values("dates,n\n1,1\n", "cases")
    assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('t,n,note\n1,1,"a" b\n2,2,"open\n3,3,c\n', "Line 3 has a quotation"),
        ('t,n,note\n1,1,"open\n2,2,b\n3,3,"c"\n4,4,"d\n', "Line 2 has a quotation"),
        ('t,note,n\n1,"two\nlines","5\n2,b,6\n', "Line 3 has a quotation"),
        ("t,n\n1,\n2,some\n", r"'some' \(line 3\)"),
    ],
)
def test_a_message_blames_the_right_line(text, cause):
    with pytest.raises(InputError, match=cause):
        values(text)


def test_an_inch_mark_is_no_quotation():
    assert values('t,n,note\n1,1,5" of snow\n2,2,"a" b\n') == [1, 2]
