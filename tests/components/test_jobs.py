"""Long work in slices, with a clock that the tests drive."""

import collections
import contextlib
import dataclasses
import itertools
import json
import math
import os
import sys
import threading
import types
import unittest.mock

import numpy as np
import pytest
from epi_hyst.components.server import jobs
from epi_hyst.components.server.jobs import advance, advance_map, in_background, map_job

import epi_hyst
from epi_hyst.analysis.maps import Grid, MapAxis
from epi_hyst.errors import InputError

X, Y = MapAxis("density.sigma", 1e-3, 0.1, 37, log=True), MapAxis("density.i_int", 0.001, 0.1, 22)
GRID = Grid(epi_hyst.load({}), X, Y)
SQUARE = dataclasses.replace(GRID, x=X._replace(size=64), y=Y._replace(size=64))


@pytest.fixture(autouse=True)
def ticking(monkeypatch):
    """An empty cache, and a way to make each look at the clock take this long."""
    monkeypatch.setattr(jobs, "_CACHE", jobs._SharedCache())
    monkeypatch.setattr(jobs, "_clashes", collections.deque([-math.inf] * 99, 99))

    # On a busy machine, a slice could otherwise lose its turn to nobody.
    monkeypatch.setattr(jobs, "_WAIT_SECONDS", 600)
    monkeypatch.setattr(jobs, "_FIRST_WAIT_SECONDS", 600)

    def tick(seconds):
        monkeypatch.setattr(jobs, "perf_counter", itertools.count(0, seconds).__next__)

    tick(0.02)
    return tick


def after(progress=None, moving=False):
    carry = progress and json.loads(json.dumps(progress.continuation("map")["carry"]))
    return types.SimpleNamespace(carry=carry, moving=moving)


def slices(grid=GRID):
    progress = None
    while not (progress and progress.finished):
        progress, found = advance_map(grid, after(progress))
        yield progress, found


def test_slices_add_up_to_the_sweep_exactly():
    *earlier, (_, last) = slices()
    expected = epi_hyst.sweep(GRID.scenario, (X.path, X.values()), (Y.path, Y.values()))
    np.testing.assert_array_equal(last.values, expected)
    np.testing.assert_array_equal(last.cells["why_blank"] != "", expected.isna())
    shares = [progress.share for progress, _ in earlier]
    assert len(shares) > 2
    assert shares == sorted(set(shares))
    assert {tuple(progress.continuation()["carry"]) for progress, _ in earlier} == {("done",)}


def test_each_level_is_complete_and_fills_the_frame():
    levels = [found for _, found in slices() if found]
    assert len(levels) > 2
    for level in levels:
        assert (level.x[[0, -1]].tolist(), level.y[[0, -1]].tolist()) == ([1e-3, 0.1],) * 2
        np.testing.assert_array_equal(np.isnan(level.values), level.cells["why_blank"] != "")


@pytest.mark.parametrize("disturbed", [False, True])
def test_a_patient_map_answers_with_each_sharper_picture_or_when_a_request_comes(
    monkeypatch, disturbed
):
    def compute(*ends):
        with jobs.turns.in_turn() if disturbed else contextlib.nullcontext():
            return SQUARE.compute(*ends)

    monkeypatch.setattr(jobs, "_PICTURE_SECONDS", 0)
    monkeypatch.setattr(jobs, "_PATIENT_SECONDS", 600)
    monkeypatch.setattr(jobs, "_FIRST_BATCH", 100)  # a dozen slices, and not hundreds
    monkeypatch.setattr(jobs, "map_job", lambda grid: map_job(grid)._replace(compute=compute))
    progress, _ = advance_map(SQUARE, after(), patient=True)
    pictures = []
    while not progress.finished:
        progress, found = advance_map(SQUARE, after(progress), patient=True)
        pictures.append(found)
    assert (None in pictures) == disturbed
    assert [found.cells.shape for found in pictures if found][-2:] == [(33, 33), (64, 64)]


@pytest.mark.parametrize("unseen", [False, True])
def test_a_patient_map_that_is_soon_finished_or_unseen_skips_the_pictures_between(
    monkeypatch, unseen
):
    monkeypatch.setattr(jobs, "_PICTURE_SECONDS", 0 if unseen else 600)
    monkeypatch.setattr(jobs, "_PATIENT_SECONDS", 600)
    monkeypatch.setattr(jobs, "_FIRST_BATCH", 100)  # a dozen slices, and not hundreds
    first, coarse = advance_map(SQUARE, after(), patient=True)
    _, sharp = advance_map(SQUARE, after(first), patient=True, unseen=unseen)
    assert len(coarse.cells) < 33
    assert sharp.cells.shape == (64, 64)


def test_a_class_computes_each_cell_once():
    asked = []
    job = map_job(GRID)._replace(compute=lambda *ends: asked.append(ends) or GRID.compute(*ends))
    pupils = [advance(job, after()) for _ in range(3)]
    while not all(pupil.finished for pupil in pupils):
        pupils = [pupil if pupil.finished else advance(job, after(pupil)) for pupil in pupils]
    assert [n for ends in asked for n in range(*ends)] == list(range(GRID.size))
    elsewhere_on_it = dataclasses.replace(GRID, scenario=epi_hyst.load({"density": {"sigma": 0.1}}))
    assert advance(map_job(elsewhere_on_it), after(moving=True)).finished
    for other in ({"metric": "infections"}, {"scenario": epi_hyst.load({"rho": 0.1})}):
        assert not advance(map_job(dataclasses.replace(GRID, **other)), after()).finished


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Only forked workers share memory.")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_share_the_cache_and_an_overwritten_entry_is_a_miss():
    if not (child := os.fork()):
        jobs._CACHE.put("00", b"from a worker" * 9)
        os._exit(0)
    os.waitpid(child, 0)
    assert jobs._CACHE.get("00") == b"from a worker" * 9
    jobs._CACHE.put("30", b"later")
    assert (jobs._CACHE.get("00"), jobs._CACHE.get("30")) == (None, b"later")


def test_replicas_that_share_nothing_finish_it_and_cache_nothing_that_a_browser_sent(monkeypatch):
    for count, (progress, found) in enumerate(slices()):
        assert count < 100
        last, cached = found, jobs._rows_in(progress.job, jobs._CACHE.get(progress.job.key))
        monkeypatch.setattr(jobs, "_CACHE", jobs._SharedCache())
    np.testing.assert_array_equal(last.values, GRID.whole().values)
    assert progress.carried
    assert not len(cached)


def test_a_drag_gets_a_coarse_map(ticking):
    ticking(0)
    progress, found = advance_map(SQUARE, after(moving=True))
    assert found.cells.shape == (17, 17)
    assert progress.continuation("map") == {"rough": True}


def test_a_crowd_gets_a_coarser_first_map_and_the_same_last_one(ticking, monkeypatch):
    ticking(0)
    monkeypatch.setattr(jobs, "_is_crowded", lambda: True)
    monkeypatch.setattr(jobs, "_CROWDED_PAUSE", 0)
    assert advance_map(SQUARE, after(moving=True))[1].cells.shape == (9, 9)
    *_, (_, last) = slices(SQUARE)
    np.testing.assert_array_equal(last.values, SQUARE.whole().values)


def test_a_drag_that_the_map_ignores_does_not_lose_its_cells():
    first, _ = next(slices())
    second, _ = advance_map(GRID, after(first, moving=True))
    assert second.share > first.share
    assert "carry" in second.continuation("map")


@contextlib.contextmanager
def another_map_under_way():
    started, finished = threading.Event(), threading.Event()
    other = threading.Thread(
        target=in_background, args=(lambda: started.set() or finished.wait(), 60)
    )
    other.start()
    started.wait()
    try:
        with unittest.mock.patch.multiple(jobs, _WAIT_SECONDS=0.01, _FIRST_WAIT_SECONDS=0.01):
            yield
    finally:
        finished.set()
        other.join()


@pytest.mark.skipif(sys.platform != "linux", reason="Only there has a thread its own priority.")
def test_sharpening_has_a_low_priority_and_leaves_the_callers_alone():
    def niceness():
        return os.getpriority(os.PRIO_PROCESS, threading.get_native_id())

    before, seen = niceness(), []
    in_background(lambda: seen.append(niceness()), 60)
    assert (seen, niceness()) == ([max(before, 10)], before)


def test_another_map_delays_the_sharpening_but_not_the_first_picture(ticking):
    ticking(0)
    with another_map_under_way():
        first, coarse = advance_map(SQUARE, after())
        second, sharper = advance_map(SQUARE, after(first))
    assert coarse.cells.shape == (17, 17)
    assert (second.share, sharper) == (first.share, None)
    assert second.continuation("map")["wait_ms"] > 0
    assert advance_map(SQUARE, after(second))[0].finished


def test_nothing_is_sharpened_while_requests_queue_up(ticking, monkeypatch):
    ticking(0)
    monkeypatch.setattr(jobs.turns, "waiting", lambda: 9)
    first, _ = advance_map(SQUARE, after())
    second, _ = advance_map(SQUARE, after(first))
    assert 0 < first.share == second.share < 1
    assert first.turned_away and second.turned_away


def test_a_busy_worker_spaces_its_slices_out(monkeypatch):
    monkeypatch.setattr(jobs, "_clashes", collections.deque([-math.inf] * 2, 2))
    monkeypatch.setattr(jobs, "_CROWDED_SECONDS", 1e6)
    monkeypatch.setattr(jobs, "_CROWDED_PAUSE", 1e6)
    monkeypatch.setattr(jobs, "_last_slice", [-math.inf])
    monkeypatch.setattr(jobs.turns, "waiting", lambda: 1)
    job = map_job(SQUARE)
    first, second = (jobs.advance(job._replace(question=("spaced", n)), after()) for n in range(2))
    assert (first.turned_away, second.turned_away) == (False, True)
    assert second.continuation("map")["wait_ms"] > jobs._RETRY_MS


def test_in_a_crowd_the_first_picture_comes_with_a_time_to_wait(monkeypatch):
    monkeypatch.setattr(jobs, "_CROWD", 1)
    with another_map_under_way():
        crowded, coarse = advance_map(SQUARE, after())
    assert coarse
    assert crowded.continuation("map")["wait_ms"] > 0
    assert advance_map(GRID, after())[0].continuation("map")["wait_ms"] == 0


@pytest.mark.parametrize(
    "carry",
    [7, {}, {"done": 10**6}, *({"done": 9, "rows": rows} for rows in (None, "AAAA", "A" * 4000))],
)
def test_a_damaged_carry_is_refused(carry):
    carry = carry | {"of": map_job(GRID).key} if isinstance(carry, dict) else carry
    with pytest.raises(InputError, match="damaged"):
        advance_map(GRID, types.SimpleNamespace(carry=carry, moving=False))
