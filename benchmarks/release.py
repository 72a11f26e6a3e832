"""This code against the last release, at equal precision: `python -m benchmarks.release [ROW...]`.

The release is taken from git. The two take turns, each run in a new process and on one thread, so that a
change in the machine's speed falls on both. The first answer has all cores, and is timed by the clock.
Set NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2,+fma to see what AVX2 alone gives.
"""

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import mixdash
from benchmarks.cases import PAPER, STAMPS, example
from mixdash.runtime.arrays import Floats

RELEASE, ROOT = "7dbfc4b", Path(__file__).parents[1]
BURSTS = {"mu": 1.2, "tau": 0.3, "delta": 0.3}
PENGUINS = {"mu": [44, 17, 200, 4200], "tau": 0.2, "delta": [8, 1, 40, 120_000], "columns": [1, 2, 3, 4]}
SKEWED = {"mu": 8, "tau": 0.05, "delta": 1, "precision": 0.03, "max_seconds": 20}
# Both releases must understand this. A small call first loads the kernels.
PROGRAM = """
import json, sys, time
from concurrent.futures import ThreadPoolExecutor
import numpy as np, mixdash
name, x, prior, seeds = json.load(sys.stdin)
x = np.array(x)
function, given = getattr(mixdash, name), {"executor": ThreadPoolExecutor(1), "max_seconds": 240} | prior
function(x, **given | {"precision": 0.5, "max_seconds": 0.01, "seed": 999})
for seed in seeds:
    began = time.process_time()
    found = function(x, **given, seed=seed)
    seconds, answers = time.process_time() - began, [found]
    if name == "explore":
        factors = [3, 8, 4] ** np.random.default_rng(0).uniform(-1, 1, (100, 3))
        answers = [found.at(alpha=a, tau=b * prior["tau"], delta=c * prior["delta"]) for a, b, c in factors]
    p = found.posterior_k.tolist() if name == "fit" and "precision" not in prior else []
    print(json.dumps([seconds, np.mean([answer.reliable for answer in answers]), p]))
"""


def simulated_bursts() -> Floats:
    """Two overlapping groups, the larger one skewed, like the log durations of 2,037 gamma-ray bursts."""
    rng = np.random.default_rng(0)
    group = rng.choice(3, 2037, p=[0.27, 0.2, 0.53])
    return rng.normal(np.array([-0.2, 1.2, 1.6])[group], np.array([0.55, 0.45, 0.4])[group])


def two_skewed_groups() -> Floats:
    rng = np.random.default_rng(0)
    return np.append(rng.gamma(3, 1, 60_000), 14 + rng.gamma(3, 1, 40_000))


def run(tree: Path, *arguments: str, message: Any = None, **more: str) -> str:
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"} | more
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command, given = [sys.executable, *arguments], json.dumps(message)
    return subprocess.run(
        command, cwd=tree, env=environment, input=given, capture_output=True, text=True, check=True
    ).stdout


def show(row: str, old: float, new: float, target: int, remark: str = "", *, sound: bool = True) -> None:
    met = "met" if sound and old / new >= target else "MISSED"
    print(
        f"{met:<7}{row:<20}{old:8.3g} s{new:8.3g} s{old / new:6.1f} times, of {target}  {remark}", flush=True
    )


def sampling(trees: list[Path], row: str, x: Floats, prior: dict[str, Any], seeds: int, target: int) -> None:
    """Without a precision, a fit's time is scaled to a standard deviation of 0.005 across the seeds."""
    name, runs = row.partition("-")[0], {tree: list[Any]() for tree in trees}
    for turn in np.array_split(np.arange(seeds), min(seeds, 2)):
        for tree in trees:
            lines = run(tree, "-c", PROGRAM, message=[name, x.tolist(), prior, turn.tolist()]).splitlines()
            runs[tree] += map(json.loads, lines)
    costs, remarks = [], []
    for outcomes in runs.values():
        seconds, reliable, p = map(np.array, zip(*outcomes, strict=True))
        costs.append(seconds.mean() * ((p.std(axis=0, ddof=1).max() / 0.005) ** 2 if p.size else 1))
        remarks.append(f"{reliable.mean():.0%} reliable" + (f" in {seconds.mean():.2f} s" if p.size else ""))
    show(row, costs[0], costs[1], target, " and ".join(remarks), sound=reliable.mean() >= 0.95)


def first_answer(tree: Path) -> float:
    with tempfile.TemporaryDirectory() as empty:
        began = time.monotonic()
        run(tree, "-c", f"import mixdash; mixdash.fit('example:galaxy', **{PAPER})", NUMBA_CACHE_DIR=empty)
        return time.monotonic() - began


def bounds(tree: Path) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    run(tree, "-m", "mixdash", "bounds", "--n", "80")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*")
    parser.add_argument("--effort", type=int, default=2, help="multiplies the number of seeds and turns")
    parser.add_argument("--bursts", help="a file of the bursts' real log10 durations")
    options = parser.parse_args()
    bursts = np.loadtxt(options.bursts, skiprows=1) if options.bursts else simulated_bursts()
    measurements = "bill_length_mm,bill_depth_mm,flipper_length_mm,body_mass_g"
    effort, penguins = options.effort, np.asarray(mixdash.read("example:penguins", columns=measurements))
    samples = {
        "explore-galaxy": (example("galaxy"), PAPER, effort, 4),
        "robustness-galaxy": (example("galaxy"), PAPER, effort, 4),
        "explore-stamps": (example("stamps"), STAMPS, effort, 4),
        "robustness-penguins": (penguins, PENGUINS | {"precision": 0.02}, effort, 3),
        "robustness-bursts": (bursts, BURSTS, effort, 2),
        "fit-galaxy": (example("galaxy"), PAPER, 100 * effort, 3),
        "fit-skewed": (two_skewed_groups(), SKEWED, effort, 1),
    }
    starts = {"first-answer": (first_answer, effort), "bounds": (bounds, 5 * effort)}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        ).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
            packed.extractall(folder, filter="data")
        trees = [Path(folder), ROOT]
        for tree in trees:
            bounds(tree)  # leaves the bytecode, as an install does
        for row in options.rows or [*samples, *starts]:
            if row in samples:
                sampling(trees, row, *samples[row])
            else:
                measure, turns = starts[row]
                old, new = np.median([[measure(tree) for tree in trees] for _ in range(turns)], axis=0)
                show(row, old, new, 1)


if __name__ == "__main__":
    main()
