"""Simulated columns whose number of groups is known: plain shapes, ways of recording, and awkward cases."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from mixdash.runtime.arrays import Floats

SHAPES = {
    "normal": stats.norm(),
    "skew-normal": stats.skewnorm(6),
    "exponential": stats.expon(),
    "Weibull": stats.weibull_min(1.4),
    "lognormal": stats.lognorm(0.6),
    "Student's t": stats.t(3),
    "triangular": stats.triang(0.2),
    "flat": stats.uniform(),
}
APART = 6.0  # standard deviations between neighbouring groups


class Case(NamedTuple):
    kind: str
    name: str
    groups: int
    values: Floats


def _spaced(rng: np.random.Generator, shape: str, groups: int, n: int) -> Floats:
    weights = 0.7 ** rng.permutation(groups)
    noise = SHAPES[shape].rvs(n, random_state=rng) / SHAPES[shape].std()
    return noise + APART * rng.choice(groups, n, p=weights / weights.sum())


def _normals(rng: np.random.Generator, *parts: tuple[int, float, float]) -> Floats:
    """Each part is (values, mean, standard deviation)."""
    return np.concatenate([rng.normal(mean, sd, size) for size, mean, sd in parts])


def _recordings(rng: np.random.Generator) -> dict[str, Callable[[Floats], Floats]]:
    """Each takes values in standard deviations of a group."""

    def either(x: Floats, share: float, coarse: float, fine: float) -> Floats:
        step = np.where(rng.random(len(x)) < share, coarse, fine)
        return np.round(x / step) * step

    return {
        "whole units": lambda x: np.round(1.2 * x),
        "heaped on tens": lambda x: either(100 + 15 * x, 0.4, 10, 1),
        "inches or centimetres": lambda x: either(150 + 7 * x, 0.5, 2.54, 1).round(2),
        "logs of whole numbers": lambda x: np.log(np.round(30 + 3 * x)),
        "doubling doses": lambda x: np.log10(np.round(2 ** np.round(8 + x), -1) + 5),
        "means of three items": lambda x: (
            np.round(x[:, None] + rng.normal(0, 0.4, (len(x), 3))).mean(1)
        ).round(2),
    }


def _awkward(rng: np.random.Generator) -> Iterator[tuple[str, int, Floats]]:
    yield "20 values", 1, _normals(rng, (20, 0, 1))
    yield "two of 15", 2, _normals(rng, (15, 0, 1), (15, 8, 1))
    yield "3.6 sd apart", 2, _normals(rng, (700, 0, 1), (700, 3.6, 1))
    yield "overlapping", 1, _normals(rng, (700, 0, 1), (700, 1.8, 1))
    yield "one in forty", 2, _normals(rng, (780, 0, 1), (20, 8, 1))
    yield "narrow beside wide", 2, _normals(rng, (600, 0, 3), (200, 5, 0.2))
    yield "ten groups", 10, rng.normal(7 * rng.integers(10, size=1000))
    yield "two outliers", 1, np.append(_normals(rng, (300, 0, 1)), [-60, 900])
    yield "Cauchy", 1, rng.standard_cauchy(800)
    yield "incomes", 1, 1000 * (rng.pareto(1.5, 1000) + 1)
    yield "four decades", 1, rng.lognormal(0, 1.5, 600)
    yield "zeros and amounts", 2, np.append(np.zeros(200), rng.gamma(4, 20, 500))
    yield "a ceiling on a slope", 1, np.minimum(rng.normal(80, 18, 800), 100)
    yield "slopes cut off at 0 and 1", 1, np.clip(rng.normal(0.5, 0.4, 900), 0, 1)
    yield "seven-point scale", 1, np.clip(np.round(rng.normal(4.5, 1.2, 500)), 1, 7)
    yield "overdispersed counts", 1, rng.negative_binomial(2, 0.25, 700).astype(float)
    yield "counts at two rates", 2, rng.poisson(rng.choice([3, 20], 500)).astype(float)


def cases(seed: int) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    for groups, n in ((1, 150), (1, 3000), (2, 300), (3, 1500)):
        for shape in SHAPES:
            yield Case("shapes", f"{groups} {shape}, n = {n}", groups, _spaced(rng, shape, groups, n))
    for groups in (1, 2):
        for name, record in _recordings(rng).items():
            yield Case(
                "recording", f"{groups} normal, {name}", groups, record(_spaced(rng, "normal", groups, 1000))
            )
    for name, groups, values in _awkward(rng):
        yield Case("awkward", name, groups, values)
