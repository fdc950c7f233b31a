import json
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pandas as pd
import pytest

import epi_hyst
from tests.serving import COMMAND, serving

ROOT = Path(__file__).parents[2]


def command(*arguments, piped=""):
    return subprocess.run([COMMAND, *arguments], input=piped, capture_output=True, text=True)


def test_run_reads_standard_input_and_writes_the_trajectory(tmp_path):
    csv = tmp_path / "run.csv"
    done = command("run", "-", "--set", "density.sigma=0.02", "--csv", csv, piped='{"r0_nat": 3}')
    summary = epi_hyst.simulate({"r0_nat": 3, "density": {"sigma": 0.02}}).summary()
    assert (json.loads(done.stdout), done.stderr) == (summary, "")
    assert pd.read_csv(csv)["i"].max() == pytest.approx(summary["peak_i"], rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.json"], "Cannot read"),
        (["--set", "r0_nat=many"], "r0_nat"),
        (["--set", "r0_nat"], "PATH=VALUE"),
        (["--csv", "no/such/folder/run.csv"], "Cannot write"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, cause):
    done = command("run", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


def test_a_busy_port_is_reported():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("serve", "--no-browser", "--port", str(taken.getsockname()[1]))
    assert done.returncode == 2
    assert "already in use" in done.stderr


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


@pytest.mark.parametrize(
    "arguments", [["app.py"], ["-m", "gunicorn", "app:server", "--bind", "127.0.0.1:0"]]
)
def test_the_other_ways_to_start(arguments):
    with serving([sys.executable, *arguments], cwd=ROOT, PORT=free_port()) as server:
        page = urllib.request.urlopen(server.address).read().decode()
    assert "<title>epi-hyst</title>" in page
