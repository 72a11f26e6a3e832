"""How long the default sampler runs: a warm-up, then rounds until the precision is met.

Every decision rests on the draws alone. The clock can cut a run short, and does nothing else.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mixdash.data.atoms import atoms_of, thin_out
from mixdash.data.sample import Sample
from mixdash.families.normal import standard_hyper
from mixdash.mixing.errors import CHAINS
from mixdash.mixing.flatten import first_weights, flattened
from mixdash.mixing.priors import log_prior_k
from mixdash.posterior.checks.cautions import ties_matter
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.samplers.ensemble import MOST_CELLS, Ensemble
from mixdash.samplers.gaps import ground_of
from mixdash.samplers.normal import starts
from mixdash.samplers.normal.plan import (
    FIRST_BINS,
    Layout,
    Plan,
    iteration_seconds,
    lay_out,
    make_plan,
    search_seconds,
)
from mixdash.samplers.run import Run
from mixdash.settings import Settings

TASK_SECONDS = 0.05
WARM_MOVES = 400  # of each chain, in each step of the warm-up
SMALLEST_SUBSAMPLE = 400
SHORTEST_RECORD = 64
BURN_IN = 10  # independent draws' worth of iterations is discarded, or a fifth of the run if that is less
MOST_BINS = 3072
SEARCH_SHARE = 0.08  # of the time, at most, goes to the search for gaps once a run is long


class Sampler:
    """Runs chains on one data set at one prior, until `deadline` (of `time.monotonic`) at the latest."""

    def __init__(self, sample: Sample, settings: Settings, work: Work, deadline: float) -> None:
        self.n, self.work, self.deadline = sample.n, work, deadline
        self.atoms, self.hyper = atoms_of(sample, settings.rounding), standard_hyper(sample, settings)
        self.ties_matter, self.ground = ties_matter(sample, settings), ground_of(sample, settings.rounding)
        self._layouts: dict[int, Layout] = {}

    def layout(self, bins: int = FIRST_BINS) -> Layout:
        if bins not in self._layouts:
            self._layouts = {bins: lay_out(self.atoms, bins)}
        return self._layouts[bins]

    def out_of_time(self, after: float = 0.0) -> bool:
        return time.monotonic() + after > self.deadline

    def warm_up(self, log_prior: Floats, seed: int) -> Run:
        """Bring dispersed chains to the posterior, and find weights on k for them."""
        log_weight = first_weights(log_prior)
        ensemble = self._approach(log_weight, seed)
        if self.ties_matter:
            ensemble = replace(
                ensemble, states=[starts.on_ties(self.atoms, len(log_weight))] * 2 + ensemble.states[2:]
            )
        run = self._restart(ensemble, log_weight, FIRST_BINS, 0, 0)
        for _ in range(2):
            if not self.out_of_time():
                run = self._adapt(run, log_prior, 0)
        return run

    def converge(
        self,
        run: Run,
        asked: Settings,
        *,
        shortest: int = SHORTEST_RECORD,
        budget: float = math.inf,
        show: Callable[[Run, float], None] | None = None,
    ) -> Run:
        """Sample on to the precision, prior on k and separation `asked`. `show` hears of each round.

        `budget` limits the run too, in processor seconds as reckoned from its size rather than timed.
        """
        log_prior, precision = log_prior_k(asked.prior, asked.kmax), asked.precision
        plan = make_plan(self.layout(run.bins), self.hyper, run.log_weight)
        longest = budget / CHAINS / iteration_seconds(plan, max(map(len, run.ensemble.states)))
        review_at, last_round = 4 * (run.discarded + run.record.iterations), 0.0
        while True:
            kept, error = run.record.iterations, run.error(log_prior, asked.separation)
            needed = max(kept * (error / precision) ** 2, shortest)
            if needed <= kept and run.settled(log_prior, precision):
                return run
            if self.out_of_time(last_round) or run.discarded + kept > longest:
                return run
            if show:
                show(run, kept / needed)
            started = time.monotonic()
            if run.discarded + kept >= review_at:
                review_at *= 2
                run = self._review(run, log_prior, needed)
            run = self._extend(
                run, np.clip(0.8 * (needed - kept), 0.1 * kept, 3 * kept + shortest), precision
            )
            last_round = time.monotonic() - started

    def _approach(self, log_weight: Floats, seed: int) -> Ensemble:
        """Start on a subsample, where modes are shallow and iterations cheap, and grow it eightfold."""
        levels = max(0, int(math.log(self.n / SMALLEST_SUBSAMPLE, 8)))
        ensemble = Ensemble(seed, starts.dispersed(thin_out(self.atoms, 8**levels), len(log_weight), CHAINS))
        for level in range(levels, 0, -1):
            if not self.out_of_time():
                plan = make_plan(lay_out(thin_out(self.atoms, 8**level), FIRST_BINS), self.hyper, log_weight)
                ensemble, _ = ensemble.advanced(plan, 1, 2 * self._warm_length(plan), self.work)
            ensemble = replace(ensemble, states=[state * [8, 1, 8] for state in ensemble.states])
        return ensemble

    @staticmethod
    def _warm_length(plan: Plan) -> int:
        return max(4, round(WARM_MOVES / math.sqrt(10 * plan.moves)))

    def _restart(self, ensemble: Ensemble, log_weight: Floats, bins: int, discarded: int, length: int) -> Run:
        """A new record under new weights."""
        plan = make_plan(self.layout(bins), self.hyper, log_weight)
        length = min(max(length, self._warm_length(plan)), self._longest(plan, ensemble))
        cells = 4 if self.out_of_time() else max(4, length)
        ensemble, record = ensemble.advanced(plan, cells, 1, self.work, self.ground)
        return Run(
            self.n, self.hyper, log_weight, bins, ensemble, record, discarded, self.ground.fewest_groups
        )

    def _adapt(self, run: Run, log_prior: Floats, length: int) -> Run:
        later = replace(run, record=run.record.without_first(len(run.record.visits) // 4))
        log_weight = flattened(log_prior, later.sums.log_s[0], self.n, self.hyper.alpha)
        discarded = run.discarded + run.record.iterations
        return self._restart(run.ensemble.rescued(), log_weight, self._bins(run), discarded, length)

    def _review(self, run: Run, log_prior: Floats, needed: float) -> Run:
        """Start afresh from where the chains are, if some are stranded or better weights will pay."""
        share = run.quarters.sum(axis=(0, 1)) / run.quarters.sum()
        wasteful = share @ run.weights(log_prior) ** 2 > 2.5
        early = 25 * (run.discarded + run.record.iterations) < needed
        if wasteful or early or run.ensemble.rescued() is not run.ensemble:
            return self._adapt(run, log_prior, max(SHORTEST_RECORD, run.record.iterations))
        return run

    @staticmethod
    def _bins(run: Run) -> int:
        return min(2 * run.bins, MOST_BINS) if run.ensemble.undone > 0.3 else run.bins

    @staticmethod
    def _longest(plan: Plan, ensemble: Ensemble) -> int:
        return max(1, int(TASK_SECONDS / iteration_seconds(plan, max(map(len, ensemble.states)))))

    @staticmethod
    def _searches(plan: Plan, run: Run, precision: float) -> int:
        """How many draws of a cell to search for gaps: as many as are cheap and of use."""
        h = float(run.record.partitions.h.mean())
        cheap = run.record.thin * min(1, SEARCH_SHARE * iteration_seconds(plan, h) / search_seconds(h))
        useful = 16 / precision**2 / (MOST_CELLS * CHAINS)
        return 1 << int(math.log2(max(1, min(cheap, useful))))

    def _extend(self, run: Run, iterations: float, precision: float) -> Run:
        bins, thin = self._bins(run), run.record.thin
        plan = make_plan(self.layout(bins), self.hyper, run.log_weight)
        cells = math.ceil(min(iterations, self._longest(plan, run.ensemble)) / thin)
        searches = self._searches(plan, run, precision)
        ensemble, more = run.ensemble.advanced(plan, cells, thin, self.work, self.ground, searches)
        total = run.discarded + run.record.iterations + more.iterations
        record = run.record.followed_by(more)
        burn_in = min(BURN_IN * run.stay, total / 5)
        record = record.without_first(int((record.iterations - total + burn_in) / record.thin))
        return replace(run, bins=bins, ensemble=ensemble, record=record, discarded=total - record.iterations)
