"""A mixture's parameters, its likelihood, and the accept-or-reject step that every move ends with.

As an unordered set, k components have the density

    weight(k) k! Γ(k alpha) / Γ(alpha)^k  Π_j w_j^(alpha - 1) p(m_j, log v_j)  ×  likelihood

where v is a variance and weight(k) stands in for the prior on k.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from mixdash.data.atoms import COUNT, ERROR, HALF, SIDE, X
from mixdash.families.censored import CLAMP, censored_density, interval_density, lost_to_clamp
from mixdash.inference.reversible_jump.mixture import (
    FAINT,
    TRIAL,
    M,
    Mixture,
    V,
    bounded_log_likelihood,
    keep,
)
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised

LOG_2 = math.log(2)


class NormalGamma(Protocol):
    """What this sampler needs of a family of the location-scale form."""

    mu: float
    tau: float
    gamma: float
    delta: float

    def draw_parameters(self, rng: np.random.Generator, block: Floats, parameters: Floats) -> None: ...


class MixtureTarget(NamedTuple):
    alpha: float
    family: NormalGamma
    n: float
    log_order: Floats  # [k]: every factor that depends on k alone; -inf at 0 and kmax + 1


@inlined
def prior_rate(m: Any, hyper: NormalGamma) -> Any:
    """p(m, log v) ∝ v^-(gamma + 1/2) exp(-prior_rate(m) / v)."""
    return hyper.delta + 0.5 * hyper.tau * (m - hyper.mu) ** 2


@vectorised
def _fill_censored(atoms: Floats, m: float, v: float, column: Floats) -> None:
    """Intervals cost more than points, and mostly come first, as they are the more often repeated."""
    x, half, error, side = atoms[X], atoms[HALF], atoms[ERROR], atoms[SIDE]
    for i in range(len(x)):
        precision = 0.5 / (v + error[i])
        bell = simd.exp(-min((x[i] - m) * (x[i] - m) * precision, CLAMP))
        column[i] = math.sqrt(precision * (1 / math.pi)) * bell
    last = 0
    for i in range(len(x)):
        last = max(last, i + 1 if (half[i] != 0) | (side[i] != 0) else 0)
    for i in range(last):
        column[i] = censored_density(x[i] - m, half[i], side[i], v + error[i])


@vectorised
def _fill_bins(atoms: Floats, m: float, v: float, column: Floats) -> bool:
    """A surrogate's bins as normal errors of the same variance. False if a bin nearby is too wide."""
    x, half, precision, too_wide = atoms[X], atoms[HALF], 1 / v, 0
    height = math.sqrt(precision * (0.5 / math.pi))
    for i in range(len(x)):
        offset, room = (x[i] - m) * (x[i] - m), half[i] * half[i]
        kept = v / (v + room * (1 / 3))
        power = offset * precision * kept + (1 - kept) * (1.5 - 0.5 * kept)  # the last is about -log(kept)
        column[i] = height * simd.exp(-min(0.5 * power, CLAMP))
        too_wide += (room > 0.5 * v) & (offset < 16 * room)
    return too_wide == 0


@vectorised
def fill(atoms: Floats, mixture: Mixture, slot: int) -> None:
    """Compute the density of one component at every atom. A negative HALF marks a surrogate's bin."""
    m, scale = mixture.parts[slot, M], math.sqrt(0.5 / mixture.parts[slot, V])
    x, half, column = atoms[X], atoms[HALF], mixture.columns[slot]
    if len(atoms) > ERROR:
        _fill_censored(atoms, m, mixture.parts[slot, V], column)
    elif half[0] != 0:
        if half[0] < 0 and _fill_bins(atoms, m, mixture.parts[slot, V], column):
            return
        for i in range(len(x)):
            column[i] = interval_density(abs(x[i] - m) * scale, abs(half[i]) * scale, abs(half[i]))
    else:
        top, steepness = simd.log(scale / math.sqrt(math.pi)) / LOG_2, scale / math.sqrt(LOG_2)
        for i in range(len(x)):  # in two loops, as the processor overlaps short chains of arithmetic better
            z = (x[i] - m) * steepness
            column[i] = max(top - z * z, top - CLAMP / LOG_2)
        for i in range(len(x)):
            column[i] = simd.exp2(column[i])


@inner
def log_share(atoms: Floats, mixture: Mixture, j: int, i: int) -> float:
    """log of component j's proposed weight times its density at atom i, with the clamp undone."""
    parts = mixture.parts
    error, side = (atoms[ERROR, i], atoms[SIDE, i]) if len(atoms) > ERROR else (0.0, 0.0)
    lost = lost_to_clamp(atoms[X, i] - parts[j, M], abs(atoms[HALF, i]), side, parts[j, V] + error)
    return math.log(parts[j, TRIAL]) + math.log(mixture.columns[j, i]) - lost


@inner
def log_density(atoms: Floats, mixture: Mixture, slots: int, i: int) -> float:
    """The proposed mixture's log density at one atom, however faint."""
    top, total = -1e300, 0.0
    for j in range(slots):
        term = log_share(atoms, mixture, j, i)
        total = total * math.exp(min(top - term, 0.0)) + math.exp(min(term - top, 0.0))
        top = max(top, term)
    return top + math.log(total)


@vectorised
def log_likelihood(atoms: Floats, mixture: Mixture, slots: int, needed: float) -> float:
    """That of the proposed mixture. Below `needed`, it may be no more than an upper bound."""
    total, faint = bounded_log_likelihood(atoms, mixture, slots)
    count, density = atoms[COUNT], mixture.density
    if faint and total > needed:
        for i in range(len(count)):
            if density[i] < FAINT:
                total += count[i] * (log_density(atoms, mixture, slots, i) - math.log(FAINT))
    return total


@inner
def evaluate(atoms: Floats, mixture: Mixture, k: int) -> float:
    """The log likelihood of the present components, from scratch."""
    keep(mixture, k, 1.0)
    for j in range(k):
        fill(atoms, mixture, j)
    return log_likelihood(atoms, mixture, k, -np.inf)
