"""Averages over equally weighted draws, with errors from the independent chains that made them."""

import numpy as np

from mixdash.partition_prior.jackknife import jackknife, leave_one_out
from mixdash.runtime.arrays import Floats, Ints


def average(totals: Floats, chain: Ints) -> tuple[Floats, Floats]:
    """(mean over draws, standard error), from each chain's total. `chain` numbers them 0, 1, ... by draw."""
    draws = leave_one_out(np.bincount(chain).astype(float))
    with np.errstate(invalid="ignore"):  # one chain alone leaves the error unknown
        return jackknife(leave_one_out(totals) / draws.reshape(-1, *[1] * (totals.ndim - 1)))


def frequencies(outcome: Ints, outcomes: int, chain: Ints) -> tuple[Floats, Floats]:
    """(probability, standard error) of each outcome from 0 to `outcomes` - 1."""
    totals = np.zeros((chain.max() + 1, outcomes))
    np.add.at(totals, (chain, outcome), 1)
    return average(totals, chain)


def median(values: Floats, chain: Ints) -> tuple[Floats, Floats]:
    """(median, standard error). The error is NaN if all the values come from one chain."""
    order = np.argsort(values)
    values, chain = values[order], chain[order]
    subsets = [values, *(values[chain != left_out] for left_out in np.unique(chain))]
    return jackknife(np.array([kept[len(kept) // 2] if len(kept) else np.nan for kept in subsets]))
