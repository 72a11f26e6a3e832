"""Compile the kernels ahead of use: `mixdash compile`, or as the server starts."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba.core import event

from mixdash.api.bounds import bounds
from mixdash.data.sample import Sample
from mixdash.runtime.parallel_compile import compiling_in_parallel
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.study import GrowingAtlas, Study, implied_by, units_of

UNDER_WAY = threading.Event()


class _Dots(event.Listener):
    """One for each second in which numba compiles something. Kernels from the disk print nothing."""

    last: float | None = None

    def on_start(self, _: Any) -> None:
        if self.last is None or time.monotonic() > self.last + 1:
            print(
                "." if self.last else "Compiling the samplers, once only", end="", file=sys.stderr, flush=True
            )
            self.last = time.monotonic()

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    with event.install_listener("numba:compile", dots := _Dots()):
        yield
    if dots.last:
        print(" done.", file=sys.stderr, flush=True)


def prepare() -> None:
    """Run all that the home page needs, on a handful of values."""
    study = Study(Sample(np.arange(5.0)), Settings(mu=2, tau=1, delta=1, precision=0.5))
    UNDER_WAY.set()
    try:
        bounds(study.sample.n)
        pool = GrowingAtlas(study.sample, study.settings, Work()).pool
        pool.fitted(pool.answer(study.settings))
        Study.suggest(study.sample, (), Work())
    finally:
        UNDER_WAY.clear()


def prepare_for_large_data() -> None:
    _compile(Sample(np.arange(5000.0)))


def _prepare_other_families() -> None:
    counts = np.arange(5.0)
    _compile(Sample(counts, exposure=np.ones(5)))
    for covariance in ("full", "diagonal"):
        _compile(Sample(np.column_stack([counts, counts**2])), covariance=covariance)


def _compile(sample: Sample, **given: Any) -> None:
    family = implied_by(sample)
    settings = Settings(**units_of(sample, family), family=family, **given)
    Study(sample, settings).timed(Work())


def prepare_all() -> None:
    with showing_progress(), compiling_in_parallel(_prepare_other_families):
        prepare()
        prepare_for_large_data()
        _compile(Sample(np.arange(5.0)), fixed_k=2)
