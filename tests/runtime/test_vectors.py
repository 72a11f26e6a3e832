import numpy as np
import pytest

from mixdash.runtime.jit import kernel
from mixdash.runtime.vectors import LANES, aligned, exp2, log2, look_up, seeded, sqrt, uniform, vectors, where


@kernel
def _apply(x, table, state, result):
    for i in range(len(x)):
        value, out = vectors(x)[i], vectors(result[i])
        out[0], out[1], out[2] = exp2(200 * value - 100), log2(value), 1 / sqrt(value)
        out[3] = where((value > 0.5) & ~(value > 0.75), look_up(table, 4 * value), -1)
        out[4] = uniform(vectors(state))


@pytest.fixture(scope="module")
def applied():
    x, result, state = aligned(4000), aligned(4000, 5), seeded(np.random.default_rng(1))
    x[:] = np.random.default_rng(0).random(x.shape) ** 3 + 1e-30
    _apply(x, np.arange(10, 15, dtype=np.float32), state, result)
    return x, *result.swapaxes(0, 1)


def test_the_functions_are_good_to_single_precision(applied):
    x, powers, logs, roots, looked_up, _ = applied
    np.testing.assert_allclose(powers, np.exp2(200.0 * x.astype(float) - 100), rtol=1e-5)
    np.testing.assert_allclose(logs, np.log2(x.astype(float)), rtol=4e-7, atol=1e-7)
    np.testing.assert_allclose(roots, x.astype(float) ** -0.5, rtol=2e-7)
    np.testing.assert_array_equal(looked_up, np.where((x > 0.5) & (x <= 0.75), 10 + np.floor(4 * x), -1))


def test_each_lane_has_its_own_uniform_numbers(applied):
    drawn, state = applied[-1], vectors(seeded(np.random.default_rng(1)))
    np.testing.assert_array_equal(drawn[:50], [uniform(state) for _ in range(50)])
    assert 0 < drawn.min() < 1e-3 and 1 - 1e-3 < drawn.max() < 1
    assert np.abs(drawn.mean(axis=0) - 0.5).max() < 4 / np.sqrt(12 * len(drawn))
    lagged = np.corrcoef(np.hstack([drawn[1:], drawn[:-1]]).T) - np.eye(2 * LANES)
    assert np.abs(lagged).max() < 4.5 / np.sqrt(len(drawn))
