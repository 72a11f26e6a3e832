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
from mixdash.summaries.atlas.pool import Pool
from mixdash.summaries.checks.cautions import cautions
from mixdash.summaries.sensitivity.box import (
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
from mixdash.summaries.sensitivity.lines import ranking, tipping_point
from mixdash.summaries.sensitivity.record import Robustness, attribute
from mixdash.summaries.sensitivity.verdict import modes, verdict

PRIORS = ("poisson:1", "poisson:4", "bnb:1,4,3", "geometric:0.1", "uniform")
STRIDE = 4
OUTLINE = "Still sampling: this covers only some of the priors, so the ranges may yet widen."


def robustness(atlas: GrowingAtlas | Pool, settings: Settings, factor: float, work: Work) -> Robustness:
    """From a Pool comes a quick outline: the range over those of a few priors that it already supports."""
    box, outline = Box(atlas, settings, factor), isinstance(atlas, Pool)
    others = [settings.replace(prior=prior) for prior in dict.fromkeys((settings.prior, *PRIORS))]
    axes = (*settings.hyperparameters, "separation")
    alone = sorted(set(settings.hyperparameters) - set(MOVED))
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
        inside = [point for at, point in _inside(box).items() if point.reliable or at == CENTRE]
    else:
        inside = _search_extremes(box, work)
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
        warnings=doubts + cautions(box.pool.sample, settings, box.seen[CENTRE].k.p),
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


def _inside(box: Box) -> dict[Place, Point]:
    """What was seen of the priors that differ only in the settings that move together."""
    fixed = [axis for axis, name in enumerate(AXES) if name not in box.moved]
    return {at: point for at, point in box.seen.items() if not any(at[axis] for axis in fixed)}


def _search_extremes(box: Box, work: Work) -> list[Point]:
    """Close in on each count's highest and lowest probability, which need not be at a corner."""
    axes = [AXES.index(name) for name in box.moved]

    for stride in (2, 2, 1, 1):
        places = list(_inside(box))
        p = np.array([np.append(point.k.p, point.groups.p) for point in _inside(box).values()])
        p = p[:, np.argsort(-p.max(axis=0))[: min(24, (p.max(axis=0) > 0.005).sum())]]
        around = [
            (*places[best][:axis], step, *places[best][axis + 1 :])
            for best in sorted({*p.argmax(axis=0), *p.argmin(axis=0)})
            for axis in axes
            for step in (places[best][axis] - stride, places[best][axis] + stride)
            if abs(step) <= STEPS
        ]
        box.at(around, work)
    return list(_inside(box).values())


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
