"""First partitions."""

import numpy as np

from mixdash.data.atoms import COUNT, HALF, X
from mixdash.runtime.arrays import Floats, Ints


def _blocks(atoms: Floats, labels: Ints) -> Floats:
    member = np.unique(labels, return_inverse=True)[1]
    size = np.bincount(member, atoms[COUNT])
    mean = np.bincount(member, atoms[COUNT] * atoms[X]) / size
    ss = np.bincount(member, atoms[COUNT] * ((atoms[X] - mean[member]) ** 2 + atoms[HALF] ** 2 / 3))
    return np.column_stack([size, mean, ss])


def dispersed_labels(x: Floats, count: Floats, kmax: int, chains: int) -> list[Ints]:
    """Of values in order: from one block to two dozen, cut in turn at quantiles and at the widest gaps."""
    rank, widest, starts = (
        (np.cumsum(count) - count / 2) / count.sum(),
        np.argsort(-np.diff(x), kind="stable"),
        [],
    )
    for chain, blocks in enumerate(np.round(np.geomspace(1, min(kmax, 24), chains)).astype(int)):
        by_gaps = np.searchsorted(np.sort(widest[: blocks - 1]), np.arange(len(rank)))
        starts.append(by_gaps if chain % 2 else (rank * blocks).astype(int))
    return starts


def dispersed(atoms: Floats, kmax: int, chains: int) -> list[Floats]:
    return [_blocks(atoms, labels) for labels in dispersed_labels(atoms[X], atoms[COUNT], kmax, chains)]


def on_ties(atoms: Floats, kmax: int) -> Floats:
    """The most repeated values each in a block of their own: a mode that no smooth path leads to."""
    labels = np.zeros(atoms.shape[1], np.int64)
    most = np.argsort(-atoms[COUNT], kind="stable")[: kmax - 1]
    labels[most] = np.arange(1, len(most) + 1) * (atoms[COUNT, most] > 2)
    return _blocks(atoms, labels)
