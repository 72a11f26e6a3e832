"""The peaks of partitions that are written down, against densities that are read on a fine grid."""

import numpy as np
import pytest
from scipy import ndimage, signal, stats

from mixdash.data.sample import Sample
from mixdash.inference.model import singletons
from mixdash.inference.peaks import Peaks
from mixdash.inference.peaks.hills import IN_A_TAIL, ON_A_TOP
from mixdash.runtime.work import Work
from mixdash.study import Study

PRIOR = {"tau": 0.01, "delta": 1.0, "rounding": None}


def bell(n, mean=0.0, sd=1.0):
    return stats.norm(mean, sd).ppf((np.arange(n) + 0.5) / n)


def drawn(parts, draws=2000, **prior):
    """(study, saddles) of mixtures drawn given that each part is a block."""
    sample = Sample(np.concatenate(parts))
    study = Study.of(sample, tuple(prior.items()), Work())[0]
    peaks, blocks = Peaks.of(sample, study.settings), []
    ones = singletons(sample, peaks.model.family, sample.standardised)
    part_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])[sample.order]
    for own in (ones[part_of == part] for part in range(len(parts))):
        blocks.append([len(own), own[:, 1].mean(), len(own) * own[:, 1].var(), *own[:, 3:].sum(axis=0)])
    rng = np.random.default_rng(0)
    return study, peaks.draw(np.tile(blocks, (draws, 1)), np.full(draws, len(parts)), rng)


def plain_count(density, separation):
    """The definition on a grid, but for strays: each valley parts the two stretches that lie above it."""
    count = 1
    for at in signal.find_peaks(-density)[0]:
        stretch, level = ndimage.label(density > density[at])[0], density[at]
        hills = [density[stretch == stretch[at + side]] for side in (-1, 1)]
        tops = np.array([hill.max() for hill in hills])
        excess = np.array([(hill - level).sum() for hill in hills]) / density.sum()
        ripple = separation**2 * (IN_A_TAIL * (level / tops) ** 2 + ON_A_TOP * (level / tops.max()) ** 2)
        count += 1 - level / tops.min() > separation and (excess > ripple).all()
    return count


def plain_counts(parts, settings, draws=2000):
    """The same draws in NumPy."""
    rng, x, counts = np.random.default_rng(1), np.linspace(-6, 16, 1500), []
    m, mean, squares = np.transpose([(len(part), np.mean(part), len(part) * np.var(part)) for part in parts])
    tau = settings.tau + m
    delta = settings.delta + squares / 2 + settings.tau * m / tau * (mean - settings.mu) ** 2 / 2
    for _ in range(draws):
        sd = np.sqrt(delta / rng.gamma(settings.gamma + m / 2))
        centre = rng.normal((settings.tau * settings.mu + m * mean) / tau, sd / np.sqrt(tau))
        density = stats.norm.pdf(x[:, None], centre, sd) @ rng.dirichlet(settings.alpha + m)
        counts.append(plain_count(density, settings.separation))
    return np.array(counts)


@pytest.mark.parametrize(
    "parts",
    [
        [bell(150), bell(150, 3.2)],
        [bell(200), bell(120, 3.6), bell(200, 7.3)],
        [bell(300, 0, 1.5), bell(120, 2.9, 0.5)],
        [bell(150), bell(100, 0.6), bell(200, 3.7)],
    ],
)
def test_the_kernel_against_a_plain_count_of_the_same_posterior(parts):
    study, saddles = drawn(parts, **PRIOR, separation=0.45)
    plain, fast = (
        np.bincount(g, minlength=4) / 2000
        for g in (plain_counts(parts, study.settings), saddles.counts(0.45))
    )
    assert plain.max() < 0.9
    assert fast == pytest.approx(plain, abs=0.06)  # four errors of the difference


@pytest.mark.parametrize(("apart", "ratio"), [(3, 1), (4, 1), (5, 1), (4, 5)])
def test_a_dip_is_a_share_of_the_lower_peak(apart, ratio):
    density = ratio * stats.norm.pdf(x := np.linspace(0, apart, 2001)) + stats.norm.pdf(x - apart)
    study, saddles = drawn([bell(20_000 * ratio), bell(20_000, apart + 1e-7)], 200, **PRIOR)
    shortfall = 1 - density.min() / density[-300:].max() - saddles.dips.mean()
    assert -0.003 < shortfall < 0.01  # the lower of two drawn peaks is a little low
    place = study.sample.mean + study.sample.sd * saddles.cuts(0.3).mean()
    assert place == pytest.approx(x[density.argmin()], abs=0.25)


def test_a_dip_in_two_columns_is_where_the_level_set_falls_apart():
    """The two bells cross at an angle, so the straight line between their centres misses the saddle."""
    bells = [
        stats.multivariate_normal([0, 0], np.diag([4, 0.1])),
        stats.multivariate_normal([3.5, 3], np.diag([0.1, 4])),
    ]
    grid = np.dstack(np.meshgrid(*[np.linspace(-1, 5, 601)] * 2, indexing="ij"))
    density = sum(own.pdf(grid) for own in bells)
    lower = min(density[100, 100], density[450, 400])

    def parted(dip):
        hills = ndimage.label(density > (1 - dip) * lower)[0]
        return hills[100, 100] != hills[450, 400]

    dip = max(filter(parted, np.arange(0.01, 1, 0.005)))
    parts = [own.rvs(40_000, random_state=seed) for seed, own in enumerate(bells)]
    assert 0.3 < dip < 0.8
    assert drawn(parts, 200, tau=0.01, delta=(0.1, 0.1))[1].dips.mean() == pytest.approx(dip, abs=0.02)


@pytest.mark.parametrize(
    ("parts", "groups"),
    [
        ([bell(500), bell(500, 1.81)], 1),
        ([bell(300), bell(300, 3.51)], 2),
        ([bell(200), [40.0], [-60.0]], 1),
        ([bell(200), [40.0, 40.5]], 1),
        ([bell(200), bell(8, 40)], 2),
        ([bell(200), [20.0], bell(200, 40)], 2),
        ([bell(200), bell(100, 30), bell(100, 31.01), bell(50, 60)], 3),
        ([np.zeros(100), bell(200, 6)], 2),
        ([np.append(np.zeros(100), bell(200, 6))], 1),  # never more groups than blocks
        ([bell(2000, at, 0.4) for at in np.arange(6) + np.arange(6) * 1e-7], 1),  # ripples on a flat top
    ],
)
def test_which_blocks_are_one_group(parts, groups):
    for own in (parts, [1e6 - np.asarray(part) for part in parts[::-1]]):
        assert (drawn(own, 200, **PRIOR)[1].counts(0.3) == groups).mean() > 0.9


@pytest.mark.parametrize(("counts", "groups"), [([20, 80, 150, 90, 30], 1), ([20, 150, 15, 120, 30], 2)])
def test_the_room_between_two_recorded_values_is_no_dip(counts, groups):
    parts = [np.full(count, float(value)) for value, count in enumerate(counts)]
    assert (drawn(parts, 200, **PRIOR | {"delta": 1e-3})[1].counts(0.3) == groups).mean() > 0.9


def test_few_values_leave_a_dip_in_doubt():
    assert 0.1 < (drawn([bell(12), bell(12, 3.51)], **PRIOR)[1].counts(0.3) == 2).mean() < 0.9


def test_in_a_row_of_three_it_is_neighbours_that_join():
    rng = np.random.default_rng(0)
    saddles = drawn([rng.normal([at, 0], size=(300, 2)) for at in (0, 9, 2)], 50, tau=0.01, delta=(1, 1))[1]
    assert saddles.labels(0.68).reshape(-1, 3).tolist() == [[0, 1, 0]] * 50


@pytest.mark.parametrize(("rates", "groups"), [((2, 4), 1), ((2, 14), 2), ((0.2, 7), 2), ((1, 3, 6), 1)])
def test_counts_dip_by_their_probabilities(rates, groups):
    parts = [stats.poisson(rate).ppf((np.arange(1000) + 0.5) / 1000) for rate in rates]
    assert (drawn(parts, 200, family="poisson", tau=0.1)[1].counts(0.3) == groups).all()
