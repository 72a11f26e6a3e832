"""Workers that are cold, or of another release."""

import multiprocessing
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from functools import partial

import numba
import pytest
from numba.core.compiler_lock import global_compiler_lock

import mixdash
from mixdash.api.request import CLUSTER_LOST
from mixdash.runtime import cache, cluster, worker
from mixdash.runtime.cluster import Cluster
from mixdash.runtime.work import Work

KERNELS = {}


def doubled(number, kernel="double", seconds=0.6):
    """Slow to compile, once in each process."""
    if kernel not in KERNELS:
        with global_compiler_lock:
            time.sleep(seconds)
            KERNELS[kernel] = numba.njit(lambda x: 2 * x)
    return KERNELS[kernel](number or 0)


@pytest.fixture
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(time.sleep, [0.2, 0.2]))
        yield pool


class Inline(Executor):
    def __init__(self):
        self.calls = []

    def submit(self, function, *arguments):
        self.calls.append(arguments)
        (future := Future()).set_result(function(*arguments))
        return future


def test_every_worker_compiles_off_the_clock_whether_or_not_that_was_foreseen(pool, monkeypatch):
    monkeypatch.setattr(cluster, "GRACE", 0.5)
    work = Work(cluster=Cluster(pool, 0.5)).timed(0.5, doubled)
    assert work.map(doubled, range(8)) == list(range(0, 16, 2))
    assert work.map(partial(doubled, kernel="unforeseen", seconds=1.2), range(8)) == list(range(0, 16, 2))
    assert not work.cluster.lost
    assert not work.out_of_time()


def test_a_short_limit_does_not_lose_a_cold_cluster(pool, galaxy):
    cache.forget()
    assert CLUSTER_LOST not in mixdash.groups(galaxy, max_seconds=0.2, executor=pool).warnings


def test_a_warm_worker_is_sent_each_task_once(galaxy):
    for executor in (Inline(), Inline()):
        cache.forget()
        mixdash.fit(galaxy, tau=0.04, delta=2, precision=0.05, executor=executor)
    assert len(executor.calls) > 16
    assert not any(may_compile for _, may_compile, *_ in executor.calls[1:])


def test_a_worker_that_never_finishes_compiling_is_lost(monkeypatch):
    class Stuck(Inline):
        def submit(self, function, *arguments):
            return Future() if True in arguments else super().submit(function, *arguments)

    monkeypatch.setattr(cluster, "COMPILING_SECONDS", 0.01)
    work = Work(cluster=Cluster(Stuck(), 1))
    assert work.map(partial(doubled, kernel="stuck", seconds=0), [1, 2]) == [2, 4]
    assert work.cluster.lost


@pytest.mark.parametrize("module", [mixdash, worker], ids=["the first worker", "a later one"])
def test_a_worker_of_another_release_is_refused(module, galaxy, monkeypatch):
    ours = mixdash.__version__
    cache.forget()
    monkeypatch.setattr(module, "__version__", "0.9.0")
    with pytest.raises(ValueError, match=f"worker has mixdash 0.9.0, but this computer has {ours}"):
        mixdash.fit(galaxy, tau=0.04, delta=2, executor=Inline())
