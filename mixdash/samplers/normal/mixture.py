"""A mixture's parameters, its likelihood, and the accept-or-reject step that every move ends with.

As an unordered set, k components have the density

    weight(k) k! Γ(k alpha) / Γ(alpha)^k  Π_j w_j^(alpha - 1) p(m_j, log v_j)  ×  likelihood

where v is a variance and weight(k) stands in for the prior on k.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, HALF, X
from mixdash.families.intervals import CLAMP, interval_density
from mixdash.families.normal import Normal
from mixdash.runtime import simd
from mixdash.runtime.arrays import Floats
from mixdash.runtime.jit import inlined, inner, vectorised

W, M, V, TRIAL = range(4)
SPARE = 16  # slots beyond the k in use, where a move builds the components that it proposes
FAINT = 1e-100  # a mixture density below this may owe something to the clamp, and is redone in logs

# A move returns how many components it placed after the k present ones, and the log of its
# Metropolis-Hastings ratio apart from the likelihoods and the factors in `log_order`.
Proposal = tuple[int, float]
NOTHING: Proposal = (0, -np.inf)


class Mixture(NamedTuple):
    parts: Floats  # [slot, W M V TRIAL]; TRIAL is the weight in the proposed state, 0 for none
    columns: Floats  # [slot, atom]: each component's density
    density: Floats  # [atom]: the mixture's density, as last computed


class MixtureTarget(NamedTuple):
    alpha: float
    family: Normal
    n: float
    log_order: Floats  # [k]: every factor that depends on k alone; -inf at 0 and kmax + 1


@inlined
def prior_rate(m: float, hyper: Normal) -> float:
    """p(m, log v) ∝ v^-(gamma + 1/2) exp(-prior_rate(m) / v)."""
    return hyper.delta + 0.5 * hyper.tau * (m - hyper.mu) ** 2


@vectorised
def fill(atoms: Floats, mixture: Mixture, slot: int) -> None:
    """Compute the density of one component at every atom."""
    m, scale = mixture.parts[slot, M], math.sqrt(0.5 / mixture.parts[slot, V])
    x, half, column = atoms[X], atoms[HALF], mixture.columns[slot]
    if half[0] > 0:
        for i in range(len(x)):
            column[i] = interval_density(abs(x[i] - m) * scale, half[i] * scale, half[i])
    else:
        height, steepness = scale * (1 / math.sqrt(math.pi)), -scale * scale * (1 / math.log(2))
        for i in range(len(x)):
            column[i] = height * simd.exp2(max((x[i] - m) * (x[i] - m) * steepness, -CLAMP / math.log(2)))


@inlined
def place(mixture: Mixture, slot: int, w: float, m: float, v: float) -> None:
    """Propose a component."""
    parts = mixture.parts
    parts[slot, W], parts[slot, M], parts[slot, V], parts[slot, TRIAL] = 0.0, m, v, w


@inlined
def keep(mixture: Mixture, k: int, scale: float) -> None:
    """Propose the present components, their weights multiplied by `scale`."""
    for j in range(k):
        mixture.parts[j, TRIAL] = scale * mixture.parts[j, W]


@vectorised
def blend(atoms: Floats, mixture: Mixture, slots: int) -> None:
    """Compute the density of the proposed mixture at every atom."""
    parts, density = mixture.parts, mixture.density
    for j in range(0, slots, 4):  # four at a time, as the loop is bound by its stores
        b, c, d = min(j + 1, slots - 1), min(j + 2, slots - 1), min(j + 3, slots - 1)
        wa, wb = parts[j, TRIAL], parts[b, TRIAL] * (b > j)
        wc, wd = parts[c, TRIAL] * (c > b), parts[d, TRIAL] * (d > c)
        ca, cb, cc, cd = mixture.columns[j], mixture.columns[b], mixture.columns[c], mixture.columns[d]
        for i in range(atoms.shape[1]):
            density[i] = (density[i] if j else 0.0) + wa * ca[i] + wb * cb[i] + wc * cc[i] + wd * cd[i]


@inner
def log_share(atoms: Floats, mixture: Mixture, j: int, i: int) -> float:
    """log of component j's proposed weight times its density at atom i, with the clamp undone."""
    parts = mixture.parts
    gap = max(abs(atoms[X, i] - parts[j, M]) - atoms[HALF, i], 0.0)
    lost = max(0.5 * gap * gap / parts[j, V] - CLAMP, 0.0)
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
    blend(atoms, mixture, slots)
    count, density = atoms[COUNT], mixture.density
    total, faint = 0.0, 0
    if count[0] > 1 or len(count) > 1024:  # a page's largest count comes first
        for i in range(len(count)):
            total += count[i] * simd.log(max(density[i], FAINT))
            faint += density[i] < FAINT
    else:  # one log of a product, whose mantissas cannot overflow
        product, power = 1.0, 0
        for i in range(len(count)):
            bounded = max(density[i], FAINT)
            mantissa, whole = simd.frexp(bounded if count[i] > 0 else 1.0)
            product, power, faint = product * mantissa, power + whole, faint + (density[i] < FAINT)
        total = simd.log(product) + power * math.log(2)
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


@inner
def adopt(atoms: Floats, mixture: Mixture, slots: int) -> int:
    """Make the proposed mixture the present one, and return its k."""
    parts, columns = mixture.parts, mixture.columns
    for j in range(slots - 1, -1, -1):
        if parts[j, TRIAL] > 0:
            parts[j, W] = parts[j, TRIAL]
            continue
        slots -= 1
        for field in range(TRIAL + 1):
            parts[j, field] = parts[slots, field]
        for i in range(atoms.shape[1]):
            columns[j, i] = columns[slots, i]
    return slots
