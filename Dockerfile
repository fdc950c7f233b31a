FROM python:3.12-slim

RUN useradd --create-home --uid 1000 app
COPY . /source
RUN pip install --no-cache-dir /source && rm -rf /source

USER 1000
WORKDIR /home/app
ENV HOME=/home/app PORT=8050
# Compiles the engine into the image, so that a container on a like processor starts in seconds.
RUN python -c "from epi_hyst.components.application import create_app; create_app()"

EXPOSE 8050
HEALTHCHECK --start-period=90s CMD python -c \
    "import os, urllib.request as r; r.urlopen(f'http://127.0.0.1:{os.environ[\"PORT\"]}/healthz')"
CMD ["sh", "-c", "exec epi-hyst serve --host 0.0.0.0 --port \"$PORT\" --no-browser"]
