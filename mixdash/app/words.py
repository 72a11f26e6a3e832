"""Words that several pages use, and how any text gets onto a page unread by Markdown."""

import re

from mixdash.settings import Settings
from mixdash.study import Study

LABELS = {
    "alpha": "Evenness of components, α",
    "tau": "Closeness of components, τ",
    "delta": "Spread of a component, δ",
    "mu": "Centre of the components, μ",
    "gamma": "Likeness of the spreads, γ",
    "prior": "Prior on the number of components, k",
    "separation": "Gap that parts two groups",
    "kmax": "Largest k",
    "precision": "Largest standard error",
    "max_seconds": "Time limit, seconds",
    "rounding": "Rounding width",
    "seed": "Seed",
    "method": "Method",
}
OF_FAMILY = {
    "poisson": {"tau": "Likeness of the rates, τ", "mu": "Typical rate, μ"},
    "binomial": {"tau": "Likeness of the chances, τ", "mu": "Typical chance, μ"},
}
COUNTS = ("Distinct groups", "Components")
ERRORS = "± is one Monte Carlo standard error; error bars reach two each way."
_JOINER = "\u2060"  # invisible


def labels(settings: Settings) -> dict[str, str]:
    return LABELS | OF_FAMILY.get(settings.family, {})


def data_key(study: Study) -> str:
    """How to read the chart of the data."""
    sample = study.sample
    if sample.width > 1:
        return (
            "Points: the data, coloured by group. Each ellipse holds 90% of one component in a typical fit."
        )
    if sample.sizes is not None and sample.sizes.min() < sample.sizes.max():
        return (
            "Points: each row's rate and its size. Line: how probable each rate is for a row of typical size."
        )
    if study.discrete:
        return "Bars: the share of the data at each count. Line: its probability in the fitted mixture."
    if sample.errors is not None and sample.upper is None:
        return "Points: the data in order, with one error each way. Line: the density of the true values."
    return "Bars: the data. Line: a blend of bell curves, one for each component."


def literal(text: str) -> str:
    """Markdown that shows as `text`. Streamlit finds links and emoji past escapes, so they are broken up."""
    broken = re.sub(r"(?i)(:(?=\S)|@|www|(?<=[-<>~])(?=[-=>]))", rf"\1{_JOINER}", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)
