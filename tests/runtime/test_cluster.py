"""A real local Dask cluster gives the answers that threads give."""

import json
from concurrent.futures import Executor

import distributed
import pytest

import mixdash
from mixdash.api.request import CLUSTER_LOST
from mixdash.cli import main
from mixdash.runtime import cache

PAPER = {"mu": 20, "tau": 0.04, "delta": 2}


@pytest.fixture(scope="module")
def client():
    mixdash.explore(
        [1, 2, 4], tau=1, delta=1, max_seconds=0.1
    )  # so that the workers find the kernels on disk
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def both_ways(compute, client, **more):
    cache.forget()
    on_cluster = compute(executor=client.get_executor(pure=False), **more)
    cache.forget()
    return on_cluster, compute()


def test_the_scheduler_flag(client, capsys):
    outputs = []
    for more in (["--scheduler", client.scheduler.address], []):
        cache.forget()
        assert (
            main(["grid", "example:galaxy", "--tau=0.04", "--delta=1,4", "--precision=0.03", "--json", *more])
            == 0
        )
        outputs.append(json.loads(capsys.readouterr().out))
    assert outputs[0] == outputs[1]
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 50


def test_an_atlas(client, tiny, small_atlases):
    there, here = both_ways(lambda **more: mixdash.explore(tiny, **PAPER, precision=0.05, **more), client)
    assert there.at(delta=3).to_dict() == here.at(delta=3).to_dict()


@pytest.mark.parametrize("key", ["faults", "penguin-bills"])
@pytest.mark.slow
def test_other_families(client, key):
    there, here = both_ways(lambda **more: mixdash.fit(f"example:{key}", precision=0.1, **more), client)
    assert there.to_dict() == here.to_dict()


def test_a_worker_lost_midway_changes_nothing(client, galaxy):
    victims = list(client.nthreads())[:1]

    def sabotage(fraction):
        if victims and fraction > 0:
            client.run(_die_soon, workers=[victims.pop()])

    before = set(client.nthreads())
    there, here = both_ways(
        lambda **more: mixdash.fit(galaxy, **PAPER, precision=0.006, **more), client, progress=sabotage
    )
    assert before - set(client.nthreads())
    assert there.to_dict() == here.to_dict()


def _die_soon():
    import os
    import threading

    threading.Timer(0.05, os._exit, [1]).start()


def test_a_cancelled_task_is_done_here_instead(client, galaxy):
    class Cancelling(Executor):
        tasks, cluster = 0, client.get_executor(pure=False)

        def submit(self, *call):
            self.tasks += 1
            future = self.cluster.submit(*call)
            if self.tasks == 18:
                client.cancel(list(self.cluster._futures))
                future.cancel()
            return future

    cache.forget()
    rescued = mixdash.fit(galaxy, **PAPER, precision=0.02, executor=Cancelling())
    cache.forget()
    here = mixdash.fit(galaxy, **PAPER, precision=0.02)
    assert rescued.to_dict() == here.to_dict() | {"warnings": [CLUSTER_LOST]}


def test_a_fit_ends_when_the_last_worker_has_gone(client, galaxy):
    """It leaves the cluster without workers, so it stands last."""

    def retire(_):
        if client.nthreads():
            client.cluster.scale(0)

    cache.forget()
    result = mixdash.fit(
        galaxy,
        **PAPER,
        precision=1e-4,
        max_seconds=2,
        executor=client.get_executor(pure=False),
        progress=retire,
    )
    assert not result.reliable
    assert CLUSTER_LOST in result.warnings
    assert result.posterior_k.sum() == pytest.approx(1)
