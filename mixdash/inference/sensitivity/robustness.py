"""The range of the answer over a box of priors, and a verdict on it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mixdash.inference.atlas.survey import Survey
from mixdash.inference.cautions import cautions
from mixdash.inference.errors import jackknife, with_error
from mixdash.inference.result import WORTH_SHOWING, plain
from mixdash.inference.sensitivity.box import CENTRE, STEPS, Box, Place, Point, places_over, points_at
from mixdash.inference.sensitivity.lines import CLEAR, influence, tipping_point
from mixdash.model.arrays import Floats
from mixdash.model.identities import normalise
from mixdash.model.settings import HYPERPARAMETERS, Settings
from mixdash.samplers.work import Work

if TYPE_CHECKING:
    import pandas as pd

MOVED = ("alpha", "tau", "delta")
PRIORS = ("poisson:1", "poisson:4", "bnb:1,4,3", "geometric:0.1", "uniform")
STRIDE = 4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Robustness:
    """How π(k | x) responds as alpha, tau and delta each move by up to `factor`. Arrays start at k = 1.

    - `lower`, `upper`: its extremes over that box; `posterior_k` is at the centre.
    - `averaged`: under a hyperprior that is uniform in the logs of the three, within the box.
    - `modes`: the smallest and the largest k that is anywhere clearly the most probable.
    - `tipping`: for each hyperparameter alone, the nearest `value` at which another `k` becomes the most
      probable, and the `factor` of that change; None if there is none in reach. mu moves by up to one
      standard deviation of the data.
    - `influence`: by hyperparameter, most influential first, the probability that it alone has `moved`.
    - `curves`, `priors`: tidy tables of π(k | x) along each hyperparameter, and under several priors on k.
    """

    settings: Settings
    factor: float
    posterior_k: Floats
    posterior_k_se: Floats
    lower: Floats
    lower_se: Floats
    upper: Floats
    upper_se: Floats
    averaged: Floats
    averaged_se: Floats
    modes: tuple[int, int]
    tipping: dict[str, dict[str, Any] | None]
    influence: dict[str, dict[str, Any]]
    verdict: str
    reliable: bool
    warnings: list[str]
    curves: "pd.DataFrame"
    priors: "pd.DataFrame"

    def to_dict(self) -> dict[str, Any]:
        """All but the two tables, as JSON's types: what `mixdash robustness --json` prints."""
        return {name: plain(value) for name, value in vars(self).items() if name not in ("curves", "priors")}

    def to_frame(self) -> "pd.DataFrame":
        """The arrays, with one row for each k."""
        import pandas as pd

        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return pd.DataFrame(arrays, index=pd.RangeIndex(1, self.settings.kmax + 1, name="k"))

    def __repr__(self) -> str:
        tables = [table.to_string(index=False) for table in (range_table(self), settings_table(self))]
        return "\n\n".join([self.verdict, *tables, *(f"Warning: {warning}" for warning in self.warnings)])


def range_table(found: Robustness) -> "pd.DataFrame":
    """The ranges as text, with no digits beyond the errors."""
    import pandas as pd

    titles = {"posterior_k": "Your prior", "lower": "Lowest", "upper": "Highest", "averaged": "Averaged"}
    frame = found.to_frame()[found.upper >= 10 * WORTH_SHOWING]
    columns = {
        title: list(map(with_error, frame[name], frame[f"{name}_se"])) for name, title in titles.items()
    }
    return pd.DataFrame({"k": frame.index} | columns)


def settings_table(found: Robustness) -> "pd.DataFrame":
    """The ranking and the tipping points, as text."""
    import pandas as pd

    def tips(name: str) -> str:
        tip = found.tipping[name]
        if not tip:
            return "not within reach"
        change = f" (×{tip['factor']:.2f})" if tip["factor"] else ""
        return f"to k = {tip['k']} at {with_error(tip['value'], tip['value_se'], 15)}{change}"

    def moves(entry: dict[str, Any]) -> str:
        return with_error(entry["moved"], entry["moved_se"]) if entry["clear"] else "within noise"

    rows = [
        (name, f"{found.settings[name]:.6g}", moves(entry), tips(name))
        for name, entry in found.influence.items()
    ]
    return pd.DataFrame(rows, columns=["Setting", "Yours", "Probability moved", "Most probable k tips"])


def robustness(survey: Survey, settings: Settings, factor: float, work: Work, deadline: float) -> Robustness:
    box = Box(survey, settings, factor)
    others = [settings.replace(prior=prior) for prior in dict.fromkeys((settings.prior, *PRIORS))]
    probes = places_over(MOVED, 6) + places_over(["gamma"], 4) + places_over(["mu"], 4)
    asked = places_over(MOVED, STRIDE) + [
        place for name in HYPERPARAMETERS for place in places_over([name], 1)
    ]
    box.cover([*map(box.settings, probes), *others], asked, work.part(0, 0.85), deadline)

    coarse = box.at(places_over(MOVED, STRIDE), work)
    lines = {name: box.at(places_over([name], 1), work) for name in HYPERPARAMETERS}
    work.report(0.9)
    inside = _search_extremes(box, work)
    p, se = np.array([point.p for point in inside]), np.array([point.se for point in inside])
    k, centre = np.arange(settings.kmax), box.seen[CENTRE]
    averaged, averaged_se = _average(coarse)

    moved = sorted(((influence(line), name) for name, line in lines.items()), reverse=True)
    ranking = {name: {"moved": m, "moved_se": e, "clear": m > CLEAR * e} for (m, e), name in moved}
    modes = _modes(centre, inside)
    weak = float(np.mean([not point.reliable for point in box.at(asked, work)]))
    doubts = [
        f"At {max(weak, 0.01):.0%} of these priors the atlas missed the precision or failed its checks, "
        "so the ranges may be too narrow or too wide. Raise max_seconds, or lower the factor."
    ] * (weak > 0)
    return Robustness(
        settings=settings,
        factor=box.factor,
        posterior_k=centre.p,
        posterior_k_se=centre.se,
        lower=p.min(axis=0),
        lower_se=se[p.argmin(axis=0), k],
        upper=p.max(axis=0),
        upper_se=se[p.argmax(axis=0), k],
        averaged=averaged,
        averaged_se=averaged_se,
        modes=modes,
        tipping={name: tipping_point(box, name, line) for name, line in lines.items()},
        influence=ranking,
        verdict=_verdict(box.factor, modes, centre, ranking, not doubts),
        reliable=not doubts,
        warnings=doubts + cautions(survey.pool.sample, settings, centre.p),
        curves=_tidy(
            [
                ({"setting": name, "value": box.value(name, step - STEPS)}, point)
                for name, line in lines.items()
                for step, point in enumerate(line)
            ]
        ),
        priors=_tidy(
            [
                ({"prior": s.prior}, p)
                for s, p in zip(others, points_at(survey.pool, others, work), strict=True)
            ]
        ),
    )


def _search_extremes(box: Box, work: Work) -> list[Point]:
    """Close in on each k's highest and lowest probability, which need not be at a corner."""
    axes = [HYPERPARAMETERS.index(name) for name in MOVED]

    def inside() -> dict[Place, Point]:
        return {at: point for at, point in box.seen.items() if not np.delete(at, axes).any()}

    for stride in (2, 2, 1, 1):
        places, p = list(inside()), np.array([point.p for point in inside().values()])
        p = p[:, np.argsort(-p.max(axis=0))[: min(20, (p.max(axis=0) > 0.005).sum())]]
        around = [
            (*places[best][:axis], step, *places[best][axis + 1 :])
            for best in sorted({*p.argmax(axis=0), *p.argmin(axis=0)})
            for axis in axes
            for step in (places[best][axis] - stride, places[best][axis] + stride)
            if abs(step) <= STEPS
        ]
        box.at(around, work)
    return list(inside().values())


def _average(points: list[Point]) -> tuple[Floats, Floats]:
    """Σ f(x | prior) π(k | x, prior) over the lattice, by the trapezium rule."""
    if len({point.linked for point in points}) > 1:  # the evidence of some cannot be set against the others'
        return np.full(len(points[0].p), np.nan), np.full(len(points[0].p), np.nan)
    edges = (np.abs(places_over(MOVED, STRIDE)) == STEPS).sum(axis=1)
    weights = normalise(np.transpose([point.log_evidence for point in points]) - edges * np.log(2))
    return jackknife(np.einsum("rp,prk->rk", weights, [point.rows for point in points]))


def _modes(centre: Point, points: list[Point]) -> tuple[int, int]:
    own = int(centre.p.argmax()) + 1
    found = [own]
    for point in points:
        rival, lead, error = point.lead_over(own)
        if lead > CLEAR * error:
            # Of the k that tie for the lead here, claim only the one nearest to the centre's.
            tied = np.flatnonzero(point.p > point.p[rival - 1] - 2 * error) + 1
            found.append(int(tied[np.abs(tied - own).argmin()]))
    return min(found), max(found)


def _verdict(
    factor: float, modes: tuple[int, int], centre: Point, ranking: dict[str, dict[str, Any]], reliable: bool
) -> str:
    (low, high), (rival, lead, error) = modes, centre.lead_over(int(centre.p.argmax()) + 1)
    count = f"{low} to {high} groups" if low < high else f"{low} group{'s' * (low > 1)}"
    if low == high != rival and lead > -2 * error:
        count = f"{min(low, rival)} or {max(low, rival)} groups"
    (first, top), (second, next_) = [item for item in ranking.items() if item[0] in MOVED][:2]
    if not top["clear"] or top["moved"] < 0.02:
        cause = "none of the three makes much difference"
    elif top["moved"] - next_["moved"] < 2 * np.hypot(top["moved_se"], next_["moved_se"]):
        cause = f"of the three, {first} and {second} matter most"
    else:
        cause = f"of the three, {first} matters most"
    opening = "Most likely" if reliable else "Provisionally"
    return (
        f"{opening} {count}, for every alpha, tau and delta within a factor of {factor:g} of yours; {cause}."
    )


def _tidy(labelled: list[tuple[dict[str, Any], Point]]) -> "pd.DataFrame":
    import pandas as pd

    points = [point for _, point in labelled]
    kmax = len(points[0].p)
    labels = pd.DataFrame([label | {"reliable": point.reliable} for label, point in labelled])
    frame = labels.loc[labels.index.repeat(kmax)].reset_index(drop=True)
    return frame.assign(
        k=np.tile(np.arange(1, kmax + 1), len(points)),
        posterior_k=np.concatenate([point.p for point in points]),
        posterior_k_se=np.concatenate([point.se for point in points]),
    )
