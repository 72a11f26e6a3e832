"""Multistate reweighting (MBAR; Shirts and Chodera 2008): the anchors' normalising constants."""

from dataclasses import dataclass

import numpy as np

from mixdash.model.arrays import Floats, Ints
from mixdash.model.identities import log_sum


@dataclass(frozen=True)
class Draws:
    """One chain's draws from every anchor."""

    log_density: Floats  # [anchor, draw], unnormalised
    source: Ints  # the anchor that each draw came from


def _first_guess(draws: Draws, counts: Ints) -> Floats:
    """log Z_a - log Z_0 lies between the typical differences of log density at the two anchors' draws."""
    guess = np.zeros(len(counts))
    for a in range(1, len(counts)):
        ends = [
            draws.log_density[a, draws.source == b] - draws.log_density[0, draws.source == b] for b in (0, a)
        ]
        guess[a] = np.mean(
            [np.median(end[np.isfinite(end)]) for end in ends if np.isfinite(end).any()] or [0]
        )
    return guess


def solve(draws: Draws) -> tuple[Floats, Floats]:
    """(log of the pooled density D at each draw, how many draws each two anchors share).

    D = Σ_a N_a q_a / Z_a, with Z_0 = 1, and the Z_a minimise the convex Σ log D + Σ_a N_a log Z_a.
    """
    counts = np.bincount(draws.source, minlength=len(draws.log_density))
    log_q = np.maximum(draws.log_density, -1e300) + np.log(counts)[:, None]

    def pooled(log_z: Floats) -> Floats:
        return log_sum(log_q - log_z[:, None], axis=0)

    log_z = _first_guess(draws, counts)
    log_d = pooled(log_z)
    for _ in range(100):
        shares = np.exp(np.maximum(log_q - log_z[:, None] - log_d, -300))
        claimed, shared = shares.sum(axis=1), np.einsum("ad,bd->ab", shares, shares)
        if np.abs(claimed - counts).max() < 1e-3:
            break
        # Newton's step. The small ridge keeps it finite for anchors that overlap with no other.
        step = np.linalg.solve(np.diag(claimed + 1e-4) - shared, claimed - counts)
        for _ in range(40):
            trial = pooled(log_z + step)
            if (trial - log_d).sum() + counts @ step < 0:
                break
            step /= 2
        else:
            break
        log_z, log_d = log_z + step, trial
    return log_d + log_z[0], shared
