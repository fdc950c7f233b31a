import csv
import json
import socket
import subprocess
import sys

import numpy as np
import pytest

import epi_hyst
from epi_hyst import cli
from tests.analysis.cluster import local_cluster

PROGRAM = [sys.executable, "-c", "from epi_hyst.cli import main; main()", "sweep"]
GRID = "--x", "density.sigma=0.001:0.1:5:log", "--y", "density.i_int=0.01:0.1:4"


@pytest.fixture
def sweep(monkeypatch, capsys):
    """Runs the command in this process, and gives its exit code, output and messages."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["epi-hyst", "sweep", *arguments])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_it_prints_a_row_per_cell_with_every_digit_and_progress_apart():
    call = [*PROGRAM, "-", *GRID, "--metric", "endemic_i", "--set", "r0_nat=3"]
    done = subprocess.run(call, input='{"rho": 0.1}', capture_output=True, text=True, check=True)
    header, *rows = csv.reader(done.stdout.splitlines())
    x, y = np.geomspace(0.001, 0.1, 5), np.linspace(0.01, 0.1, 4)
    axes = ("density.sigma", x), ("density.i_int", y)
    table = epi_hyst.sweep({"rho": 0.1, "r0_nat": 3}, *axes, "endemic_i")
    assert header == ["density.sigma", "density.i_int", "endemic_i"]
    np.testing.assert_array_equal(
        [[float(text or "nan") for text in row] for row in rows],
        [(a, b, table.loc[b, a]) for b in y for a in x],
    )
    assert "20/20" in done.stderr


def test_kinds_are_words_counts_are_whole_and_invalid_cells_are_empty(sweep, tmp_path):
    scenario = {"density": {"shape": "relay", "i_nat": 0.015}}
    (file := tmp_path / "relay.json").write_text(json.dumps(scenario))
    axis = "--x", "density.i_int=0:0.064:3"
    _, kinds, _ = sweep(str(file), *axis, "--metric", "attractor")
    assert kinds == "density.i_int,attractor\n0,\n0.032,periodic\n0.064,endemic\n"
    _, counts, _ = sweep(str(file), *axis, "--metric", "switches")
    assert counts.splitlines()[2] == f"0.032,{epi_hyst.simulate(scenario).summary()['switches']}"


def test_a_terminal_sees_the_bar_before_the_end(sweep, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    _, table, bar = sweep(*GRID)
    assert bar.index(" 0/20") < bar.index("20/20")
    assert "\x1b" not in table


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--x", "r0_nat"], "PATH=LO:HI:N"),
        (["--x", "r0_nat=1:2"], "PATH=LO:HI:N"),
        (["--x", "r0_nat=1:2:0"], "N at least 1"),
        (["--x", "r0_nat=1:2:2.5"], "PATH=LO:HI:N"),
        (["--x", "r0_nat=1:inf:3"], "finite ends"),
        (["--x", "rho=0:0.5:3:log"], "log axis for rho must stay above 0"),
        (["--x", "sigma=0:1:3"], "nearest known name is density.sigma"),
        (["--x", "rho=0:0.5:3", "--y", "rho=0:0.5:3"], "Both axes are rho"),
        (["--x", "rho=0:0.5:3", "--y", ""], "The axis empty"),
        (["--x", "rho=0:0.5:3", "--metric", "peak"], "one of peak_i"),
        (["--x", "rho=0:0.5:3", "--set", "r0_nat=-1"], "r0_nat is -1"),
        (["--x", "rho=0:0.5:1000000000000"], "the limit is 4,000,000"),
        (["--x", "rho=0:0.5:3000", "--y", "r0_nat=2:3:3000"], "9,000,000 cells"),
    ],
)
def test_bad_input_gets_one_message(sweep, arguments, cause):
    code, table, message = sweep(*arguments)
    assert (code, table, message.count("\n")) == (2, "", 1)
    assert cause in message


def test_a_dask_scheduler_does_the_work_and_gives_the_same_values(sweep):
    with local_cluster() as client:
        code, table, bar = sweep(*GRID, "--scheduler", client.scheduler.address)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 1
    assert (code, table) == sweep(*GRID)[:2]
    assert "20/20" in bar


def test_a_cluster_with_no_workers_is_waited_for_and_its_end_is_explained():
    with local_cluster(workers=0) as client:
        call = [*PROGRAM, *GRID, "--scheduler", client.scheduler.address]
        process = subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert "Waiting for a worker" in process.stderr.readline()
    try:
        table, message = process.communicate(timeout=120)
    finally:
        process.kill()
    assert (process.returncode, table) == (2, "")
    assert "did not finish the sweep" in message
    assert "Traceback" not in message


def test_a_scheduler_that_does_not_answer_is_named(sweep, monkeypatch):
    monkeypatch.setattr(sys.modules["epi_hyst.cli.sweep"], "_CONNECT_SECONDS", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, table, message = sweep(*GRID, "--scheduler", address)
    assert (code, table) == (2, "")
    assert f"Cannot reach a Dask scheduler at {address}" in message


def test_without_dask_it_says_what_to_install(sweep, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, message = sweep(*GRID, "--scheduler", "unused")
    assert code == 2
    assert "[dask]" in message
