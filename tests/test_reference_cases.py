"""Values from an independent SciPy solver at tolerance 1e-12."""

import json
from pathlib import Path

import pytest

import epi_hyst
from epi_hyst.validation import flatten

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_summary_matches(case):
    summary = epi_hyst.simulate(case["scenario"]).summary()
    found = flatten(json.loads(json.dumps(summary, allow_nan=False)))
    for path, value in flatten(case["expected"]).items():
        tolerance = 1e-6 if path == "peak_i" else 1e-5
        expected = pytest.approx(value, rel=tolerance, abs=0) if isinstance(value, float) else value
        assert found[path] == expected, path
    if "equilibria" in case["expected"]:
        assert len(summary["equilibria"]) == len(case["expected"]["equilibria"])
