import numpy as np
import pytest

from mixdash.data.rounding import detect_rounding


def normal(n, mean=50, sd=10):
    return np.random.default_rng(0).normal(mean, sd, n)


@pytest.mark.parametrize("n", [60, 20_000])
@pytest.mark.parametrize("offset", [0, 0.125])
@pytest.mark.parametrize("width", [0.001, 0.1, 0.25, 0.5, 1, 2, 2.54, 5, 1 / 60, 1 / 16])
def test_a_grid_is_found_wherever_it_starts(width, offset, n):
    assert detect_rounding(np.round(normal(n) / width) * width + offset) == width


@pytest.mark.parametrize("n", [5, 100, 20_000])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_full_precision_has_no_width(dtype, n):
    assert detect_rounding(normal(n).astype(dtype)) is None


@pytest.mark.parametrize("unit", [1e-12, 1e-3, 1e3, 1e9])
def test_the_width_follows_the_units(unit):
    assert detect_rounding(np.round(normal(200)) * unit) == pytest.approx(unit, rel=1e-9, abs=0)


def test_a_few_finer_values_do_not_hide_a_grid():
    values = np.round(normal(5000, 80, 30) / 5) * 5
    values[::100] += 2
    assert detect_rounding(values) == 5


def test_noise_from_single_precision_or_arithmetic_does_not_hide_a_grid():
    tenths = np.round(normal(300), 1)
    assert detect_rounding(tenths.astype(np.float32)) == 0.1
    assert detect_rounding(np.round(tenths.astype(np.float32).astype(float), 7)) == 0.1
    assert detect_rounding(tenths + 1e5 - 1e5) == 0.1


def test_sixtieths_printed_to_three_decimals():
    assert detect_rounding(np.round(np.round(normal(300, 4, 1) * 60) / 60, 3)) == 1 / 60


@pytest.mark.parametrize(("values", "width"), [([10, 20, 40], 1), ([1.5, 3.5], 0.1), ([2, 4, 8, 10, 14], 1)])
def test_a_handful_of_values_shows_only_its_last_digit(values, width):
    assert detect_rounding(values) == width


def test_small_samples_do_not_invent_a_grid():
    samples = np.round(normal((60, 8)), 1)
    assert {detect_rounding(sample) for sample in samples} == {0.1}


def test_a_spike_of_zeros_does_not_make_a_grid():
    assert detect_rounding(np.concatenate([np.zeros(5000), normal(30)])) is None


@pytest.mark.parametrize("values", [[], [1], [2, 2], [np.nan, 1]])
def test_without_spread_there_is_no_width(values):
    assert detect_rounding(values) is None
