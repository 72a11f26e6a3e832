"""The answer and the evidence over two settings."""

from dataclasses import dataclass

import numpy as np

from mixdash.partition_prior.jackknife import jackknife
from mixdash.runtime.arrays import Bools, Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas.growth import GrowingAtlas
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.sensitivity.box import STEPS, Box, places_over

STRIDE = 2


@dataclass(frozen=True, eq=False)
class Surface:
    """Each map is [y, x], and comes as (estimate, standard error)."""

    x: Floats
    y: Floats
    rows: Floats  # [row, y, x, k - 1]: π(k | x) for the rows of `leave_parts_out`
    group_rows: Floats  # likewise for the distinct groups
    log_evidence: Floats  # [row, y, x]; NaN where the atlas cannot link a prior to the others
    reliable: Bools

    @property
    def centre(self) -> Floats:
        """π(k | x) under the prior in the middle."""
        return self.rows[0, len(self.y) // 2, len(self.x) // 2]

    def mode(self, groups: bool = False) -> tuple[Floats, Bools]:
        """The most probable k, or number of groups, and where the runner-up is within the error of it."""
        rows = np.pad(self.group_rows if groups else self.rows, ((0, 0),) * 3 + ((0, 1),))
        ranks = np.argsort(-rows[0])[None, ..., :2]
        pair = np.take_along_axis(rows, ranks, -1)
        lead, error = jackknife(pair[..., 0] - pair[..., 1])
        return (ranks[0, ..., 0] + 1).astype(np.float64), lead < 2 * error

    def mean(self) -> tuple[Floats, Floats]:
        return jackknife(self.rows @ np.arange(1.0, self.rows.shape[-1] + 1))

    def probability(self, low: int, high: int) -> tuple[Floats, Floats]:
        return jackknife(self.rows[..., low - 1 : high].sum(axis=-1))

    def evidence(self) -> tuple[Floats, Floats]:
        """The log Bayes factor of each prior against the one in the middle."""
        return jackknife(
            self.log_evidence - self.log_evidence[:, len(self.y) // 2, len(self.x) // 2, None, None]
        )


def surface(
    atlas: GrowingAtlas | Pool, settings: Settings, across: str, up: str, factor: float, work: Work
) -> Surface:
    box = Box(atlas, settings, factor)
    if across == up or not {across, up} <= set(box.axes):
        raise ValueError(f"A map needs two different settings out of {', '.join(box.axes)}.")
    probes, cells = places_over([up, across], 4), places_over([up, across], STRIDE)
    box.cover([box.settings(probe) for probe in probes], cells, work.part(0, 0.9))
    points = box.at(cells, work)
    steps = range(-STEPS, STEPS + 1, STRIDE)
    shape = len(steps), len(steps)
    linked = [point.linked for point in points]
    log_evidence = np.where(linked, np.transpose([point.log_evidence for point in points]), np.nan)
    return Surface(
        np.array([box.value(across, step) for step in steps]),
        np.array([box.value(up, step) for step in steps]),
        np.stack([point.k.rows for point in points], axis=1).reshape(-1, *shape, settings.kmax),
        np.stack([point.groups.rows for point in points], axis=1).reshape(-1, *shape, settings.kmax),
        log_evidence.reshape(-1, *shape),
        np.reshape([point.reliable for point in points], shape),
    )
