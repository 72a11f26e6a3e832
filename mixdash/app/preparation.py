"""Compile the kernels ahead of use: `python -m mixdash.ui.preparation`, or as the server starts."""

import threading

import numpy as np

from mixdash.data.sample import Sample
from mixdash.mixing.tables import bounds
from mixdash.posterior.atlas.growth import Survey
from mixdash.posterior.prior.rule import suggest
from mixdash.runtime.work import Work
from mixdash.settings import Settings

UNDER_WAY = threading.Event()


def prepare() -> None:
    """Run all that the home page needs, on a handful of values."""
    sample, settings = Sample(np.arange(5.0)), Settings(mu=2, tau=1, delta=1, precision=0.5)
    UNDER_WAY.set()
    try:
        bounds(sample.n)
        pool = Survey(sample, settings, Work()).pool
        pool.density(pool.answer(settings), sample.sorted)
        suggest(sample, Work())
    finally:
        UNDER_WAY.clear()


if __name__ == "__main__":
    prepare()
