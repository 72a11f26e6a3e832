"""The sweep of `collapsed/collapsed_gibbs.py`, in every lane at once: each row's block given all the others'.

A block that empties keeps its place until the sweep ends, and a new block takes the first free one.
"""

from typing import Any

from mixdash.families.blocks import SIZE
from mixdash.inference.lanes.state import (
    CENTRE,
    GAINS,
    HALF_NU,
    JOINING,
    NARROWING,
    NEVER,
    STAYING,
    WIDENING,
    Lanes,
    Target,
    close_gap,
    distance,
    highest,
    log_joining,
    predict,
)
from mixdash.runtime.jit import inlined, inner
from mixdash.runtime.linear import at
from mixdash.runtime.vectors import (
    LANES,
    Vector,
    anywhere,
    exp2,
    full,
    log2,
    look_up,
    maximum,
    uniform,
    vectors,
    where,
)


@inlined
def _move(target: Target, block: Any, i: int, sign: Vector) -> None:
    """Add a row where the sign is 1, and remove it where that is -1 (Welford 1962)."""
    d, m = len(target.columns), block[SIZE] + sign
    share = sign / maximum(m, 1)
    for r in range(d):
        step = share * block[SIZE] * (target.x[i, r] - block[CENTRE + r])
        for c in range(r + 1):
            scatter = block[CENTRE + d + at(r, c)] + step * (target.x[i, c] - block[CENTRE + c])
            block[CENTRE + d + at(r, c)] = where(m > 1, scatter, 0)
    for r in range(d):
        block[CENTRE + r] += share * (target.x[i, r] - block[CENTRE + r])
    block[SIZE] = m


@inlined
def _prepare(target: Target, lanes: Lanes, j: int) -> None:
    block, predictor = vectors(lanes.blocks[j]), vectors(lanes.predictors[j])
    predict(target, vectors(lanes.prior), block, predictor)
    predictor[JOINING] = where(block[SIZE] > 0, predictor[JOINING], NEVER)


@inlined
def _log_growth(target: Target, lanes: Lanes, h: Vector) -> Vector:
    """V_(h+1) / V_h."""
    return look_up(target.gains, vectors(lanes.prior)[GAINS] + (len(lanes.rows) + 1) + h)


@inner
def gibbs_sweep(target: Target, lanes: Lanes, measuring: bool) -> Vector:
    """If `measuring`, returns minus the log of the chance of its choices."""
    g, odds, bits, places = vectors(lanes.g), vectors(lanes.odds), vectors(lanes.bits), highest(lanes)
    opening, h, surprise = vectors(lanes.predictors[-1]), full(0), full(0)
    predict(target, vectors(lanes.prior), vectors(lanes.blocks[len(lanes.odds) - 1]), opening)
    for j in range(places):
        _prepare(target, lanes, j)
        h = where(vectors(lanes.blocks[j])[SIZE] > 0, h + 1, h)
    growth, regrowth = _log_growth(target, lanes, h), _log_growth(target, lanes, h - 1)
    for i in lanes.rows:
        old, top, own = g[i], full(NEVER), full(0)
        for j in range(places):
            predictor, is_own = vectors(lanes.predictors[j]), old == j
            change = where(is_own, predictor[NARROWING], predictor[WIDENING]) * distance(target, predictor, i)
            power = where(is_own, predictor[HALF_NU] - 0.5, -0.5 - predictor[HALF_NU])
            level = where(is_own, predictor[STAYING], predictor[JOINING])
            odds[j] = term = level + power * log2(maximum(1 + change, 1e-7))
            top, own = maximum(term, top), where(is_own, level, own)
        alone = own == NEVER
        fresh = log_joining(target, opening, i) + where(alone, regrowth, growth)
        top, total = maximum(fresh, top), full(0)
        for j in range(places):
            odds[j] = total = total + exp2(maximum(odds[j] - top, -100))
        odds[places] = total = total + exp2(maximum(fresh - top, -100))
        u, new = total * uniform(bits), full(0)
        for j in range(places):
            new = where(odds[j] < u, new + 1, new)
        if measuring:
            below, above = full(0), total
            for j in range(places):
                below, above = where(new > j, odds[j], below), where(new == j, odds[j], above)
            surprise += log2(total / maximum(above - below, 1e-30))
        new = where(alone & (new == places), old, new)
        moves, opens = new != old, new == places
        if not anywhere(moves):
            continue
        if anywhere(opens | (alone & moves)):
            h = where(opens, h + 1, where(alone & moves, h - 1, h))
            growth, regrowth = _log_growth(target, lanes, h), _log_growth(target, lanes, h - 1)
            for j in range(places - 1, -1, -1):
                new = where(opens & (vectors(lanes.blocks[j])[SIZE] == 0), j, new)
            places += anywhere(new == places)
        g[i] = new
        for j in range(places):
            if anywhere(moves & ((old == j) | (new == j))):
                sign = where(new == j, full(1), 0) - where(old == j, full(1), 0)
                _move(target, vectors(lanes.blocks[j]), i, sign)
                _prepare(target, lanes, j)
    for lane in range(LANES):
        lanes.h[lane] = places
        for j in range(places - 1, -1, -1):
            if lanes.blocks[j, SIZE, lane] == 0:
                close_gap(lanes, lane, j)
    return surprise
