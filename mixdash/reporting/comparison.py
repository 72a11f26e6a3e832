"""Named priors side by side."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from mixdash.inference.estimate import Estimate
from mixdash.partition_prior.priors import prior_name
from mixdash.plots import posterior, theme
from mixdash.reporting.headline import in_brief
from mixdash.reporting.wording import values_words
from mixdash.runtime.numbers import last_shown
from mixdash.settings import Settings, symbol_of, written

MOST_PRIORS = 24
OWN_PRIOR = "This report's prior"


def checked_priors(priors: Any) -> dict[str, dict[str, Any]]:
    example = 'as in {"narrow": {"delta": 1}, "wide": {"delta": 4}}'
    if not isinstance(priors, Mapping) or not all(isinstance(each, Mapping) for each in priors.values()):
        raise ValueError(f"priors must give each name its settings, {example}.")
    named = {str(name): dict(each) for name, each in priors.items()}
    if not 0 < len(priors) == len(named) <= MOST_PRIORS:
        raise ValueError(f"Give 1 to {MOST_PRIORS} priors with different names, {example}.")
    return named


def prior_words(settings: Settings) -> str:
    return f"{values_words(settings)}; {prior_name(settings.prior_in_use)}"


def difference(settings: Settings, usual: Settings) -> str:
    """What sets a prior apart from the usual one, as a name for it."""
    changed = [name for name in (*settings.hyperparameters, "separation") if settings[name] != usual[name]]
    words = [f"{symbol_of(name)} = {written(settings[name], 3)}" for name in changed]
    words += [prior_name(settings.prior_in_use)] if settings.prior_in_use != usual.prior_in_use else []
    return ", ".join(words) or "Default prior"


def named_warnings(results: Mapping[str, Estimate], known: Collection[str] = ()) -> list[str]:
    """Those that are not `known` already, each with its prior's name."""
    return [
        f"For {name}: {warning}"
        for name, result in results.items()
        for warning in result.warnings
        if warning not in known
    ]


def comparison_frame(results: Mapping[str, Estimate], title: str = "name") -> pd.DataFrame:
    """One row for each name and k."""
    frames = {name: result.to_frame().assign(reliable=result.reliable) for name, result in results.items()}
    return pd.concat(frames, names=[title, "k"]).reset_index()


def comparison_table(results: Mapping[str, Estimate]) -> pd.DataFrame:
    rows = [(name, prior_words(result.settings), *in_brief(result)) for name, result in results.items()]
    return pd.DataFrame(rows, columns=["Name", "Prior", "Distinct groups", "Components"])


def comparison_chart(results: Mapping[str, Estimate], groups: bool) -> theme.Chart:
    name = "posterior_groups" if groups else "posterior_k"
    each = {
        label: (getattr(result, name), getattr(result, f"{name}_se")) for label, result in results.items()
    }
    top = max(last_shown(p / 10, 6) for p, _ in each.values())
    return posterior.compared(None, each, top, title=theme.G_TITLE if groups else theme.K_TITLE)
