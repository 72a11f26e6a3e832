"""Words that several pages use, and how any text gets onto a page unread by Markdown."""

import re

LABELS = {
    "alpha": "Evenness of group sizes, α",
    "tau": "Closeness of groups, τ",
    "delta": "Spread within a group, δ",
    "mu": "Centre of the groups, μ",
    "gamma": "Likeness of the spreads, γ",
    "prior": "Prior on the number of components, k",
    "kmax": "Largest k",
    "precision": "Largest standard error",
    "max_seconds": "Time limit, seconds",
    "rounding": "Rounding width",
    "seed": "Seed",
    "method": "Method",
}
ERRORS = "± is one Monte Carlo standard error; error bars reach two each way."
_JOINER = "\u2060"  # invisible


def literal(text: str) -> str:
    """Markdown that shows as `text`. Streamlit finds links and emoji past escapes, so they are broken up."""
    broken = re.sub(r"(?i)(:(?=\S)|@|www|(?<=[-<>~])(?=[-=>]))", rf"\1{_JOINER}", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)
