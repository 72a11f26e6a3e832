"""Lessons on what the model says before any data are seen."""

import numpy as np

from mixdash.api.bounds import bounds
from mixdash.app.controls.sliders import POSITIVE
from mixdash.app.lessons.lesson import Control, Frame, Lesson
from mixdash.plots.tables import nested_sets, ratios
from mixdash.runtime.words import rounded
from mixdash.runtime.work import Work
from mixdash.settings import LABELS

SIZES = (10, 14, 20, 28, 40, 50, 63, 80, 100, 140, 200, 280, 400, 500, 800, 1400, 2500, 5000, 10_000)
HEIGHT = 460


def _nested(_: Work, k: int) -> Frame:
    return Frame(
        [nested_sets(k)],
        "Each box lies inside the next: a model contains every smaller one. And a row only repeats its "
        f"ringed entry under other names. So with k = {k}, {2**k - 1} "
        f"{'entries come' if k > 1 else 'entry comes'} down to {k}.",
    )


def _nine_groups(_: Work, n: int) -> Frame:
    ratio = np.asarray(bounds(n, groups=9).marginal_ratio)
    outcome = (
        "more than make up for that"
        if ratio[1] > 1
        else "make up for part of that"
        if ratio[1] > 0.1
        else "fall far short"
    )
    return Frame(
        [ratios({"Support": ratio[:12]}, 9, "How well k components fit, against nine", HEIGHT, 2)],
        f"With {n:,} values, ten components get {rounded(ratio[1])} times the support of nine. To leave one "
        f"component empty divides the support by {rounded(10 / ratio[1])}, and the ten ways to choose it "
        f"{outcome}.",
    )


def _poisson(_: Work, rate: float) -> Frame:
    shares = {}
    for name, prior in (("Poisson", f"poisson:{rate}"), ("Uniform", "uniform")):
        ratio = np.asarray(bounds(80, prior=prior, groups=9).posterior_ratio)
        shares[name] = ratio[:12] / ratio.sum()
    poisson, flat = (share[0] for share in shares.values())
    return Frame(
        [ratios(shares, 9, "Posterior probability", HEIGHT, 1.03)],
        f"The true nine gets probability {poisson:.2f} at this rate, and {flat:.2f} under the uniform prior, "
        "which looks as if it took no side.",
    )


def _ceilings(_: Work, n: int, alpha: float) -> Frame:
    flat, poisson = (bounds(n, alpha=alpha, prior=prior).bounds[:10] for prior in ("uniform", "poisson:1"))
    return Frame(
        [ratios({"Poisson(1)": poisson, "Uniform": flat}, 1, "Highest possible posterior", HEIGHT, 1.03)],
        f"Under the uniform prior, no {n:,} values can give k = 8 more than {flat[7]:.2f}; under Poisson(1) "
        f"they can give it {poisson[7]:.2f}.",
    )


NESTED = Lesson(
    "Nested models",
    "What does a model with k components contain?",
    "An allocation gives every value a label from 1 to k, and need not use them all. Each entry in the "
    "picture stands for the allocations that use exactly those labels. A box holds all that its k allows. "
    "This is the paper's Figure 2.",
    (Control("Number of components, k", (1, 2, 3, 4, 5), 4),),
    _nested,
)
NINE_GROUPS = Lesson(
    "Nine groups",
    "If nine groups are plain to see, why would ten components fit as well?",
    "The marginal likelihood says how well k components predict the data. With ten, one can stay empty, and "
    "it can be any of the ten. This is the paper's Table 1.",
    (Control("Number of values, n", SIZES[5:], 80),),
    _nine_groups,
)
POISSON = Lesson(
    "Why Poisson(1)",
    "Why is Poisson(1) the default prior on k?",
    "The prior on k says how probable each number of components is before the data. Take 80 values in nine "
    "plain groups again. The ways to leave components empty grow about as fast as k!, and Poisson(1) falls "
    "as 1 / k!. A larger rate offsets less of that growth.",
    (Control("Rate of the prior on k", POSITIVE[10:], 1),),
    _poisson,
)
CEILINGS = Lesson(
    "Ceilings",
    "Can a prior cap an answer before any data arrive?",
    "Data speak only of the components that hold values. How many more stand empty is left to the prior. "
    "So however clear the data are, each k has a ceiling: the paper's Tables 2 and 4. Try fewer values, "
    "and a smaller α.",
    (Control("Number of values, n", SIZES, 50), Control(LABELS["alpha"], POSITIVE[:35:2], 1)),
    _ceilings,
)
