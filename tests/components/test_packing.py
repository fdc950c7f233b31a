"""What packing.py takes apart, packing.mjs puts together. Node runs the script."""

import gzip
import itertools
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from epi_hyst.components.server import jobs
from epi_hyst.components.server.packing import packed

from epi_hyst.plotting.base import axis, compact, figure, line, main_curve
from epi_hyst.plotting.paths import only_segments

SCRIPT = Path(__file__).parents[2] / "assets/scripts/packing.mjs"
UNPACK = f"""
import {{ readFileSync }} from "node:fs";
import {{ Pieces }} from "{SCRIPT.as_uri()}";
const pieces = new Pieces();
const answers = JSON.parse(readFileSync(0, "utf8"));
console.log(JSON.stringify(answers.map(([answer, moving]) => pieces.unpack(answer, moving))));
"""


def unpacked(*answers):
    """Of pairs of an answer and whether a slider was moving, in the order that they came."""
    call = ["node", "--input-type=module", "--eval", UNPACK]
    return json.loads(subprocess.check_output(call, input=json.dumps(answers).encode()))


def through_the_wire(values, y, moving=False):
    chart = figure("", [{"y": values}], axis("x"), y)
    (answer,) = unpacked((packed({"charts": {"chart": chart}}, [], moving=moving), moving))
    return np.array(answer["charts"]["chart"]["data"][0]["y"], dtype=float)


def assert_alike(found, expected, tolerance):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        found, expected = [found[key] for key in expected], list(expected.values())
    if isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_alike(one, other, tolerance)
    elif isinstance(expected, float):
        assert abs(found - expected) <= tolerance * abs(expected)
    else:
        assert found == expected


@pytest.mark.parametrize("shape", [(-1,), (40, -1)], ids=["curve", "map"])
@pytest.mark.parametrize(("moving", "error"), [(True, 5e-4), (False, 5e-6)])
def test_every_size_of_number_keeps_its_digits(shape, moving, error):
    chance = np.random.default_rng(0)
    edges = [0, -0.0, np.nan, np.inf, -np.inf, 1, 0.99999994, -10, 1.5e-45, 3.4e38]
    spread = 10 ** chance.uniform(-44, 38, 390) * chance.choice([-1, 1], 390)
    values = compact([*edges, *spread]).reshape(shape)
    expected = np.where(np.isfinite(values), values.astype(float), np.nan)
    np.testing.assert_allclose(through_the_wire(values, axis("y"), moving), expected, rtol=error)


def test_round_numbers_stay_round_and_what_can_be_clicked_stays_exact():
    round_numbers = np.arange(1, 40) / 1000
    assert list(through_the_wire(compact(round_numbers), axis("y"))) == list(round_numbers)
    exact = np.geomspace(0.001, 0.1, 20)
    assert list(through_the_wire(exact, axis("y"), moving=True)) == list(exact)


@pytest.mark.parametrize("y", [axis("y", (0.6, 0.601)), axis("y", (0.6, 0.601), log=True), None])
def test_a_close_up_is_right_to_a_pixel_in_a_drag(y):
    values = compact([*np.linspace(0.6, 0.601, 97), *([0.1] if y else [])])
    found = through_the_wire(values, y or axis("y"), moving=True)
    assert np.abs(found - values).max() < 0.001 / 500


@pytest.mark.parametrize("top", [1e-30, 0.001, 0.0999, 7e6])
def test_in_a_drag_a_linear_axis_is_right_to_a_pixel_and_a_log_axis_to_its_digits(top):
    values = compact([np.nan, *np.geomspace(1e-7, 30, 99) * top, np.nan, np.nan, -top / 3])
    seen = np.maximum(np.abs(values), top)
    found = through_the_wire(values, axis("y", (0, top)), moving=True)
    np.testing.assert_allclose(found / seen, values / seen, atol=5.1e-4)
    found = through_the_wire(values, axis("y", (1e-7 * top, top), log=True), moving=True)
    np.testing.assert_allclose(found, values, rtol=5.1e-4)


def test_an_array_that_two_traces_share_is_sent_once():
    t = np.linspace(0, 1, 50)
    chart = figure("", [line(t, t**2), line(t, t**3)], axis("x"), axis("y"))
    assert len(packed({"charts": {"chart": chart}}, [], moving=False)["pieces"]) == 5


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_stretches_of_a_curve_cost_no_piece_and_arrive_with_their_breaks(moving, seed):
    chance = np.random.default_rng(seed)
    t = np.linspace(0, 1, 200)
    y = np.where(t < 0.3, 0, chance.random(200))
    whole = main_curve(line(t, y))
    parts = main_curve(line(*only_segments(t, y, chance.random(199) < 0.6)))
    chart = figure("", [whole, parts], axis("x", (0, 1)), axis("y", (0, 1)))
    answer = packed({"charts": {"chart": chart}}, [], moving=moving)
    assert len(answer["pieces"]) == 4
    found = unpacked((answer, moving))[0]["charts"]["chart"]["data"][1]
    for side in "xy":
        arrived = np.array(found[side], dtype=float)
        np.testing.assert_allclose(arrived, parts[side], atol=5e-4 if moving else 5e-6)


def test_a_close_up_of_a_stretch_gets_its_own_digits():
    values = compact(np.linspace(0.6, 0.601, 97))
    charts = {
        name: figure("", [main_curve({"y": y})], axis("x"), axis("y", span))
        for name, y, span in (("wide", values, (0, 1)), ("close", values[20:], (0.6, 0.601)))
    }
    (answer,) = unpacked((packed({"charts": charts}, [], moving=True), True))
    assert np.abs(answer["charts"]["close"]["data"][0]["y"] - values[20:]).max() < 0.001 / 500


def test_a_change_sends_little_and_arrives_whole(ask):
    first = ask("explore-run", known=[])
    messages = [{"query": {"r0_nat": "2.6"}, "moving": moving} for moving in (True, False)]
    later = [ask("explore-run", known=list(first["pieces"]), **sent) for sent in messages]
    assert all(not first["pieces"].keys() & answer["pieces"].keys() for answer in later)
    assert sum(len(gzip.compress(json.dumps(answer).encode())) for answer in later) < 21_000

    _, moving, resting = unpacked((first, False), (later[0], True), (later[1], False))
    exact = ask("explore-run", **messages[0])
    assert exact["charts"]
    for name, chart in exact["charts"].items():
        for found, trace in zip(moving["charts"][name]["data"], chart["data"], strict=True):
            for side in "xy":
                span = chart["layout"][f"{side}axis{trace.get(f'{side}axis', '')[1:]}"]["range"]
                curves = (np.array(one.pop(side), dtype=float) for one in (found, trace))
                np.testing.assert_allclose(*curves, rtol=5.1e-4, atol=np.ptp(span) / 4000)
    assert_alike(moving, exact, 0)
    assert_alike(resting, ask("explore-run", **messages[1]), 5.1e-6)


def test_only_an_unfinished_map_has_fewer_digits(ask, monkeypatch):
    # A dozen slices, on a machine of any speed.
    monkeypatch.setattr(jobs, "perf_counter", itertools.count(0, 0.02).__next__)
    monkeypatch.setattr(jobs, "_FIRST_BATCH", 100)
    reply, digits = {"carry": None}, []
    while "carry" in reply:
        reply = ask("explore-map", query={"r0_nat": "2.9137"}, known=[], carry=reply["carry"])
        if "charts" in reply:
            name = reply["charts"]["map"]["data"][0]["z"]["$"]
            digits.append(json.loads(reply["pieces"][name])["digits"])
    *unfinished, finished = digits
    assert (set(unfinished), finished) == ({4}, 6)


def test_components_that_did_not_change_are_not_sent_again():
    answer = {"children": {"table": {"type": "P", "props": {"children": "</p> & σ"}}}}
    first = packed(answer, [], moving=False)
    second = packed(answer, first["pieces"], moving=False)
    assert second["pieces"] == {}
    assert unpacked((first, False), (second, False)) == [answer, answer]
