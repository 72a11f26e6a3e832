"""How often the most probable number of distinct groups is the true one, at the defaults, beside mclust.

An answer is confidently wrong if it is marked reliable and gives the truth under 0.05.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.cases import r_output
from benchmarks.shapes import Case, cases

SEPARATIONS = (0.1, 0.2, 0.4, 0.5, 0.6)


def judged(case: Case) -> dict[str, bool]:
    result = mixdash.fit(case.values, precision=0.02, max_seconds=20)
    p = result.posterior_groups
    if p.argmax() + 1 != case.groups or not result.reliable:
        print(f"  {case.name}: {p.argmax() + 1}" + ("" if result.reliable else ", unreliable"), flush=True)
    others = {s: mixdash.fit(case.values, **result.settings.replace(separation=s)) for s in SEPARATIONS}
    return {
        "right": p.argmax() + 1 == case.groups,
        "confidently wrong": result.reliable and p[case.groups - 1] < 0.05,
        "unreliable": not result.reliable,
        "mode of k": result.posterior_k.argmax() + 1 == case.groups,
    } | {f"separation {s}": other.posterior_groups.argmax() + 1 == case.groups for s, other in others.items()}


def by_mclust(chosen: list[Case]) -> dict[str, np.ndarray]:
    """Nothing, where R or mclust is not installed."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "values.txt"
        file.write_text("".join(" ".join(map(str, case.values)) + "\n" for case in chosen))
        lines = r_output("mclust", file)
    if not lines:
        return {}
    (bic, icl), truth = np.loadtxt(lines).T, np.array([case.groups for case in chosen])
    return {"mclust BIC": bic == truth, "mclust ICL": icl == truth}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    threadpool_limits(1, "blas")
    chosen = [case for seed in parser.parse_args().seeds for case in cases(seed)]
    scores = pd.DataFrame([{"data sets": 1} | judged(case) for case in chosen]).assign(**by_mclust(chosen))
    table = scores.groupby(np.array([case.kind for case in chosen]), sort=False).sum().T
    print(table.assign(all=table.sum(axis=1)).to_string())


if __name__ == "__main__":
    main()
