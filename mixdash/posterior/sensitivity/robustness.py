"""The range of both counts over a box of priors, along each setting, and under other priors on k."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from mixdash.mixing.errors import Count, jackknife
from mixdash.mixing.identities import normalise
from mixdash.posterior.atlas.growth import GrowingAtlas
from mixdash.posterior.checks.cautions import cautions
from mixdash.posterior.sensitivity.box import (
    AXES,
    CENTRE,
    MOVED,
    STEPS,
    Box,
    Place,
    Point,
    places_over,
    points_at,
)
from mixdash.posterior.sensitivity.lines import ranking, tipping_point
from mixdash.posterior.sensitivity.record import Robustness, attribute
from mixdash.posterior.sensitivity.verdict import modes, verdict
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings

PRIORS = ("poisson:1", "poisson:4", "bnb:1,4,3", "geometric:0.1", "uniform")
STRIDE = 4


def robustness(atlas: GrowingAtlas, settings: Settings, factor: float, work: Work) -> Robustness:
    box = Box(atlas, settings, factor)
    others = [settings.replace(prior=prior) for prior in dict.fromkeys((settings.prior, *PRIORS))]
    axes, alone = (
        (*settings.hyperparameters, "separation"),
        sorted(set(settings.hyperparameters) - set(MOVED)),
    )
    probes = places_over(box.moved, 6) + [place for name in alone for place in places_over([name], 4)]
    asked = places_over(box.moved, STRIDE) + [place for name in axes for place in places_over([name], 1)]
    box.cover([*map(box.settings, probes), *others], asked, work.part(0, 0.85))

    weak = float(np.mean([not point.reliable for point in box.at(asked, work)]))
    doubts = [
        f"At {max(weak, 0.01):.0%} of these priors the atlas missed the precision or failed its checks, "
        "so the ranges may be too narrow or too wide. Raise max_seconds, or lower the factor."
    ] * (weak > 0)
    lines = {name: box.at(places_over([name], 1), work) for name in axes}
    work.report(0.9)
    inside, priors = _search_extremes(box, work), points_at(atlas.pool, others, work)
    coarse = box.at(places_over(box.moved, STRIDE), work)
    of_k = _findings(box, "k", coarse, inside, {name: lines[name] for name in settings.hyperparameters})
    of_groups = _findings(box, "groups", coarse, inside, lines)
    influences = {"groups": of_groups["groups_influence"], "components": of_k["influence"]}
    return Robustness(
        settings=settings,
        factor=box.factor,
        **of_k,
        **of_groups,
        verdict=verdict(box, inside, priors[1:], lines["separation"], influences, not doubts),
        reliable=not doubts,
        warnings=doubts + cautions(atlas.pool.sample, settings, box.seen[CENTRE].k.p),
        curves=_tidy(
            [
                ({"setting": name, "value": box.value(name, step - STEPS)}, point)
                for name, line in lines.items()
                for step, point in enumerate(line)
            ]
        ),
        priors=_tidy([({"prior": s.prior}, point) for s, point in zip(others, priors, strict=True)]),
    )


def _findings(
    box: Box, noun: str, coarse: list[Point], inside: list[Point], lines: dict[str, list[Point]]
) -> dict[str, Any]:
    """The fields of a Robustness for one count, "k" or "groups"."""
    of: Callable[[Point], Count] = attrgetter(noun)
    centre, counts = of(box.seen[CENTRE]), [of(point) for point in inside]
    along = {name: [of(point) for point in line] for name, line in lines.items()}
    p, se = np.array([count.p for count in counts]), np.array([count.se for count in counts])
    each, (averaged, averaged_se) = (
        np.arange(p.shape[1]),
        _average(box, coarse, [of(at).rows for at in coarse]),
    )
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

    def inside() -> dict[Place, Point]:
        return {at: point for at, point in box.seen.items() if not np.delete(at, axes).any()}

    for stride in (2, 2, 1, 1):
        places = list(inside())
        p = np.array([np.append(point.k.p, point.groups.p) for point in inside().values()])
        p = p[:, np.argsort(-p.max(axis=0))[: min(24, (p.max(axis=0) > 0.005).sum())]]
        around = [
            (*places[best][:axis], step, *places[best][axis + 1 :])
            for best in sorted({*p.argmax(axis=0), *p.argmin(axis=0)})
            for axis in axes
            for step in (places[best][axis] - stride, places[best][axis] + stride)
            if abs(step) <= STEPS
        ]
        box.at(around, work)
    return list(inside().values())


def _average(box: Box, points: list[Point], rows: list[Floats]) -> tuple[Floats, Floats]:
    """Σ f(x | prior) π(count | x, prior) over the lattice, by the trapezium rule."""
    if len({point.linked for point in points}) > 1:  # the evidence of some cannot be set against the others'
        return np.full(rows[0].shape[1], np.nan), np.full(rows[0].shape[1], np.nan)
    edges = (np.abs(places_over(box.moved, STRIDE)) == STEPS).sum(axis=1)
    weights = normalise(np.transpose([point.log_evidence for point in points]) - edges * np.log(2))
    return jackknife(np.einsum("rp,prk->rk", weights, rows))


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
