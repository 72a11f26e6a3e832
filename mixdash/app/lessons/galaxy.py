"""Lessons on the paper's own data."""

import numpy as np

from mixdash.app.lessons.lesson import Control, Frame, Lesson
from mixdash.app.visitor.state import FIRST_EXAMPLE, example, settings_with
from mixdash.partition_prior.jackknife import CHAINS, jackknife
from mixdash.plots import posterior, theme
from mixdash.runtime.cache import remembered
from mixdash.runtime.words import listed, rounded, with_error
from mixdash.runtime.work import Work
from mixdash.settings import USUAL, Settings
from mixdash.study import Fit, Study

KS = (3, 4, 5, 6, 7, 8, 9)
LENGTHS = (2, 3, 5, 8, 12, 20, 30, 50, 80, 125, 200, 320, 500, 800, 1250)  # sweeps of each chain
FEWEST_EMPTY = 5
HEIGHT, TOP = 460, 14


def _paper() -> Study:
    data = example(FIRST_EXAMPLE)
    return Study(data.sample, Settings(**settings_with(data)))


def _empties(work: Work, sweeps: int, k: int) -> Frame:
    """The count comes from runs at a fixed k, and its check from a sampler that never holds k fixed."""
    paper, closely = _paper(), _paper().but(precision=0.003)  # the shares are only a few per cent
    counted, (expected, expected_se, constant) = remembered(
        "empties", lambda: (paper.empty_shares(KS, LENGTHS, work), closely.empties(KS[-1], work))
    )
    (share, error), at = counted[:, LENGTHS.index(sweeps // CHAINS)], KS.index(k)
    other = slice(KS[0] - 1, None)
    bars = posterior.bars((share, error), name="Counted at that fixed k") | {"x": list(KS)}
    check = theme.dots(
        KS,
        expected[other].round(4),
        "Predicted by another sampler",
        theme.kind(1),
        "diamond",
        mode="markers",
        error_y=theme.error_bars(expected_se[other], theme.kind(1)),
    )
    y = theme.axis("Share of sweeps with the last component empty", range=[0, 0.1])
    chart = theme.chart([bars, check], theme.k_axis(KS[-1], first=KS[0]), y, HEIGHT, bargap=0.25)
    p, se, a, q = share[at], error[at], constant[k - 1], expected[k - 1]
    if p * sweeps * k < FEWEST_EMPTY or p < 2 * se:
        return Frame(
            [chart],
            f"With k = {k}, too few of these {sweeps:,} sweeps left a component empty to measure anything. A "
            f"count near zero suggests that {k} beats {k - 1}, but cannot say by how much.",
        )
    return Frame(
        [chart],
        f"It was empty in {with_error(100 * p, 100 * se)}% of {sweeps:,} sweeps. The paper's constant, "
        f"{rounded(a)}, over that share says that {k} components predict the data "
        f"{with_error(a / p, a * se / p**2)} times as well as {k - 1}. "
        "A different sampler, which counts no empty components, finds "
        f"{with_error(a / q, a * expected_se[k - 1] / q**2)}. Each ± is simulation noise.",
    )


def _mean_k(fit: Fit) -> tuple[float, float]:
    assert fit.draws is not None
    rows = fit.draws.posterior.k_rows
    mean, error = jackknife(rows @ np.arange(1, rows.shape[1] + 1))
    return float(mean), float(error)


def _tau_and_delta(work: Work, delta: float, tau: float) -> Frame:
    paper = _paper().but(precision=0.02)
    fits = [study.fit(work) for study in (paper.but(tau=tau, delta=delta), paper)]
    results = [fit.estimate for fit in fits]
    here, usual = ((result.posterior_k[:TOP], result.posterior_k_se[:TOP]) for result in results)
    traces = [
        posterior.bars(here, results[0].reliable),
        posterior.pinned_points(usual, "Under the paper's prior", 0),
    ]
    (mean, error), (first, first_error) = map(_mean_k, fits)
    changes = [
        words[value > getattr(paper.settings, name)]
        for name, value, words in (
            ("delta", delta, ("narrower components", "wider components")),
            ("tau", tau, ("centres further apart", "centres closer together")),
        )
        if value != getattr(paper.settings, name)
    ]
    is_clear = abs(mean - first) > 3 * np.hypot(error, first_error)
    outcome = "about as many" if not is_clear else "more" if mean > first else "fewer"
    ending = (
        f", against {with_error(first, first_error)} under the paper's prior. So here, expecting "
        f"{listed(changes)} gives {outcome} components."
        if changes
        else " under the paper's own prior. Move either slider to compare another."
    )
    chart = posterior.against_k(traces, TOP, height=HEIGHT)
    return Frame([chart], f"The mean of k is {with_error(mean, error)}{ending}")


EMPTIES = Lesson(
    "Empty components",
    "How can an empty component compare two models?",
    "Fix k, and let a sampler allocate the galaxy velocities to k components again and again. Each "
    "round is a sweep. Whenever the last component is empty, the sampler is in effect visiting the model "
    "with k − 1. So counting those sweeps should tell how the two models compare. Does it? The diamonds "
    "are an independent check.",
    (
        Control("Sweeps counted", tuple(CHAINS * length for length in LENGTHS), CHAINS * 200),
        Control("Number of components, k", KS, 6),
    ),
    _empties,
)
TAU_AND_DELTA = Lesson(
    "τ and δ",
    "What do τ and δ do to the number of components?",
    "δ sets how wide you expect a component to be, and τ how close together you expect them, measured in "
    "their own widths. Either can cut both ways. These are the galaxy velocities.",
    (
        Control(USUAL["delta"].label, (0.25, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8, 16), 2),
        Control(USUAL["tau"].label, (0.0001, 0.001, 0.01, 0.04, 0.15, 0.5, 2), 0.04),
    ),
    _tau_and_delta,
)
