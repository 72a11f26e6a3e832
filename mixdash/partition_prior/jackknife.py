"""Monte Carlo errors from independent chains."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mixdash.runtime.arrays import Floats

CHAINS = 16  # fixed, so that the answer does not depend on the number of cores
PARTS = 4 * CHAINS  # the quarters of each


@cache
def _kept(chains: int, parts: int) -> Floats:
    """[row, part of the run × chain]: 1 for what a row keeps. To subtract from the whole could cancel."""
    without_chain, without_part = np.tile(1 - np.eye(chains), parts), 1 - np.eye(parts * chains)
    return np.vstack([np.ones(parts * chains), without_chain, *[without_part] * (parts > 1)])


def leave_one_out(totals: Floats) -> Floats:
    """From one row for each chain: the sum over all chains, then the sums without each one in turn."""
    return leave_parts_out(totals[None])


def leave_parts_out(totals: Floats) -> Floats:
    """From [part of the run, chain]: the rows of `leave_one_out`, then the sums without each single part."""
    kept = _kept(totals.shape[1], len(totals))
    return (kept @ totals.reshape(kept.shape[1], -1)).reshape(len(kept), *totals.shape[2:])


def jackknife(estimates: Floats) -> tuple[Floats, Floats]:
    """(estimate, standard error), from a statistic of each row of `leave_one_out` or `leave_parts_out`.

    Whole chains see any slow mixing, but their spread is noisy enough that stopping on it would flatter.
    So where there are parts too, the error is the larger of the two. A single row is an exact value.
    The error is NaN where any row is not finite.
    """
    error = np.zeros_like(estimates[0])
    for others in (estimates[1 : 1 + CHAINS], estimates[1 + CHAINS :]):
        if len(others):
            with np.errstate(invalid="ignore"):
                error = np.maximum(error, np.sqrt((len(others) - 1) * others.var(axis=0)))
    return estimates[0], error


@dataclass(frozen=True, eq=False)
class Count:
    """The posterior of k, or of the number of groups, in the form that gives any function of it an error."""

    rows: Floats  # [row, count - 1], for `jackknife`
    se: Floats

    @property
    def p(self) -> Floats:
        return self.rows[0]

    @property
    def mode(self) -> int:
        return int(self.p.argmax()) + 1

    def lead_over(self, count: int) -> tuple[int, float, float]:
        """The likeliest other count, its lead in probability over this one, and the error of that."""
        rival = int(np.where(np.arange(len(self.p)) == count - 1, -1, self.p).argmax())
        lead, error = jackknife(self.rows[:, rival] - self.rows[:, count - 1])
        return rival + 1, float(lead), float(max(error, self.se[rival], self.se[count - 1]))


def credible_range(probabilities: Floats, mass: float = 0.9) -> tuple[int, int]:
    """The shortest run of k that holds `mass`; the likeliest one if several do."""
    total = np.concatenate([[0.0], np.cumsum(probabilities)])
    low = np.arange(len(probabilities))
    high = np.searchsorted(total, total[:-1] + mass)
    low, high = low[high < len(total)], high[high < len(total)]
    best = np.argmin(high - low - 0.5 * (total[high] - total[low]))
    return int(low[best]) + 1, int(high[best])
