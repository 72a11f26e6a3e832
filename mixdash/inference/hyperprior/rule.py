"""The paper's rule for tau and delta (its section 4), and a round value for mu.

Under hyperpriors, the posteriors of tau and delta given k fall while a further component still finds a
group, and then level off. The rule takes the median of the draws from that k on.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mixdash.data.atoms import COUNT, HALF, X, atoms_of, spread_out
from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.families import Family
from mixdash.inference.divisive_clustering import is_by_distance
from mixdash.inference.hyperprior import collapsed
from mixdash.inference.hyperprior.location_scale import (
    SMALLEST,
    Hyperprior,
    best_starts,
    family_at,
    run_chains,
)
from mixdash.inference.hyperprior.suggestion import Suggestion
from mixdash.inference.model import Model, singletons
from mixdash.inference.stochastic_em import likeliest, likely_partitions
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import SLOWDOWN
from mixdash.runtime.words import rounded
from mixdash.runtime.work import Work
from mixdash.settings import checked

MOST_VALUES = 400
USUAL_K, LARGEST_K = 12, 40
SPARE_K = 4  # how far k runs beyond the plain groups, so that a level can show
CHAINS_PER_K = 4
ROUGH_DELTA = 0.5  # over the variance, for a first look at a table
EFFORT = 1.1e8  # for all chains together, in evaluations of one component at one value


def suggest(
    sample: Sample,
    work: Work,
    family: type[Family],
    *,
    alpha: float = 1.0,
    mu: float | None = None,
    gamma: float = 2.0,
    rounding: Rounding = None,
    seed: int = 0,
) -> Suggestion:
    """Sample tau and delta for each k, find where their medians level off, and read them from there."""
    alpha, gamma, seed = checked("alpha", alpha), checked("gamma", gamma), checked("seed", seed)
    rounding = checked("rounding", rounding)
    # Left open, mu is the mean itself for the sampling, so that the units change none of the draws.
    centre, mu = (sample.mean, family.defaults(sample)["mu"]) if mu is None else (checked("mu", mu),) * 2
    if abs(mu - sample.mean) > 1e9 * sample.sd:
        raise ValueError(
            f"mu is {mu:g}, far from the data's mean of {rounded(sample.mean, 6)}. Give it in their units."
        )
    atoms = atoms_of(sample, rounding)
    chosen = _chosen(sample, atoms, rounding)
    exact = np.abs(atoms[HALF:]).sum(axis=0) == 0
    step = _step_between_ties(atoms[X, exact], (np.cumsum(exact) - 1)[chosen[exact[chosen]]])
    prior = _hyperprior(family, alpha, (centre - sample.mean) / sample.sd, gamma, step)

    distinct, count = np.unique(chosen, return_counts=True)
    log_draws = _draw(np.array([atoms[X, distinct], count, *atoms[HALF:, distinct]]), prior, seed, work)
    log_draws[1] += 2 * math.log(sample.sd)
    found = Suggestion.of(log_draws, np.ones(2), mu=mu, gamma=gamma, rounding=rounding)
    return found.cautioned(list(_data_warnings(sample, found.tau, gamma, found.delta, step * sample.sd)))


def suggest_for_sums(sample: Sample, work: Work, family: type[Family], options: dict[str, Any]) -> Suggestion:
    """The rule carried over: tau counts in rows of typical size, and each delta in its column's variance."""
    given = family.defaults(sample) | {name: value for name, value in options.items() if value is not None}
    model = Model(options["alpha"], family.of(sample, given))
    units = np.append(given["tau"], given.get("delta", []))
    deltas, is_full = len(units) - 1, given.get("covariance") == "full"
    coupled = deltas if is_full else min(deltas, 1)
    prior = collapsed.Scales(model, *_ranges(sample, deltas, coupled, options["gamma"]), coupled)
    chosen, cuts = _ranks(sample.n).astype(int), None
    ones, rows = singletons(sample, model.family, sample.standardised, chosen), sample.order[chosen]
    places, most = sample.scores(rows).round(9), min(len(ones) + 2, LARGEST_K)
    if not is_by_distance(sample, is_full):
        rough = prior.at(np.append(collapsed.FIRST_SCALE, np.full(deltas, ROUGH_DELTA)))
        found = likely_partitions(sample, rows, ones, rough, min(len(ones), most))
        ones, cuts = likeliest(found, rough).ones, [each.g for each in found]
    starts, plain_groups = collapsed.best_starts(ones, places, prior, most, cuts)
    starts, (n, width) = starts[: max(USUAL_K, plain_groups + SPARE_K)], ones.shape
    cost = sum(k * (n * (2 + width / 16) + 6 * width * (1 + coupled)) for k in range(1, len(starts) + 1))
    log_draws = _chains(partial(collapsed.run_chains, ones, prior), starts, cost, options["seed"], work)
    return Suggestion.of(
        log_draws,
        units,
        covariance=given.get("covariance"),
        **{name: given[name] for name in ("mu", "gamma") if name in family.HYPERPARAMETERS},
    )


def likeliest_runs(sample: Sample, family: type[Family]) -> tuple[Model, Floats]:
    """The blocks of the likeliest cutting of one column into runs, and the prior that suits them best."""
    prior = _hyperprior(family, 1.0, 0.0, 2.0, sample.ties[0, 0])
    starts, runs = best_starts(sample.standardised, prior, min(sample.n, USUAL_K))
    blocks, tau, delta = starts[runs - 1]
    return Model(prior.model.alpha, family_at(prior, tau, delta)), blocks


def _ranges(sample: Sample, deltas: int, coupled: int, gamma: float) -> tuple[Floats, Floats]:
    """The lowest and the highest tau, and delta of each column.

    In d `coupled` columns the prior's mean precision is (gamma + (d - 1) / 2) / delta, so delta's range grows
    with d. A column that parts no groups can then keep its whole variance. And tau ends at 1. Beyond that the
    centres are closer than a component is wide. That rewards only a single component, and more with each
    column.
    """
    ranges = [_range_of_delta(gamma, step) for step in sample.ties[0, :deltas]]
    low = [1e-12, *(max(lowest, 1e-12) for lowest, _ in ranges)]
    high = [1.0 if deltas else 1e6, *(highest + (coupled + 1) / 2 for _, highest in ranges)]
    return np.array(low), np.array(high)


def _ranks(n: int) -> Floats:
    return (np.arange(min(n, MOST_VALUES)) + 0.5) * max(n / MOST_VALUES, 1)


def _chosen(sample: Sample, atoms: Floats, rounding: Rounding) -> Ints:
    """The atoms of evenly spaced order statistics. A spike counts once: it has a place, but no spread."""
    count, spikes = atoms[COUNT].copy(), sample.recording.cells(rounding).of_value[sample.recording.spikes]
    count[spikes] = 0
    return np.sort(np.append(np.searchsorted(np.cumsum(count), _ranks(int(count.sum()))), spikes))


def _hyperprior(family: Any, alpha: float, mu: float, gamma: float, step: float) -> Hyperprior:
    return Hyperprior(
        Model(alpha, family(mu=mu, tau=1.0, gamma=gamma, delta=1.0)), *_range_of_delta(gamma, step)
    )


def _range_of_delta(gamma: float, step: float) -> tuple[float, float]:
    """The paper's delta ~ U(0, (gamma - 1) s²), with two guards.

    That range closes as gamma falls to 1, so below gamma = 4/3 it ends at gamma s² / 4. And ties can
    make the posterior improper at 0, so delta / gamma stays above step² / 12, the variance of rounding.
    """
    high = max(gamma - 1, gamma / 4)
    return min(max(gamma * step**2 / 12, SMALLEST), high / 10), high


def _step_between_ties(distinct: Floats, chosen: Ints) -> float:
    """The usual distance from a tied value to its nearest neighbour, or 0 if `chosen` repeats none."""
    tied = chosen[1:][np.diff(chosen) == 0]
    if not len(tied) or len(distinct) < 2:
        return 0.0
    gaps = np.diff(distinct)
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    # One chance tie among the outliers says nothing of how finely the rest were recorded.
    return float(min(np.median(nearest[tied]), np.median(gaps)))


def _data_warnings(sample: Sample, tau: float, gamma: float, delta: float, step: float) -> tuple[str, ...]:
    spread = math.sqrt(delta / gamma)
    if spread < step:
        return (
            f"Ties drag delta down: it gives a component a spread of about {rounded(spread, 2)}, less than "
            f"the step of {rounded(step, 2)} between values, so tied values will pass for components. If "
            "the data were rounded, set rounding to that width or to auto.",
        )
    if min(tau, delta / sample.sd**2) < 20 * SMALLEST:
        return (
            "The data span so many orders of magnitude that tau or delta stopped at its smallest value, "
            "and the closest groups may be missed. Remove the farthest values or take logs.",
        )
    return ()


def _draw(atoms: Floats, prior: Hyperprior, seed: int, work: Work) -> Floats:
    """[(log tau, log delta), k, chain, sweep], on the standardised scale."""
    n = int(atoms[COUNT].sum())
    starts, plain_groups = best_starts(np.sort(spread_out(atoms)), prior, min(n + 2, LARGEST_K))
    starts = starts[: max(USUAL_K, plain_groups + SPARE_K)]
    # In the units of EFFORT, a component's own draws cost about 60, and a value's 4, or 20 if rounded.
    cost = sum(k * (n + 60) + n * (20 if atoms[HALF:].any() else 4) for k in range(1, len(starts) + 1))
    return _chains(partial(run_chains, atoms, prior), starts, cost, seed, work)


def _chains(run: Callable[..., Floats], starts: Sequence[Any], cost: float, seed: int, work: Work) -> Floats:
    sweeps = int(np.clip(EFFORT / SLOWDOWN / (CHAINS_PER_K * cost), 150, 3000))
    draws = np.array(work.map(partial(run, CHAINS_PER_K, sweeps, seed), enumerate(starts, 1)))
    work.report(1.0)
    return np.ascontiguousarray(np.moveaxis(draws, -1, 0))
