"""The range of both counts over a box of priors, along each setting, and under other priors on k."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from mixdash.partition_prior.jackknife import Count, jackknife
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numerics import normalise
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.atlas.growth import GrowingAtlas
from mixdash.summaries.atlas.points import Point, points_at
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.checks.cautions import cautions
from mixdash.summaries.sensitivity.box import (
    AXES,
    CENTRE,
    STEPS,
    Box,
    places_over,
)
from mixdash.summaries.sensitivity.covariance import other_covariance
from mixdash.summaries.sensitivity.estimates import NO_ESTIMATES, estimates_over
from mixdash.summaries.sensitivity.finding import Tried, finding
from mixdash.summaries.sensitivity.lines import modes, ranking, tipping_point
from mixdash.summaries.sensitivity.record import Robustness, attribute
from mixdash.summaries.sensitivity.verdict import verdict

STRIDE = 4
OUTLINE = "Still sampling: this covers only some of the priors, so the ranges may yet widen."


def robustness(
    atlas: GrowingAtlas | Pool, settings: Settings, factor: float, work: Work, likeliest: int | None = None
) -> Robustness:
    """From a Pool comes a quick outline: the range over those of a few priors that it already supports.

    The estimates are those of as many groups as a fit found `likeliest`, if one is at hand.
    """
    box, outline = Box(atlas, settings, factor), isinstance(atlas, Pool)
    others, axes = [settings, *box.other_priors], box.axes
    alone = sorted(set(settings.hyperparameters) - set(box.moved))
    lattice = places_over(box.moved, STEPS if outline else STRIDE)
    probes = places_over(box.moved, 6) + [place for name in alone for place in places_over([name], 4)]
    asked = lattice + [place for name in axes for place in places_over([name], 1)]
    box.cover([*map(box.settings, probes), *others], asked, work.part(0, 0.85))

    weak = float(np.mean([not point.reliable for point in box.at(asked, work)]))
    doubts = (
        [
            f"At {max(weak, 0.01):.0%} of these priors the atlas missed the precision or failed its checks, "
            "so the ranges may be too narrow or too wide. Raise max_seconds, or lower the factor."
        ]
        if weak > 0
        else []
    )
    lines = {name: box.at(places_over([name], 1), work) for name in axes}
    work.report(0.9)
    priors, coarse = points_at(box.pool, others, work), box.at(lattice, work)
    if outline:
        doubts, coarse = [OUTLINE], []
        inside = [point for at, point in box.inside().items() if point.reliable or at == CENTRE]
    else:
        inside = _search_extremes(box, work)
    of_k = _findings(box, "k", coarse, inside, {name: lines[name] for name in settings.hyperparameters})
    of_groups = _findings(box, "groups", coarse, inside, lines)
    influences = {"groups": of_groups["groups_influence"], "components": of_k["influence"]}
    corners = [CENTRE, *places_over(box.moved, 2 * STEPS)]
    faces = [place for name in box.moved for place in places_over([name], 2 * STEPS)]
    estimates = (
        NO_ESTIMATES
        if outline
        else estimates_over(box.pool, [*map(box.settings, corners + faces)], likeliest, work.part(0.92, 1))
    )
    by_prior = {place.prior_in_use: point for place, point in zip(others, priors, strict=True)}
    covariance = None if outline else other_covariance(box.pool.sample, settings, work.part(1, 1))
    tried = Tried(box, inside, lines, dict([*by_prior.items()][1:]), estimates, not doubts, covariance)
    return Robustness(
        settings=settings,
        factor=box.factor,
        **of_k,
        **of_groups,
        estimates=estimates.table,
        reassigned=estimates.reassigned,
        reassigned_se=estimates.reassigned_se,
        other_covariance=covariance.record() if covariance else None,
        finding=finding(tried),
        verdict=verdict(tried, influences),
        reliable=not doubts,
        warnings=doubts + cautions(box.pool.sample, settings, box.seen[CENTRE].k.p),
        curves=_tidy(
            [
                ({"setting": name, "value": box.value(name, step - STEPS)}, point)
                for name, line in lines.items()
                for step, point in enumerate(line)
            ]
        ),
        priors=_tidy([({"prior": prior}, point) for prior, point in by_prior.items()]),
    )


def _findings(
    box: Box, noun: str, coarse: list[Point], inside: list[Point], lines: dict[str, list[Point]]
) -> dict[str, Any]:
    """The fields of a Robustness for one count, "k" or "groups"."""
    of: Callable[[Point], Count] = attrgetter(noun)
    centre, counts = of(box.seen[CENTRE]), [of(point) for point in inside]
    along = {name: [of(point) for point in line] for name, line in lines.items()}
    p, se = np.array([count.p for count in counts]), np.array([count.se for count in counts])
    each = np.arange(p.shape[1])
    averaged, averaged_se = _average(box, coarse, noun)
    parts = {
        "own": centre.p,
        "own_se": centre.se,
        "lower": p.min(axis=0),
        "lower_se": se[p.argmin(axis=0), each],
        "upper": p.max(axis=0),
        "upper_se": se[p.argmax(axis=0), each],
        "averaged": averaged,
        "averaged_se": averaged_se,
        "modes": modes(centre, counts),
        "tipping": {name: tipping_point(box, name, line, noun) for name, line in along.items()},
        "influence": ranking(along),
    }
    return {attribute(part, noun == "groups"): value for part, value in parts.items()}


def _search_extremes(box: Box, work: Work) -> list[Point]:
    """Close in on each count's highest and lowest probability, which need not be at a corner."""
    axes = [AXES.index(name) for name in box.moved]

    for stride in (2, 2, 1, 1):
        places = list(box.inside())
        p = np.array([np.append(point.k.p, point.groups.p) for point in box.inside().values()])
        p = p[:, np.argsort(-p.max(axis=0))[: min(24, (p.max(axis=0) > 0.005).sum())]]
        around = [
            (*places[best][:axis], step, *places[best][axis + 1 :])
            for best in sorted({*p.argmax(axis=0), *p.argmin(axis=0)})
            for axis in axes
            for step in (places[best][axis] - stride, places[best][axis] + stride)
            if abs(step) <= STEPS
        ]
        box.at(around, work)
    return list(box.inside().values())


def _average(box: Box, points: list[Point], noun: str) -> tuple[Floats, Floats]:
    """Σ f(x | prior) π(count | x, prior) over the lattice, by the trapezium rule."""
    if len({point.linked for point in points}) != 1:  # the evidence of some cannot be set against the others'
        return np.full(box.centre.kmax, np.nan), np.full(box.centre.kmax, np.nan)
    edges = (np.abs(places_over(box.moved, STRIDE)) == STEPS).sum(axis=1)
    weights = normalise(np.transpose([point.log_evidence for point in points]) - edges * np.log(2))
    return jackknife(np.einsum("rp,prk->rk", weights, [getattr(point, noun).rows for point in points]))


def _tidy(labelled: list[tuple[dict[str, Any], Point]]) -> pd.DataFrame:
    points = [point for _, point in labelled]
    kmax = len(points[0].k.p)
    labels = pd.DataFrame([label | {"reliable": point.reliable} for label, point in labelled])
    frame = labels.loc[labels.index.repeat(kmax)].reset_index(drop=True)
    return frame.assign(
        k=np.tile(np.arange(1, kmax + 1), len(points)),
        posterior_k=np.concatenate([point.k.p for point in points]),
        posterior_k_se=np.concatenate([point.k.se for point in points]),
        posterior_groups=np.concatenate([point.groups.p for point in points]),
        posterior_groups_se=np.concatenate([point.groups.se for point in points]),
    )
