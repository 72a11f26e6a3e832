"""Compile the kernels ahead of use: `python -m mixdash.ui.preparation`, or as the server starts."""

import threading

import numpy as np

from mixdash.inference.atlas.survey import Survey
from mixdash.inference.rule import suggest
from mixdash.model.sample import Sample
from mixdash.model.settings import Settings
from mixdash.model.tables import bounds
from mixdash.samplers.work import Work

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
