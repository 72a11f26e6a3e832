"""The simulated examples. `python data/simulated.py` writes them beside itself.

They use NumPy's legacy generator, whose stream it promises never to change.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np


def _csv(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in [[header], *rows])


def nine_groups(rng: np.random.RandomState) -> str:
    """Groups of unit spread must be 100 apart before the prior's pull toward few components gives way."""
    groups = np.repeat(np.arange(1, 10), (9, 9, 9, 9, 9, 9, 9, 9, 8))
    return _csv(
        "value,group", ((f"{x:.4f}", g) for x, g in zip(rng.normal(100.0 * groups, 1.0), groups, strict=True))
    )


def visits(rng: np.random.RandomState) -> str:
    return _csv("visits", rng.poisson(rng.choice([1.2, 11.0], 200, p=[0.6, 0.4]))[:, None])


def faults(rng: np.random.RandomState) -> str:
    hours = np.exp(rng.uniform(np.log(300), np.log(6000), 120)).round().astype(int)
    return _csv(
        "faults,hours",
        zip(rng.poisson(hours * rng.choice([0.002, 0.012], 120, p=[0.7, 0.3])), hours, strict=True),
    )


def seeds(rng: np.random.RandomState) -> str:
    sown = rng.randint(20, 61, 90)
    return _csv(
        "sprouted,sown", zip(rng.binomial(sown, rng.choice([0.15, 0.5, 0.85], 90)), sown, strict=True)
    )


def zircons(rng: np.random.RandomState) -> str:
    true, errors = (
        rng.normal(rng.choice([251.0, 259.0], 70, p=[0.65, 0.35]), 0.6),
        rng.lognormal(0.2, 0.6, 70).round(2),
    )
    return _csv("age,error", ((f"{x:.2f}", e) for x, e in zip(rng.normal(true, errors), errors, strict=True)))


def antibodies(rng: np.random.RandomState) -> str:
    levels = rng.normal(rng.choice([0.3, 4.0], 180, p=[0.4, 0.6]), 0.7)
    return _csv("level", (["<1" if x < 1 else f"{x:.2f}"] for x in levels))


def symptoms(rng: np.random.RandomState) -> str:
    """The well, the anxious and the exhausted. One answer in twenty is skipped."""
    items = ("worry", "restless", "tense", "tired", "aches", "low", "headache")
    chances = np.array([[0.1] * 6 + [0.3], [0.85] * 3 + [0.2] * 3 + [0.3], [0.2] * 3 + [0.85] * 3 + [0.4]])
    sleep = np.array([[0.7, 0.2, 0.1], [0.2, 0.5, 0.3], [0.1, 0.3, 0.6]])
    rows = []
    for person, g in enumerate(rng.choice(3, 400, p=[0.5, 0.3, 0.2]), 1):
        answers = [
            *np.where(rng.rand(7) < chances[g], "yes", "no"),
            rng.choice(["good", "fair", "poor"], p=sleep[g]),
        ]
        rows.append([person, *np.where(rng.rand(8) < 0.05, "", answers)])
    return _csv(",".join(["id", *items, "sleep"]), rows)


def scales(rng: np.random.RandomState) -> str:
    """Three profiles on 24 independent scales, with a tenth of the cells empty."""
    means = 50 + 6 * rng.normal(size=(3, 24))
    scores = rng.normal(means[rng.choice(3, 240, p=[0.45, 0.35, 0.2])], 8).round(1)
    return _csv(
        ",".join(f"s{number}" for number in range(1, 25)), np.where(rng.rand(240, 24) < 0.1, "", scores)
    )


def files() -> dict[str, str]:
    makers = nine_groups, visits, faults, seeds, zircons, antibodies, symptoms, scales
    return {f"{make.__name__}.csv": make(np.random.RandomState(0)) for make in makers}


if __name__ == "__main__":
    for name, text in files().items():
        Path(__file__).with_name(name).write_text(text)
