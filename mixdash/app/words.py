"""Words that several pages use, and how any text gets onto a page unread by Markdown."""

import re

from mixdash.runtime.words import NOISE
from mixdash.settings import label_of
from mixdash.study import Study

LABELS = {
    "prior": "Prior on the number of components, k",
    "kmax": "Largest k",
    "covariance": "Covariance",
    "precision": "Largest simulation noise",
    "max_seconds": "Time limit, seconds",
    "rounding": "Rounding width",
    "seed": "Random seed",
    "method": "Method",
}
COUNTS = ("Distinct groups", "Components")
ERRORS = f"{NOISE} Error bars reach twice that each way."
PAPER = (
    "[Nobile (2005), *Bayesian finite mixtures: a note on prior specification and posterior "
    "computation*](https://arxiv.org/abs/0711.0458)"
)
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
    settings = study.settings
    return LABELS | {
        name: label_of(name, settings.family) for name in (*settings.hyperparameters, "separation")
    }


def data_key(study: Study, noun: str) -> str:
    """How to read the chart of the data, which are coloured by what `noun` names."""
    sample = study.sample
    if not sample.is_plain:
        return (
            f"Each line is one {noun}: its mean in each column of numbers, in standard deviations from that "
            "of all rows, and its chance of each category. Grey dashes: all the rows together."
        )
    if sample.width > 1:
        return (
            f"Points: the data, coloured by {noun}. Each ellipse holds 90% of one component in a typical fit."
        )
    if sample.sizes is not None and sample.sizes.min() < sample.sizes.max():
        marks = (
            "Points: each row's rate and its size. Thick line: how probable each rate is for a row of "
            "typical size."
        )
    elif study.family.DISCRETE:
        marks = (
            "Bars: the share of the data at each count. Thick line: its probability in the fitted mixture."
        )
    elif sample.errors is not None and sample.upper is None:
        marks = (
            "Points: the data in order, with one error each way. Thick line: the density of the true values."
        )
    else:
        marks = "Bars: the data. Thick line: the fitted mixture."
    return (
        f"{marks} Thin lines: the {study.family.COMPONENT}s that make up a typical fit. Dotted lines: the "
        f"cut-offs, where two neighbouring {noun}s are equally probable."
    )


def literal(text: str) -> str:
    """Markdown that shows as `text`. Streamlit finds links and emoji past escapes, so they are broken up."""
    broken = re.sub(r"(?i)(:(?=\S)|@|www|(?<=[-<>~])(?=[-=>]))", rf"\1{_JOINER}", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)
