"""The fast kernels against plain versions."""

import numpy as np
import pytest
from scipy import special, stats

from mixdash.data.atoms import COUNT, HALF, X, atoms_of, condense, pages_of, thin_out
from mixdash.data.sample import Sample
from mixdash.inference.reversible_jump.location_scale.chain import log_likelihoods
from mixdash.inference.reversible_jump.location_scale.plan import lay_out
from mixdash.inference.reversible_jump.mixture import new_mixture
from mixdash.runtime import simd
from mixdash.runtime.jit import kernel
from mixdash.runtime.variates import truncated_normal
from mixdash.runtime.work import generator


@kernel
def compiled(x):
    return simd.exp(min(max(x, -700), 700)), simd.log(max(x, 1e-300)), simd.erfcx(abs(x))


def test_exp_log_and_erfcx():
    for x in np.linspace(-700, 700, 1001):
        assert compiled(x)[0] == pytest.approx(np.exp(x), rel=2e-10, abs=0)
    for x in np.geomspace(1e-300, 1e300, 1001):
        assert compiled(x)[1] == pytest.approx(np.log(x), abs=5e-10)
    for x in np.geomspace(1e-6, 1e6, 201):
        assert compiled(x)[2] == pytest.approx(special.erfcx(x), rel=1e-12, abs=0)


@pytest.mark.parametrize("rounding", [None, 1e-7, 0.002, 0.5])
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("variance", [1.0, 1e-4])  # the second leaves most values far out in every tail
def test_log_likelihood(rounding, ties, variance):
    rng = np.random.default_rng(1)
    atoms = atoms_of(Sample(rng.normal(size=700).round(2 if ties else 12)), rounding)
    w, m, v = rng.dirichlet(np.ones(6)), rng.normal(size=6), variance * rng.uniform(0.2, 2, 6)
    distance, half = abs(atoms[X, :, None] - m), atoms[HALF, :, None]
    log_density = stats.norm.logpdf(distance, scale=np.sqrt(v))
    if rounding and rounding > 1e-6:
        near, far = (special.log_ndtr(-(distance + side * half) / np.sqrt(v)) for side in (-1, 1))
        log_density = near + np.log(-np.expm1(far - near) / (2 * half))
    pages = pages_of(atoms, 256)
    [found] = log_likelihoods(pages, new_mixture(6, pages.shape[2]), np.column_stack([w, m, v])[None].copy())
    assert found == pytest.approx(atoms[COUNT] @ special.logsumexp(log_density, b=w, axis=1), rel=1e-7)


@pytest.mark.parametrize(("low", "high"), [(-0.2, 0.1), (-3, 4), (0.2, 9), (1, 1.4), (6, 8), (-40.5, -40)])
def test_truncated_normal(low, high):
    rng = generator(0)
    draws = [kernel(truncated_normal)(rng, float(low), float(high)) for _ in range(3000)]
    assert stats.kstest(draws, stats.truncnorm(low, high).cdf).pvalue > 1e-4


def test_surrogates_and_subsamples_keep_the_count():
    atoms = atoms_of(Sample(np.random.default_rng(2).standard_cauchy(8000)), None)
    bins = condense(atoms, 64)
    assert bins.shape[1] <= 64
    assert bins[COUNT].sum() == 8000
    holder = np.repeat(np.arange(bins.shape[1]), bins[COUNT].astype(int))
    assert (abs(atoms[X] - bins[X, holder]) <= bins[HALF, holder] + 1e-12).all()
    assert thin_out(atoms, 8)[COUNT].sum() == 1000


def test_a_surrogate_follows_the_likelihood_more_closely_than_plain_bins():
    """Over mixtures that differ about as the posterior's do."""
    rng, misses = np.random.default_rng(3), []
    for _ in range(8):
        sample = Sample(rng.normal(rng.choice([0, 3], 2000)))
        w, m, log_v = np.full((30, 2), 0.5), rng.normal([0, 3], 0.03, (30, 2)), rng.normal(0, 0.045, (30, 2))
        mixtures = np.stack([w, (m - sample.mean) / sample.sd, np.exp(log_v) / sample.sd**2], axis=-1)
        atoms = atoms_of(sample, None)
        exact, own, plain = (
            log_likelihoods(pages, new_mixture(2, pages.shape[2]), mixtures)
            for pages in (
                pages_of(atoms, 512),
                lay_out(atoms, 64).surrogate[None],
                pages_of(condense(atoms, 64), 64),
            )
        )
        misses.append([(own - exact).std(), (plain - exact).std()])
    own, plain = np.mean(misses, axis=0)
    assert own < 0.7 * plain
