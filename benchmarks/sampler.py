"""CPU seconds until the largest standard deviation of π(k | x) across seeds is 0.005, burn-in included.

Each sampler runs from many seeds on one core, and its time is scaled by (standard deviation / 0.005)².
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks import plain
from benchmarks.cases import PAPER, STAMPS, THREE_NORMALS, example, r_output, three_normals, timed
from mixdash.runtime.arrays import Floats
from mixdash.settings import Settings, written

TARGET = 0.005
Runs = list[tuple[float, Floats]]  # CPU seconds and π(k | x), for each seed
ONE_CORE = ThreadPoolExecutor(1)


def repeated(run: Callable[[int], Floats], seeds: range) -> Runs:
    run(seeds.stop)  # compiles
    return [timed(partial(run, seed)) for seed in seeds]


def runs_of(x: Any, prior: dict[str, Any], seeds: range, precision: float = TARGET) -> Runs:
    return repeated(
        lambda seed: mixdash.fit(x, **prior, precision=precision, seed=seed, executor=ONE_CORE).posterior_k,
        seeds,
    )


def antman(x: Floats, prior: dict[str, Any], seeds: range, iterations: int, thin: int) -> Runs:
    """Nothing, where R or AntMAN is not installed."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(values := Path(folder) / "values.txt", x)
        settings, names = Settings(**prior), ("alpha", "mu", "tau", "gamma", "delta")
        numbers = [written(getattr(settings, name), 15).replace(" ", "") for name in names]
        lines = r_output("AntMAN", values, settings.family, *numbers, iterations, thin, seeds[0], seeds[-1])
    rows = [np.array(line.split()[1:], float) for line in lines if line.startswith("result")]
    return [(row[0], row[1:]) for row in rows]


def show(name: str, runs: Runs, against: float | None = None) -> float:
    if not runs:
        print(f"  {name:<10} not installed")
        return np.nan
    seconds, p = np.mean([run[0] for run in runs]), np.array([run[1] for run in runs])
    spread, best = p.std(axis=0, ddof=1).max(), p.mean(axis=0).argmax()
    cost = float(seconds * (spread / TARGET) ** 2)
    print(
        f"  {name:<10} {cost:8.3g} s ± {np.sqrt(2 / (len(runs) - 1)):.0%}"
        + (f", {cost / against:.3g} times the first" if against else "")
        + f"  ({len(runs)} seeds of {seconds:.3g} s; sd {spread:.4f}; "
        f"π({best + 1} | x) = {p[:, best].mean():.3f})",
        flush=True,
    )
    return cost


def galaxy(effort: int) -> None:
    """The three take turns, so that a change in the machine's speed falls on all alike."""
    x, ours, plains, antmans = example("galaxy"), [], [], []
    for start in range(0, 50 * effort, 25):
        seeds = range(start, start + 25)
        ours += runs_of(x, PAPER, seeds)
        plains += repeated(lambda seed: plain.posterior_k(x, Settings(**PAPER, seed=seed), 10_000), seeds)
        antmans += antman(x, PAPER, seeds, 20_000, 50)
    cost = show("mixdash", ours)
    show("plain", plains, cost)
    show("AntMAN", antmans, cost)


def large(effort: int) -> None:
    x = three_normals(10_000)
    cost = show("10,000", runs_of(x, THREE_NORMALS, range(8 * effort)))
    show("100,000", runs_of(three_normals(100_000), THREE_NORMALS, range(5 * effort)), cost)
    print(f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    show("AntMAN", antman(x, THREE_NORMALS, range(5 * effort), 40_000, 50), cost)


def million(_: int) -> None:
    x = three_normals(1_000_000)
    for limit in (10, 120):
        seconds, result = timed(
            partial(mixdash.fit, x, **THREE_NORMALS, max_seconds=limit), time.perf_counter
        )
        print(
            f"  max_seconds {limit}: {seconds:.1f} s on all cores, reliable {result.reliable}, "
            f"π(3 | x) = {result.posterior_k[2]:.4f} ± {result.posterior_k_se[2]:.4f}"
        )


def stamps(effort: int) -> None:
    show("mixdash", runs_of(example("stamps"), STAMPS, range(5 * effort), 0.015))


def main(description: str | None, *each: Callable[[int], None]) -> None:
    cases = {case.__name__: case for case in each}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cases", nargs="*", help=f"some of: {', '.join(cases)}")
    parser.add_argument("--effort", type=int, default=2, help="multiplies the number of seeds")
    options = parser.parse_args()
    threadpool_limits(1, "blas")
    for name in options.cases or cases:
        print(name)
        cases[name](options.effort)


if __name__ == "__main__":
    main(__doc__, galaxy, large, million, stamps)
