"""Whether the probabilities are honest where the data leave doubt: small samples of groups that nearly touch.

The truth is the number of peaks that the default separation parts in the density that was sampled. A density
with a dip within MARGIN of that is passed over, as no sample could settle it.
"""

import argparse
import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from threadpoolctl import threadpool_limits

import mixdash
from benchmarks.shapes import SHAPES
from mixdash.runtime.arrays import Floats
from mixdash.settings import usual_separation

SMOOTH = ("normal", "skew-normal", "lognormal", "Student's t", "triangular")
SIZES, MARGIN, SURE = (40, 100, 200, 400), 0.15, 0.95


def cases(rng: np.random.Generator) -> Iterator[tuple[int, Floats]]:
    """One to three groups of one shape, whose centres are 1.5 to 5 standard deviations apart."""
    x = np.linspace(-10, 30, 8000)
    for n in itertools.cycle(SIZES):
        shape, weights = SHAPES[rng.choice(SMOOTH)], rng.uniform(1, 2, rng.integers(1, 4))
        places, weights = shape.std() * rng.uniform(1.5, 5, len(weights)).cumsum(), weights / weights.sum()
        log_density = np.log(shape.pdf(shape.std() * x[:, None] - places) @ weights + 1e-300)
        fewer, more = (
            len(find_peaks(log_density, prominence=-np.log1p(-usual_separation(False) - side * MARGIN))[0])
            for side in (1, -1)
        )
        if fewer == more:
            yield fewer, shape.rvs(n, random_state=rng) + rng.choice(places, n, p=weights)


def judged(truth: int, values: Floats) -> dict[str, float]:
    p = mixdash.fit(values, precision=0.03, max_seconds=20).posterior_groups
    right = p.argmax() + 1 == truth
    return {
        "n": len(values),
        "right": right,
        "stated": p.max(),
        "sure and wrong": p.max() >= SURE and not right,
        "Brier score": ((p - np.eye(len(p))[truth - 1]) ** 2).sum(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    threadpool_limits(1, "blas")
    chosen = itertools.islice(cases(np.random.default_rng(options.seed)), 200)
    scores = pd.DataFrame(itertools.starmap(judged, chosen)).astype(float)
    by_size = scores.groupby("n").mean().T
    print(by_size.assign(all=scores.mean()).round(3).to_string())


if __name__ == "__main__":
    main()
