"""A joint move of all large components, shaped by the Fisher information.

Overlapping components of a large sample lie along narrow ridges, where Gibbs steps crawl as EM does.
With gradient g and information G = L L', the step is a Crank-Nicolson one toward Newton's point:
(1 - rho) G⁻¹ g + √(1 - rho²) L'⁻¹ z. Each component has the coordinates (log w, m, log v).

That is a manifold Langevin proposal (Girolami and Calderhead 2011) with the step of Cotter and others (2013).
Its acceptance ratio is density(new) q(old | new) / (density(old) q(new | old)), with g and G from each end.
"""

import math
from typing import NamedTuple

import numpy as np

from mixdash.data.atoms import COUNT, ERROR, HALF, SIDE, X, aligned
from mixdash.inference.reversible_jump.location_scale.mixture import (
    MixtureTarget,
    fill,
    log_likelihood,
    prior_rate,
)
from mixdash.inference.reversible_jump.mixture import (
    FAINT,
    SPARE,
    TRIAL,
    M,
    Mixture,
    V,
    W,
    adopt,
    blend,
    keep,
    place,
)
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.jit import inner, vectorised
from mixdash.runtime.linear import dot
from mixdash.runtime.variates import index_below

LARGE = 10.0  # points
COORDINATES = 3 * SPARE


class Scratch(NamedTuple):
    members: Ints  # [SPARE]: the slots that move
    scores: Floats  # [COORDINATES + 1, atom]
    factor: Floats  # [COORDINATES, COORDINATES]: L
    pull: Floats  # [COORDINATES]: L⁻¹ g
    step: Floats  # [COORDINATES]


def new_scratch(width: int) -> Scratch:
    square, vectors = np.empty((COORDINATES, COORDINATES)), np.empty((2, COORDINATES))
    return Scratch(np.empty(SPARE, np.int64), aligned(COORDINATES + 1, width), square, *vectors)


@vectorised
def _score(atoms: Floats, mixture: Mixture, scratch: Scratch, size: int, mass: float) -> None:
    """Each atom's derivatives times √count. This only proposes, so Sheppard's correction will do."""
    parts, scores, density = mixture.parts, scratch.scores, mixture.density
    x, count, half, root, moving = atoms[X], atoms[COUNT], atoms[HALF], scores[COORDINATES], scores[0]
    error = atoms[min(ERROR, len(atoms) - 1)]
    for i in range(len(x)):
        root[i] = math.sqrt(count[i])
        density[i] = root[i] / max(density[i], FAINT)
    for member in range(size):
        j = scratch.members[member]
        w, m, v, column = parts[j, TRIAL], parts[j, M], parts[j, V], mixture.columns[j]
        by_w, by_m, by_v = scores[3 * member], scores[3 * member + 1], scores[3 * member + 2]
        for i in range(len(x)):
            by_w[i] = w * column[i] * density[i]
        for i in range(len(x)):
            precision = 1 / (v + half[i] * half[i] * (1 / 3) + (error[i] if len(atoms) > ERROR else 0.0))
            by_m[i] = by_w[i] * (x[i] - m) * precision
            by_v[i] = 0.5 * v * precision * (by_m[i] * (x[i] - m) - by_w[i])
        for i in range(len(x) if len(atoms) > ERROR else 0):
            if atoms[SIDE, i]:  # the derivatives of a tail's probability
                sd = math.sqrt(v + error[i])
                z = atoms[SIDE, i] * (x[i] - m) / sd
                edge = w * density[i] * math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
                by_m[i], by_v[i] = atoms[SIDE, i] * edge / sd, 0.5 * z * edge * v / (sd * sd)
    for member in range(1, size):  # the first member's log weight stays put, so its row is free for their sum
        by_w = scores[3 * member]
        for i in range(len(x)):
            moving[i] += by_w[i]
    for member in range(1, size):
        by_w, share = scores[3 * member], parts[scratch.members[member], TRIAL] / mass
        for i in range(len(x)):
            by_w[i] -= share * moving[i]


@inner
def _expand(
    target: MixtureTarget,
    atoms: Floats,
    mixture: Mixture,
    scratch: Scratch,
    size: int,
    mass: float,
    ridge: float,
) -> float:
    """Fill in L and L⁻¹ g at the proposed mixture. Returns log det L plus the members' log prior."""
    hyper = target.family
    parts = mixture.parts
    scores = scratch.scores
    factor = scratch.factor
    pull = scratch.pull
    _score(atoms, mixture, scratch, size, mass)
    total = 0.0
    for member in range(size):
        j, at = scratch.members[member], 3 * member
        w, m, v = parts[j, TRIAL], parts[j, M], parts[j, V]
        total += target.alpha * math.log(w) - (hyper.gamma + 0.5) * math.log(v) - prior_rate(m, hyper) / v
        pull[at], factor[at, at] = target.alpha * (1 - size * w / mass), target.alpha + ridge
        pull[at + 1], factor[at + 1, at + 1] = hyper.tau * (hyper.mu - m) / v, (hyper.tau + ridge) / v
        pull[at + 2] = prior_rate(m, hyper) / v - hyper.gamma - 0.5
        factor[at + 2, at + 2] = hyper.gamma + ridge / 2
    pull[0] = 0.0
    for a in range(1, 3 * size):  # Cholesky's factor and the forward substitution, row by row
        factor[a, 0] = 0.0
        for b in range(1, a + 1):
            entry = dot(scores[a], scores[b], atoms.shape[1]) - dot(factor[a], factor[b], b)
            factor[a, b] = entry / factor[b, b] if b < a else math.sqrt(entry + factor[a, a])
        gradient = pull[a] + dot(scores[a], scores[COORDINATES], atoms.shape[1])
        pull[a] = (gradient - dot(factor[a], pull, a)) / factor[a, a]
        total += math.log(factor[a, a])
    return total


@inner
def langevin(
    rng: np.random.Generator,
    target: MixtureTarget,
    atoms: Floats,
    mixture: Mixture,
    k: int,
    fit: float,
    scratch: Scratch,
) -> tuple[int, float]:
    parts, members, factor, step = mixture.parts, scratch.members, scratch.factor, scratch.step
    size, mass = 0, 0.0
    for j in range(k):
        if parts[j, W] * target.n > LARGE:
            if size == SPARE:
                return k, fit
            members[size] = j
            size, mass = size + 1, mass + parts[j, W]
    if size == 0:
        return k, fit
    first = index_below(rng, size)
    members[0], members[first] = members[first], members[0]
    # No one step size suits every ridge, so each move draws its own.
    ridge, noise = 2 * target.n ** (0.4 * rng.random()), 0.2 ** rng.random()
    drift = 1 - math.sqrt(1 - noise * noise)

    keep(mixture, k, 1.0)
    blend(atoms, mixture, k)
    log_odds = -_expand(target, atoms, mixture, scratch, size, mass, ridge)
    step[0] = 0.0
    for a in range(3 * size - 1, 0, -1):
        z = rng.standard_normal()
        log_odds += 0.5 * z * z
        step[a] = drift * scratch.pull[a] + noise * z
        for b in range(a + 1, 3 * size):
            step[a] -= factor[b, a] * step[b]
        step[a] /= factor[a, a]
        if not abs(step[a]) < 10:
            return k, fit

    new_mass = 0.0
    for member in range(size):
        new_mass += parts[members[member], W] * math.exp(step[3 * member])
    for member in range(size):
        j, at = members[member], 3 * member
        w = parts[j, W] * math.exp(step[at]) * mass / new_mass
        if w * target.n <= LARGE:  # the way back would move other members
            return k, fit
        parts[j, TRIAL], members[member] = 0.0, k + member
        place(mixture, k + member, w, parts[j, M] + step[at + 1], parts[j, V] * math.exp(step[at + 2]))
        fill(atoms, mixture, k + member)
    proposed = log_likelihood(atoms, mixture, k + size, -np.inf)
    log_odds += proposed - fit + _expand(target, atoms, mixture, scratch, size, mass, ridge)
    for a in range(1, 3 * size):
        back = drift * scratch.pull[a]
        for b in range(a, 3 * size):
            back += factor[b, a] * step[b]
        log_odds -= 0.5 * (back / noise) ** 2
    if log_odds > -rng.standard_exponential():
        return adopt(atoms, mixture, k + size), proposed
    return k, fit
