import json
import subprocess
import sys

import epi_hyst


def command(*arguments, text=""):
    call = [sys.executable, "-c", "from epi_hyst.cli import main; main()", "stability", *arguments]
    return subprocess.run(call, input=text, capture_output=True, text=True, check=False)


def test_it_prints_what_the_function_returns():
    scenario = {"r0_nat": 2, "rho": 0.9, "density": {"shape": "uniform"}}
    done = command("-", "--set", "r0_int=1.99999", text=json.dumps(scenario))
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == epi_hyst.stability(scenario | {"r0_int": 1.99999})
    assert json.loads(done.stdout)["certified"] is True


def test_a_bad_scenario_is_refused_by_name():
    done = command("--set", "rho=1")
    assert (done.returncode, done.stdout) == (2, "")
    assert "rho" in done.stderr
    assert "Traceback" not in done.stderr
