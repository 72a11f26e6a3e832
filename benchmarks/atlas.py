"""The galaxy atlas: what it costs, how fast it answers, and how far it is from long direct runs."""

import itertools
import time
import timeit
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import PAPER, example, timed

BOX = {"alpha": (0.3, 3), "tau": (0.005, 0.5), "delta": (0.5, 12)}


def main() -> None:
    threadpool_limits(1, "blas")
    x, rng = example("galaxy"), np.random.default_rng(0)
    mixdash.explore(x, **PAPER, max_seconds=0.1)  # compiles
    seconds, atlas = timed(lambda: mixdash.explore(x, **PAPER), time.perf_counter)
    print(f"{str(atlas).partition(', ')[0]} in {seconds:.1f} s")

    corners = list(itertools.product(*BOX.values()))
    low, high = np.log(list(BOX.values())).T
    inside = np.exp(rng.uniform(low, high, (16, 3))).tolist()
    priors = [dict(zip(BOX, values, strict=True)) for values in corners + inside]
    queries, fits, gaps, reliable = [], [], [], 0
    for prior in priors:
        answer = atlas.at(**prior)
        queries.append(timeit.timeit(partial(atlas.at, **prior), "gc.enable()", number=50) / 50)
        fits.append(timed(partial(mixdash.fit, x, **PAPER | prior), time.perf_counter)[0])
        long_run = mixdash.fit(x, **PAPER | prior, precision=0.002, seed=1)
        gaps.append(np.abs(answer.posterior_k - long_run.posterior_k).max())
        reliable += answer.reliable
    print(f"At the 8 corners and 16 random priors inside: largest gap {max(gaps):.4f}; {reliable} reliable")
    query, fit = np.mean(queries), np.mean(fits)
    print(f"A query takes {query * 1e3:.2f} ms; a fit on all cores {fit:.2f} s, {fit / query:.0f} times that")


if __name__ == "__main__":
    main()
