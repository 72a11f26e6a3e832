"""Words that several pages use, and how any text gets onto a page unread by Markdown."""

import re

from mixdash.runtime.words import NOISE
from mixdash.study import Study

LABELS = {
    "alpha": "Evenness of components, α",
    "prior": "Prior on the number of components, k",
    "separation": "Dip that parts two groups",
    "kmax": "Largest k",
    "precision": "Largest simulation noise",
    "max_seconds": "Time limit, seconds",
    "rounding": "Rounding width",
    "seed": "Random seed",
    "method": "Method",
}
COUNTS = ("Distinct groups", "Components")
ERRORS = f"{NOISE} Error bars reach twice that each way."
PAPER = "[Nobile (2005), *Bayesian finite mixtures: a note on prior specification and posterior computation*](https://arxiv.org/abs/0711.0458)"
GLOSSARY = {
    "Mixture": "A distribution made by blending several simple ones.",
    "Component": "One of those simple distributions. k is their number.",
    "Non-empty component": "One that gave at least one of your values. Others may have given none.",
    "Distinct group": "A peak of the fitted mixture, parted from the others by a dip.",
    "Prior": "What is assumed before the data are weighed.",
    "Posterior": "How probable each answer is, given the prior and the data.",
    "Upper bound": "The highest posterior that any data of this size could give a k, under this prior.",
    "Credible interval": "A range that holds the true value with the stated probability, under the model.",
    "±": "Simulation noise: how much a number would change in another run. Not doubt about the finding.",
}
_JOINER = "\u2060"  # invisible


def labels(study: Study) -> dict[str, str]:
    return LABELS | {name: about.label for name, about in study.family.HYPERPARAMETERS.items()}


def data_key(study: Study) -> str:
    """How to read the chart of the data."""
    sample = study.sample
    if study.family.CHART == "scatter":
        return (
            "Points: the data, coloured by group. Each ellipse holds 90% of one component in a typical fit."
        )
    if sample.sizes is not None and sample.sizes.min() < sample.sizes.max():
        return (
            "Points: each row's rate and its size. Line: how probable each rate is for a row of typical size."
        )
    if study.family.DISCRETE:
        return "Bars: the share of the data at each count. Line: its probability in the fitted mixture."
    if sample.errors is not None and sample.upper is None:
        return "Points: the data in order, with one error each way. Line: the density of the true values."
    return f"Bars: the data. Line: a blend of {study.family.COMPONENT}s, one for each component."


def literal(text: str) -> str:
    """Markdown that shows as `text`. Streamlit finds links and emoji past escapes, so they are broken up."""
    broken = re.sub(r"(?i)(:(?=\S)|@|www|(?<=[-<>~])(?=[-=>]))", rf"\1{_JOINER}", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)
