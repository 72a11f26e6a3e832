"""The default method, for any family: a warm-up that finds weights on k, then rounds to the precision."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logit

from mixdash.data.sample import Sample
from mixdash.families import family_for
from mixdash.families.family import Form
from mixdash.inference.collapsed.engine import Engine
from mixdash.inference.driver import to_precision
from mixdash.inference.ensemble import Acceptance, Ensemble, Transition
from mixdash.inference.lanes.engine import LanesEngine, suits_lanes
from mixdash.inference.model import is_latent, log_f1_exact
from mixdash.inference.peaks import Peaks, count_groups
from mixdash.inference.record import MOST_CELLS, recorded
from mixdash.inference.reversible_jump.location_scale.engine import JumpEngine
from mixdash.inference.reversible_jump.rates.engine import RateEngine
from mixdash.inference.run import Run
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.posterior import NormalisingConstant
from mixdash.partition_prior.priors import known_k
from mixdash.partition_prior.umbrella import LARGEST_BOOST, first_weights, umbrella_weights
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings, usual_separation

SHORTEST_RECORD = 64
BURN_IN = 10  # independent draws' worth of iterations is discarded, or a fifth of the run if that is less
# Of the time, at most, that goes to the search for peaks in a long run: if the groups are plain, and if not.
SEARCH_SHARES = 0.06, 0.25
IN_LANES = 2.5  # times those, as the chains are then so quick that the search limits the groups' error


DETOUR, MOST_DETOUR, DETOUR_STAGES = 0.3, 0.5, 40  # at a known k: the share of the run spent above it
MOST_ALLOCATED = 2000  # rows; with more, overlapping components move too slowly one row at a time
FAST_PATHS: dict[Form, type[Engine]] = {Form.LOCATION_SCALE: JumpEngine, Form.RATE: RateEngine}


def engine_for(sample: Sample, settings: Settings) -> Engine:
    """At a known k the modes lie far apart, and sequential allocation crosses best, where it can be had."""
    if suits_lanes(sample, settings):
        return LanesEngine(sample, settings)
    if (settings.known_k or 0) > 1 and sample.n <= MOST_ALLOCATED and not sample.is_latent(settings.rounding):
        return Engine(sample, settings)
    return _usual_engine(sample, settings)


def _usual_engine(sample: Sample, settings: Settings) -> Engine:
    return FAST_PATHS.get(family_for(sample, settings.family).FORM, Engine)(sample, settings)


def timed(sample: Sample, settings: Settings, work: Work) -> Work:
    """With max_seconds on its clock, which starts once the kernels are compiled."""
    return work.timed(settings.max_seconds, engine_for(sample, settings).prepare())


class Sampler:
    """Runs chains on one data set at one prior."""

    def __init__(self, sample: Sample, settings: Settings, work: Work) -> None:
        self.sample, self.settings, self.work = sample, settings, work
        self.engine = engine_for(sample, settings)

    def warm_up(self, log_prior: Floats, seed: int) -> Run:
        """Bring dispersed chains to the posterior, and find weights on k for them."""
        log_weight = first_weights(log_prior)
        run = self._restart(self.engine.start(log_weight, seed, self.work), log_weight, 0, 0, 0)
        for _ in range(2):
            if not self.work.out_of_time():
                run = self._adapt(run, log_prior, 0)
        return self._with_detour(run, log_prior) if 1 < (known_k(log_prior) or 0) < run.n else run

    def converge(
        self,
        run: Run,
        asked: Settings,
        *,
        shortest: int = SHORTEST_RECORD,
        budget: float = math.inf,
        so_far: Callable[[Run], Any] = lambda _: None,
    ) -> Run:
        """Sample on to the precision, prior on k and separation `asked`.

        `budget` limits the run too, in processor seconds as reckoned from its size rather than timed.
        """
        log_prior, precision, review_at = asked.log_prior, asked.precision, 4 * run.iterations
        longest = budget / CHAINS / run.pace

        def shortfall(run: Run) -> float | None:
            factor = max(
                (run.error(log_prior, asked.separation) / precision) ** 2, shortest / run.record.iterations
            )
            return (
                None
                if run.iterations > longest or (factor <= 1 and run.settled(log_prior, precision))
                else factor
            )

        def extend(run: Run, factor: float) -> Run:
            nonlocal review_at
            kept = run.record.iterations
            if run.iterations >= review_at:
                review_at *= 2
                run = self._review(run, log_prior, factor * kept)
            return self._extend(
                run, np.clip(0.8 * (factor - 1) * kept, 0.1 * kept, 3 * kept + shortest), precision
            )

        return to_precision(run, shortfall, extend, self.work, so_far)

    def constant(self, run: Run) -> NormalisingConstant:
        """Whichever engine drew the partitions, only the family's own knows the form of its parameters."""
        usual = _usual_engine(self.sample, self.settings)
        engine = self.engine if type(self.engine) is type(usual) else usual
        constant = engine.constant(run, self.work) if run.record.iterations >= 16 else NormalisingConstant()
        return (
            constant
            if is_latent(self.sample, self.settings)
            else replace(constant, log_f1=log_f1_exact(self.sample, self.engine.model))
        )

    def _restart(
        self, ensemble: Ensemble, log_weight: Floats, refinements: int, discarded: int, length: int
    ) -> Run:
        """A new record under new weights."""
        transition = self.engine.transition(log_weight, refinements, np.median([*map(len, ensemble.states)]))
        length = (
            4
            if self.work.out_of_time()
            else min(max(length, transition.warm_length), transition.longest(ensemble))
        )
        ensemble, record = recorded(
            replace(ensemble, moves=Acceptance(), heights=()),
            transition,
            self.engine.peaks,
            self.work,
            max(4, length),
        )
        return Run(
            self.sample.n,
            self.engine.model,
            log_weight,
            refinements,
            ensemble,
            record,
            discarded,
            transition.seconds(ensemble.components),
        )

    def _with_detour(self, run: Run, log_prior: Floats) -> Run:
        """At a known k, let the chains visit k + 1 too: a split and another merge lead to other modes.

        Its weight may have to be tiny, and is found by doubling and halving a step in its log.
        """
        settled, step, highest = run, 2.0, run.log_weight[-1] + LARGEST_BOOST
        log_weight, bracketed = np.append(run.log_weight, highest), False
        for _ in range(DETOUR_STAGES):
            if self.work.out_of_time():
                break
            run = self._restart(run.ensemble, log_weight, run.refinements, run.iterations, 0)
            away = _detours(run, log_prior)
            too_high = away.mean() > MOST_DETOUR or away.max() == 1
            if not too_high:
                settled, bracketed = run, True
                if away.mean() > MOST_DETOUR / 5 or log_weight[-1] >= highest or step < 1:
                    break
            step = max(step / 2 if bracketed else 2 * step, 0.5)
            log_weight = np.append(log_weight[:-1], log_weight[-1] + (-step if too_high else step))
        return settled

    def _adapt(self, run: Run, log_prior: Floats, length: int) -> Run:
        if len(run.log_weight) > (known_k(log_prior) or np.inf):
            away = np.clip(_detours(run, log_prior).mean(), 0.1, 0.99)
            lowered = np.append(run.log_weight[:-1], run.log_weight[-1] - logit(away) + logit(DETOUR))
            return self._restart(run.ensemble.rescued(), lowered, _refinements(run), run.iterations, length)
        later = replace(run, record=run.record.without_first(len(run.record.visits) // 4))
        log_weight = umbrella_weights(log_prior, later.sums.log_s[0], run.n, self.engine.model.alpha)
        return self._restart(run.ensemble.rescued(), log_weight, _refinements(run), run.iterations, length)

    def _review(self, run: Run, log_prior: Floats, needed: float) -> Run:
        """Start afresh from where the chains are, if some are stranded or better weights will pay."""
        share = run.quarters.sum(axis=(0, 1)) / run.quarters.sum()
        wasteful, early = share @ run.weights(log_prior) ** 2 > 3, 25 * run.iterations < needed
        if wasteful or early or run.ensemble.rescued() is not run.ensemble:
            return self._adapt(run, log_prior, max(SHORTEST_RECORD, run.record.iterations))
        return run

    def _extend(self, run: Run, iterations: float, precision: float) -> Run:
        refinements, thin = _refinements(run), run.record.thin
        transition = self.engine.transition(run.log_weight, refinements, run.record.partitions.h.mean())
        cells = math.ceil(min(iterations, transition.longest(run.ensemble)) / thin)
        ensemble, more = recorded(
            run.ensemble,
            transition,
            self.engine.peaks,
            self.work,
            cells,
            thin,
            _searches(transition, self.engine.peaks, run, precision, usual_separation(self.sample.width > 1)),
        )
        total, record = run.iterations + more.iterations, run.record.followed_by(more)
        burn_in = min(BURN_IN * run.autocorrelation_time, total / 5)
        record = record.without_first(int((record.iterations - total + burn_in) / record.thin))
        return replace(
            run,
            refinements=refinements,
            ensemble=ensemble,
            record=record,
            discarded=total - record.iterations,
        )


def _detours(run: Run, log_prior: Floats) -> Floats:
    """For each chain, the share of the later half of its record in which h was above the known k."""
    visits = run.quarters[2:].sum(axis=0)
    return visits[:, known_k(log_prior) :].sum(axis=1) / visits.sum(axis=1)


def _refinements(run: Run) -> int:
    return min(run.refinements + (run.ensemble.undone > 0.2), 10)


def _searches(transition: Transition, peaks: Peaks, run: Run, precision: float, separation: float) -> int:
    """How many draws of a cell to search for peaks: as many as are cheap and of use."""
    h = float(run.record.partitions.h.mean())
    groups = count_groups(run.record.dips, separation)
    share = SEARCH_SHARES[bool(np.bincount(groups.ravel()).max() < 0.97 * groups.size)]
    share *= IN_LANES if transition.together else 1
    cheap = run.record.thin * min(1, share * transition.seconds(h) / peaks.seconds(h))
    useful = 16 / precision**2 / (MOST_CELLS * CHAINS)
    return 1 << int(math.log2(max(1, min(cheap, useful))))
