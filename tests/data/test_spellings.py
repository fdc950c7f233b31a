"""However a file was saved, it gives the same series as a clean one."""

import io
from datetime import date, timedelta

import openpyxl
import pytest

from epi_hyst.data import ChoiceError, Source, read_series

DAYS = [date(2024, 2, 25) + timedelta(days=n) for n in range(8)]
CASES = [950, 1204, 15300, 1234567, 20000, 3100, 999, 12]
R = [2.38, 2.125, 1.9, 1.375, 1.0, 0.85, 0.7, 1.25]
CLEAN = {"time": [day.isoformat() for day in DAYS], "input": CASES, "output": R}


def text(separator=",", day=str, count=str, number=str, header=("date", "Fälle", "r")):
    rows = [(day(d), count(c), number(r)) for d, c, r in zip(DAYS, CASES, R, strict=True)]
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


def read(data, **options):
    return read_series(Source(data, "date", **options), "Fälle", "r").columns()


def comma(value):
    return str(value).replace(".", ",")


HEADER, *BODY = text().splitlines(keepends=True)
LAYOUTS = {
    "tabs": text("\t"),
    "pipes": text(" | "),
    "spaces": text("  "),
    "continental": text(";", count=lambda c: f"{c:,}".replace(",", "."), number=comma),
    "grouped by commas": text(count=lambda c: f'"{c:,}"'),
    "grouped by thin spaces": text(count=lambda c: f"{c:,}".replace(",", "\u202f")),
    "grouped by apostrophes": text(count=lambda c: f"{c:,}".replace(",", "’")),
    "quoted decimal commas": text(number=lambda r: f'"{comma(r)}"'),
    "percent signs": text(number=lambda r: f"{r * 100:.1f} %"),
    "exponents": text(number=lambda r: f"{r:E}"),
    "other case": text(header=(" DATE", "FÄLLE ", "R")),
    "reversed": HEADER + "".join(BODY[::-1]),
    "titles": "Cases, by day\nExported,2024-05-01\nSource,Ministry\n\n" + text(),
    "group names": ",Measures,\n" + text(),
    "units": HEADER + "(day),(people),(ratio)\n" + "".join(BODY),
    "empty rows and a total": HEADER + ",,\n\n".join(BODY) + "Total,99,9\n",
    "repeated header": HEADER + "".join(BODY[:2]) + HEADER + "".join(BODY[2:]),
    "copied rows": text() + BODY[3],
    "separator hint": "sep=;\n" + text(";"),
    "old line ends": text().replace("\n", "\r"),
    "code fence": f"```csv\n{text()}```",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    assert read(LAYOUTS[name]) == CLEAN


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert read(text().encode(encoding)) == CLEAN


@pytest.mark.parametrize("stray", [b"\xe9", b"\0"])
def test_a_stray_byte_spoils_only_its_cell(stray):
    assert read(b"A long title" * 40 + stray + b"\n" + text().encode()) == CLEAN


def test_a_cyrillic_code_page_is_found_and_reported():
    data = text(header=("дата", "число заболевших", "индекс распространения")).encode("cp1251")
    series = read_series(Source(data), "число заболевших")
    assert series.input.tolist() == CASES
    assert "cp1251" in series.report.notes[0]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d"),
        *("%d%b%Y", "%d-%b-%y", "%d %B %Y", "%a, %b %d, %Y", "%Y年%m月%d日", "%G-W%V-%u"),
        *("%Y-%m-%dT18:00:00", "%Y-%m-%dT00:00:00+01:00", "%m/%d/%Y 11:30 PM"),
    ],
)
def test_date_spellings(spelling):
    assert read(text(";", day=lambda day: day.strftime(spelling))) == CLEAN


def test_month_names_in_other_languages():
    months = {2: "févr.", 3: "März"}
    assert read(text(day=lambda d: f"{d.day}. {months[d.month]} {d.year}")) == CLEAN


def test_spreadsheet_day_numbers():
    assert read(text(day=lambda day: str((day - date(1899, 12, 30)).days))) == CLEAN


def test_hours_keep_their_order_across_a_change_of_clocks():
    data = "t,i\n2024-10-27T02:30+02:00,1\n2024-10-27T02:15+01:00,2\n"
    assert read_series(Source(data), "i").columns() == {
        "time": ["2024-10-27T00:30:00", "2024-10-27T01:15:00"],
        "input": [1, 2],
    }


def workbook(*titles):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in [["A title"], [], ["date", "Fälle", "r"], *zip(DAYS, CASES, R, strict=True)]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_workbook_finds_its_sheet_and_its_numbers_need_no_mark():
    assert read(workbook("Data")) == read(workbook("Data"), decimal="comma") == CLEAN


def test_several_sheets_are_offered():
    with pytest.raises(ChoiceError) as caught:
        read(workbook("North", "South"))
    assert [choice.value for choice in caught.value.choices] == ["North", "South"]
    assert read(workbook("North", "South"), sheet="south") == CLEAN
