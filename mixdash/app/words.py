"""Words that several pages use, and how any text gets onto a page unread by Markdown."""

import re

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
COUNTS = ("Distinct groups", "Components")
ERRORS = "± is one Monte Carlo standard error; error bars reach two each way."
_JOINER = "\u2060"  # invisible


def literal(text: str) -> str:
    """Markdown that shows as `text`. Streamlit finds links and emoji past escapes, so they are broken up."""
    broken = re.sub(r"(?i)(:(?=\S)|@|www|(?<=[-<>~])(?=[-=>]))", rf"\1{_JOINER}", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)
