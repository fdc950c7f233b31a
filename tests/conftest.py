"""Settings for all tests, and fixtures that reach the dashboard and the command line."""

import gc
import io
import sys
from typing import NamedTuple

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# The collector would keep walking the objects of numba, pandas and Dash.
gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    """The longest test goes first, or the other cores would idle while it ends."""
    items.sort(key=lambda item: item.name != "test_examples_run")


def pytest_collection_finish():
    gc.freeze()


def pytest_sessionfinish():
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def client():
    """Flask's test client, on the whole dashboard."""
    from epi_hyst.components.application import create_app

    return create_app().server.test_client()


@pytest.fixture(scope="session")
def ask(client):
    """Gives a callback's answer, as in `ask("explore-run", query={"r0_nat": "3"})`."""
    from epi_hyst.components.server.dash_wire import ROUTE, answer_in, callback_body

    def ask(name, **message):
        response = client.post(ROUTE, json=callback_body(name, message))
        return answer_in(name, response.json)

    return ask


@pytest.fixture
def figures_shown(monkeypatch):
    """The Plotly figures that a script shows, in order. No window opens."""
    shown = []
    monkeypatch.setattr("plotly.graph_objects.Figure.show", lambda figure: shown.append(figure))
    return shown


class Finished(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `epi-hyst`, as in `code, out, err = command("run", "-", piped="{}")`."""
    from epi_hyst import cli

    def command(*arguments, piped=""):
        content = piped.encode() if isinstance(piped, str) else piped
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content), "utf-8"))
        monkeypatch.setattr(sys, "argv", ["epi-hyst", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return Finished(stop.value.code, *capsys.readouterr())

    return command
