import contextlib
import threading
import time

import pytest
from epi_hyst.components.server import turns

PATIENCE_SECONDS = 60


@pytest.fixture
def long_turns(monkeypatch):
    monkeypatch.setattr(turns, "_TURN_SECONDS", 10 * PATIENCE_SECONDS)


def arrive(work):
    def request():
        with turns.in_turn():
            work()

    thread = threading.Thread(target=request, daemon=True)
    thread.start()
    return thread


def finishes(thread):
    thread.join(PATIENCE_SECONDS)
    return not thread.is_alive()


def test_requests_are_served_one_by_one_as_they_came(long_turns):
    served, threads = [], []
    with turns.in_turn():
        for n in range(20):
            threads.append(arrive(lambda n=n: served.append(n)))
            while turns.waiting() <= n and not served:
                time.sleep(0.001)
        assert served == []
    assert all(map(finishes, threads))
    assert (served, turns.waiting()) == (list(range(20)), 0)


def test_only_a_new_request_counts_as_an_arrival():
    before = turns.latest_arrival()
    with turns.in_turn(continues=True):
        assert turns.latest_arrival() == before
    with turns.in_turn():
        assert turns.latest_arrival() != before


def test_a_long_request_holds_up_nobody():
    with turns.in_turn():
        assert finishes(arrive(list))


def test_one_that_steps_aside_or_fails_passes_its_turn_on(long_turns):
    with turns.in_turn():
        turns.step_aside()
        assert finishes(arrive(list))
    with contextlib.suppress(KeyError), turns.in_turn():
        raise KeyError
    assert finishes(arrive(list))
