"""Monte Carlo errors from independent chains, and how to write them."""

import math

import numpy as np

from mixdash.model.arrays import Floats

CHAINS = 16  # fixed, so that the answer does not depend on the number of cores


def leave_one_out(totals: Floats) -> Floats:
    """From one row for each chain: the sum over all chains, then the sums without each one in turn."""
    keep = np.vstack([np.ones(len(totals)), 1 - np.eye(len(totals))])
    return np.tensordot(keep, totals, 1)  # subtracting from the whole would cancel where one chain dominates


def jackknife(estimates: Floats) -> tuple[Floats, Floats]:
    """(estimate, standard error), from a statistic computed on each row of `leave_one_out`.

    A single row is an exact value. The error is NaN where any row is not finite.
    """
    others = estimates[1:]
    if not len(others):
        return estimates[0], np.zeros_like(estimates[0])
    with np.errstate(invalid="ignore"):
        return estimates[0], np.sqrt((len(others) - 1) * others.var(axis=0))


def decimals(error: float, most: int = 4) -> int:
    """The decimal places that an estimate deserves: up to the first digit of its error."""
    return min(most, max(0, -math.floor(math.log10(error)))) if 0 < error < math.inf else most


def with_error(value: float, error: float, most: int = 4) -> str:
    """ "0.345 ± 0.005". The error is rounded up, and an exact value stands alone."""
    if not math.isfinite(value):
        return "unknown"
    places = decimals(error, most)
    if not 0 < error < math.inf:
        return f"{value:.{places}f}"
    return f"{value:.{places}f} ± {math.ceil(error * 10**places - 1e-9) / 10**places:.{places}f}"
