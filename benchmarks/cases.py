"""The data and priors that the benchmarks share."""

import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import mixdash
from mixdash.runtime import cache
from mixdash.runtime.arrays import Floats

Value = TypeVar("Value")
PAPER: dict[str, Any] = {"mu": 20, "tau": 0.04, "delta": 2}
THREE_NORMALS: dict[str, Any] = {"mu": 6, "tau": 0.04, "delta": 0.5}
STAMPS: dict[str, Any] = {"mu": 0.086, "tau": 0.02, "delta": 2e-5}


def example(key: str) -> Floats:
    return np.asarray(mixdash.read(f"example:{key}"))


def three_normals(n: int) -> Floats:
    """0.45 N(4, 1) + 0.3 N(6, 0.2²) + 0.25 N(8, 0.6²)."""
    rng = np.random.default_rng(0)
    group = rng.choice(3, n, p=[0.45, 0.3, 0.25])
    return rng.normal(np.array([4, 6, 8])[group], np.array([1, 0.2, 0.6])[group])


def r_output(package: str, *arguments: object) -> list[str]:
    """The lines that the script named after an R package prints; none where R or the package is missing."""
    probe = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return []
    command = ["Rscript", str(Path(__file__).with_name(f"{package.lower()}.R")), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def timed(call: Callable[[], Value], clock: Callable[[], float] = time.process_time) -> tuple[float, Value]:
    """From an empty cache. By default in CPU seconds, summed over threads."""
    cache.forget()
    started = clock()
    value = call()
    return clock() - started, value
