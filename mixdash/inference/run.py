"""A run of the default sampler: its draws, what they say under a prior on k, and whether to believe it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixdash.families.blocks import MEAN, SIZE
from mixdash.inference.ensemble import Ensemble
from mixdash.inference.model import Model
from mixdash.inference.peaks import count_groups
from mixdash.inference.r_hat import LARGEST_R_HAT, r_hat
from mixdash.inference.record import Record
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.jackknife import CHAINS, PARTS, Count, leave_parts_out
from mixdash.partition_prior.posterior import Posterior, Sums, groups_from, posterior_from
from mixdash.partition_prior.priors import known_k
from mixdash.runtime.arrays import Floats

LARGEST_WEIGHT = 4.0  # of a draw, against the average one, for the draws to serve another prior on k
ENOUGH_ARRANGEMENTS = 800  # effective draws, which leave a share's noise at 4% of its posterior spread


@dataclass(frozen=True, eq=False)
class Run:
    n: int
    model: Model
    log_weight: Floats  # on k, as the chains saw it
    refinements: int  # of the surrogate that its moves see
    ensemble: Ensemble
    record: Record
    discarded: int  # iterations of each chain before the record starts
    pace: float  # the seconds of one iteration, as reckoned from its size and never timed

    @property
    def iterations(self) -> int:
        return self.discarded + self.record.iterations

    @property
    def seconds(self) -> float:
        return CHAINS * self.iterations * self.pace

    @cached_property
    def log_v(self) -> Floats:
        """The chains visit h in proportion to V_h S_h."""
        return mix_over_k(self.log_weight, self.n, self.model.alpha, min(self.n, len(self.log_weight)))[0]

    @cached_property
    def quarters(self) -> Floats:
        """[quarter of the run, chain, h - 1]: visits, for h up to one past the largest seen."""
        visits = self.record.visits
        top = min(int(np.flatnonzero(visits.any(axis=(0, 1)))[-1]) + 2, len(self.log_v))
        totals = np.add.reduceat(visits, np.arange(4) * len(visits) // 4)[:, :, :top]
        return np.pad(totals, ((0, 0), (0, 0), (0, top - totals.shape[2])))

    @cached_property
    def sums(self) -> Sums:
        seen = self.quarters.sum(axis=(0, 1)) > 0
        near = np.convolve(seen, np.ones(3))[1:-1] > 0
        near[: seen.argmax()] = True  # fewer blocks are never ruled out either
        log_v = self.log_v[: len(seen)]
        with np.errstate(divide="ignore"):
            return Sums(
                np.log(leave_parts_out(self.quarters)) - log_v,
                np.log(self.autocorrelation_time * near) - log_v,
            )

    @cached_property
    def autocorrelation_time(self) -> float:
        """About how many iterations make one independent draw of h."""
        visits, h = self.quarters.sum(axis=0), np.arange(self.quarters.shape[2])
        share = visits / self.record.iterations
        variance = share.mean(axis=0) @ (h - (share @ h).mean()) ** 2
        return float(max(1.0, self.record.iterations * (share @ h).var() / max(variance, 0.1)))

    def weights(self, log_prior: Floats) -> Floats:
        """[h - 1]: the importance weight of a draw under `log_prior`. They average 1 over the draws."""
        share = self.quarters.sum(axis=(0, 1)) / self.quarters.sum()
        log_ratio = mix_over_k(log_prior, self.n, self.model.alpha, len(share))[0] - self.log_v[: len(share)]
        ratio = np.exp(np.clip(log_ratio - max(log_ratio[share > 0].max(), -1e300), -700, 100))
        return ratio / (ratio @ share)

    def serves(self, log_prior: Floats) -> bool:
        """Whether the draws cover the h that `log_prior` favours."""
        reached = np.flatnonzero(np.isfinite(self.sums.log_one_visit))
        allowed = np.isfinite(log_prior[reached[0] + 1 :]).any()
        return bool(allowed and self.weights(log_prior)[reached].max() < LARGEST_WEIGHT)

    def posterior(self, log_prior: Floats) -> Posterior:
        return posterior_from(self.sums, self.n, self.model.alpha, log_prior)

    def groups(self, posterior: Posterior, separation: float) -> Count:
        """The posterior of the number of distinct groups, under the prior on k that gave `posterior`."""
        record, top = self.record, self.quarters.shape[2]
        g = count_groups(record.dips, separation)
        quarter = np.repeat(np.arange(4), np.diff(np.arange(5) * len(g) // 4))
        part = (quarter[:, None] * CHAINS + np.arange(CHAINS))[:, :, None]
        most = int(g.max())
        tallies = np.bincount(
            ((part * top + record.searched - 1) * most + g - 1).ravel(), minlength=PARTS * top * most
        )
        rows = leave_parts_out(tallies.reshape(4, CHAINS, top, most).astype(float))
        draws = np.minimum(rows[0].sum(axis=1), self.quarters.sum(axis=(0, 1)) / self.autocorrelation_time)
        return groups_from(posterior, rows, draws)

    def error(self, log_prior: Floats, separation: float) -> float:
        """The largest standard error of any probability."""
        posterior = self.posterior(log_prior)
        return posterior.largest_error(self.groups(posterior, separation))

    def settled(self, log_prior: Floats, precision: float) -> bool:
        """Whether the chains agree with each other (by the R-hat of h), and their two halves do.

        At a known k, they must also agree on the components.
        """
        weighted = self.quarters * self.weights(log_prior)
        halves = weighted[::2] + weighted[1::2]
        share = halves / halves.sum(axis=2, keepdims=True)
        drift = share[1] - share[0]
        allowed = np.maximum(4 * drift.std(axis=0, ddof=1) / np.sqrt(len(drift)), 2 * precision)
        steady = (np.abs(drift.mean(axis=0)) <= allowed).all()
        agreed = r_hat(np.concatenate(share)) <= LARGEST_R_HAT
        needed = min(0.25 / precision**2, ENOUGH_ARRANGEMENTS) if known_k(log_prior) else 0
        return bool(
            steady
            and agreed
            and not self.ensemble.stragglers()
            and (not needed or self.effective_arrangements(log_prior) >= needed)
        )

    def effective_arrangements(self, log_prior: Floats) -> float:
        """How many independent draws of the components' shares, in order of their means, the record is worth.

        At a known k the chains agree on h even if each is stuck with its own way to part the rows.
        """
        drawn = self.record.partitions
        blocks, weight = drawn.padded(drawn.h.max()), self.weights(log_prior)[drawn.h - 1]
        order = np.where(blocks[..., SIZE] > 0, blocks[..., MEAN], np.inf).argsort(axis=1)
        shares = np.take_along_axis(blocks[..., SIZE], order, axis=1) / self.n
        mean = weight @ shares / weight.sum()
        variance = weight @ (shares - mean) ** 2 / weight.sum() + (mean * (1 - mean) + 1 / self.n) / self.n
        by_chain = (weight[:, None] * (shares - mean)).reshape(-1, CHAINS, len(mean)).sum(axis=0)
        noise = (by_chain**2).sum(axis=0) / weight.sum() ** 2 * CHAINS / (CHAINS - 1)
        return float(1 / max((noise / variance).max(), 1e-12))
