"""Time and peak memory of the reader, up to a million rows: `python -m benchmarks.reading [FORM...]`."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.formats import WRITERS
from mixdash.io import read

SIZES = (100_000, 1_000_000)
FORMS = ("one column", "five columns", "UTF-16, decimal commas", *WRITERS)


def write(path: Path, form: str, rows: int) -> None:
    values = np.random.default_rng(0).normal(50, 10, rows).tolist()
    if form in WRITERS:
        sites = np.resize(["north", "south", "east"], rows)
        path.write_bytes(WRITERS[form](pd.DataFrame({"site": sites, "x": np.round(values, 2)})))
    elif form == "one column":
        path.write_text("x\n" + "".join(f"{x}\n" for x in values))
    elif form == "five columns":
        lines = (
            f"{i},2024-01-{i % 28 + 1:02},site {i % 9},{x:.3f},{x / 7:.2f}\n" for i, x in enumerate(values)
        )
        path.write_text("id,date,site,x,y\n" + "".join(lines))
    else:
        body = "".join(f"{i};{x:.2f}\r\n" for i, x in enumerate(values)).replace(".", ",")
        path.write_bytes(f"Survey\r\n\r\nid;x\r\n;mm\r\n{body}".encode("utf-16"))


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(path: Path, small: Path) -> tuple[float, float]:
    """CPU seconds and growth of peak memory, to read a file and summarise it."""
    read(small, column="x")  # so that imports on first use are not counted
    memory, start = peak_megabytes(), time.process_time()
    read(path, column="x").summary()
    return time.process_time() - start, peak_megabytes() - memory


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """A process's peak memory never falls, so each step gets its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    print(f"{'form':<24}{'rows':>10}{'file MB':>9}{'CPU s':>8}{'µs/row':>8}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder) / "table", Path(folder) / "small"
        for form in sys.argv[1:] or FORMS:
            in_new_process(write, small, form, 10)
            for rows in SIZES:
                in_new_process(write, path, form, rows)
                seconds, memory = in_new_process(measure, path, small)
                size = path.stat().st_size / 2**20
                print(
                    f"{form:<24}{rows:>10,}{size:>9.1f}"
                    f"{seconds:>8.2f}{1e6 * seconds / rows:>8.1f}{memory:>9.0f}"
                )


if __name__ == "__main__":
    main()
