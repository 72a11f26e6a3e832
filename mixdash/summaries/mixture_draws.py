"""Whole mixtures from the posterior: equally weighted, by chain, and in the order of their drawing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import HALF, SIDE, X, atom_of_row, atoms_of, known_of
from mixdash.data.recording import Rounding
from mixdash.data.rows import Rows
from mixdash.data.sample import Sample
from mixdash.families.blocks import MEAN, SIZE, add
from mixdash.families.censored import log_censored
from mixdash.families.family import Family, Form
from mixdash.inference.model import Model, evenly_spaced
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks
from mixdash.partition_prior.identities import mix_over_k
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import kernel
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.variates import resample
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings
from mixdash.summaries.draws import Draws
from mixdash.summaries.groups.mixtures import BATCH, Components, draw_k, relative
from mixdash.summaries.groups.relabelling import stephens
from mixdash.summaries.new_rows import ends_of, written_alike
from mixdash.summaries.predictive import Predictive

MOST_NUMBERS = 50_000_000  # in all the draws together, at eight bytes each
REPRESENTATIVES = 150  # rows, by which components are recognised from draw to draw


class Observed(NamedTuple):
    """Rows, as the likelihood takes them."""

    ones: Floats  # as blocks of one
    atoms: Floats  # [row, X to SIDE]: what is known of each; only for a family of location and scale
    log_base: Floats  # the factor that all components share, which makes a density one in the file's units

    @staticmethod
    def of(rows: Rows, sample: Sample, family: Family, rounding: Rounding = None) -> "Observed":
        """`rows` are the sample's own, or else exact ones like them."""
        values, sizes = sample.on_scale(rows.middles), rows.sizes_or_ones
        ones, atoms = family.blocks_of_one(sample, values, sizes), np.zeros((rows.n, SIDE + 1))
        log_base = family.log_base_measure(sample, values, sizes)
        if family.FORM is not Form.LOCATION_SCALE:
            logs = np.nansum(values.reshape(rows.n, -1)[:, : sample.numbers], axis=1) if sample.log else 0
            return Observed(ones, atoms[:, :0], log_base - logs)
        own = (
            atoms_of(sample, rounding)[:, atom_of_row(sample, rounding)] if rows is sample else ones.T[[MEAN]]
        )
        atoms[:, : len(own)] = own.T
        if sample.log:  # an interval's width in the file is that in logs times exp(middle) sinh(half) / half
            half = np.maximum(sample.sd * atoms[:, HALF], 1e-8)
            log_base = log_base - sample.mean - sample.sd * atoms[:, X] - np.log(np.sinh(half) / half)
        return Observed(ones, atoms, np.where(atoms[:, SIDE] == 0, log_base, 0.0))

    def take(self, rows: Ints) -> "Observed":
        return Observed(*(part[rows] for part in self))

    def log_terms(self, mixtures: Components) -> Floats:
        """[draw, component, row]: the log of weight × likelihood, without `log_base`."""
        if not self.atoms.size:
            return mixtures.log_terms(self.ones)
        mean, variance = mixtures.coefficients[..., :1], mixtures.coefficients[..., 1:2]
        return mixtures.log_weight[..., None] + log_censored(mean, variance, known_of(self.atoms.T))

    def in_batches(self, mixtures: Components) -> Iterator[Floats]:
        """The `log_terms` of a few draws at a time."""
        draws, components = mixtures.log_weight.shape
        for some in np.array_split(
            range(draws), min(draws, 1 + draws * components * len(self.ones) // BATCH)
        ):
            yield self.log_terms(mixtures.take(some.tolist()))

    def log_likelihoods(self, mixtures: Components) -> Iterator[Floats]:
        """[draw, row], for a few draws at a time."""
        return (log_sum(terms.swapaxes(1, 2)) + self.log_base for terms in self.in_batches(mixtures))


@dataclass(frozen=True, eq=False)
class MixtureDraws:
    """One chain's draws follow another's, and all chains have as many."""

    settings: Settings
    mixtures: Components
    k: Ints
    h: Ints
    groups: Ints
    sizes: Floats  # [draw, component]
    allocations: Ints | None = None  # [draw, row], from 0
    log_likelihood: Floats | None = None  # [draw, row]
    replicates: Floats | None = None  # [draw, row], and in a table by column too
    partitions: Partitions | None = None  # that they were drawn for

    def log_predictive(self, rows: Rows, sample: Sample) -> Floats:
        """The log density of new rows, in the file's units. That of a rounded one is its interval's mean."""
        assert self.partitions
        settings, model = self.settings, Model.of(sample, self.settings)
        k_given_h = mix_over_k(settings.log_prior, sample.n, model.alpha, int(self.h.max()))[1]
        predictive = Predictive.of(self.partitions, sample.n, model, k_given_h)
        observed = Observed.of(rows, sample, model.family)
        result = predictive.log_mean(observed.ones) + observed.log_base
        if settings.rounding:
            ends, which = np.unique(ends_of(rows, sample, settings.rounding), axis=1, return_inverse=True)
            scaled = (
                np.log(np.maximum(ends, 1e-300)) if sample.log else sample.on_scale(ends[0]) + ends - ends[0]
            )
            chances = np.array(
                [predictive.chance_within(*each) for each in (scaled.T - sample.mean) / sample.sd]
            )
            chance, width = chances[which.ravel()], np.diff(ends, axis=0)[0, which.ravel()]
            result[chance > 0] = np.log(chance[chance > 0] / width[chance > 0])
        return result


def _replicate(sample: Sample, mixtures: Components, draw: int, rng: np.random.Generator) -> Floats:
    """A data set in the file's units, with each row's own exposure, trials or error."""
    values = mixtures.simulate(sample, draw, sample.sizes_or_ones, rng)
    if sample.errors is not None:
        values = rng.normal(values, sample.errors)
    with np.errstate(over="ignore"):
        recorded = sample.as_recorded(values)
    return np.where(np.arange(sample.width) < sample.numbers, recorded, values)


def _resampled(draws: Draws, per_chain: int, rng: np.random.Generator) -> Partitions:
    """Each chain's partitions in order, as often as the posterior of h asks.

    The chains visit h under weights of their own. The posterior is read off every iteration, and not only
    those whose partitions were kept, so these draws agree with it more closely than their number suggests.
    """
    kept, chosen = draws.partitions, []
    weights = (
        np.append(draws.posterior.h, 0)[kept.h - 1] / np.bincount(kept.h)[kept.h]
    )  # a detour may pass kmax
    for chain in np.unique(kept.chain[weights > 0]):
        own = np.flatnonzero(kept.chain == chain)
        chosen.append(own[resample(weights[own], per_chain, 1 - rng.random())])
    return kept.take(np.concatenate(chosen))


def _completed(
    partitions: Partitions, k: Ints, peaks: Peaks, settings: Settings, rng: np.random.Generator
) -> MixtureDraws:
    """A mixture of k components given each partition, and the number of its distinct groups."""
    seeds, blocks = rng.bit_generator.random_raw(len(k)), partitions.padded(int(k.max()))
    log_weight, parameters = peaks.mixtures(blocks, partitions.h, k, seeds)
    mixtures = Components(
        log_weight - log_sum(log_weight, keepdims=True), parameters, partitions.chain, peaks.model.family
    )
    groups = peaks.saddles(partitions.blocks, partitions.h, seeds).counts(settings.separation)
    return MixtureDraws(settings, mixtures, k, partitions.h, groups, blocks[..., SIZE], partitions=partitions)


@kernel
def _fill_blocks(
    model: Model,
    rng: np.random.Generator,
    parameters: Floats,
    g: Ints,
    ones: Floats,
    atoms: Floats,
    blocks: Floats,
) -> None:
    """Sum the rows of each component, at true values that are drawn where there are `atoms`."""
    for i in range(len(g)):
        if atoms.shape[1]:
            ones[i, MEAN] = model.family.draw_latent(rng, parameters[g[i]], atoms[i])
        add(blocks[g[i]], ones[i])


def _reallocated(
    drawn: MixtureDraws, observed: Observed, model: Model, rng: np.random.Generator, work: Work
) -> tuple[Partitions, Ints]:
    """One Gibbs step, as a kept partition does not say which rows it put where: each row given a mixture."""
    mixtures, partitions, allocations = drawn.mixtures, [], list[Ints]()
    for terms in observed.in_batches(mixtures):
        for g in (terms + rng.gumbel(size=terms.shape)).argmax(axis=1):
            parameters = mixtures.coefficients[len(allocations)]
            ones, blocks = (
                model.family.completed(parameters, g, observed.ones, rng),
                np.zeros(parameters.shape),
            )
            _fill_blocks(model, rng, parameters, g, ones, observed.atoms, blocks)
            partitions.append(blocks[filled := blocks[:, SIZE] > 0])
            allocations.append((np.cumsum(filled) - 1).astype(np.int16)[g])
        work.report(len(allocations) / len(drawn.k))
    h = np.array([*map(len, partitions)])
    return Partitions(np.concatenate(partitions), h, mixtures.chain), np.array(allocations)


def _order(sample: Sample, drawn: MixtureDraws, observed: Observed) -> Ints:
    """[draw, place]: the component that stands there. They go by centre, or with no numbers by weight."""
    mixtures = drawn.mixtures
    means = mixtures.family.marginals(sample, mixtures.coefficients)[0]
    key = means[..., 0] if sample.numbers else -mixtures.log_weight
    if not drawn.settings.known_k:
        return np.lexsort((key, drawn.sizes == 0, np.isinf(mixtures.log_weight)))
    shares = relative(
        observed.take(sample.order[evenly_spaced(sample.n, REPRESENTATIVES)]).log_terms(mixtures)
    )
    aligned = stephens(shares / shares.sum(axis=1, keepdims=True), np.ones(shares.shape[2])).argsort(axis=1)
    return aligned[:, np.median(np.take_along_axis(key, aligned, axis=1), axis=0).argsort()]


def _in_order(drawn: MixtureDraws, order: Ints) -> MixtureDraws:
    draw, mixtures, g = np.arange(len(order))[:, None], drawn.mixtures, drawn.allocations
    return replace(
        drawn,
        mixtures=replace(
            mixtures,
            log_weight=mixtures.log_weight[draw, order],
            coefficients=mixtures.coefficients[draw, order],
        ),
        sizes=drawn.sizes[draw, order],
        allocations=None if g is None else order.argsort(axis=1).astype(g.dtype)[draw, g],
    )


def mixture_draws(
    draws: Draws,
    work: Work,
    most: int | None,
    allocations: bool = False,
    log_likelihood: bool = False,
    replicates: bool = False,
) -> MixtureDraws:
    """At `most` so many of each chain, and no more than were kept or fit in MOST_NUMBERS."""
    sample, settings, kept, rng = (
        draws.sample,
        draws.settings,
        draws.partitions,
        generator(draws.settings.seed, 17),
    )
    peaks, chains = Peaks.of(sample, settings), int(kept.chain.max()) + 1
    numbers = sample.n * (allocations + log_likelihood + replicates * sample.width)
    numbers += 4 * int(kept.h.max()) * kept.blocks.shape[1]
    per_chain = max(1, min(most or len(kept), len(kept) // chains, MOST_NUMBERS // (chains * numbers)))
    partitions = _resampled(draws, per_chain, rng)
    k_given_h = mix_over_k(settings.log_prior, sample.n, settings.alpha, int(partitions.h.max()))[1]
    k, observed = (
        draw_k(partitions.h, k_given_h, rng),
        Observed.of(sample, sample, peaks.model.family, settings.rounding),
    )
    drawn = _completed(partitions, k, peaks, settings, rng)
    if allocations:
        partitions, g = _reallocated(drawn, observed, peaks.model, rng, work)
        drawn = replace(_completed(partitions, k, peaks, settings, rng), allocations=g)
    drawn = _in_order(drawn, _order(sample, drawn, observed))
    if log_likelihood:
        drawn = replace(drawn, log_likelihood=np.vstack([*observed.log_likelihoods(drawn.mixtures)]))
    if replicates:
        exact = np.array([_replicate(sample, drawn.mixtures, d, rng) for d in range(len(k))])
        drawn = replace(drawn, replicates=written_alike(exact, sample, settings.rounding))
    return drawn
