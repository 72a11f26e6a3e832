"""Values as they were recorded: grids, resolutions that vary, heaps and spikes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixdash
from mixdash.data.sample import Sample

RNG = np.random.default_rng(0)
BELL = RNG.normal(size=1200)
IRREGULAR = {
    "squares": np.round(35 + 5 * BELL) ** 2,
    "logs": np.log(np.round(20 + 4 * BELL)),
    "doses": np.array([0.1, 0.25, 0.5, 1, 2.5, 5, 10])[np.clip(np.round(3 + BELL), 0, 6).astype(int)],
    "heaps": np.where(RNG.random(1200) < 0.4, 5 * np.round(14 + 2 * BELL), np.round(70 + 10 * BELL)),
}


@pytest.mark.parametrize("name", IRREGULAR)
def test_a_resolution_that_varies_leaves_no_holes_between_the_common_values(name):
    recording = Sample(IRREGULAR[name]).recording
    cells = recording.cells(recording.rounding)
    assert recording.rounding == "local"
    common = np.minimum(cells.size[1:], cells.size[:-1]) > 10
    np.testing.assert_allclose(cells.low[1:][common], cells.high[:-1][common])


def test_heaps_take_in_the_values_around_them():
    cells = Sample(IRREGULAR["heaps"]).recording.cells("local")
    np.testing.assert_allclose(2 * cells.half[cells.size > 50], 5)


def test_the_two_ends_of_a_u_are_no_heaps():
    values = np.repeat(np.arange(1, 11), [90, 650, 430, 310, 290, 240, 230, 230, 290, 660])
    assert Sample(values).recording.rounding == 1


def test_one_grid_is_kept_as_a_width_and_exact_values_as_none():
    assert Sample(np.round(BELL * 4) / 4).recording.rounding == 0.25
    assert Sample(BELL).recording.rounding is None


@pytest.mark.parametrize(
    ("values", "spikes"),
    [
        (np.maximum(BELL, -0.5), [-0.5]),
        (np.clip(BELL, -1, 1).round(2), [-1, 1]),
        (np.append(BELL, np.full(300, 0.3)), [0.3]),
        (np.append(np.zeros(500), IRREGULAR["heaps"] - 30), [0]),
        (RNG.poisson(0.7, 1000), []),
        (RNG.geometric(0.4, 1000), []),
        (np.clip(np.round(4.5 + BELL), 1, 5), []),
    ],
)
def test_a_spike_is_a_pile_that_no_slope_or_scale_explains(values, spikes):
    recording = Sample(values).recording
    assert recording.x[recording.spikes].tolist() == spikes


@given(st.lists(st.tuples(st.integers(-60, 60), st.integers(1, 40)), min_size=2, unique_by=lambda t: t[0]))
def test_local_cells_hold_every_value_once_and_in_order(table):
    steps, counts = np.transpose(table)
    recording = Sample(np.repeat(np.sinh(steps / 20), counts)).recording
    cells = recording.cells("local")
    assert np.array_equal(np.bincount(cells.of_value, recording.count), cells.size)
    assert (cells.half > 0).all()
    assert (np.diff(cells.centre) >= 0).all()
    assert (np.abs(recording.x - cells.centre[cells.of_value]) <= cells.half[cells.of_value] + 1e-9).all()


def test_ties_are_decided_on_only_when_rounding_and_delta_are_both_left_open():
    x = np.round(2 * BELL[:400])
    result = mixdash.fit(x, precision=0.03)
    assert (result.settings.rounding, result.posterior_nonempty.argmax() + 1) == (1, 1)
    assert sum("rounded to 1, so each is treated as an interval" in line for line in result.warnings) == 1
    assert np.array_equal(mixdash.fit(x, **result.settings).posterior_k, result.posterior_k)
    assert mixdash.suggest(x).rounding == 1
    assert mixdash.suggest(x, rounding=None).rounding is None
    assert mixdash.fit(x, delta=4, precision=0.03).settings.rounding is None


def test_fine_rounding_is_left_alone():
    assert mixdash.suggest(BELL.round(3)).rounding is None


def test_a_spike_does_not_set_delta_for_the_rest():
    rest = np.append(5 + BELL[:300], 11 + BELL[300:600])
    alone, beside_zeros = (mixdash.suggest(x).delta for x in (rest, np.append(rest, np.zeros(400))))
    assert 1 / 3 < beside_zeros / alone < 3
