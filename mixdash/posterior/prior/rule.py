"""The paper's rule for tau and delta (its section 4), and a round value for mu.

Under hyperpriors, the posteriors of tau and delta given k fall while a further component still finds a
group, and then level off. The rule takes the median of the draws from that k on.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from mixdash.data.atoms import COUNT, HALF, X, atoms_of, spread_out
from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import SLOWDOWN
from mixdash.runtime.words import printable
from mixdash.runtime.work import Work, generator
from mixdash.samplers.normal.hyperprior import SMALLEST, Hyperprior, best_starts, run_chains
from mixdash.settings import checked, number

MOST_VALUES = 400
USUAL_K, LARGEST_K = 12, 40
SPARE_K = 4  # how far k runs beyond the plain groups, so that a level can show
STEEP = 0.22  # a fall in the log median, from one k to the next, that is not yet level
CHAINS_PER_K = 4
EFFORT = 1.1e8  # for all chains together, in evaluations of one component at one value
KEPT = 64  # quantiles kept of each chain
RESAMPLES = 64


@dataclass(frozen=True, eq=False, kw_only=True)
class Suggestion:
    """Hyperparameters by the paper's rule, in the data's units.

    `tau` is the median of its draws for k ≥ `tau_from`, and `delta` likewise. Each `_se` is a Monte Carlo
    standard error. `tau_quantiles` and `delta_quantiles` are the paper's Figure 5: one row for each k
    from 1, and one column for each of `LEVELS`. They hold under `rounding`, so pass it on with them.
    """

    LEVELS: ClassVar[tuple[float, ...]] = (0.005, 0.25, 0.5, 0.75, 0.995)

    mu: float
    tau: float
    gamma: float
    delta: float
    tau_se: float
    delta_se: float
    tau_from: int
    delta_from: int
    rounding: Rounding = None
    warnings: list[str]
    tau_quantiles: Floats = field(repr=False)
    delta_quantiles: Floats = field(repr=False)
    _log_draws: Floats = field(repr=False)  # [(tau, delta), k, chain, quantile]
    _data_warnings: tuple[str, ...] = field(repr=False)

    def __str__(self) -> str:
        return printable(repr(self))

    def from_k(self, tau_from: int, delta_from: int) -> "Suggestion":
        """The same draws, read with level-off points of your own."""
        largest = len(self.tau_quantiles)
        tau_from = number("tau_from", tau_from, 1, largest, whole=True)
        delta_from = number("delta_from", delta_from, 1, largest, whole=True)
        if (tau_from, delta_from) == (self.tau_from, self.delta_from):
            return self
        return replace(
            self,
            **_read("tau", self._log_draws[0], tau_from),
            **_read("delta", self._log_draws[1], delta_from),
            warnings=list(self._data_warnings),
        )


def round_mean(sample: Sample) -> float:
    """The value with the fewest digits within a tenth of the mean absolute deviation of the mean.

    That deviation is at most the standard deviation, and a far outlier inflates it much less.
    """
    tolerance = 0.1 * float(np.abs(sample.sorted - sample.mean).mean())
    places = -math.ceil(math.log10(abs(sample.mean) + tolerance)) - 1
    while abs(round(sample.mean, places) - sample.mean) > tolerance:
        places += 1
    return round(sample.mean, places) + 0.0


def suggest(
    sample: Sample,
    work: Work,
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
    centre, mu = (sample.mean, round_mean(sample)) if mu is None else (checked("mu", mu),) * 2
    if abs(mu - sample.mean) > 1e9 * sample.sd:
        raise ValueError(
            f"mu is {mu:g}, far from the data's mean of {sample.mean:.6g}. Give it in their units."
        )
    atoms = atoms_of(sample, rounding)
    chosen = _chosen(sample, atoms, rounding)
    step = 0.0 if rounding else _step_between_ties(atoms[X], chosen)
    prior = _hyperprior(alpha, (centre - sample.mean) / sample.sd, gamma, step)

    distinct, count = np.unique(chosen, return_counts=True)
    log_draws = _draw(np.array([atoms[X, distinct], count, atoms[HALF, distinct]]), prior, seed, work)
    log_draws[1] += 2 * math.log(sample.sd)
    log_draws.sort()
    quantiles = np.exp(np.quantile(log_draws.reshape(*log_draws.shape[:2], -1), Suggestion.LEVELS, axis=2))
    kept = log_draws[..., ((np.arange(KEPT) + 0.5) * log_draws.shape[-1] / KEPT).astype(int)]
    reading = _read("tau", kept[0]) | _read("delta", kept[1])

    warnings = _data_warnings(sample, reading["tau"], gamma, reading["delta"], step * sample.sd)
    largest = kept.shape[1]
    falling = [name for name in ("tau", "delta") if reading[f"{name}_from"] == largest]
    unlevel = (
        f"The {'medians' if falling[1:] else 'median'} of {' and '.join(falling)} did not level off by "
        f"k = {largest}, so the suggestion rests on that k alone. Try smaller values too."
    )
    return Suggestion(
        mu=mu,
        gamma=gamma,
        rounding=rounding,
        **reading,
        warnings=[*warnings, unlevel] if falling else list(warnings),
        tau_quantiles=quantiles[:, 0].T,
        delta_quantiles=quantiles[:, 1].T,
        _log_draws=kept,
        _data_warnings=warnings,
    )


def level_off(log_medians: Floats) -> int:
    """The first k from which the log medians fall by no more than STEEP a step, on average, to any later k.

    That k minimises log median + STEEP k. Looking at every later k, and not just the next, passes over
    the false plateau where k is still too small to fit the far groups, and over one noisy step.
    """
    return int(np.argmin(log_medians + STEEP * np.arange(len(log_medians)))) + 1


def _chosen(sample: Sample, atoms: Floats, rounding: Rounding) -> Ints:
    """The atoms of evenly spaced order statistics. A spike counts once: it has a place, but no spread."""
    count, spikes = atoms[COUNT].copy(), sample.recording.cells(rounding).of_value[sample.recording.spikes]
    count[spikes] = 0
    n = int(count.sum())
    ranks = (np.arange(min(n, MOST_VALUES)) + 0.5) * max(n / MOST_VALUES, 1)
    return np.sort(np.append(np.searchsorted(np.cumsum(count), ranks), spikes))


def _hyperprior(alpha: float, mu: float, gamma: float, step: float) -> Hyperprior:
    """The paper's delta ~ U(0, (gamma - 1) s²), with two guards.

    That range closes as gamma falls to 1, so below gamma = 4/3 it ends at gamma s² / 4. And ties can
    make the posterior improper at 0, so delta / gamma stays above step² / 12, the variance of rounding.
    """
    high = max(gamma - 1, gamma / 4)
    return Hyperprior(alpha, mu, gamma, min(max(gamma * step**2 / 12, SMALLEST), high / 10), high)


def _step_between_ties(distinct: Floats, chosen: Ints) -> float:
    """The usual distance from a tied value to its nearest neighbour, or 0 if `chosen` repeats none."""
    tied = chosen[1:][np.diff(chosen) == 0]
    if not len(tied):
        return 0.0
    gaps = np.diff(distinct)
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    # One chance tie among the outliers says nothing of how finely the rest were recorded.
    return float(min(np.median(nearest[tied]), np.median(gaps)))


def _data_warnings(sample: Sample, tau: float, gamma: float, delta: float, step: float) -> tuple[str, ...]:
    spread = math.sqrt(delta / gamma)
    if spread < step:
        return (
            f"Ties drag delta down: it gives a component a spread of about {spread:.2g}, less than the "
            f"step of {step:.2g} between values, so tied values will pass for components. If the data were "
            "rounded, set rounding to that width or to auto.",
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
    starts, plain_groups = best_starts(spread_out(atoms), prior, min(n + 2, LARGEST_K))
    starts = starts[: max(USUAL_K, plain_groups + SPARE_K)]
    # In the units of EFFORT, a component's own draws cost about 60, and a value's 4, or 20 if rounded.
    cost = sum(k * (n + 60) + n * (20 if atoms[HALF].any() else 4) for k in range(1, len(starts) + 1))
    sweeps = int(np.clip(EFFORT / SLOWDOWN / (CHAINS_PER_K * cost), 150, 3000))
    draws = np.array(
        work.map(partial(run_chains, atoms, prior, CHAINS_PER_K, sweeps, seed), enumerate(starts, 1))
    )
    work.report(1.0)
    return np.ascontiguousarray(np.moveaxis(draws, -1, 0))


def _read(name: str, log_draws: Floats, first: int | None = None) -> dict[str, Any]:
    """The fields of a Suggestion for one hyperparameter, from its draws as [k, chain, quantile].

    The error is that of a bootstrap over each k's chains. Unless `first` is given, each resample finds
    its own level-off, so the error covers a step that is close to STEEP.
    """
    largest, chains, _ = log_draws.shape
    # Drawing one chain fewer than there are makes the bootstrap's variance unbiased.
    picks = generator(0).integers(chains, size=(RESAMPLES, largest, chains - 1))
    resamples = log_draws[np.arange(largest)[:, None], picks]

    def rule(draws: Floats) -> tuple[int, float]:
        k = first or level_off(np.median(draws, axis=(1, 2)))
        return k, float(np.median(draws[k - 1 :]))

    k, log_median = rule(log_draws)
    value = math.exp(log_median)
    error = value * np.std([rule(resample)[1] for resample in resamples], ddof=1)
    return {name: float(f"{value:.3g}"), f"{name}_se": float(f"{error:.2g}"), f"{name}_from": k}
