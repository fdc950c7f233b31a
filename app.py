"""The dashboard: `python app.py`, or `gunicorn app:server`."""

from epi_hyst.components.application import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    app.run(debug=False)
