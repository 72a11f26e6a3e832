"""Multistate reweighting (MBAR; Shirts and Chodera 2008): the anchors' normalising constants."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mixdash.partition_prior.jackknife import PARTS
from mixdash.runtime.arrays import Floats, Ints

FIRST_LOOK = 12  # the search starts on one draw in this many


@dataclass(frozen=True)
class AnchorDraws:
    log_density: Floats  # [anchor, draw], unnormalised
    source: Ints  # the anchor that each draw came from
    part: Ints  # and the part of its run


class Pooled(NamedTuple):
    log_density: Floats  # of each draw, under D = Σ_a N_a q_a / Z_a with Z_0 = 1
    feedback: Floats  # by how much its log weight would rise if the Z_a came from its own part alone
    shared: Floats  # how many draws each two anchors share
    log_z: Floats


def _first_guess(log_density: Floats, source: Ints) -> Floats:
    """log Z_a - log Z_0 lies between the typical differences of log density at the two anchors' draws."""
    guess = np.zeros(len(log_density))
    for a in range(1, len(guess)):
        ends = [log_density[a, source == b] - log_density[0, source == b] for b in (0, a)]
        guess[a] = np.mean(
            [np.median(end[np.isfinite(end)]) for end in ends if np.isfinite(end).any()] or [0]
        )
    return guess


def _newton_step(shared: Floats, excess: Floats) -> Floats:
    """The small ridge keeps it finite for anchors that overlap with no other."""
    return np.linalg.solve(np.diag(shared.sum(axis=1) + 1e-4) - shared, excess)


def _minimise(log_density: Floats, source: Ints, log_z: Floats) -> tuple[Floats, Floats, Floats]:
    """(log Z, log D, each anchor's share of each draw) at the minimum of Σ log D + Σ_a N_a log Z_a."""
    counts = np.bincount(source, minlength=len(log_z))
    log_counts = np.log(np.maximum(counts, 1))

    def pooled(log_z: Floats) -> tuple[Floats, Floats]:
        shares = np.maximum(log_density, -1e300) + (log_counts - log_z)[:, None]
        top = shares.max(axis=0)
        shares -= top
        total = np.exp(np.maximum(shares, -150, out=shares), out=shares).sum(axis=0)
        shares /= total
        return top + np.log(total), shares

    log_d, shares = pooled(log_z)
    for _ in range(100):
        excess = shares.sum(axis=1) - counts
        if np.abs(excess).max() < 0.02:
            break
        step = _newton_step(shares @ shares.T, excess)
        for _ in range(40):
            trial, tried = pooled(log_z + step)
            if (trial - log_d).sum() + counts @ step < 0:
                break
            step /= 2
        else:
            break
        log_z, log_d, shares = log_z + step, trial, tried
    return log_z, log_d, shares


def solve(draws: AnchorDraws) -> Pooled:
    """One solution for all draws. One for each chain would be biased by as much as their joint error."""
    few = np.argsort(draws.source, kind="stable")[::FIRST_LOOK]
    first = draws.log_density[:, few], draws.source[few]
    log_z, log_d, shares = _minimise(
        draws.log_density, draws.source, _minimise(*first, _first_guess(*first))[0]
    )
    shared, feedback = shares @ shares.T, np.empty(len(log_d))
    for part in range(PARTS):
        in_part = np.flatnonzero(draws.part == part)
        excess = shares[:, in_part].sum(axis=1) - np.bincount(draws.source[in_part], minlength=len(log_z))
        step = PARTS * _newton_step(shared, excess)
        feedback[in_part] = (step - step[0]) @ shares[:, in_part]
    return Pooled(log_d + log_z[0], feedback, shared, log_z - log_z[0])
