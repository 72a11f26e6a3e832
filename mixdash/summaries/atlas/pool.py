"""The pooled draws of several anchors, and what they say at any prior."""

import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from mixdash.data.sample import Sample
from mixdash.inference.estimate import Estimate, make_estimate, with_groups
from mixdash.inference.model import Model, is_latent, log_f1_exact
from mixdash.inference.partitions import Partitions
from mixdash.inference.peaks import Peaks, stacked
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.jackknife import CHAINS, PARTS, Count, leave_parts_out
from mixdash.partition_prior.posterior import (
    NormalisingConstant,
    Posterior,
    Sums,
    groups_from,
    posterior_from,
)
from mixdash.runtime.arrays import Bools, Floats, Ints, Seeds
from mixdash.runtime.numerics import log_sum
from mixdash.runtime.variates import resample
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas import mbar
from mixdash.summaries.atlas.mixtures import Drawn, Mixtures, drawn_for
from mixdash.summaries.atlas.packing import Packed, log_allocations, log_likelihoods, pack, tally, unpack
from mixdash.summaries.atlas.redrawing import redrawn_groups
from mixdash.summaries.checks.cautions import with_cautions
from mixdash.summaries.fitted import Fitted, fitted

TYPICAL = 256
FEWEST_DRAWS = 400  # effective ones
HEAVIEST_DRAW = 0.01  # its share of all the weight
POORER = 25  # where the mixtures are worth so many times less than their partitions, others are drawn


@dataclass(frozen=True, eq=False)
class Anchor:
    settings: Settings
    model: Model
    log_v: Floats  # its chains visited h in proportion to V_h S_h
    partitions: Partitions
    seeds: Seeds  # of each partition's parameters, under any prior
    settled: bool
    repeat: int  # how many anchors were at the same settings before it
    drawn: Drawn | None = (
        None  # from the seeds, under its own prior. A pool adds it, if the family can use it.
    )


@dataclass(frozen=True, eq=False)
class Reweighted:
    """The pool reweighted to one prior."""

    settings: Settings
    model: Model
    sums: Sums
    posterior: Posterior
    groups: Count
    doubts: list[str]
    linked: bool  # whether overlapping anchors lead from here to the centre
    constant: NormalisingConstant
    within_h: Floats  # each draw's weight, over the largest of its h
    by_h: Floats  # what turns those into probabilities

    def log_evidence(self, n: int) -> Floats:
        """log Σ_k π(k) f_k for each row of the sums, before the shift of the scale."""
        log_prior = self.settings.log_prior
        log_v = mix_over_k(log_prior, n, self.model.alpha, self.sums.log_s.shape[1])[0]
        return log_sum(self.sums.log_s + log_v)


class _Weigher:
    """Gives the draws' log weights under several priors, and works out only once what those share."""

    def __init__(self, packed: Packed) -> None:
        self.packed, self.of_alpha = packed, cache(partial(log_allocations, packed))
        self.family, self.of_family = b"", np.zeros(0)

    def __call__(self, model: Model) -> Floats:
        if (family := model.numbers[1:].tobytes()) != self.family:
            self.family, self.of_family = family, log_likelihoods(self.packed, model.family)
        return self.of_family + self.of_alpha(model.alpha)


@dataclass(frozen=True, eq=False)
class Pool:
    """Its errors come from leaving out chains, or quarters of them, as a run's do, and include MBAR's own."""

    sample: Sample
    anchors: tuple[Anchor, ...]  # the first is the centre
    constant: NormalisingConstant  # for sums that make the centre's Σ_h V_h S_h equal 1
    packed: Packed
    seeds: Seeds  # of the packed draws
    mixtures: Mixtures | None
    log_base: Floats  # minus the log of the density from which the draws came
    feedback: Floats  # see mbar.Pooled
    linked: Bools  # whether a path of overlapping anchors leads from each to the centre
    serial: str = field(default_factory=lambda: uuid.uuid4().hex)  # names this state of the atlas

    @classmethod
    def of(
        cls, sample: Sample, anchors: tuple[Anchor, ...], constant: NormalisingConstant, work: Work
    ) -> "Pool":
        if len(anchors[0].model.family.prior_coefficients()):
            tasks = [(Peaks.of(sample, a.settings), a.partitions, a.seeds) for a in anchors if not a.drawn]
            made = iter(work.map(drawn_for, tasks))
            anchors = tuple(a if a.drawn else replace(a, drawn=next(made)) for a in anchors)
        partitions = Partitions.join([anchor.partitions for anchor in anchors])
        sizes = [len(anchor.partitions) for anchor in anchors]
        quarter = np.concatenate([np.arange(size) // CHAINS * PARTS // size for size in sizes])
        part = quarter * CHAINS + partitions.chain
        [(packed, order)] = work.map(pack, [(partitions, part)])
        h, source = partitions.h[order], np.repeat(np.arange(len(anchors)), sizes)[order]
        weigh, log_v = _Weigher(packed), np.array([_padded(a.log_v, h.max()) for a in anchors])
        log_density = np.array([weigh(anchor.model) for anchor in anchors]) + log_v[:, h - 1]
        [(log_d, feedback, shared, log_z)] = work.map(
            mbar.solve, [mbar.AnchorDraws(log_density, source, part[order])]
        )
        mixtures = None
        if each := [anchor.drawn for anchor in anchors if anchor.drawn]:
            terms, dips = np.hstack([one.terms for one in each]), stacked([one.dips for one in each])
            drawn, models = Drawn(terms[:, order], dips[order]), [anchor.model for anchor in anchors]
            mixtures = Mixtures.pooled(drawn, sample.n, h, models, log_v, np.log(sizes) - log_z)
        component = connected_components(shared > 2 * CHAINS, directed=False)[1]
        seeds = np.concatenate([anchor.seeds for anchor in anchors])[order]
        return cls(
            sample, anchors, constant, packed, seeds, mixtures, -log_d, feedback, component == component[0]
        )

    @property
    def settings(self) -> Settings:
        return self.anchors[0].settings

    @cached_property
    def _counts(self) -> Ints:
        return np.diff(self.packed.starts[::PARTS])

    def _totals(self, weights: Floats, tops: Floats) -> tuple[Floats, Floats]:
        """(sums of the weights [row, h - 1], sums of their squares [h - 1]); see `tally`.

        A row that leaves out draws also undoes, to first order, their feedback on the anchors' constants.
        """
        sums = np.zeros((PARTS, len(tops), 2))
        squares = tally(weights, self.feedback, self.packed.starts, tops, sums)
        kept, corrected = np.moveaxis(leave_parts_out(sums.reshape(4, CHAINS, *sums.shape[1:])), -1, 0)
        shift = np.clip((corrected - corrected[0]) / np.maximum(kept[0], 1e-300), -5, 5)
        return kept * np.exp(shift), squares

    @cached_property
    def _numbers(self) -> Floats:
        return np.array([anchor.model.numbers for anchor in self.anchors])

    def distances(self, model: Model) -> Floats:
        return model.distances(self._numbers)

    def answer(self, settings: Settings) -> Reweighted:
        return self._answer(settings, _Weigher(self.packed))

    def answers(self, places: Iterable[Settings]) -> Iterator[Reweighted]:
        return map(partial(self._answer, weigh=_Weigher(self.packed)), places)

    @cached_property
    def _groups_at_centre(self) -> NDArray[np.uint16] | None:
        return self.mixtures.counts(self.settings.separation) if self.mixtures else None

    def _reweighted_groups(
        self, settings: Settings, model: Model, posterior: Posterior, worth: Floats
    ) -> Count | None:
        """Unless the mixtures are worth far less than the partitions, which are `worth` so many by h."""
        if not self.mixtures or (g := self._groups_at_centre) is None:
            return None
        g = (
            g
            if settings.separation == self.settings.separation
            else self.mixtures.counts(settings.separation)
        )
        tallies, own = self.mixtures.tallies(model, self.packed.starts, g)
        squares = posterior.h[: len(worth)] ** 2
        noise, least = (squares @ (1 / np.maximum(each[: len(squares)], 1)) for each in (own, worth))
        groups = groups_from(posterior, leave_parts_out(tallies), own)
        missed = posterior.k_se.max() < settings.precision < groups.se.max()
        return None if missed and noise > POORER * least else groups

    def _answer(self, settings: Settings, weigh: _Weigher) -> Reweighted:
        model, seen = Model.of(self.sample, settings), self._counts > 0
        weights = weigh(model)
        weights += self.log_base
        tops = np.full(len(seen), -np.inf)
        tops[seen] = np.maximum.reduceat(weights, self.packed.starts[:-1:PARTS][seen])
        totals, squares = self._totals(weights, tops)
        total = np.maximum(totals[0], 1e-300)
        distances = self.distances(model)
        # Of anchors at one place, that with the same prior on k shows whether the chains agree there.
        nearest = _nearest(distances + [1e-9 * (a.settings.prior != settings.prior) for a in self.anchors])
        with np.errstate(divide="ignore"):
            sums = self._with_unseen(np.log(totals) + tops, np.log(squares / total) + tops)
        posterior = posterior_from(sums, self.sample.n, model.alpha, settings.log_prior)

        by_h = np.zeros(len(seen))
        by_h[: settings.kmax] = posterior.h[: len(seen)]
        by_h *= seen / total
        groups = self._reweighted_groups(settings, model, posterior, total**2 / np.maximum(squares, 1e-300))
        if groups is None:
            chances, peaks = weights * np.repeat(by_h, self._counts), Peaks.of(self.sample, settings)
            groups = redrawn_groups(self.packed, self.seeds, chances, peaks, posterior, settings)
        error = posterior.largest_error(groups)
        doubts = self._doubts(
            distances[nearest], nearest, float(squares @ by_h**2), by_h.max(), error, settings.precision
        )
        log_f1 = np.nan if is_latent(self.sample, settings) else log_f1_exact(self.sample, model)
        constant = replace(self.constant if self.linked[nearest] else NormalisingConstant(), log_f1=log_f1)
        return Reweighted(
            settings,
            model,
            sums,
            posterior,
            groups,
            doubts,
            bool(self.linked[nearest]),
            constant,
            weights,
            by_h,
        )

    def result(self, answer: Reweighted) -> Estimate:
        result = make_estimate(
            self.sample.n, answer.settings, answer.sums, answer.posterior, answer.constant, answer.doubts
        )
        return with_cautions(with_groups(result, answer.groups), self.sample)

    def typical(self, answer: Reweighted, count: int = TYPICAL) -> Partitions:
        """Equally weighted draws."""
        return unpack(self.packed, resample(answer.within_h * np.repeat(answer.by_h, self._counts), count))

    def fitted(self, answer: Reweighted) -> Fitted:
        return fitted(self.typical(answer), self.sample, answer.settings, answer.groups.mode)

    @cached_property
    def _unseen(self) -> tuple[Ints, Ints, Floats]:
        """Each h next to one that was seen, that neighbour, and how much less the anchors favoured it."""
        seen = np.append(self._counts > 0, False)[: self.sample.n]
        unseen = np.flatnonzero(~seen & (np.convolve(seen, np.ones(3))[1:-1] > 0))
        neighbour = np.where((unseen > 0) & seen[unseen - 1], unseen - 1, unseen + 1)
        log_v = np.array([_padded(anchor.log_v, len(seen)) for anchor in self.anchors])
        log_ratio = np.maximum(log_v[:, neighbour], -1e4 + log_v[:, neighbour].max(axis=0)) - log_v[:, unseen]
        return unseen, neighbour, np.minimum(log_ratio.min(axis=0), 1e4)

    def _with_unseen(self, log_s: Floats, log_one_visit: Floats) -> Sums:
        """A first visit to an unseen h would weigh as one to its neighbour does, times that log_ratio."""
        if len(log_one_visit) < self.sample.n:
            log_s = np.hstack([log_s, np.full((len(log_s), 1), -np.inf)])
            log_one_visit = np.append(log_one_visit, -np.inf)
        unseen, neighbour, log_ratio = self._unseen
        log_one_visit[unseen] = log_one_visit[neighbour] + log_ratio
        return Sums(log_s, log_one_visit)

    def _doubts(
        self, distance: float, nearest: int, squares: float, heaviest: float, error: float, precision: float
    ) -> list[str]:
        cure = "Sample at this prior, with fit or with an atlas around it."
        if distance > 1:
            return [f"The atlas sampled nowhere near this prior, which may favour unseen partitions. {cure}"]
        if not 0 < squares < 1 / FEWEST_DRAWS or heaviest > HEAVIEST_DRAW:
            effective = 1 / squares if squares else 0
            return [f"This answer rests on about {effective:,.0f} draws, or on a few heavy ones. {cure}"]
        if not self.anchors[nearest].settled:
            return [f"The atlas's chains did not come to agree near this prior. {cure}"]
        if not error <= precision:
            return [
                f"The largest standard error is {error:.2g}, above the precision of {precision:g}. {cure}"
            ]
        return []


def _nearest(distances: Floats) -> int:
    """Of equally near anchors the newest, which ran for longer."""
    return len(distances) - 1 - int(distances[::-1].argmin())


def _padded(log_v: Floats, length: int) -> Floats:
    return np.pad(log_v[:length], (0, max(0, length - len(log_v))), constant_values=-np.inf)
