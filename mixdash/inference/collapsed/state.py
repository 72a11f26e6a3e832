"""What a chain works on: its target, tabulated before it starts, and its allocations with their blocks.

π(k, g | x) ∝ π(k) Γ(k alpha) / Γ(k alpha + n) Π_j w(component j), where w is a block's weight.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from scipy.special import betaln

from mixdash.families.blocks import MEAN, SIZE, add, assign, clear
from mixdash.families.family import incomplete
from mixdash.inference.collapsed.interval_partitions import Intervals, intervals_of
from mixdash.inference.model import Model, log_size_weight
from mixdash.partition_prior.identities import log_a
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inlined, inner, kernel
from mixdash.runtime.variates import index_below

EMPTY_PART = 0.2  # the probability that an ejection leaves one of its two parts empty


class AllocationTarget(NamedTuple):
    model: Model
    ones: Floats  # the values in increasing order, as blocks of one, with ties spread over their intervals
    known: Floats  # the atom of each, as a row, if true values are to be drawn; else no rows
    incomplete: Ints  # the rows with cells to impute, which `ones` has with a first guess at those
    observed: Floats  # those rows, with NaN there
    log_size: Floats  # `log_size_weight` of m = 0..n + 1
    log_k: Floats  # log of π(k) Γ(k alpha) / Γ(k alpha + n) up to a constant, for k = 1..kmax
    ejection_a: Floats  # the a of Beta(a, a) for a component of m = 0..n points
    intervals: Intervals


@kernel
def _log_size_terms(n: int, model: Model) -> Floats:
    terms = np.empty(n + 2)
    for m in range(n + 2):
        terms[m] = log_size_weight(model, float(m))
    return terms


def ejection_a(n: int) -> Floats:
    """For m = 0..n, the a that solves 2 B(a, a + m) / B(a, a) = EMPTY_PART.

    There is none for m < 4, where the search ends at its upper limit. Any a gives a valid move, so
    large m are interpolated.
    """
    m = np.unique(np.geomspace(1, n, 200).round())
    low, high = np.zeros(len(m)), np.full(len(m), 100.0)
    for _ in range(30):
        a = (low + high) / 2
        too_often = 2 * np.exp(betaln(a, a + m) - betaln(a, a)) > EMPTY_PART
        low, high = np.where(too_often, a, low), np.where(too_often, high, a)
    return np.interp(np.arange(n + 1), m, high)


def target_of(
    model: Model, ones: Floats, known: Floats, log_prior: Floats, observed: Floats
) -> AllocationTarget:
    """`observed` are the `ones` before any cell was imputed."""
    n, rows = len(ones), incomplete(observed)
    log_k = log_prior + log_a(np.arange(1, len(log_prior) + 1), 1, n, model.alpha)
    return AllocationTarget(
        model,
        ones,
        known,
        rows,
        observed[rows],
        _log_size_terms(n, model),
        log_k,
        ejection_a(n),
        intervals_of(ones, model, log_prior),
    )


# The last two blocks belong to no component: proposals are built there.
# They are NumPy integers because numba compiles a function anew for each plain constant passed to it.
FIRST, SECOND = cast(tuple[int, int], (np.int64(-2), np.int64(-1)))


class Workspace(NamedTuple):
    ones: Floats  # the values as blocks of one; unrounded if the data are rounded
    g: Ints  # from 0 to k - 1
    blocks: Floats  # [component, statistic]
    predictors: Floats  # for each, what its family prepared, and lastly the gain in `log_size_weight`
    # The rest is scratch space.
    members: Ints  # the points that a proposal reallocates
    side: Ints  # and for each of them FIRST or SECOND
    odds: Floats


@inlined
def is_redrawn(target: AllocationTarget) -> bool:
    return len(target.known) + len(target.incomplete) > 0


def _latent_part(target: AllocationTarget) -> Any:
    return target.incomplete if len(target.incomplete) else (slice(None), MEAN)


def latent(target: AllocationTarget, state: Workspace) -> Floats | None:
    """The true values or the completed rows, where those are drawn."""
    return state.ones[_latent_part(target)].copy() if is_redrawn(target) else None


def workspace_for(target: AllocationTarget, g: Ints, y: Floats | None) -> Workspace:
    """`y` is the `latent` of an earlier one."""
    (n, width), slots = target.ones.shape, len(target.intervals.log_posterior) + 3
    ones, room = target.ones.copy() if is_redrawn(target) else target.ones, max(n + 1, slots)
    if y is not None:
        ones[_latent_part(target)] = y
    scratch = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    return Workspace(ones, g, np.zeros((slots, width)), np.zeros((slots, 2 * width + 2)), *scratch)


@inner
def save(state: Workspace, k: int, saved: Floats, rows: int) -> int:
    """Write the non-empty blocks from that row on, and return the next row."""
    for j in range(k):
        if state.blocks[j, SIZE] > 0:
            assign(saved[rows], state.blocks[j])
            rows += 1
    return rows


@inlined
def copy(state: Workspace, source: int, j: int) -> None:
    assign(state.blocks[j], state.blocks[source])
    assign(state.predictors[j], state.predictors[source])


@inner
def tally(state: Workspace, k: int) -> None:
    """Recompute the components from g, which also sheds the rounding error of `remove`."""
    for j in range(k):
        clear(state.blocks[j])
    for i in range(len(state.g)):
        add(state.blocks[state.g[i]], state.ones[i])


@inner
def swap_labels(state: Workspace, j1: int, j2: int) -> None:
    for i in range(len(state.g)):
        if state.g[i] == j1 or state.g[i] == j2:
            state.g[i] = j1 + j2 - state.g[i]
    copy(state, j1, FIRST)
    copy(state, j2, j1)
    copy(state, FIRST, j2)


@inner
def nonempty(state: Workspace, k: int) -> int:
    h = 0
    for j in range(k):
        h += state.blocks[j, SIZE] > 0
    return h


@inlined
def log_w(target: AllocationTarget, block: Floats) -> float:
    return target.log_size[int(block[SIZE])] + target.model.family.log_data_term(block)


@inlined
def prepare(target: AllocationTarget, state: Workspace, j: int) -> None:
    m = int(state.blocks[j, SIZE])
    target.model.family.prepare_predictive(state.blocks[j], state.predictors[j])
    state.predictors[j, -1] = target.log_size[m + 1] - target.log_size[m]


@inlined
def log_predictive(target: AllocationTarget, state: Workspace, j: int, one: Floats) -> float:
    """w(block j and one more value) / w(block j), which is (alpha + m) times the predictive density."""
    return state.predictors[j, -1] + target.model.family.log_predictive(state.predictors[j], one)


@inner
def draw_index(rng: np.random.Generator, odds: Floats, size: int) -> int:
    """One of the first `size` positions, given their log odds, which are overwritten."""
    top = -np.inf
    for j in range(size):
        top = max(top, odds[j])
    for j in range(size):
        odds[j] = simd.exp(max(odds[j] - top, -700.0))
    total = 0.0
    for j in range(size):
        total += odds[j]
        odds[j] = total
    u, chosen = (1 - rng.random()) * total, 0
    for j in range(size):
        chosen += odds[j] < u
    return chosen


@inner
def draw_pair(rng: np.random.Generator, size: int) -> tuple[int, int]:
    """Two different positions, in order."""
    first = index_below(rng, size)
    return first, (first + 1 + index_below(rng, size - 1)) % size


@inner
def shuffle(rng: np.random.Generator, items: Ints, start: int, end: int) -> None:
    for i in range(start, end - 1):
        other = i + index_below(rng, end - i)
        items[i], items[other] = items[other], items[i]


@inner
def accepts(rng: np.random.Generator, log_ratio: float) -> bool:
    """True with probability min(1, ratio)."""
    return -rng.standard_exponential() < log_ratio
