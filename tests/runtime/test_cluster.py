"""A real local Dask cluster gives the answers that threads give."""

import json

import distributed
import pytest

import mixdash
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


def test_an_atlas(client, tiny):
    there, here = both_ways(lambda **more: mixdash.explore(tiny, **PAPER, precision=0.05, **more), client)
    assert there.at(delta=3).to_dict() == here.at(delta=3).to_dict()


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
