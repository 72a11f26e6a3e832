"""The distinct groups: where they part, and how each sampled mixture is shared out among them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mixdash.data.atoms import X
from mixdash.families.blocks import SIZE
from mixdash.families.normal import LOG_2PI
from mixdash.posterior.groups.chains import average
from mixdash.posterior.groups.describe import GroupDraws
from mixdash.posterior.groups.mixtures import Mixtures, relative
from mixdash.runtime.arrays import Bools, Floats, Ints
from mixdash.samplers.gaps import FEWEST, Observed, count_groups, find_gaps
from mixdash.samplers.partitions import Partitions

MAIN = 0.25  # of the density at a group's median, for a component to be one of its own
FAR = 2.5  # of a component's sds, from its centre to the median of any other group


@dataclass(frozen=True, eq=False)
class Parting:
    """The stretches between `cuts` are groups, and after them come the `spikes`, as rows (place, count).

    A component belongs wholly to the stretch that holds its centre if it is a main one at that stretch's
    median alone, or lies FAR from all other medians. Any other, such as one for the tails of two groups, is
    divided at the cuts.
    """

    cuts: Floats
    medians: Floats
    spikes: Floats
    spike_atoms: Floats  # where the sampler has them, which in logs is a little off

    def own(self, mixtures: Mixtures) -> Bools:
        """[draw, component, stretch]"""
        terms = relative(mixtures.log_terms(self.medians))
        main = terms > MAIN * terms.sum(axis=1, keepdims=True)
        inside = np.searchsorted(self.cuts, mixtures.centre)[..., None] == np.arange(len(self.medians))
        clear = (inside | (np.abs(mixtures.z(self.medians)) > FAR)).all(axis=2, keepdims=True)
        return inside & (clear | (main & (main.sum(axis=2, keepdims=True) == 1)))

    def allocation(self, mixtures: Mixtures, x: Floats, *more: Floats) -> Floats:
        """[draw, group, point]: the probability that a value belongs to each, from the rows of `known_of`."""
        shares = self.own(mixtures).swapaxes(1, 2).astype(float) @ mixtures.allocation(x, *more)
        shares[:, np.searchsorted(self.cuts, x), np.arange(len(x))] += np.maximum(1 - shares.sum(axis=1), 0)
        spiked = x == self.spike_atoms[:, None]
        shares *= ~spiked.any(axis=0)
        return np.hstack([shares, np.broadcast_to(spiked, (len(shares), *spiked.shape))])

    def membership(self, mixtures: Mixtures, x: Floats, *more: Floats) -> tuple[Floats, Floats]:
        """(P, standard error) as [point, group]."""
        chains = np.arange(mixtures.chain.max() + 1)[:, None]
        totals = sum(
            np.tensordot(chains == batch.chain, self.allocation(batch, x, *more), 1)
            for _, batch in mixtures.batches(len(x))
        )
        mean, error = average(np.asarray(totals), mixtures.chain)
        return np.minimum(mean.T, 1), error.T

    def without_spikes(self, drawn: Partitions, mixtures: Mixtures) -> tuple[Floats, Floats]:
        """[draw, component]: its weight and its size, less its share of the spikes."""
        size = drawn.padded(mixtures.centre.shape[1])[..., SIZE]
        terms = relative(mixtures.log_terms(self.spikes[:, 0]))
        left = np.maximum(size - terms / terms.sum(axis=1, keepdims=True) @ self.spikes[:, 1], 1e-9 * size)
        return np.exp(mixtures.log_weight) * left / np.maximum(size, 1), left

    def draws(
        self, drawn: Partitions, mixtures: Mixtures, gaps: Floats, n: int, rng: np.random.Generator
    ) -> list[GroupDraws]:
        """`gaps` has each draw's own. Strays count toward a group's share, but not its centre or spread."""
        own, centre, sd = self.own(mixtures), mixtures.centre[..., None], mixtures.sd[..., None]
        z = np.clip((np.concatenate([[-np.inf], self.cuts, [np.inf]]) - centre) / sd, -30, 30)
        bell = np.exp(-0.5 * (z * z + LOG_2PI))
        whole = own.any(axis=2, keepdims=True)
        mass = np.where(whole, own, np.diff(ndtr(z)))
        first, second = (np.where(whole, 0, -np.diff(part)) for part in (bell, z * bell))
        weight, left = self.without_spikes(drawn, mixtures)
        large = weight * (left >= FEWEST)

        def total(weights: Floats, terms: Floats) -> Floats:
            return np.einsum("dc,dcg->dg", weights, terms)

        with np.errstate(divide="ignore", invalid="ignore"):
            large = np.where(large.any(axis=1, keepdims=True), large, weight)
            mean = total(large, centre * mass + sd * first) / total(large, mass)
            offset = centre - mean[:, None]
            squares = offset**2 * mass + 2 * offset * sd * first + sd**2 * (mass + second)
            spread = np.sqrt(np.maximum(total(large, squares) / total(large, mass), 0))
        counts = np.append(n - self.spikes[:, 1].sum(), self.spikes[:, 1])
        piles = rng.dirichlet(counts, len(weight))
        share = total(weight, mass) * piles[:, :1] / weight.sum(axis=1, keepdims=True)
        between = (self.medians[:-1] < gaps[..., None]) & (gaps[..., None] < self.medians[1:])
        parted = np.pad(between.any(axis=1), ((0, 0), (1, 1)), constant_values=True)
        ones = np.ones(len(weight))
        return [
            *map(GroupDraws, share.T, mean.T, spread.T, (parted[:, :-1] & parted[:, 1:]).T),
            *(
                GroupDraws(pile, x * ones, 0 * ones, ones > 0)
                for pile, x in zip(piles.T[1:], self.spikes[:, 0], strict=True)
            ),
        ]


def gaps_of(observed: Observed, partitions: Partitions, separation: float) -> tuple[Floats, Ints]:
    """Each partition's gaps that part groups, as places, deepest first and then NaN; and its groups."""
    depths, places = find_gaps(observed, partitions.blocks, partitions.h)
    groups = count_groups(observed.fewest_groups, depths, partitions.h, separation)
    return np.where(depths > separation, places, np.nan), groups


def parting(observed: Observed, atoms: Floats, gaps: Floats, groups: int) -> Parting:
    """From the `gaps` of draws with that many groups, those of the most central draw."""
    spikes = observed.spikes[np.argsort(-observed.spikes[:, 1], kind="stable")]
    if observed.below[-1] < FEWEST <= spikes[:, 1].sum():  # all are spikes, and any stray joins the nearest
        places = np.sort(spikes[:groups, 0])
        return Parting((places[:-1] + places[1:]) / 2, places, spikes[:0], np.zeros(0))
    spikes, centres = spikes[: groups - 1], (observed.low + observed.high) / 2
    cuts = np.sort(gaps[:, : groups - 1 - len(spikes)])
    ranks = observed.below[np.searchsorted(centres, cuts)]
    central = np.abs(ranks - np.median(ranks, axis=0)).sum(axis=1).argmin()
    ends = np.concatenate([[0], ranks[central], observed.below[-1:]])
    medians = centres[np.searchsorted(observed.below[1:], (ends[:-1] + ends[1:]) / 2)]
    nearest = np.abs(atoms[X] - spikes[:, :1]).argmin(axis=1)
    return Parting(cuts[central], medians, spikes, atoms[X, nearest])
