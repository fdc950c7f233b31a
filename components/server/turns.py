"""Has a worker's requests compute one after another, in the order in which they came.

Threads that share the interpreter all finish late, and lose time in handing it over. A turn is
short, so a long request holds up nobody: after that it goes on beside the others.
"""

import collections
import contextlib
import mmap
import threading
import time
from collections.abc import Iterator

_TURN_SECONDS = 0.03


class _Turn:
    def __init__(self) -> None:
        self.begun, self.over = threading.Event(), threading.Event()
        self.ends_at = 0.0

    def outwait(self) -> None:
        self.begun.wait()
        self.over.wait(self.ends_at - time.monotonic())


_queue: collections.deque[_Turn] = collections.deque()
"""The one that began last, and those that wait behind it."""
_joining = threading.Lock()
_own = threading.local()
_arrival = mmap.mmap(-1, 8)  # shared by forked workers


@contextlib.contextmanager
def in_turn(*, continues: bool = False) -> Iterator[None]:
    turn = _own.turn = _Turn()
    if not continues:
        _arrival[:] = time.perf_counter_ns().to_bytes(8)
    with _joining:
        ahead = _queue[-1] if _queue else None
        _queue.append(turn)
    try:
        if ahead:
            ahead.outwait()
            _queue.popleft()
        turn.ends_at = time.monotonic() + _TURN_SECONDS
        turn.begun.set()
        yield
    finally:
        turn.begun.set()
        turn.over.set()


def step_aside() -> None:
    """Ends this thread's turn, if it has one, as it is about to wait for something else."""
    if turn := getattr(_own, "turn", None):
        turn.over.set()


def waiting() -> int:
    return max(len(_queue) - 1, 0)


def latest_arrival() -> bytes:
    """It changes whenever a request reaches any of the workers, unless it only `continues` work."""
    return _arrival[:]
