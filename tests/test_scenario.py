import json
import math
import subprocess
import sys
import tracemalloc

import pytest

import epi_hyst
from epi_hyst.densities import SHAPES
from epi_hyst.models import MODELS
from epi_hyst.scenario.loading import changed, from_json, from_paths, parse_query, to_query

DEFAULTS = {
    "version": 1,
    "model": "transmission",
    "r0_nat": 2.38,
    "r0_int": 1.38,
    "rho": 0.05,
    "waning": 0,
    "density": {"shape": "gaussian", "i_nat": 0.015, "i_int": 0.032, "sigma": 0.01},
    "initial": {"i": 0.0001, "s": 0.999, "relays": "off"},
    "horizon": 100,
}
EVERY_KIND = [
    *({"model": model} for model in MODELS),
    *({"density": {"shape": shape}} for shape in SHAPES),
    {"r0_nat": math.pi, "rho": 1 / 3, "initial": {"i": 1e-300}, "setting": {}},
]


def test_an_empty_scenario_is_the_documented_one():
    assert epi_hyst.load({}).to_dict() == DEFAULTS


@pytest.mark.parametrize("fields", EVERY_KIND, ids=str)
def test_files_and_links_give_back_the_same_scenario(fields):
    scenario = epi_hyst.load(fields)
    assert from_json(json.dumps(scenario.to_dict()).encode()) == scenario
    assert from_paths(parse_query(to_query(scenario))) == scenario


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"r0_nat": math.nan}, ["r0_nat", "NaN", "from 0 to 100"]),
        ({"r0_nat": "3"}, ["r0_nat", '"3"', "a number"]),
        ({"r0_nat": True}, ["r0_nat", "true"]),
        ({"r0_nat": 10**400}, ["r0_nat", "from 0 to 100"]),
        ({"r0_nat": None}, ["r0_nat", "null"]),
        ({"r0_int": 3}, ["r0_int is 3", "r0_nat (2.38)"]),
        ({"rho": 1}, ["rho is 1", "below 1"]),
        ({"horizon": 2e6}, ["horizon", "1e+06"]),
        ({"initial": {"i": 0.5}}, ["initial.i is 0.5", "initial.s"]),
        ({"density": {"i_nat": 0.032}}, ["density.i_nat is 0.032", "below density.i_int"]),
        ({"density": {"sigma": 1e-10}}, ["density.sigma", "0 or a number from 1e-09"]),
        ({"density": {"shape": "blob"}}, ["density.shape", "gaussian"]),
        ({"density": {"shape": "tiers", "tiers": []}}, ["density.tiers", "1 to 64"]),
        ({"density": {"shape": "tiers", "tiers": [{"i_nat": 0}]}}, ["density.tiers.0.i_int"]),
        ({"density": 3}, ["density is 3"]),
        ({"r0_nta": 3}, ["r0_nta", "nearest known name is r0_nat"]),
        ({"sigma": 0.1}, ["nearest known name is density.sigma"]),
        ({"equations": []}, ["equations is not a known field", "model set to custom"]),
        ({"version": 2}, ["version is 2", "upgrade"]),
        ({"model": "flu"}, ["model", "transmission"]),
        ({"model": "vaccination", "v_nat": 2}, ["v_nat is 2", "v_int"]),
        ({"model": "information", "order": 1.5}, ["order", "whole number"]),
        ([], ["an object"]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_refusal_names_the_path_the_value_and_what_is_allowed(fields, words):
    with pytest.raises(epi_hyst.ScenarioError) as refusal:
        epi_hyst.load(fields)
    assert [word for word in words if word not in str(refusal.value)] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_file_opens_in_any_unicode_encoding(tmp_path, encoding):
    (path := tmp_path / "scenario.json").write_text('{"r0_nat": 3}\r\n', encoding=encoding)
    assert epi_hyst.load(path).r0_nat == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'{"r0_nat": 3,}', "line 1, column"),
        (b'{"r0_nat": 3, "r0_nat": 4}', "given twice"),
        (b"[" * 100_000, "nests too deeply"),
        (b"\x89PNG\r\n\x1a\n", "not JSON text"),
        (b" " * 2_000_000, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_broken_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(epi_hyst.ScenarioError, match=cause):
        from_json(content)


def test_a_new_shape_keeps_the_fields_that_it_shares():
    relay = changed(epi_hyst.load({"density": {"i_int": 0.05}}), {"density.shape": "relay"})
    assert relay.to_dict()["density"] == {"shape": "relay", "i_nat": 0.015, "i_int": 0.05}


def test_too_much_work_is_refused_and_not_cut_short_or_kept():
    chattering = {"shape": "relay", "i_nat": 0.02, "i_int": 0.0200001}
    epi_hyst.simulate({})
    tracemalloc.start()
    with pytest.raises(epi_hyst.InputError, match="limit of 1,000,000"):
        epi_hyst.simulate({"density": chattering, "horizon": 1e6})
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < 20e6  # the steps would take 600 MB


def test_the_model_layer_imports_neither_dash_nor_plotly():
    program = "import sys, epi_hyst.cli; assert not {'dash', 'plotly'} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize(
    ("times", "cause"),
    [([-1], "within the run"), ([1, float("nan")], "within the run"), ([[1, 2]], "flat list")],
)
def test_times_that_cannot_be_read_are_refused(times, cause):
    with pytest.raises(epi_hyst.InputError, match=cause):
        epi_hyst.simulate({}).to_frame(times)
