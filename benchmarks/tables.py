"""Whole tables: CPU time against StepMix and poLCA on a questionnaire, the largest sizes, and the count.

`tables FILE` takes a CSV of categories, such as poLCA's `election`. The peers run if they are installed.
"""

import importlib.util
import resource
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import timed

CLASSES, STARTS, SEEDS = range(1, 9), 20, range(3)
POLCA = """library(poLCA); x <- data.frame(lapply(read.csv(commandArgs(TRUE)[1], na.strings = ""), factor))
f <- as.formula(paste("cbind(", paste(names(x), collapse = ","), ") ~ 1"))
fit <- function(k) poLCA(f, x, k, nrep = 20, na.rm = FALSE, verbose = FALSE, calc.se = FALSE)$bic
used <- system.time(bic <- sapply(1:8, fit))
cat(round(used[["user.self"]]), "CPU seconds;", which.min(bic), "by BIC")"""


def questionnaire(n: int, items: int, classes: int, seed: int) -> pd.DataFrame:
    """Each item has 2 to 4 categories, whose chances in a class are Dirichlet(1). One cell in 20 is empty."""
    rng = np.random.default_rng(seed)
    labels, columns = rng.choice(classes, n, p=rng.dirichlet(np.full(classes, 8.0))), {}
    for item in range(items):
        below = rng.dirichlet(np.ones(2 + item % 3), classes).cumsum(axis=1)[labels]
        codes = np.where(rng.random(n) < 0.05, -1, (below < rng.random((n, 1))).sum(axis=1))
        columns[f"q{item}"] = pd.Categorical.from_codes(codes, pd.Index([*"abcd"]))
    return pd.DataFrame(columns)


def wide(n: int, d: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.normal(rng.normal(0, 0.5, (4, d))[rng.integers(4, size=n)])).add_prefix("v")


def stepmix(file: str) -> str:
    model = importlib.import_module("stepmix.stepmix").StepMix
    codes = pd.read_csv(file).apply(lambda column: column.astype("category").cat.codes).replace(-1, np.nan)
    options = {"measurement": "categorical_nan", "n_init": STARTS, "random_state": 0, "progress_bar": 0}
    seconds, bic = timed(lambda: [model(n_components=k, **options).fit(codes).bic(codes) for k in CLASSES])
    return f"{seconds:.0f} CPU seconds; {CLASSES[int(np.argmin(bic))]} by BIC"


def against_peers(file: str) -> None:
    data = mixdash.read(file, categorical="all")
    mixdash.fit(data, max_seconds=0.01)  # compiles
    with threadpool_limits(1), ThreadPoolExecutor(1) as one:
        for seed in SEEDS:
            fit = partial(mixdash.fit, data, precision=0.02, seed=seed, max_seconds=600, executor=one)
            seconds, found = timed(fit)
            print(
                f"mixdash: {seconds:.0f} CPU seconds; k = {found.posterior_k.argmax() + 1}; reliable: "
                f"{found.reliable}",
                flush=True,
            )
        if importlib.util.find_spec("stepmix"):
            print("StepMix:", stepmix(file), flush=True)
    if rscript := shutil.which("Rscript"):
        done = subprocess.run(
            [rscript, "-e", POLCA.replace("\n", "; "), file], capture_output=True, text=True, check=False
        )
        print("poLCA:", done.stdout or "not installed")


def _at_scale(is_wide: bool) -> str:
    table = wide(2000, 200) if is_wide else questionnaire(100_000, 30, 4, 0)
    mixdash.fit(table.head(300), columns="all", max_seconds=0.01)  # loads the kernels
    began = time.perf_counter()
    found = mixdash.fit(table, columns="all", precision=0.02)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{table.shape}: {found.posterior_groups.argmax() + 1} groups of 4 after "
        f"{time.perf_counter() - began:.0f} s, in {megabytes:.0f} MB; reliable: {found.reliable}"
    )


def at_scale() -> None:
    for is_wide in (False, True):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(_at_scale, is_wide).result(), flush=True)


def counts(first_seed: int = 301) -> None:
    rows = []
    for seed, (n, items, classes) in enumerate(product((200, 1000), (6, 12), (1, 2, 3, 4)), first_seed):
        for repeat in range(3):
            table = questionnaire(n, items, classes, 1000 * repeat + seed)
            found = mixdash.fit(table, columns="all", precision=0.05, max_seconds=20)
            p = found.posterior_groups
            rows.append(
                (n, items, p.argmax() + 1 == classes, p.max(), found.posterior_k.argmax() + 1 == classes)
            )
    frame = pd.DataFrame(rows, columns=["rows", "items", "groups right", "stated", "k right"])
    print(frame.groupby(["rows", "items"]).mean().round(2))


if __name__ == "__main__":
    if sys.argv[1:]:
        against_peers(sys.argv[1])
    else:
        at_scale()
        counts()
