"""Lessons on made-up values, which lie at the quantiles of their distribution and so hold no luck."""

import numpy as np
from scipy.special import ndtri

from mixdash.app.lessons.lesson import Control, Frame, Lesson
from mixdash.data.sample import Sample
from mixdash.plots import posterior, theme
from mixdash.reporting.headline import WORTH_NAMING, headline, noise_words
from mixdash.runtime.arrays import Floats
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.study import Estimate, Study

TOP, HEIGHT = 7, 270


def _bell(n: int) -> Floats:
    return ndtri((np.arange(n) + 0.5) / n)


def _fitted(values: Floats, delta: float, work: Work) -> Estimate:
    settings = Settings(mu=0, tau=0.1, delta=delta, precision=0.02)
    return Study(Sample(values), settings).fit(work).estimate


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
    return Frame([shape, *charts], f"{notice}\n{headline(result)} {noise_words(result)}")


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def _two_bumps(work: Work, distance: float, n: int) -> Frame:
    # Each bump takes every other quantile, so at no distance they make one bell with no ties.
    values, x = _bell(n) + np.resize([-distance / 2, distance / 2], n), np.linspace(-7, 7, 71)
    result = _fitted(values, 1.5, work)
    left, right = (_density(x + side * distance / 2) / 2 for side in (1, -1))
    shape = _shape(values, x, {"The mixture": left + right, "One bump": left, "The other": right}, 0.45)
    if WORTH_NAMING < result.posterior_groups[0] < 1 - WORTH_NAMING:
        notice = "These values leave it open whether a deep dip parts the bumps: one group, or two."
    elif result.posterior_groups.argmax():
        notice = "A dip parts the bumps, so they are two groups as well as two components."
    elif result.posterior_k.argmax():
        notice = "One bell curve no longer fits, yet no deep dip parts the bumps: two components, one group."
    else:
        notice = "Two bumps made these values, but one bell curve explains them as well, and is simpler."
    return _frame(shape, result, notice)


def _skewed(work: Work, skew: float, n: int) -> Frame:
    """A lognormal, moved and scaled to mean 0 and variance 1."""
    s, x = max(skew, 1e-3), np.linspace(-3.5, 5, 86)
    mean, sd = np.exp(s * s / 2), np.sqrt(np.expm1(s * s) * np.exp(s * s))
    values, raw = (np.exp(s * _bell(n)) - mean) / sd, np.maximum(mean + sd * x, 1e-9)
    result = _fitted(values, 0.4, work)
    shape = _shape(values, x, {"The one population": _density(np.log(raw) / s) * sd / (s * raw)}, 1.0)
    notice = (
        "Bell curves are symmetric, so it takes several to draw one skewed shape. They are not groups."
        if result.posterior_k.argmax()
        else "One bell curve is still close enough to this shape."
    )
    return _frame(shape, result, notice)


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
