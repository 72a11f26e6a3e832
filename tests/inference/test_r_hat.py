import numpy as np
import pytest
from arviz_stats.base import array_stats

from mixdash.inference.r_hat import LARGEST_R_HAT, r_hat
from mixdash.summaries.checks.diagnosis import _measure

EVEN = np.arange(16)[:, None] % 2


@pytest.mark.parametrize(("shift", "spread", "agreed"), [(0, 1, True), (2, 1, False), (0, 3, False)])
def test_chains_that_differ_in_place_or_only_in_spread(shift, spread, agreed):
    rng = np.random.default_rng(0)
    h = np.round(rng.normal(30 + shift * EVEN, 2 * spread**EVEN, (16, 2000))).astype(int)
    shares = np.array([np.bincount(half, minlength=80) / 1000 for half in h.reshape(32, -1)])
    assert r_hat(shares) == pytest.approx(array_stats.rhat(h.astype(float), method="rank"), abs=0.002)
    assert (r_hat(shares) <= LARGEST_R_HAT) == (_measure(h.astype(float))[0] <= LARGEST_R_HAT) == agreed


def test_a_count_that_never_varies_agrees_and_stuck_chains_do_not():
    assert r_hat(np.tile([0.0, 1.0, 0.0], (32, 1))) == 1
    assert r_hat(np.tile(np.eye(2), (16, 1))) > 100
