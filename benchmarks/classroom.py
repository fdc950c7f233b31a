"""Thirty users on Explore, each changing a slider once a second, through the real callbacks."""

import concurrent.futures
import http.client
import random
import select
import tempfile
import time
import urllib.parse
from collections.abc import Iterator
from typing import Any

import numpy as np
import orjson
import psutil

from tests.serving import Server, callback_body, serving

from .timing import Row, ms

_USERS, _SECONDS = 30, 60
_SLIDERS = {
    "r0_nat": (2, 4),
    "r0_int": (1, 1.8),
    "density.i_nat": (0.003, 0.018),
    "density.i_int": (0.02, 0.1),
    "density.sigma": (0.001, 0.05),
}
_MAP_AXES = ("density.sigma", "density.i_int")


class View:
    """As in the browser: one connection, with one request in flight."""

    def __init__(self, server: Server, name: str) -> None:
        self.name = name
        self.connection = http.client.HTTPConnection(urllib.parse.urlsplit(server.address).netloc)
        self.thread = concurrent.futures.ThreadPoolExecutor(1)

    def change(self, query: dict[str, str]) -> concurrent.futures.Future[float]:
        """The seconds from now until this change is fully answered."""
        query, start = dict(query), time.perf_counter()

        def answered() -> float:
            self.ask(query)
            return time.perf_counter() - start

        return self.thread.submit(answered)

    def ask(self, query: dict[str, str]) -> int:
        """Follows the view to its last slice, and returns the bytes received."""
        size, reply = 0, {"carry": None}
        while "carry" in reply:
            size += len(answer := self._post({"query": query, "carry": reply["carry"]}))
            reply = orjson.loads(answer)["response"][f"{self.name}-reply"]["data"]
            if "problem" in reply:
                raise RuntimeError(reply["problem"]["message"])
        return size

    def _post(self, message: dict[str, Any]) -> bytes:
        link = self.connection
        if link.sock and select.select([link.sock], [], [], 0)[0]:
            link.close()  # the server has let an idle connection go
        body = orjson.dumps(callback_body(self.name, message))
        link.request("POST", "/_dash-update-component", body, {"Content-Type": "application/json"})
        return link.getresponse().read()


def measure() -> Iterator[Row]:
    with serving() as server:
        yield from _load(server)
        cycle = {"density.shape": "relay", "density.i_int": "0.025"}
        view = View(server, "explore-run")
        sizes = [view.ask(cycle | {"horizon": end}) for end in ("100", "2000", "20000")]
        measured = ", ".join(f"{size / 1000:.0f} kB" for size in sizes)
        yield Row(
            "Sent for a cycle to t = 100, 2,000 and 20,000",
            measured,
            "bounded",
            sizes[2] < 1.5 * sizes[1],
        )
    with tempfile.TemporaryDirectory() as cache:
        for name, limit in (("First start", 30), ("Later start", 4)):
            start = time.perf_counter()
            with serving(NUMBA_CACHE_DIR=cache, PYTHONDONTWRITEBYTECODE=""):
                taken = time.perf_counter() - start
            yield Row(name, f"{taken:.1f} s", f"≤ {limit} s", taken <= limit)


def _load(server: Server) -> Iterator[Row]:
    chance = random.Random(0)
    offsets = sorted(chance.random() for _ in range(_USERS))
    asked: dict[str, list[Any]] = {"explore-run": [], "explore-map": []}
    users = [(offset, {}, [View(server, name) for name in asked]) for offset in offsets]
    memory, start = [], time.perf_counter()
    for second in range(_SECONDS):
        for offset, query, views in users:
            time.sleep(max(start + second + offset - time.perf_counter(), 0))
            path = chance.choice(list(_SLIDERS))
            query[path] = f"{chance.uniform(*_SLIDERS[path]):.4g}"
            for view in views[: 1 if path in _MAP_AXES else 2]:
                asked[view.name].append(view.change(query))
        workers = psutil.Process(server.process.pid).children()
        memory.append(sum(worker.memory_info().rss for worker in workers) / 1e6)

    for view, name in zip(asked, ("trajectory", "whole sharp map"), strict=True):
        taken = [future.result() for future in asked[view] if not future.exception()]
        errors, (median, p95) = len(asked[view]) - len(taken), np.percentile(taken, [50, 95])
        measured = f"median {ms(median)}, p95 {ms(p95)}; {errors} errors in {len(asked[view]):,}"
        yield Row(f"{_USERS} users: {name}", measured, "p95 ≤ 250 ms", p95 <= 0.25 and not errors)
    early, late = memory[_SECONDS // 4], memory[-1]
    measured = f"{early:.0f} MB after {_SECONDS // 4} s, {late:.0f} MB after {_SECONDS} s"
    yield Row(f"{_USERS} users: workers' memory", measured, "flat", late <= 1.05 * early)
