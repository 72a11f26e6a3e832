import numpy as np

from mixdash.inference.ensemble import Acceptance, Ensemble, Walk
from mixdash.runtime.work import Work


def step(_, heights):
    return Walk(heights[1:], np.ones(1, int), np.zeros((0, 3)), Acceptance(), height=heights[0])


def test_a_chain_is_stranded_only_if_it_has_never_been_as_high_as_the_others():
    ensemble = Ensemble((0,), [[0, 0, 0], [0, -90, 0], [-90, -90, 0], [-90, 0, 0]])
    for _ in range(2):
        ensemble, _ = ensemble.advanced(step, Work())
    assert ensemble.stragglers() == [2]
