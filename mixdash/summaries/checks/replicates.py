"""The posterior predictive check: do data simulated from the fitted model look like the real ones?"""

from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from mixdash.data.atoms import COUNT, HALF, X, atoms_of, condense
from mixdash.data.outliers import present
from mixdash.data.sample import Sample
from mixdash.inference.model import Model
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats
from mixdash.runtime.variates import resample
from mixdash.runtime.words import rounded
from mixdash.runtime.work import generator
from mixdash.settings import Settings
from mixdash.summaries.checks.dependence import Dependence, check_dependence
from mixdash.summaries.draws import Draws
from mixdash.summaries.groups.mixtures import Components, draw_k

REPLICATES = 300
SURPRISE = 0.01  # the model fails if no more replicates than this stray as far from it as the data do
LEVELS = (0.025, 0.975)
ERRORS, MOST_ROWS = 24, 2000


@dataclass(frozen=True, eq=False)
class FitCheck:
    """Counts in the bins between `edges`, which are in the data's units. The end bins take in all beyond."""

    edges: Floats
    observed: Floats
    replicated: Floats  # [replicate, bin]
    worst: int | None  # the bin that departs most, if the model does not fit
    column: int | None = None  # of several, the one that fits least well
    dependence: Dependence | None = None
    has_empty_cells: bool = False  # in that column

    @property
    def warnings(self) -> list[str]:
        return [self.sentence] * (self.worst is not None) + (
            self.dependence.warnings if self.dependence else []
        )

    @property
    def usual(self) -> Floats:
        """The range of each bin's count in most replicates."""
        return np.quantile(self.replicated, LEVELS, axis=0, method="nearest")

    @property
    def sentence(self) -> str:
        if len(self.observed) < 2:
            return "The fit cannot be checked: these values cannot be counted in separate bins."
        if self.worst is None and self.column is not None:
            return "The model fits each column of numbers: data simulated from it look like yours."
        if self.worst is None:
            return "The model fits: data simulated from it look like yours."
        (start, end), (low, high) = self.edges[self.worst : self.worst + 2], self.usual[:, self.worst]
        where = "" if self.column is None else f" in column {self.column + 1}"
        digits = 3 + max(0, int(np.log10(max(abs(start), abs(end)) / (end - start))))
        return (
            f"The model does not fit well: {self.observed[self.worst]:,.0f} of your values{where} lie "
            f"between {rounded(start, digits)} and {rounded(end, digits)}, where data simulated from it have "
            f"{low:,.0f} to {high:,.0f}."
        ) + " Its empty cells could cause that too, if they depend on other columns." * self.has_empty_cells


def _most_bins(n: int) -> int:
    return int(np.clip(3 * np.cbrt(n), 4, 40))


def _bins(sample: Sample, settings: Settings, model: Model) -> tuple[Floats, Floats]:
    """(edges, counts), standardised. No edge cuts a cell, or the narrow bell that stands for a spike."""
    rounding = sample.recording.seen(settings.rounding)
    atoms = atoms_of(sample, rounding)
    x, count, half = condense(atoms, _most_bins(sample.n))
    inner = (x[:-1] + half[:-1] + x[1:] - half[1:]) / 2
    spikes = atoms[:, sample.recording.cells(rounding).of_value[sample.recording.spikes]]
    spread = model.family.spread_on_ties(spikes[COUNT], spikes[X])
    kept = (np.abs(inner[:, None] - spikes[X]) > 4 * spread - spikes[HALF]).all(axis=1)
    edges = np.concatenate([x[:1] - half[:1], inner[kept], x[-1:] + half[-1:]])
    return np.maximum.accumulate(edges), np.add.reduceat(count, np.flatnonzero(np.append(True, kept)))


def _bins_between(low: Floats, high: Floats, most: int) -> tuple[Floats, Floats]:
    """(edges, counts) of about equal bins, for values that lie in these intervals. No edge cuts one."""
    order = np.argsort(low, kind="stable")
    low, reached = low[order], np.maximum.accumulate(high[order])
    free = np.flatnonzero((reached[:-1] <= low[1:] + 1e-12) & (low[:-1] < low[1:])) + 1
    wanted = np.arange(1, most) * len(low) / most
    firsts = np.unique(free[np.searchsorted(free, wanted).clip(max=len(free) - 1)]) if len(free) else free
    finite = np.append(low[np.isfinite(low)], reached[np.isfinite(reached)])
    margin = np.ptp(finite) * np.where([np.isinf(low[0]), np.isinf(reached[-1])], 0.1, 1e-9)
    edges = [[finite.min() - margin[0]], (reached[firsts - 1] + low[firsts]) / 2, [finite.max() + margin[1]]]
    return np.concatenate(edges), np.diff(firsts, prepend=0, append=len(low)).astype(float)


def _judged(
    edges: Floats, observed: Floats, below: Floats, rng: np.random.Generator
) -> tuple[float, FitCheck]:
    """From each replicate's probability below each inner edge: the share that stray as far as the data do."""
    chances = np.diff(np.minimum(below, 1), prepend=0, append=1).clip(min=0)
    replicated = rng.multinomial(int(observed.sum()), chances / chances.sum(axis=1, keepdims=True)).astype(
        float
    )
    return _compared(edges, observed, replicated, observed.sum() * chances)


def _compared(
    edges: Floats, observed: Floats, replicated: Floats, expected: Floats
) -> tuple[float, FitCheck]:
    """The discrepancy is the largest difference of the square roots of a count and its expectation."""
    of_data, theirs = (
        np.sqrt(counts + 0.375) - np.sqrt(expected + 0.375) for counts in (observed, replicated)
    )
    share = float(np.mean(np.abs(theirs).max(axis=1) >= np.abs(of_data).max(axis=1)))
    return share, FitCheck(edges, observed, replicated, int(np.abs(of_data.mean(axis=0)).argmax()))


def _by_cdf(
    draws: Draws,
    mixtures: Components,
    marginals: tuple[Floats, Floats],
    column: int,
    rng: np.random.Generator,
) -> tuple[float, FitCheck]:
    """Of one column alone. With errors, a replicate has those of some evenly spaced rows."""
    sample, family, errors = draws.sample, draws.run.model.family, np.zeros(1)
    if "rounding" not in family.TAKES:  # a value stands for half the usual step on either side
        x, half = (
            present(sample.coordinates[:, column]),
            sample.ties[0, column] * sample.moments[1, column] / 2.001,
        )
        edges, observed = _bins_between(x - half, x + half, _most_bins(len(x)))
    else:
        if sample.censored:
            atoms = atoms_of(sample, draws.settings.rounding)
            x, _, half, error, side = np.repeat(atoms, atoms[COUNT].astype(np.int64), axis=1)
            ends = np.where(side < 0, -np.inf, x - half), np.where(side > 0, np.inf, x + half)
            edges, observed = _bins_between(*ends, _most_bins(sample.n))
            if error.any():
                errors = np.sort(error)[((np.arange(ERRORS) + 0.5) * sample.n / ERRORS).astype(int)]
        else:
            edges, observed = _bins(sample, draws.settings, draws.run.model)
        edges, errors = sample.mean + sample.sd * edges, sample.sd**2 * errors
    below = family.cdf(*(each[..., column] for each in marginals), edges[1:-1], errors)
    share, check = _judged(edges, observed, np.einsum("dc,dce->de", np.exp(mixtures.log_weight), below), rng)
    return share * sample.numbers, replace(
        check,
        column=column if sample.width > 1 else None,
        has_empty_cells=bool(sample.empty[:, column].any()),
    )


def _by_simulation(draws: Draws, mixtures: Components, rng: np.random.Generator) -> tuple[float, FitCheck]:
    """Of all rows or evenly spaced ones, each at its own size. Counts are compared as rates."""
    sample, family = draws.sample, draws.run.model.family
    rows = sample.order[np.linspace(0, sample.n - 1, min(sample.n, MOST_ROWS)).astype(int)]
    rates, sizes = sample.coordinates[rows, 0], sample.sizes_or_ones[rows]
    half = 0.5 / sizes if family.DISCRETE and not np.ptp(sizes) else 0.0
    edges, observed = _bins_between(rates - half, rates + half, _most_bins(len(rows)))

    def replicate(draw: int) -> Floats:
        bins = np.searchsorted(edges[1:-1], mixtures.simulate(sample, draw, sizes, rng) / sizes)
        return np.bincount(bins, minlength=len(observed)).astype(float)

    replicated = np.array([*map(replicate, range(REPLICATES))])
    return _compared(edges, observed, replicated, replicated.mean(axis=0, keepdims=True))


def check_fit(draws: Draws) -> FitCheck:
    settings, model, rng = draws.settings, draws.run.model, generator(draws.settings.seed, 8)
    if not draws.sample.numbers:  # any mixture fits each column of categories alone
        return FitCheck(np.zeros(0), np.zeros(0), np.zeros((0, 0)), None, None, check_dependence(draws))
    drawn = draws.partitions.take(resample(draws.weights, REPLICATES))
    k_given_h = mix_over_k(settings.log_prior, draws.sample.n, model.alpha, int(drawn.h.max()))[1]
    mixtures = Components.of(drawn, draw_k(drawn.h, k_given_h, rng), model, rng)
    if hasattr(model.family, "cdf"):
        marginals = model.family.marginals(draws.sample, mixtures.coefficients)
        each = (_by_cdf(draws, mixtures, marginals, column, rng) for column in range(draws.sample.numbers))
        share, check = min(each, key=itemgetter(0))
    else:
        share, check = _by_simulation(draws, mixtures, rng)
    return replace(
        check, worst=check.worst if share <= SURPRISE else None, dependence=check_dependence(draws)
    )
