"""How well the groups and the components match known classes, in tables whose column `label` has them."""

import argparse
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

import mixdash
from mixdash.runtime.arrays import Floats, Ints


def adjusted_rand_index(one: Ints, other: Ints) -> float:
    """Hubert and Arabie (1985): 1 for the same partition, and 0 on average for unrelated ones."""

    def pairs(sizes: Floats) -> float:
        return float((sizes * (sizes - 1)).sum())

    cells = pd.crosstab(one, other).to_numpy(float)
    in_one, in_other = pairs(cells.sum(axis=1)), pairs(cells.sum(axis=0))
    expected = in_one * in_other / pairs(cells.sum(keepdims=True))
    return (pairs(cells) - expected) / ((in_one + in_other) / 2 - expected)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    threadpool_limits(1, "blas")
    for file in parser.parse_args().files:
        table = pd.read_csv(file)
        classes, names = pd.factorize(table.pop("label"))
        print(f"{file.stem}: {len(table)} rows, {table.shape[1]} columns, {len(names)} classes", end="")
        for merge, noun in ((True, "groups"), (False, "components")):
            found = mixdash.groups(table, columns=list(table), merge=merge, precision=0.03, max_seconds=40)
            print(f"; {len(found.table)} {noun} {adjusted_rand_index(classes, found.labels):.2f}", end="")
        print(flush=True)


if __name__ == "__main__":
    main()
