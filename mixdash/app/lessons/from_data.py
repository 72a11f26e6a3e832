"""Lessons on made-up values, which lie at the quantiles of their distribution and so hold no luck."""

import numpy as np
from scipy.special import ndtri

from mixdash.app.lessons.lesson import Control, Frame, Lesson
from mixdash.data.sample import Sample
from mixdash.plots import posterior, theme
from mixdash.reporting.headline import WORTH_NAMING, count_words, noise_words
from mixdash.runtime.arrays import Floats
from mixdash.runtime.cache import remembered
from mixdash.runtime.words import counted, percent, with_error
from mixdash.runtime.work import Work
from mixdash.settings import LABELS, Settings
from mixdash.study import Estimate, Groups, Parts, Study

TOP, HEIGHT = 7, 270


def _bell(n: int) -> Floats:
    return ndtri((np.arange(n) + 0.5) / n)


def _fitted(values: Floats, delta: float, work: Work) -> Estimate:
    settings = Settings(mu=0, tau=0.1, delta=delta, precision=0.02)
    return Study(Sample(values), settings).fit(work).estimate


def _leaders(result: Estimate) -> tuple[int, int]:
    """The most probable numbers of components and of groups."""
    return int(result.posterior_k.argmax()) + 1, int(result.posterior_groups.argmax()) + 1


def _shape(values: Floats, x: Floats, curves: dict[str, Floats], ceiling: float) -> theme.Chart:
    edges = np.linspace(x[0], x[-1], 29)
    bars = {
        "type": "bar",
        "name": "Values",
        "x": theme.listed((edges[:-1] + edges[1:]) / 2, 3),
        "y": theme.listed(np.histogram(values, edges)[0] / len(values) / np.diff(edges), 3),
        "width": 0.94 * (edges[1] - edges[0]),
        "marker": {"color": theme.faded(theme.NEUTRAL, 0.45)},
    }
    lines = [
        theme.line(x.round(2), y.round(4), name, theme.kind(at), hoverinfo="skip")
        for at, (name, y) in enumerate(curves.items())
    ]
    across = theme.axis("Value", range=[x[0], x[-1]], showgrid=False)
    return theme.chart([bars, *lines], across, theme.axis("Density", range=[0, ceiling]), HEIGHT)


def _frame(shape: theme.Chart, result: Estimate, notice: str) -> Frame:
    counts = {
        "Components": (result.posterior_k[:TOP], result.posterior_k_se[:TOP]),
        "Distinct groups": (result.posterior_groups[:TOP], result.posterior_groups_se[:TOP]),
    }
    charts = [
        posterior.against_k([posterior.bars(probabilities, result.reliable)], TOP, title, HEIGHT)
        for title, probabilities in counts.items()
    ]
    return Frame([shape, *charts], f"{notice} {count_words(result)} {noise_words(result)}")


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def _two_bumps(work: Work, distance: float, n: int) -> Frame:
    # Each bump takes every other quantile, so at no distance they make one bell with no ties.
    values, x = _bell(n) + np.resize([-distance / 2, distance / 2], n), np.linspace(-7, 7, 71)
    result = _fitted(values, 1.5, work)
    left, right = (_density(x + side * distance / 2) / 2 for side in (1, -1))
    shape = _shape(values, x, {"The mixture": left + right, "One bump": left, "The other": right}, 0.45)
    k, groups = _leaders(result)
    if WORTH_NAMING < result.posterior_groups[0] < 1 - WORTH_NAMING:
        notice = "These values leave it open whether a deep dip parts the bumps."
    elif groups > 1:
        notice = f"A dip parts the bumps, and the fit takes {counted(k, 'component')}."
    elif k > 1:
        notice = f"The fit takes {k} components, yet no deep dip parts them."
    else:
        notice = "One bell curve explains these values well enough, and is simpler than two."
    return _frame(shape, result, notice)


def _skewed(work: Work, skew: float, n: int) -> Frame:
    """A lognormal, moved and scaled to mean 0 and variance 1."""
    s, x = max(skew, 1e-3), np.linspace(-3.5, 5, 86)
    mean, sd = np.exp(s * s / 2), np.sqrt(np.expm1(s * s) * np.exp(s * s))
    values, raw = (np.exp(s * _bell(n)) - mean) / sd, np.maximum(mean + sd * x, 1e-9)
    result = _fitted(values, 0.4, work)
    shape = _shape(values, x, {"The one population": _density(np.log(raw) / s) * sd / (s * raw)}, 1.0)
    k, groups = _leaders(result)
    if k == 1:
        notice = "One bell curve is close enough to this shape."
    else:
        parted = "no deep dip parts them" if groups == 1 else "a dip parts some of them"
        notice = (
            f"Bell curves are symmetric, so the fit takes {k} components to draw this shape, and {parted}."
        )
    return _frame(shape, result, notice)


def _two_components(values: Floats, alpha: float, work: Work) -> Groups:
    settings = Settings(alpha=alpha, mu=1, tau=0.1, delta=2, fixed_k=2, precision=0.02)
    key = "cut-off lesson", len(values), alpha
    return remembered(key, lambda: Study(Sample(values), settings).groups(None, Parts(brief=True), work))


def _cutoff(work: Work, alpha: float, n: int) -> Frame:
    """The healthy are N(0, 1), and the ill, a quarter of all, N(3.5, 1.5²)."""
    values, x = np.append(_bell(3 * n // 4), 3.5 + 1.5 * _bell(n // 4)), np.linspace(-4, 8, 81)
    here, usual = (_two_components(values, each, work) for each in (alpha, 1))
    cut, first = (found.cutoffs.iloc[0] for found in (here, usual))
    curves = {
        name: np.interp(x, here.density.index, here.density["density"] * here.membership[number])
        for number, name in enumerate(("Healthy", "Ill"), 1)
    }
    chart = _shape(values, x, curves, 0.45)
    for name, at, colour in (
        ("Cut-off", cut, theme.POSTERIOR),
        ("At α = 1", first, theme.NEUTRAL),
    ):
        style = {"meta": "cuts", "line": {"color": colour, "width": 2, "dash": "dot"}, "hoverinfo": "skip"}
        chart["data"].append(theme.line([round(at["cutoff"], 3)] * 2, [0, 0.45], name, colour, **style))
    shift, noise = cut["cutoff"] - first["cutoff"], np.hypot(cut["cutoff_se"], first["cutoff_se"])
    moves = (
        "within simulation noise of"
        if abs(shift) < 3 * noise
        else f"{abs(shift):.1f} {'above' if shift > 0 else 'below'}"
    )
    against = "" if alpha == 1 else f", which is {moves} its place at α = 1"
    return Frame(
        [chart],
        f"The cut-off is at {with_error(cut['cutoff'], cut['cutoff_se'], 2)}{against}. By this fit, it "
        f"misses {percent(cut['error_above'])} of the ill and wrongly flags {percent(cut['error_below'])} "
        "of the healthy.",
    )


TWO_BUMPS = Lesson(
    "Two bumps",
    "When do two bumps become one?",
    "A mixture blends simple distributions, its components. Here half the values come from one bell curve "
    "and half from another. The model sees only the values, and gives each number of components a "
    "probability: its posterior. Move the bumps together, and watch that change.",
    (
        Control("Distance between the bumps, in standard deviations", tuple(at / 4 for at in range(25)), 5),
        Control("Number of values", (30, 100, 300), 100),
    ),
    _two_bumps,
)
SKEW = Lesson(
    "Components and groups",
    "Why are components not groups?",
    "These values come from one population, which you can skew. A component is one bell curve of the fit. A "
    "distinct group is a peak of the density, beyond a dip. Watch which of the two counts grows.",
    (
        Control("Skew", tuple(at / 20 for at in range(15)), 0.5),
        Control("Number of values", (50, 200, 600), 200),
    ),
    _skewed,
)


CUTOFF = Lesson(
    "Moving a cut-off",
    "Can a prior move a cut-off, though the number of groups is known?",
    "A marker is higher in the ill, a quarter of these people, so the fit has exactly two components. At the "
    "cut-off, a value is equally likely to be either's. A large α expects the two to be equally common. "
    "Raise it, and then add values.",
    (
        Control(LABELS["alpha"], (1, 2, 5, 10, 20, 50), 1),
        Control("Number of values", (40, 160, 640), 40),
    ),
    _cutoff,
)
