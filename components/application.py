"""Builds the Dash app."""

from dash import Dash

import epi_hyst
from epi_hyst.analysis.bifurcation import slow_sweep
from epi_hyst.analysis.chance import run_by_chance
from epi_hyst.models import MODELS, Backward
from epi_hyst.plotting.base import compact

from . import callbacks
from .pages import PAGES
from .server import decimals, web
from .server.delivery import Dashboard
from .server.hosting import path_prefix
from .ui import frame
from .ui.manual import serve_manual

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app() -> Dash:
    """Compiles the engine first, so that no request waits for that."""
    _compile()
    prefix = path_prefix()
    app = Dashboard(
        prefix,
        title="epi-hyst",
        update_title=None,
        index_string=_INDEX,
        suppress_callback_exceptions=True,
        shared_storage=None,
    )
    app.layout = frame.frame(PAGES, prefix)
    callbacks.register(app)
    serve_manual(app.server, prefix, app.asset_address)
    web.harden(app, prefix)
    return app


def _compile() -> None:
    for model in MODELS:
        run = epi_hyst.simulate({"model": model})
        run.summary()
        run.trajectory.at(0.0)
    epi_hyst.stability({})
    run_by_chance(Backward(), population=100, runs=1)
    slow_sweep(Backward(), 0.8, 1.1)
    epi_hyst.densities.Gaussian().everett(0, 1)
    decimals.in_steps(compact([0]), decimals.Precision(1))
