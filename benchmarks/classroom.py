"""A class on Explore, each changing a slider once a second, through the real callbacks."""

import concurrent.futures
import gzip
import http.client
import random
import re
import select
import threading
import time
import urllib.parse
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import orjson
import psutil
from epi_hyst.components.server.dash_wire import ROUTE, answer_in, callback_body

from tests.serving import Server, serving

from .timing import Row, ms

_SECONDS = 20
_SLIDERS = {
    "r0_nat": (2, 4),
    "r0_int": (1, 1.8),
    "density.i_nat": (0.003, 0.018),
    "density.i_int": (0.02, 0.1),
    "density.sigma": (0.001, 0.05),
}
_MAP_AXES = ("density.sigma", "density.i_int")
_HEADERS = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}
_PIECE = re.compile(rb'{"\$":"([^"]+)"')


class View:
    """As in the browser: one connection, one request in flight, and superseded work dropped."""

    def __init__(self, server: Server, name: str) -> None:
        self.name, self.latest = name, {}
        self.connection = http.client.HTTPConnection(urllib.parse.urlsplit(server.address).netloc)
        self.thread = concurrent.futures.ThreadPoolExecutor(1)
        self.requests: list[float] = []
        self.changed = threading.Event()
        self.size = 0
        self.known: list[str] = []

    def change(self, query: dict[str, str]) -> concurrent.futures.Future[tuple[float, float]]:
        self.latest = dict(query)
        self.changed.set()
        return self.thread.submit(self._follow, self.latest, time.perf_counter())

    def _follow(self, query: dict[str, str], start: float) -> tuple[float, float]:
        """Seconds to the first picture and to the last; infinite if superseded before then."""
        self.changed.clear()
        pictures, reply = [], {"carry": None}
        while "carry" in reply and query is self.latest:
            reply = self._post({"query": query, "carry": reply["carry"]})
            pictures += [time.perf_counter() - start] * ("charts" in reply)
            self.changed.wait(reply.get("wait_ms", 0) / 1000)
        return min(pictures, default=np.inf), np.inf if "carry" in reply else pictures[-1]

    def _post(self, message: dict[str, Any]) -> dict[str, Any]:
        link, start = self.connection, time.perf_counter()
        if link.sock and select.select([link.sock], [], [], 0)[0]:
            link.close()  # the server has let an idle connection go
        body = orjson.dumps(callback_body(self.name, {**message, "known": self.known}))
        link.request("POST", ROUTE, body, _HEADERS)
        response = link.getresponse()
        self.size = len(answer := response.read())
        self.requests.append(time.perf_counter() - start)
        if response.getheader("Content-Encoding"):
            answer = gzip.decompress(answer)
        reply = answer_in(self.name, orjson.loads(answer))
        self.known = [name.decode() for name in {*_PIECE.findall(answer)}] or self.known
        if "problem" in reply:
            raise RuntimeError(reply["problem"]["message"])
        return reply


def measure() -> Iterator[Row]:
    with serving() as server:
        for count, together in ((45, False), (60, False), (60, True)):
            yield from _load(server, count, together=together)
        yield _sizes(server)


def _sizes(server: Server) -> Row:
    view, sizes = View(server, "explore-run"), []
    for horizon in ("100", "2000", "20000"):
        view.change(
            {"density.shape": "relay", "density.i_int": "0.025", "horizon": horizon}
        ).result()
        sizes.append(view.size)
    measured = ", ".join(f"{size / 1000:.0f} kB" for size in sizes)
    work = "Sent for a cycle to t = 100, 2,000 and 20,000"
    return Row(work, measured, "bounded", sizes[2] < 1.5 * sizes[1])


def _load(server: Server, count: int, *, together: bool) -> Iterator[Row]:
    """Each goes their own way, or all make the same changes, as when they follow a teacher."""
    who = f"{count} users" + " in step" * together
    changes: dict[str, list[Any]] = {"explore-run": [], "explore-map": []}
    chance = random.Random(0)
    offsets = sorted(chance.random() for _ in range(count))
    users = [
        (offset, random.Random(0 if together else n + 1), {}, [View(server, v) for v in changes])
        for n, offset in enumerate(offsets)
    ]
    memory, start = [], time.perf_counter()
    for second in range(_SECONDS):
        for offset, chance, query, views in users:
            time.sleep(max(start + second + offset - time.perf_counter(), 0))
            path = chance.choice(list(_SLIDERS))
            query[path] = f"{chance.uniform(*_SLIDERS[path]):.4g}"
            for view in views[: 1 if path in _MAP_AXES else 2]:
                changes[view.name].append(view.change(query))
        workers = psutil.Process(server.process.pid).children()
        memory.append(sum(worker.memory_info().rss for worker in workers) / 1e6)

    errors = sum(bool(change.exception()) for made in changes.values() for change in made)
    runs, maps = (np.array([c.result() for c in m if not c.exception()]) for m in changes.values())
    requests = [taken for *_, views in users for view in views for taken in view.requests]
    yield Row(f"{who}: errors", f"{errors} in {len(requests):,} requests", "0", not errors)
    yield _latency(f"{who}: every request", requests)
    yield _latency(f"{who}: a change to its trajectory", runs[:, 1])
    yield _latency(f"{who}: a change to its first map", maps[:, 0])
    yield Row(*_latency(f"{who}: a change to its sharp map", maps[:, 1])[:2])
    early, late = memory[_SECONDS // 4], memory[-1]
    measured = f"{early:.0f} MB after {_SECONDS // 4} s, {late:.0f} MB after {_SECONDS} s"
    yield Row(f"{who}: workers' memory", measured, "flat", late <= 1.05 * early)


def _latency(work: str, seconds: Sequence[float]) -> Row:
    median, p95 = np.percentile(seconds, [50, 95], method="higher")
    shown = [f"{name} {ms(t)}" for name, t in (("median", median), ("p95", p95)) if t < np.inf]
    if superseded := np.isinf(seconds).mean():
        shown.append(f"{superseded:.0%} superseded first")
    return Row(work, ", ".join(shown), "p95 ≤ 250 ms", p95 <= 0.25)
