"""How often the truth lies within two reported errors, over data sets, priors and seeds.

The truth is a run with a tenth of the error or, for k on 16 values, the exact sum. Its own error is allowed
for. Counted are the probabilities from 0.01 to 0.99 in results that call themselves reliable.
"""

import argparse
from collections import defaultdict
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import example, three_normals
from mixdash.runtime.arrays import Floats

PRECISION = 0.02
PRIORS = ("poisson:1", "uniform", "geometric:0.3", "poisson:3")


def nearby(centre: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """alpha, tau and delta each moved by up to a factor of 3."""
    return centre | {
        name: np.multiply(centre[name], 3 ** rng.uniform(-1, 1)) for name in ("alpha", "tau", "delta")
    }


def covered(result: mixdash.Result, truth: mixdash.Result, count: str) -> list[bool]:
    (p, se), (true, true_se) = (
        (getattr(one, f"posterior_{count}"), getattr(one, f"posterior_{count}_se")) for one in (result, truth)
    )
    return list((np.abs(p - true) < 2 * np.hypot(se, true_se))[(np.abs(true - 0.5) < 0.49) & result.reliable])


def measure(values: Floats, seeds: int, rng: np.random.Generator) -> dict[str, list[bool]]:
    x = mixdash.read(values, columns=[1, 2] if values.ndim > 1 else None)
    rule = mixdash.suggest(x, rounding=None, covariance="full" if values.ndim > 1 else None)
    centre: dict[str, Any] = {"alpha": 1.0, "mu": rule.mu, "tau": rule.tau, "delta": rule.delta}
    priors: list[dict[str, Any]] = [
        nearby(centre, rng) | {"prior": prior} for prior in PRIORS[: 4 if len(x) < 1000 else 1]
    ]
    method = "exact" if len(x) <= 16 else "auto"
    truths = [
        mixdash.fit(x, **prior, method=method, precision=PRECISION / 10, seed=seeds) for prior in priors
    ]
    found: dict[str, list[bool]] = defaultdict(list)
    for seed in range(seeds):
        atlas = mixdash.explore(x, **centre, precision=PRECISION, seed=seed)
        for prior, truth in zip(priors, truths, strict=True):
            direct, reweighted = mixdash.fit(x, **prior, precision=PRECISION, seed=seed), atlas.at(**prior)
            for count in ("k", "groups"):
                found[f"fit, {count}"] += covered(direct, truth, count)
                found[f"atlas, {count}"] += covered(reweighted, truth, count)
    return found


def show(name: str, found: dict[str, list[bool]]) -> None:
    shares = (
        f"{source}: {np.mean(covered):.1%} of {len(covered):,}"
        for source, covered in found.items()
        if covered
    )
    print(f"{name:<22}", "; ".join(shares), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=16)
    seeds, rng = parser.parse_args().seeds, np.random.default_rng(0)
    threadpool_limits(1, "blas")
    cases = {
        f"16 of {key}": rng.choice(example(key), 16, replace=False)
        for key in ("galaxy", "faithful", "rivers")
    }
    cases |= {key: example(key) for key in ("galaxy", "acidity", "newcomb")} | {
        "three normals, 2,000": three_normals(2000)
    }
    cases["60 of two columns"] = np.asarray(mixdash.read("example:faithful", columns="all"))[:60]
    everything: dict[str, list[bool]] = defaultdict(list)
    for name, x in cases.items():
        show(name, found := measure(x, seeds, rng))
        for source, covered in found.items():
            everything[source] += covered
    show("all", everything)


if __name__ == "__main__":
    main()
