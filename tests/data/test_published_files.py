"""Real files, which are other people's work and so are not part of the project."""

from pathlib import Path

import pytest

from epi_hyst.data import ChoiceError, Source, guess_columns, read_series
from epi_hyst.estimation import SHAPES, fit_density

FOLDER = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the published files are absent")


def source(name, **options):
    return Source((FOLDER / f"{name}.csv").read_bytes(), **options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("italy_national", ("data", "totale_positivi", None)),
        ("germany_nowcast", ("Datum", "PS_COVID_Faelle", "PS_7_Tage_R_Wert")),
        ("germany_icu", ("datum", "faelle_covid_aktuell", None)),
    ],
)
def test_guesses(name, expected):
    guess = guess_columns(source(name).table)
    assert (guess.time, guess.input, guess.output) == expected


def test_the_long_file_needs_a_row_filter():
    with pytest.raises(ChoiceError) as caught:
        read_series(source("germany_icu"), "faelle_covid_aktuell")
    adults = source("germany_icu", where=[caught.value.choices[0].value])
    series = read_series(adults, "faelle_covid_aktuell")
    assert (len(series.time), series.input[0]) == (2347, 200)


@pytest.mark.parametrize("shape", SHAPES)
def test_memory_does_not_help_in_italy(shape):
    series = read_series(
        source("italy_national"),
        "totale_ospedalizzati",
        "Italy",
        output_source=source("stringency_wide"),
        population=59e6,
        end="2021-09-30",
    )
    assert (series.columns()["time"][0], series.output[0]) == ("2020-02-24", 64.35)
    assert not fit_density(series, shape, resamples=0).comparison.memory_helps


@pytest.mark.parametrize("shape", SHAPES)
def test_memory_does_not_help_in_germany(shape):
    series = read_series(
        source("germany_nowcast"),
        "PS_COVID_Faelle",
        "PS_7_Tage_R_Wert",
        population=83e6,
        end="2021-09-30",
    )
    assert not fit_density(series, shape, resamples=0).comparison.memory_helps


def test_a_bell_fits_germany_no_worse_than_a_relay():
    columns = "PS_COVID_Faelle", "PS_7_Tage_R_Wert"
    series = read_series(source("germany_nowcast"), *columns, population=83e6)
    bell, relay = (fit_density(series, shape, resamples=0).rmse for shape in ("gaussian", "relay"))
    assert bell <= relay
