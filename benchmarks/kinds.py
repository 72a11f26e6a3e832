"""Is the count right for counts, proportions, several columns and rough values, with no options set?"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import timed
from mixdash.runtime.arrays import Floats

Rng = np.random.Generator
Case = tuple[str, int, Any, dict[str, Any]]  # its name, its number of groups, and the arguments of `fit`


def counts(rng: Rng) -> Iterator[Case]:
    poisson = {"family": "poisson"}
    for n in (60, 1000):
        exposure = rng.lognormal(0, 0.8, n)
        for rates in ([0.4], [6], [300], [1, 12], [2, 11], [0.01, 7], [100, 200], [2, 20, 60]):
            yield f"rates {rates}, n {n}", len(rates), rng.poisson(rng.choice(rates, n)), poisson
        for rates in ([5], [3, 25]):
            y = rng.poisson(exposure * rng.choice(rates, n))
            yield f"rates {rates} over exposures, n {n}", len(rates), y, {"exposure": exposure}
        for means in ([3], [40], [2000], [5, 120]):
            y = rng.poisson(rng.gamma(6, rng.choice(means, n) / 6))
            yield f"overdispersed about {means}, n {n}", len(means), y, poisson
        y = rng.poisson(exposure * rng.lognormal(3, 0.5, n))
        yield f"lognormal rates over exposures, n {n}", 1, y, {"exposure": exposure}


def proportions(rng: Rng) -> Iterator[Case]:
    for n in (60, 1000):
        trials = rng.integers(20, 80, n)
        for chances in ([0.3], [0.99], [0.1, 0.6], [0.01, 0.5, 0.99]):
            y = rng.binomial(trials, rng.choice(chances, n))
            yield f"chances {chances}, n {n}", len(chances), y, {"trials": trials}
        yield f"ten trials each, n {n}", 2, rng.binomial(10, rng.choice([0.1, 0.8], n)), {"trials": 10}
        for size in (1, 30):
            y = rng.binomial(size * trials, rng.beta(4, 6, n))
            yield f"beta chances in {50 * size} trials, n {n}", 1, y, {"trials": size * trials}


def _bent(z: Floats) -> Floats:
    return z + np.eye(z.shape[1])[1] * 0.5 * z[:, :1] ** 2


def columns(rng: Rng) -> Iterator[Case]:
    shapes: dict[str, Callable[[tuple[int, int]], Floats]] = {
        "normal": rng.standard_normal,
        "heavy": lambda size: rng.standard_normal(size) / np.sqrt(rng.chisquare(4, (size[0], 1)) / 2),
        "skewed": lambda size: rng.gamma(2, 0.5**0.5, size),
        "flat": lambda size: rng.uniform(-1.73, 1.73, size),
        "bent": lambda size: _bent(rng.standard_normal(size)),
        "whole": lambda size: rng.standard_normal(size).round(),
    }
    for n, d in ((100, 2), (600, 2), (400, 5), (300, 12)):
        for name, shape in shapes.items():
            for groups in (1, 3 if d == 5 else 2):
                centres = 8 * np.eye(d + 1)[np.arange(groups) - 1, :d]
                x = shape((n, d)) + centres[rng.integers(groups, size=n)]
                x = x if name == "whole" else x @ rng.normal(np.eye(d), 0.3)
                yield f"{groups} {name} in {d} columns, n {n}", groups, x, {"columns": range(1, d + 1)}


def censored(rng: Rng) -> Iterator[Case]:
    for n in (80, 1000):
        for centres, spread in (([0], 0.01), ([0], 2), ([0, 6], 0.3), ([0, 3, 14], 0.1)):
            errors = rng.lognormal(-0.3, 0.6, n)
            x = rng.normal(rng.normal(rng.choice(centres, n), spread), errors)
            yield f"errors about {centres}, spread {spread}, n {n}", len(centres), x, {"errors": errors}
        for centres, low, high in (
            ([0], -1, 9),
            ([0], 0.3, 9),
            ([0], -1, 1),
            ([0, 7], 2, 20),
            ([0, 7], -9, 7),
        ):
            x = rng.normal(rng.choice(centres, n))
            ends = (
                np.where(x < low, -np.inf, np.minimum(x, high)),
                np.where(x > high, np.inf, np.maximum(x, low)),
            )
            yield f"{centres} censored to {low}..{high}, n {n}", len(centres), ends[0], {"upper": ends[1]}
        x, limit = rng.lognormal(0, 0.8, n), rng.choice([0.5, 1.0], n)
        yield (
            f"skewed, with two limits, n {n}",
            1,
            np.where(x < limit, -np.inf, x),
            {"upper": np.maximum(x, limit)},
        )
        for centres in ([0], [0, 6]):
            x = np.floor(rng.normal(rng.choice(centres, n)))
            yield f"{centres} in classes, n {n}", len(centres), x, {"upper": x + 1}
            x = rng.normal(rng.choice(centres, n))
            ends = x - rng.exponential(0.7, n), x + rng.exponential(0.7, n)
            yield f"{centres} in overlapping intervals, n {n}", len(centres), ends[0], {"upper": ends[1]}
        for centres in ([0], [355, 170]):
            yield (
                f"angles {centres}, n {n}",
                len(centres),
                rng.normal(rng.choice(centres, n), 25) % 360,
                {"period": 360},
            )


def main() -> None:
    kinds = {kind.__name__: kind for kind in (counts, proportions, columns, censored)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", help=f"some of: {', '.join(kinds)}")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    threadpool_limits(1, "blas")
    for kind in options.kinds or kinds:
        tally = Counter[str]()
        for name, truth, x, given in kinds[kind](np.random.default_rng(options.seed)):
            seconds, result = timed(partial(mixdash.fit, x, **given, precision=0.02, max_seconds=20))
            p, right = result.posterior_groups, result.posterior_groups.argmax() + 1 == truth
            tally.update(all=1, right=int(right), unreliable=int(not result.reliable))
            print(
                f"{'ok   ' if right else 'WRONG'} {name}: {p.argmax() + 1} ({p.max():.2f}), k "
                f"{result.posterior_k.argmax() + 1}, "
                f"{seconds:.1f} s" + ("" if result.reliable else ", unreliable"),
                flush=True,
            )
        print(f"{kind}: {tally['right']} of {tally['all']} right, {tally['unreliable']} unreliable")


if __name__ == "__main__":
    main()
