"""A Dask cluster on loopback."""

import contextlib

from distributed import Client, LocalCluster


@contextlib.contextmanager
def local_cluster(workers=2):
    """Yields its client. Each worker is a process of its own."""
    places = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=workers, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **places
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
