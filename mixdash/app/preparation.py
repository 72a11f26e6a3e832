"""Compile the kernels ahead of use: `mixdash compile`, or as the server starts."""

import threading

import numpy as np

from mixdash.api import bounds
from mixdash.data.sample import Sample
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.study import GrowingAtlas, Study

UNDER_WAY = threading.Event()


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
