"""Thirty users on Explore, each changing a slider once a second, through the real callbacks."""

import concurrent.futures
import http.client
import random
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


def ask(server: Server, view: str, query: dict[str, str]) -> tuple[float, int]:
    """Follows a view to its last slice. Returns the seconds taken, and the bytes received."""
    start, size, reply = time.perf_counter(), 0, {"carry": None}
    connection = http.client.HTTPConnection(urllib.parse.urlsplit(server.address).netloc)
    while "carry" in reply:
        body = orjson.dumps(callback_body(view, {"query": query, "carry": reply["carry"]}))
        connection.request(
            "POST", "/_dash-update-component", body, {"Content-Type": "application/json"}
        )
        size += len(answer := connection.getresponse().read())
        reply = orjson.loads(answer)["response"][f"{view}-reply"]["data"]
        if "problem" in reply:
            raise RuntimeError(reply["problem"]["message"])
    connection.close()
    return time.perf_counter() - start, size


def measure() -> Iterator[Row]:
    with serving() as server:
        yield from _load(server)
        cycle = {"density.shape": "relay", "density.i_int": "0.025"}
        sizes = [
            ask(server, "explore-run", cycle | {"horizon": h})[1] for h in ("100", "2000", "20000")
        ]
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
            with serving(NUMBA_CACHE_DIR=cache):
                taken = time.perf_counter() - start
            yield Row(name, f"{taken:.1f} s", f"≤ {limit} s", taken <= limit)


def _load(server: Server) -> Iterator[Row]:
    chance = random.Random(0)
    offsets = sorted(chance.random() for _ in range(_USERS))
    queries: list[dict[str, str]] = [{} for _ in offsets]
    asked: dict[str, list[Any]] = {"explore-run": [], "explore-map": []}
    memory, start = [], time.perf_counter()
    with concurrent.futures.ThreadPoolExecutor(4 * _USERS) as pool:
        for second in range(_SECONDS):
            for offset, query in zip(offsets, queries, strict=True):
                time.sleep(max(start + second + offset - time.perf_counter(), 0))
                path = chance.choice(list(_SLIDERS))
                query[path] = f"{chance.uniform(*_SLIDERS[path]):.4g}"
                for view in list(asked)[: 1 if path in _MAP_AXES else 2]:
                    asked[view].append(pool.submit(ask, server, view, dict(query)))
            workers = psutil.Process(server.process.pid).children()
            memory.append(sum(worker.memory_info().rss for worker in workers) / 1e6)

    for view, name in zip(asked, ("trajectory", "whole sharp map"), strict=True):
        taken = [future.result()[0] for future in asked[view] if not future.exception()]
        errors, (median, p95) = len(asked[view]) - len(taken), np.percentile(taken, [50, 95])
        measured = f"median {ms(median)}, p95 {ms(p95)}; {errors} errors in {len(asked[view]):,}"
        yield Row(f"{_USERS} users: {name}", measured, "p95 ≤ 250 ms", p95 <= 0.25 and not errors)
    early, late = memory[_SECONDS // 4], memory[-1]
    measured = f"{early:.0f} MB after {_SECONDS // 4} s, {late:.0f} MB after {_SECONDS} s"
    yield Row(f"{_USERS} users: workers' memory", measured, "flat", late <= 1.05 * early)
