"""How often the truth lies within two reported errors, over data sets, priors and seeds.

The truth is the exact sum for 16 values, and otherwise a run with a tenth of the error. Counted are the
probabilities above 0.01 in results that call themselves reliable.
"""

import argparse
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import example, three_normals
from mixdash.model.arrays import Floats

PRECISION = 0.02
PRIORS = ("poisson:1", "uniform", "geometric:0.3", "poisson:3")


def nearby(centre: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """alpha, tau and delta each moved by up to a factor of 3."""
    return centre | {name: centre[name] * 3 ** rng.uniform(-1, 1) for name in ("alpha", "tau", "delta")}


def scores(result: mixdash.Result, truth: mixdash.Result) -> list[float]:
    counted = (truth.posterior_k > 0.01) & result.reliable
    return list((result.posterior_k - truth.posterior_k)[counted] / result.posterior_k_se[counted])


def measure(x: Floats, seeds: int, rng: np.random.Generator) -> tuple[list[float], list[float]]:
    rule = mixdash.suggest(x)
    centre: dict[str, Any] = {"alpha": 1.0, "mu": rule.mu, "tau": rule.tau, "delta": rule.delta}
    priors: list[dict[str, Any]] = [
        nearby(centre, rng) | {"prior": prior} for prior in PRIORS[: 4 if len(x) < 1000 else 1]
    ]
    best: dict[str, Any] = (
        {"method": "exact"} if len(x) <= 16 else {"precision": PRECISION / 10, "seed": seeds}
    )
    truths = [mixdash.fit(x, **prior, **best) for prior in priors]
    direct, reweighted = [], []
    for seed in range(seeds):
        atlas = mixdash.explore(x, **centre, precision=PRECISION, seed=seed) if seed < seeds / 4 else None
        for prior, truth in zip(priors, truths, strict=True):
            direct += scores(mixdash.fit(x, **prior, precision=PRECISION, seed=seed), truth)
            reweighted += scores(atlas.at(**prior), truth) if atlas else []
    return direct, reweighted


def summary(found: list[float]) -> str:
    return f"{np.mean(np.abs(found) < 2):.1%} of {len(found):,}" if found else "none reliable"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=16, help="for fit; the atlas gets a quarter as many")
    seeds, rng = parser.parse_args().seeds, np.random.default_rng(0)
    threadpool_limits(1, "blas")
    cases = {
        f"16 of {key}": rng.choice(example(key), 16, replace=False)
        for key in ("galaxy", "faithful", "rivers")
    }
    cases |= {key: example(key) for key in ("galaxy", "acidity", "newcomb")} | {
        "three normals, 2,000": three_normals(2000)
    }
    all_direct, all_reweighted = [], []
    for name, x in cases.items():
        direct, reweighted = measure(x, seeds, rng)
        all_direct += direct
        all_reweighted += reweighted
        print(f"{name:<22} fit {summary(direct):<16} atlas {summary(reweighted)}", flush=True)
    print(f"{'all':<22} fit {summary(all_direct):<16} atlas {summary(all_reweighted)}")


if __name__ == "__main__":
    main()
