"""Up to sixteen priors in one run. A chain is a whole vector, whose lanes exchange their priors.

Lanes that exchange are not independent, but the vectors are. So errors still come from leaving out chains.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mixdash.data.sample import Sample
from mixdash.inference.collapsed.allocation_sampler import Allocation
from mixdash.inference.ensemble import TASK_SECONDS, Ensemble, Walk
from mixdash.inference.lanes.chain import EXCHANGE, walks
from mixdash.inference.lanes.engine import WARM_SWEEPS, LanesEngine, iteration_seconds, moves_for, target_of
from mixdash.inference.lanes.state import Target
from mixdash.inference.model import Model
from mixdash.inference.record import record_of
from mixdash.inference.run import Run
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.partition_prior.umbrella import first_weights, umbrella_weights
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import SLOWDOWN
from mixdash.runtime.vectors import LANES
from mixdash.runtime.work import Work, generator
from mixdash.settings import Settings

PAIRINGS = 16
SHARE = 1 / 8  # of max_seconds, in processor seconds as reckoned
BURN_IN = 8  # independent draws' worth of iterations
DENSITY = 1.5  # draws that are kept for each independent one


def pairings(distances: Floats, rng: np.random.Generator) -> Ints:
    """[pairing, rung]: its partner. Each pairs off near rungs first, by distances that are blurred anew."""
    partners, (first, second) = np.full((PAIRINGS, LANES), -1), np.triu_indices(LANES, 1)
    for partner in partners:
        apart = distances[first, second]
        for pair in np.argsort(np.where(apart > 0, apart, 2) + rng.random(len(apart))).tolist():
            if partner[a := first[pair]] < 0 and partner[b := second[pair]] < 0:
                partner[a], partner[b] = b, a
    return partners


def _advance(
    target: Target, iterations: int, every: int, task: tuple[list[Allocation], tuple[int, ...]]
) -> list[Walk]:
    moves = (*moves_for(target.x.shape[1]), EXCHANGE)
    return walks(target, moves, iterations, every, generator(*task[1]), task[0])


class _Ladder(NamedTuple):
    ones: Floats
    models: list[Model]
    log_weights: list[Floats]
    partners: Ints
    stream: tuple[int, ...]

    def runs(
        self, states: list[list[Allocation]], cells: int, thin: int, stage: int, work: Work
    ) -> list[Run]:
        """One for each rung, from the `states` [rung][chain]. It is cut short if time runs out."""
        target = target_of(self.ones, self.models, self.log_weights, self.partners)
        pace = iteration_seconds(target.x.shape, max(len(state) for rung in states for state in rung))
        most, chains = (
            max(1, int(TASK_SECONDS / SLOWDOWN / (LANES * pace * thin))),
            [*map(list, zip(*states, strict=True))],
        )
        made, done = list[list[list[Walk]]](), 0  # [stretch][chain][rung]
        while done < cells and (done < 4 or not work.out_of_time()):
            some = min(most, cells - done)
            tasks = [(chain, (*self.stream, stage, done, c)) for c, chain in enumerate(chains)]
            made.append(work.map(partial(_advance, target, some * thin, thin), tasks))
            chains, done = [[walk.state for walk in chain] for chain in made[-1]], done + some
            work.report(done / cells)
        runs = []
        for rung, (model, log_weight) in enumerate(zip(self.models, self.log_weights, strict=True)):
            joined = [Walk.joined([stretch[c][rung] for stretch in made]) for c in range(CHAINS)]
            ensemble = Ensemble(
                (*self.stream, rung),
                [walk.state for walk in joined],
                heights=tuple(walk.height for walk in joined),
            )
            runs.append(Run(len(self.ones), model, log_weight, 0, ensemble, record_of(joined, thin), 0, pace))
        return runs


def _distances(places: Sequence[Settings], models: list[Model], n: int) -> Floats:
    """Priors on k differ by the odds that they give to one block more."""
    weights = [first_weights(place.log_prior) for place in places]
    numbers, most = np.array([model.numbers for model in models]), min(n, 6, *map(len, weights))
    odds = np.array([np.diff(mix_over_k(weight, n, 1.0, most)[0][-2:]).sum() for weight in weights])
    return np.array([model.distances(numbers) for model in models]) + np.abs(odds[:, None] - odds) / 2


def _lag(runs: list[Run]) -> float:
    """The iterations in which a lane makes one independent draw of h.

    A rung alone seems quicker, as the lanes take turns at it. So it is read off the mean of all rungs.
    """
    scores = []
    for run in runs:
        share, h = run.quarters.sum(axis=0) / run.record.iterations, np.arange(run.quarters.shape[2])
        offset = h - (share @ h).mean()
        scores.append(share @ offset / math.sqrt(max(share.mean(axis=0) @ offset**2, 0.1)))
    return max(1.0, LANES * runs[0].record.iterations * float(np.mean(scores, axis=0).var(ddof=1)))


def temper(
    sample: Sample, places: Sequence[Settings], seed: int, draws: int, effort: int, work: Work
) -> list[Run]:
    """A run at each of LANES places, with so many `draws` of each chain that are about independent.

    A pilot doubles until it is a burn-in. It finds the weights on k, and how far apart to take the draws.
    `effort` multiplies that, and the share of max_seconds that the whole may take. The records have no dips.
    """
    engine, models = LanesEngine(sample, places[0]), [Model.of(sample, place) for place in places]
    log_weights, rng = [first_weights(place.log_prior) for place in places], generator(seed, 20)
    partners = pairings(_distances(places, models, sample.n), rng)
    ladder = _Ladder(engine.ones, models, log_weights, partners, (seed,))
    starts = engine.start(min(log_weights, key=len), seed, work).states
    runs, thin = ladder.runs([starts] * LANES, 4, WARM_SWEEPS // 4, 0, work.part(0, 0)), WARM_SWEEPS // 4
    while True:
        runs = ladder.runs([run.ensemble.rescued().states for run in runs], 4, thin, thin, work.part(0, 0))
        longest = effort * SHARE * places[0].max_seconds / (LANES * CHAINS * runs[0].pace)
        lag = effort * _lag(runs)
        if 8 * thin > min(BURN_IN * lag, longest / 8) or work.out_of_time():
            break
        thin *= 2
    by_place = {  # so that rungs at one place have one target
        place: umbrella_weights(place.log_prior, run.sums.log_s[0], sample.n, run.model.alpha)
        for place, run in dict(zip(places, runs, strict=True)).items()
    }
    raised = [by_place[place] for place in places]
    ladder, thin = ladder._replace(log_weights=raised), max(1, round(min(lag / DENSITY, longest / draws)))
    settling = math.ceil(3 * lag / thin)
    runs = ladder.runs([run.ensemble.states for run in runs], settling + draws, thin, 1, work)
    cut = min(settling, len(runs[0].record.visits) - 4)
    return [replace(run, record=run.record.without_first(cut), discarded=cut * thin) for run in runs]
