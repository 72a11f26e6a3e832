"""Speed for counts and for several columns, by the measure of `sampler`, and at scale."""

import resource
import time
from functools import partial
from typing import Any

import numpy as np

import mixdash
from benchmarks.cases import THREE_NORMALS, three_normals, timed
from benchmarks.sampler import antman, main, runs_of, show
from mixdash.runtime.arrays import Floats

POISSON: dict[str, Any] = {"family": "poisson", "mu": 6, "tau": 0.2}


def three_rates(n: int) -> Floats:
    rng = np.random.default_rng(0)
    return rng.poisson(rng.choice([1.0, 5.0, 14.0], n, p=[0.4, 0.35, 0.25])).astype(float)


def three_clouds(n: int, d: int) -> Floats:
    """Normals with random covariances, about five standard deviations apart."""
    rng = np.random.default_rng(0)
    group, shapes = rng.choice(3, n, p=[0.5, 0.3, 0.2]), rng.normal(np.eye(d), 0.25, (3, d, d))
    return 5 * np.eye(d + 1)[group - 1, :d] + np.einsum(
        "nc,ncd->nd", rng.standard_normal((n, d)), shapes[group]
    )


def against_antman(effort: int) -> None:
    faithful = np.asarray(mixdash.read("example:faithful", columns="eruptions,waiting"))
    bills = np.asarray(mixdash.read("example:penguin-bills"))
    cases: dict[str, tuple[Floats, dict[str, Any], int]] = {
        "150 counts": (three_rates(150), POISSON, 20_000),
        "1,000 counts": (three_rates(1000), POISSON, 8_000),
        "Old Faithful": (faithful, {"mu": (3.5, 70), "tau": 0.1, "delta": (0.2, 50)}, 20_000),
        "Penguins": (bills, {"mu": (44, 17, 200), "tau": 0.2, "delta": (14, 1.7, 70)}, 4_000),
    }
    for name, (x, prior, iterations) in cases.items():
        print(f" {name}")
        data = mixdash.read(x, columns=range(1, x.size // len(x) + 1))
        cost = show("mixdash", runs_of(data, prior, range(5 * effort), 0.01))
        show("AntMAN", antman(x, prior, range(5 * effort), iterations, 10), cost)


def many_counts(_: int) -> None:
    n, rng = 100_000, np.random.default_rng(0)
    exposure = rng.lognormal(0, 0.5, n)
    rates = mixdash.read(rng.poisson(exposure * rng.choice([1.0, 5.0, 14.0], n)), exposure=exposure)
    cases = {
        "counts": (three_rates(n), POISSON),
        "rates": (rates, POISSON),
        "normals": (three_normals(n), THREE_NORMALS),
    }
    for name, (x, prior) in cases.items():
        mixdash.fit(x, **prior, max_seconds=0.01)  # compiles
        seconds, result = timed(partial(mixdash.fit, x, **prior))
        print(
            f"  {name}: {seconds:.1f} CPU s, reliable {result.reliable}, π(3 | x) = "
            f"{result.posterior_k[2]:.3f}"
        )


def many_rows(_: int) -> None:
    mixdash.fit(three_clouds(100, 5), columns=range(1, 6), precision=0.1)  # compiles
    seconds, result = timed(
        partial(mixdash.fit, three_clouds(10_000, 5), columns=range(1, 6)), time.perf_counter
    )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"  {seconds:.1f} s on all cores, in {memory:.0f} MB, reliable {result.reliable}, π(3 | x) = "
        f"{result.posterior_k[2]:.3f}"
    )


if __name__ == "__main__":
    main(__doc__, many_rows, many_counts, against_antman)
