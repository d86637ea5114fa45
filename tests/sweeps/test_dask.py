"""A real Dask cluster with two worker processes, on loopback."""

import json
import os
import signal
import sys

import pytest

import burstq as bq
from burstq.cli import main

distributed = pytest.importorskip("distributed")

# Dask leaves the sockets of a killed worker to the garbage collector.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)

MODELS = [bq.BurstyQueue(0.5, 0.5, gamma) for gamma in (2.5, 3, 3.5)]
SETTINGS = {"n": 2e6, "replicas": 6, "rng": 1}


class KillsAWorker:
    """An executor whose worker dies as the first result comes in, with the rest under way."""

    def __init__(self, client):
        self.executor, self.futures = client.get_executor(), []
        self.victims, self.unfinished = [min(client.run(os.getpid).values())], None

    def submit(self, *arguments):
        self.futures.append(self.executor.submit(*arguments))
        self.futures[-1].add_done_callback(self.kill)
        return self.futures[-1]

    def kill(self, _):
        if self.victims:
            self.unfinished = 18 - sum(future.done() for future in self.futures)
            os.kill(self.victims.pop(), signal.SIGKILL)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGKILL")
def test_dask_gives_the_results_of_threads(tmp_path, capsys):
    expected = bq.sweep(MODELS, **SETTINGS)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert bq.sweep(MODELS, **SETTINGS, executor=client.get_executor()) == expected

        flags = "--lam 0.5 --mu 0.5 --gamma 2.5:3.5:0.5 -n 2e6 --replicas 6 --seed 1 --json"
        command = ["sweep", "bursty", *flags.split(), "--scheduler", cluster.scheduler_address]
        assert main(command) == 0
        rows = json.loads(capsys.readouterr().out)["runs"]
        assert [row["mean_wait"] for row in rows] == expected.columns()["mean_wait"]

        killer = KillsAWorker(client)
        assert bq.sweep(MODELS, **SETTINGS, executor=killer) == expected
        assert killer.unfinished > 0

        with pytest.raises(TypeError, match="get_executor"):
            bq.sweep(MODELS, 10, executor=client)
