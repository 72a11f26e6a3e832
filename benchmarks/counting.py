"""What the distinct groups add to a fit: its CPU time with them, against the same fit with them cut out."""

import contextlib
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import PAPER, THREE_NORMALS, example, three_normals, timed
from mixdash.inference.peaks import Peaks, Saddles
from mixdash.inference.run import Run
from mixdash.partition_prior.jackknife import Count
from mixdash.runtime.arrays import Floats, Ints, Seeds

SEEDS = 6


@contextlib.contextmanager
def components_only() -> Iterator[None]:
    def no_saddles(_peaks: Peaks, _blocks: Floats, h: Ints, _seeds: Seeds) -> Saddles:
        return Saddles(np.zeros((len(h), 0, 4)), h)

    def no_groups(_run: Run, posterior: Any, _separation: float) -> Count:
        return Count(posterior.k_rows, 0 * posterior.k_se)

    with patch.object(Peaks, "saddles", no_saddles), patch.object(Run, "groups", no_groups):
        yield


def main() -> None:
    threadpool_limits(1, "blas")
    cases: dict[str, tuple[Floats, dict[str, Any]]] = {
        "faithful": (example("faithful"), {}),
        "rivers": (example("rivers"), {}),
        "lognormal, 2,000": (np.random.default_rng(0).lognormal(0, 0.5, 2000), {}),
        "three normals, 10,000": (three_normals(10_000), THREE_NORMALS),
        "acidity": (example("acidity"), {}),
        "galaxy": (example("galaxy"), {}),
        "galaxy, the paper's prior": (example("galaxy"), PAPER),
    }
    mixdash.fit(example("galaxy"), precision=0.1)
    for name, (x, prior) in cases.items():
        both = alone = 0.0
        for seed in range(SEEDS):
            fit = partial(mixdash.fit, x, **prior, seed=seed)
            both += timed(fit)[0] / SEEDS
            with components_only():
                alone += timed(fit)[0] / SEEDS
        print(
            f"{name:<26} {alone:.2f} s alone, {both:.2f} s with the groups: {both / alone - 1:+.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
