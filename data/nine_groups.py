"""Simulate 80 values in nine well separated groups: `python data/nine_groups.py > data/nine_groups.csv`."""

import numpy as np

SEED = 0
SIZES = (9, 9, 9, 9, 9, 9, 9, 9, 8)
# Groups of unit spread must be this far apart before the prior's pull toward few components gives way.
SPACING = 100.0


def simulate() -> str:
    """The text of the CSV file."""
    groups = np.repeat(np.arange(1, len(SIZES) + 1), SIZES)
    # The legacy generator, because NumPy promises that its stream will never change.
    values = np.random.RandomState(SEED).normal(SPACING * groups, 1.0)
    return "value,group\n" + "".join(f"{x:.4f},{group}\n" for x, group in zip(values, groups, strict=True))


if __name__ == "__main__":
    print(simulate(), end="")
