"""What papers report, over the box of priors: shares, centres, spreads, cut-offs and who belongs where."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.groups.cutoffs import CUTOFF_QUANTITIES
from mixdash.summaries.groups.find import find_groups
from mixdash.summaries.groups.record import Groups
from mixdash.summaries.groups.weighted import BRIEF_DRAWS, Parts

COLUMNS = ["quantity", "group", "value", "lower", "upper", "value_se", "lower_se", "upper_se"]
ROWS = 2000  # that are compared, at most


class Estimates(NamedTuple):
    table: pd.DataFrame
    reassigned: float
    reassigned_se: float
    tried: int  # priors
    alike: int  # of those, the ones with as many groups as the centre, which the ranges cover
    uncut: int  # of those, the ones that lack one of the centre's cut-offs


def _groups_at(pool: Pool, settings: Settings, likeliest: int | None, work: Work) -> Groups:
    answer, parts = pool.answer(settings), Parts(merge=not settings.known_k, brief=True)
    drawn = pool.typical(answer, BRIEF_DRAWS)
    return find_groups(
        pool.sample, settings, drawn, np.ones(len(drawn)), work, parts, likeliest or answer.groups.mode
    )


def _memberships(groups: Groups) -> tuple[Floats, float]:
    """[row, group] for evenly spaced rows; and the share of them that noise alone would move."""
    rows = groups.observations(slice(None, None, 1 + len(groups.labels) // ROWS))
    p = rows.filter(regex=r"^p_\d+$").to_numpy()
    runner_up, first = np.sort(np.pad(p, ((0, 0), (1, 0))))[:, -2:].T
    return p, float(np.mean(first - runner_up < 2 * rows["probability_se"])) / 2


def _names(own: Floats, other: Floats) -> Ints:
    """For each of the `other` groups, the own one whose rows it shares most, one to one; or else -1."""
    sizes = np.sqrt(np.outer(other.sum(axis=0), own.sum(axis=0))).clip(1e-300)
    names, (matched, to) = (
        np.full(other.shape[1], -1),
        linear_sum_assignment(other.T @ own / sizes, maximize=True),
    )
    names[matched] = to
    return names


def _quantities(groups: Groups, names: Ints) -> dict[tuple[str, int], tuple[float, float]]:
    """By quantity and own group, its estimate and error. A cut-off goes under the group below it."""
    table, found = groups.table, {}
    for name in table.filter(regex=r"^(share|(centre|spread)(_\d+)?)$"):
        for group, value, se in zip(names + 1, table[name], table[f"{name}_se"], strict=True):
            found[str(name), int(group)] = value, se
    chances = groups._profiles[groups._profiles["category"] > 0]
    for group, column, category, value, se in chances[
        ["group", "column", "category", "value", "value_se"]
    ].itertuples(index=False):
        found[f"chance_{column}_{category}", int(names[group - 1]) + 1] = value, se
    for name in CUTOFF_QUANTITIES:
        for cutoff in groups.cutoffs.to_dict("records"):
            below, above = names[[cutoff["below"] - 1, cutoff["above"] - 1]] + 1
            if (above - below) % len(names) == (cutoff["above"] - cutoff["below"]) % len(names):
                found[name, int(below)] = cutoff[name], cutoff[f"{name}_se"]
    return found


def estimates_over(pool: Pool, places: Sequence[Settings], likeliest: int | None, work: Work) -> Estimates:
    """The first place is the centre. Each has its own most probable number of groups, or the known k."""
    own, period, moved, seen = np.zeros(0), pool.sample.period, [], []
    for done, place in enumerate(places):
        share = work.part(done / len(places), (done + 1) / len(places))
        groups = _groups_at(pool, place, None if done else likeliest, share)
        p, noise = _memberships(groups)
        own = own if done else p
        names = _names(own, p) if done else np.arange(p.shape[1])
        moved.append((float(np.mean(names[p.argmax(axis=1)] != own.argmax(axis=1))), noise))
        if p.shape == own.shape:
            seen.append(_quantities(groups, names))
    rows = []
    for key, (value, se) in seen[0].items():
        values, errors = np.array([found[key] for found in seen if key in found]).T
        if period and key[0] == "cutoff":
            values = value + (values - value + period / 2) % period - period / 2
        if np.isfinite(value):
            ends = [np.nanargmin(values), np.nanargmax(values)]
            rows.append((*key, value, *values[ends], se, *errors[ends]))
    most, noise = max(moved)
    error = float(np.hypot(noise, moved[0][1]))
    uncut = sum(any(key[0] == "cutoff" and key not in found for key in seen[0]) for found in seen)
    return Estimates(pd.DataFrame(rows, columns=COLUMNS), most, error, len(places), len(seen), uncut)


NO_ESTIMATES = Estimates(pd.DataFrame(columns=COLUMNS), np.nan, np.nan, 0, 0, 0)
