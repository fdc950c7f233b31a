"""Long work in short slices, one to a request.

So it shows progress, stops when superseded and never holds a worker for long. Finished rows go into
a cache that all workers share, and a class that opens one link computes it once. If a request
reaches a server whose cache lacks them, the browser carries them from then on.
"""

import base64
import collections
import concurrent.futures
import contextlib
import dataclasses
import functools
import hashlib
import json
import math
import mmap
import os
import sys
import threading
import zlib
from collections.abc import Callable
from time import monotonic, perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epi_hyst.analysis.maps import Grid, Map
from epi_hyst.errors import InputError

from . import turns
from .protocol import Request

Rows = NDArray[np.void]

_SLICE_SECONDS, _FIRST_SECONDS = 0.09, 0.015
# Each answer costs 2 kB and a round trip. One with an unfinished picture comes no sooner than the
# first of these, and one that only reports progress no sooner than the second.
_PICTURE_SECONDS, _PATIENT_SECONDS = 0.3, 1.5
_FIRST_BATCH, _BATCH_GROWTH, _LARGEST_BATCH = 4, 20, 1400
_CROWDED_CELLS = 9 * 9
# A request that cannot have its turn soon goes back, and the browser asks again. One that has a
# first picture to deliver hardly waits at all.
_WAIT_SECONDS, _FIRST_WAIT_SECONDS = 0.1, 0.005
# Asking again at once would cost a crowded server more than the jobs themselves.
_RETRY_MS, _CROWDED_RETRY_MS = 400, 1500
# With so many slices under way or waiting, a new job is told at once to come back later.
_CROWD = 2
_QUEUE = 3
# When jobs have met other work so often in so short a time, slices begin at least a pause apart.
_CLASHES, _CROWDED_SECONDS, _CROWDED_PAUSE = 15, 3.0, 0.7
_NICENESS = 10
_LARGEST_PACKED = 2 << 20


class Job(NamedTuple):
    question: Any
    """All that the rows depend on, as something whose `repr` is exact."""
    size: int
    dtype: np.dtype[np.void]
    """Of a row. Its fields are numbers, or objects that are strings."""
    compute: Callable[[int, int], Rows] | None = None
    """The rows from one index up to another, which must not depend on how they are split."""
    first: int = 0
    """How many make a first picture. Those are computed at once, even during a drag."""
    following: Callable[[Rows], Rows] | None = None
    """In place of `compute`, where rows build on each other: one or more after those so far."""
    first_in_a_crowd: int = 0
    """Fewer, that make do as a first picture while the server is crowded."""

    @property
    def key(self) -> str:
        return hashlib.sha256(repr((self.question, self.size, self.dtype)).encode()).hexdigest()[
            :32
        ]


@dataclasses.dataclass
class Progress:
    job: Job
    rows: Rows
    before: int | None = None
    """How many were done at the last reply, if this continues one."""
    moving: bool = False
    carried: bool = False
    """Whether the rows travel with the browser."""
    turned_away: bool = False
    """Whether other jobs kept this one from its turn."""

    @property
    def share(self) -> float:
        return len(self.rows) / self.job.size

    @property
    def finished(self) -> bool:
        return len(self.rows) == self.job.size

    def continuation(self, *charts: str) -> dict[str, Any]:
        """The fields of a `Reply` that get the job finished: at once, or when the slider rests.

        Only a slider that a job ignores can move while it goes on, so that does not stop it.
        """
        if self.finished:
            return {}
        if self.moving and self.before is None:
            return {"rough": True}
        carry = {"done": len(self.rows), **(self.saved() if self.carried else {})}
        progress = dict.fromkeys(charts, self.share)
        wait_ms = _CROWDED_RETRY_MS if _is_crowded() else _RETRY_MS
        return {"carry": carry, "progress": progress, "wait_ms": wait_ms * self.turned_away}

    def saved(self) -> dict[str, str]:
        """As plain JSON, for `restored`."""
        return {"of": self.job.key, "rows": base64.b64encode(_packed(self.rows)).decode()}


def advance(job: Job, request: Request, goes_on: Callable[[int], bool] | None = None) -> Progress:
    """One more slice of the job, and after the first, more while it `goes_on` from so many rows."""
    key = job.key
    stored = _CACHE.get(key)
    progress = Progress(job, _rows_in(job, stored), moving=request.moving)
    trusted = True
    if (carry := request.carry) is not None:
        done = carry.get("done") if isinstance(carry, dict) else None
        if not isinstance(done, int) or not 0 <= done <= job.size:
            raise _damaged()
        progress.before, progress.carried = done, "rows" in carry or len(progress.rows) < done
        if len(progress.rows) < done and (sent := restored(job, carry)) is not None:
            progress.rows, trusted = sent, False  # others are served only what was computed here
    batch = _FIRST_BATCH if job.first else 1

    def compute(goal: int, seconds: float) -> None:
        nonlocal batch, stored
        # Another request may have gone on while this one waited.
        if trusted and (latest := _CACHE.get(key)) != stored:
            stored, progress.rows = latest, max(progress.rows, _rows_in(job, latest), key=len)
        parts, done = [progress.rows], len(progress.rows)
        deadline = perf_counter() + seconds
        while done < goal and (start := perf_counter()) < deadline:
            if job.following:
                parts.append(job.following(np.concatenate(parts)))
            elif job.compute:
                parts.append(job.compute(done, min(done + batch, goal)))
            count = len(parts[-1])
            done, now = done + count, perf_counter()
            affordable = int(count * (deadline - now) / (now - start + 1e-9))
            batch = max(min(affordable, _BATCH_GROWTH * batch, _LARGEST_BATCH), 1)
        progress.rows = np.concatenate(parts)
        if trusted and len(parts) > 1:
            packed = _packed(progress.rows)
            if len(packed) > len(_CACHE.get(key) or b""):
                _CACHE.put(key, stored := packed)

    go_on = functools.partial(compute, job.size, _SLICE_SECONDS)
    first = (_is_crowded() and job.first_in_a_crowd) or job.first
    if carry is None and len(progress.rows) < first:
        compute(first, _FIRST_SECONDS)
    if not progress.finished and carry is not None:
        progress.turned_away = _must_give_way() or not in_background(go_on, _WAIT_SECONDS)
        while goes_on and goes_on(len(progress.rows)) and not progress.turned_away:
            progress.turned_away = not in_background(go_on, _WAIT_SECONDS)
    elif not progress.finished and not request.moving:
        progress.turned_away = _must_give_way() or len(_slices) >= _CROWD
        if not progress.turned_away:
            in_background(go_on, _FIRST_WAIT_SECONDS)
    return progress


def restored(job: Job, saved: Any) -> Rows | None:
    """The rows that `Progress.saved` gave, if they are of this very job."""
    if not isinstance(saved, dict) or saved.get("of") != job.key:
        return None
    try:
        return _unpacked(job, base64.b64decode(saved["rows"]))
    except (TypeError, ValueError, LookupError):
        raise _damaged() from None


def map_job(grid: Grid) -> Job:
    job = Job(grid.question, grid.size, grid.dtype, grid.compute, grid.coarse_size)
    return job._replace(first_in_a_crowd=grid.size_within(_CROWDED_CELLS))


def advance_map(
    grid: Grid, request: Request, patient: bool = False, *, unseen: bool = False
) -> tuple[Progress, Map | None]:
    """With the map or diagram so far, if it is sharper than the one on show.

    If `patient`, it works on towards a sharper one until a new request arrives. That suits a page
    on which any change also asks for another view. One that is `unseen` is in no hurry for that.
    """
    arrival, start = turns.latest_arrival(), monotonic()

    def goes_on(done: int) -> bool:
        is_worth_showing = not unseen and grid.stride(done) < grid.stride(request.carry["done"])
        is_early = monotonic() - start < (
            _PICTURE_SECONDS if is_worth_showing else _PATIENT_SECONDS
        )
        return done < grid.size and is_early and turns.latest_arrival() == arrival

    progress = advance(map_job(grid), request, goes_on if patient else None)
    stride = grid.stride(len(progress.rows))
    is_new = progress.before is None or stride < grid.stride(progress.before)
    return progress, grid.finest(progress.rows) if is_new else None


def _must_give_way() -> bool:
    """Even at low priority, a slice takes the interpreter and the caches from other requests."""
    now = monotonic()
    if turns.waiting() or _slices:
        _clashes.append(now)
    return turns.waiting() >= _QUEUE or (_is_crowded() and now - _last_slice[0] < _CROWDED_PAUSE)


def _is_crowded() -> bool:
    return monotonic() - _clashes[0] < _CROWDED_SECONDS


_clashes = collections.deque([-math.inf] * _CLASHES, _CLASHES)
_last_slice = [-math.inf]
_slices: set[Callable[[], None]] = set()


def in_background(work: Callable[[], None], patience: float) -> bool:
    """Waits for the work to finish. Drops it, and gives False, if its turn comes too late.

    It has one thread of low priority, and so only the time that first pictures leave over.
    """
    turns.step_aside()
    _slices.add(work)
    _last_slice[0] = monotonic()
    try:
        future = _worker(os.getpid()).submit(work)
        concurrent.futures.wait([future], patience)
        if future.cancel():
            return False
        future.result()
        return True
    finally:
        _slices.discard(work)


@functools.cache
def _worker(process: int) -> concurrent.futures.Executor:
    """One for each process, since threads do not survive a fork."""
    return concurrent.futures.ThreadPoolExecutor(1, "background", _lower_priority)


def _lower_priority() -> None:
    if sys.platform == "linux":  # elsewhere a thread has no niceness of its own
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)


class _SharedCache:
    """Bytes by key, in memory that forked workers share.

    An entry lies where its key points and overwrites what was there. It opens with a digest of
    the key and itself, so one that is overwritten or half written is a miss, with no lock needed.
    """

    _ROOM, _DIGEST, _HEAD = 62 << 20, 32, 36

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, self._ROOM + self._HEAD + _LARGEST_PACKED)

    def put(self, key: str, content: bytes) -> None:
        if len(content) <= _LARGEST_PACKED:
            entry = self._digest(key, content) + len(content).to_bytes(4, "little") + content
            start = int(key, 16) % self._ROOM
            self._memory[start : start + len(entry)] = entry

    def get(self, key: str) -> bytes | None:
        start = int(key, 16) % self._ROOM
        head = self._memory[start : start + self._HEAD]
        if not 0 < (length := int.from_bytes(head[self._DIGEST :], "little")) <= _LARGEST_PACKED:
            return None
        content = self._memory[start + self._HEAD : start + self._HEAD + length]
        return content if head[: self._DIGEST] == self._digest(key, content) else None

    @staticmethod
    def _digest(key: str, content: bytes) -> bytes:
        return hashlib.sha256(key.encode() + content).digest()


_CACHE = _SharedCache()


def _rows_in(job: Job, stored: bytes | None) -> Rows:
    return np.empty(0, job.dtype) if stored is None else _unpacked(job, stored)


def _plain(dtype: np.dtype[np.void]) -> np.dtype[np.void]:
    """With each string as its place in a list."""
    fields = [(name, dtype[name]) for name in dtype.names or ()]
    return np.dtype([(name, "<u2" if kind.hasobject else kind) for name, kind in fields])


def _packed(rows: Rows) -> bytes:
    plain, places = np.empty(len(rows), _plain(rows.dtype)), dict[str, int]()
    for name in rows.dtype.names or ():
        column = rows[name]
        if column.dtype.hasobject:
            texts = column.tolist()
            for text in dict.fromkeys(texts):
                places.setdefault(text, len(places))
            column = np.fromiter(map(places.__getitem__, texts), "<u2", len(texts))
        plain[name] = column
    content = json.dumps(list(places)).encode() + b"\n" + plain.tobytes()
    return content + zlib.crc32(content).to_bytes(4, "little")


def _unpacked(job: Job, packed: bytes) -> Rows:
    head, _, body = packed[:-4].partition(b"\n")
    plain = np.frombuffer(body, _plain(job.dtype))
    if zlib.crc32(packed[:-4]).to_bytes(4, "little") != packed[-4:] or len(plain) > job.size:
        raise ValueError
    texts = np.array([str(text) for text in json.loads(head)], dtype=object)
    rows = np.empty(len(plain), job.dtype)
    for name in job.dtype.names or ():
        rows[name] = texts[plain[name]] if job.dtype[name].hasobject else plain[name]
    return rows


def _damaged() -> InputError:
    return InputError("The unfinished work that came with the request is damaged.")
