"""The distinct groups: where they part, and how each sampled mixture is shared out among them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mixdash.data.atoms import COUNT, X
from mixdash.data.outliers import STRAYS
from mixdash.data.recording import Rounding
from mixdash.data.sample import Sample
from mixdash.families.blocks import SIZE
from mixdash.inference.partitions import Partitions
from mixdash.runtime.arrays import Bools, Floats
from mixdash.runtime.numerics import LOG_2PI
from mixdash.summaries.groups.chains import average
from mixdash.summaries.groups.describe import GroupDraws
from mixdash.summaries.groups.mixtures import Mixtures, relative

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

    def assignment(self, mixtures: Mixtures) -> Bools:
        """[draw, component, group]: whether the component counts towards that group."""
        terms = relative(mixtures.log_terms(self.medians))
        main = terms > MAIN * terms.sum(axis=1, keepdims=True)
        inside = np.searchsorted(self.cuts, mixtures.centre)[..., None] == np.arange(len(self.medians))
        clear = (inside | (np.abs(mixtures.z(self.medians)) > FAR)).all(axis=2, keepdims=True)
        return inside & (clear | (main & (main.sum(axis=2, keepdims=True) == 1)))

    def allocation(self, mixtures: Mixtures, x: Floats, *more: Floats) -> Floats:
        """[draw, group, point]: the probability that a value belongs to each, from the rows of `known_of`."""
        shares = self.assignment(mixtures).swapaxes(1, 2).astype(float) @ mixtures.allocation(x, *more)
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
        self, drawn: Partitions, mixtures: Mixtures, cuts: Floats, n: int, rng: np.random.Generator
    ) -> list[GroupDraws]:
        """`cuts` has each draw's own. Strays count toward a group's share, but not its centre or spread."""
        belongs, centre, sd = self.assignment(mixtures), mixtures.centre[..., None], mixtures.sd[..., None]
        z = np.clip((np.concatenate([[-np.inf], self.cuts, [np.inf]]) - centre) / sd, -30, 30)
        bell = np.exp(-0.5 * (z * z + LOG_2PI))
        whole = belongs.any(axis=2, keepdims=True)
        mass = np.where(whole, belongs, np.diff(ndtr(z)))
        first, second = (np.where(whole, 0, -np.diff(part)) for part in (bell, z * bell))
        weight, left = self.without_spikes(drawn, mixtures)
        large = weight * (left > min(STRAYS, n / 4))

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
        places = np.append(self.medians, self.spikes[:, 0])
        ordered = np.sort(places)
        between = (ordered[:-1] < cuts[..., None]) & (cuts[..., None] < ordered[1:])
        parted = np.pad(between.any(axis=1), ((0, 0), (1, 1)), constant_values=True)
        distinct = (parted[:, :-1] & parted[:, 1:]).T[places.argsort().argsort()]
        ones = np.ones(len(weight))
        return [
            *map(GroupDraws, share.T, mean.T, spread.T, distinct),
            *(
                GroupDraws(pile, x * ones, 0 * ones, apart)
                for pile, x, apart in zip(
                    piles.T[1:], self.spikes[:, 0], distinct[len(self.medians) :], strict=True
                )
            ),
        ]


def parting(sample: Sample, rounding: Rounding, atoms: Floats, cuts: Floats) -> Parting:
    """From the `cuts` [draw, cut] of draws with one number of groups, those of the most central draw.

    A stretch that holds a spike and no more than strays is that spike alone, unless no other kind is left.
    """
    x, below = atoms[X], np.append(0, np.cumsum(atoms[COUNT]))
    ranks = below[np.searchsorted(x, cuts, side="right")]
    central = np.abs(ranks - np.median(ranks, axis=0)).sum(axis=1).argmin()
    ends, recording = np.concatenate([[0], ranks[central], below[-1:]]), sample.recording
    medians = x[np.searchsorted(below[1:], (ends[:-1] + ends[1:]) / 2)]
    spikes = np.column_stack([(recording.x - sample.mean) / sample.sd, recording.count])[recording.spikes]
    cells = recording.cells(rounding)
    places = (cells.centre[cells.of_value[recording.spikes]] - sample.mean) / sample.sd
    stretch = np.searchsorted(cuts[central], places)
    alone = np.diff(ends)[stretch] - spikes[:, 1] <= STRAYS
    alone &= alone.sum() < len(medians)
    others = np.delete(np.arange(len(medians)), stretch[alone])
    return Parting(cuts[central, others[:-1]], medians[others], spikes[alone], places[alone])
