"""The fast path for counts as the default method sees it."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from mixdash.data.atoms import COUNT, alike, coarsened, pages_of
from mixdash.families.blocks import MEAN, SIZE, SS
from mixdash.families.rates import Y, Z
from mixdash.inference.collapsed.engine import Engine
from mixdash.inference.ensemble import Ensemble, Transition
from mixdash.inference.model import Model
from mixdash.inference.peaks import Peaks
from mixdash.inference.reversible_jump.plan import cumulative, log_order, warm_length
from mixdash.inference.reversible_jump.rates.chain import MENU, RatePlan, walk
from mixdash.inference.reversible_jump.rates.mixture import EVENTS, PLACE, REST
from mixdash.inference.reversible_jump.rates.moves import RateTarget
from mixdash.partition_prior.identities import mix_over_k
from mixdash.partition_prior.jackknife import CHAINS
from mixdash.runtime.arrays import Floats
from mixdash.runtime.parallel_compile import compiling_in_parallel
from mixdash.runtime.work import Work, generator

PAGE, FIRST_BINS, MOST_BINS = 512, 256, 4096
FEW_EVENTS = 12


def _with_level(atoms: Floats, model: Model) -> Floats:
    return np.vstack([atoms, model.family.log_saturated(atoms[EVENTS], atoms[REST])])


def surrogate(atoms: Floats, model: Model, bins: int) -> Floats:
    """Rows of about one size are pooled if they have one small count, or rates that differ by little."""
    y, (size, steady) = atoms[EVENTS], model.family.stabilised(atoms[EVENTS], atoms[REST])
    size, few = np.log2(size), y <= FEW_EVENTS
    keys = np.array(
        [np.where(few, -1 - y, steady * 2 ** (np.floor(size) / 2)), size / 2, np.floor(size) * ~few]
    )
    return coarsened(atoms, keys, bins // 4, (EVENTS, REST))


def _microseconds(pages: Floats, seen: Floats, n: float, k: float) -> tuple[float, float]:
    """Roughly what the Gibbs steps of an iteration cost, and what one move does."""
    atoms, confirmed = pages[:, 0].size, pages.size != seen.size
    allocating = min(0.008 * n, 0.05 * atoms * k)
    return 0.5 + allocating + 0.001 * atoms * k * (1 + 2 * confirmed), 0.15 + 0.002 * seen.shape[2]


def _seconds(plan: RatePlan, k: float) -> float:
    gibbs, move = _microseconds(plan.pages, plan.surrogate, plan.target.n, k)
    return 1e-6 * (gibbs + plan.moves * move)


def make_plan(atoms: Floats, seen: Floats, model: Model, size: float, log_weight: Floats) -> RatePlan:
    """For the posterior under prior weights exp(`log_weight`) on k. The moves will see the atoms `seen`."""
    n, kmax, family = int(atoms[COUNT].sum()), len(log_weight), model.family
    padded = np.pad(log_weight + log_order(model.alpha, kmax), 1, constant_values=-np.inf)
    log_integral = family.log_integral(*family.prior_sums())
    page = pages_of(_with_level(seen, model), seen.shape[1])
    pages = page if seen is atoms else pages_of(_with_level(atoms, model), PAGE)
    gibbs, move = _microseconds(pages, page, n, 4)
    return RatePlan(
        RateTarget(model, float(n), size, padded, log_integral),
        cumulative(mix_over_k(log_weight, n, model.alpha, min(n, kmax))[1]),
        pages,
        page,
        seen is atoms,
        MENU,
        int(np.clip(gibbs / move, 12, 2000)),
    )


def transition_of(plan: RatePlan) -> Transition:
    return Transition(partial(walk, plan), partial(_seconds, plan), warm_length(plan.moves))


def _compile(model: Model, peaks: Peaks, _: None) -> None:
    atoms = np.ones((REST + 1, 2))
    blocks = np.ones((1, Z + 1))
    with compiling_in_parallel(partial(peaks.draw, blocks, np.ones(1, np.int64), generator(0))):
        walk(make_plan(atoms, atoms, model, 1.0, np.zeros(1)), 1, 1, generator(0), blocks)


class RateEngine(Engine):
    _plan: tuple[bytes, int, RatePlan] | None = None  # under these weights on k, and with so many bins
    _surrogate: tuple[int, Floats] | None = None

    @cached_property
    def atoms(self) -> Floats:
        return alike(self.ones.T[[MEAN, SIZE, Y, Z]])[0]

    def prepare(self) -> Callable[[None], None]:
        return partial(_compile, self.model, self.peaks)

    def start(self, log_weight: Floats, seed: int, work: Work) -> Ensemble:
        """From one block to two dozen, cut in turn at quantiles of the rates and at their widest gaps."""
        count, ones, states = self.atoms[COUNT], self.ones, []
        firsts, widest = np.cumsum(count) - count, np.argsort(-np.diff(self.atoms[PLACE]), kind="stable") + 1
        for chain, h in enumerate(
            np.geomspace(1, min(len(log_weight), len(ones), 24), CHAINS).round().astype(int)
        ):
            cuts = firsts[np.append(0, widest[: h - 1])] if chain % 2 else np.arange(h) * len(ones) // h
            states.append(np.add.reduceat(ones, np.unique(cuts).astype(np.int64)))
            states[-1][:, [MEAN, SS]] = 0
        return Ensemble((seed,), states)

    def transition(self, log_weight: Floats, refinements: int, h: float = 1) -> Transition:
        bins, atoms = min(FIRST_BINS << refinements, MOST_BINS), self.atoms
        if not self._surrogate or self._surrogate[0] != bins:
            self._surrogate = (
                bins,
                atoms if atoms.shape[1] <= 3 * bins else surrogate(atoms, self.model, bins),
            )
        if not self._plan or self._plan[:2] != (log_weight.tobytes(), bins):
            size = self.sample.typical_size / self.model.family.unit(self.sample)
            self._plan = (
                log_weight.tobytes(),
                bins,
                make_plan(atoms, self._surrogate[1], self.model, size, log_weight),
            )
        return transition_of(self._plan[2])
