"""Findings as paragraphs and tables, for a terminal or a notebook."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.recording import rounded_words
from mixdash.inference.estimate import Estimate
from mixdash.inference.hyperprior.suggestion import Suggestion
from mixdash.io import Reading
from mixdash.io.typed_rows import typed_rows
from mixdash.io.words import find
from mixdash.plots.posterior import WithErrors
from mixdash.reporting import profiles
from mixdash.reporting.display import Part
from mixdash.reporting.figures import dropped_table
from mixdash.reporting.groups import (
    classified_table,
    cross_table,
    cutoffs_table,
    cutoffs_words,
    groups_table,
    threshold_table,
    threshold_words,
    units_words,
)
from mixdash.reporting.headline import evidence_words, headline
from mixdash.reporting.result import readable_table
from mixdash.runtime.words import NOISE, with_error
from mixdash.settings import Settings, written
from mixdash.summaries.groups.record import Groups
from mixdash.summaries.sensitivity.record import Robustness, estimates_table, range_table, settings_table


def prior_words(settings: Settings) -> str:
    numbers = ", ".join(
        f"{name} ({written(value, 4)})"
        if np.ndim(value := settings[name])
        else f"{name} {written(value, 10)}"
        for name in settings.hyperparameters
    )
    rounding = f", {rounded_words(settings.rounding)}" if settings.rounding else ""
    rounding += f", period {settings.period:g}" if settings.period else ""
    rounding += f", {settings.covariance} covariance" if settings.covariance else ""
    prior = (
        f"fixed_k {settings.fixed_k}"
        if settings.fixed_k
        else f"prior {settings.prior} up to k = {settings.kmax}"
    )
    return f"{numbers}, {prior}, separation {settings.separation:g}{rounding}"


def of_result(result: Estimate, prior: WithErrors) -> list[Part]:
    """`prior` is that on the groups."""
    noun = "rows" if result.settings.is_of_table else "values"
    return [
        headline(result),
        readable_table(result, prior),
        "Row k is for k components, for k non-empty ones, and for k distinct groups.",
        evidence_words(result, prior),
        NOISE,
        f"{result.n:,} {noun}; {prior_words(result.settings)}.",
    ]


def of_groups(data: Reading, found: Groups) -> list[Part]:
    parts: list[Part] = [headline(found._estimate)] if found._estimate else []
    parts += [groups_table(found, data.columns), *filter(None, [units_words(found)])]
    parts += [cutoffs_table(found), cutoffs_words(found)] if len(found.cutoffs) else []
    if data.sample.width > 1:
        parts += [profiles.chances_table(found)] * bool(data.sample.levels)
        parts += [profiles.importance_table(data, found), profiles.classification_table(found)]
    return [*parts, NOISE]


def told_groups(
    data: Reading, found: Groups, new: str | None, against: str | None, threshold: Any
) -> tuple[dict[str, Any], list[Part]]:
    """What the command prints, as JSON and for people. `new` is a file's name, or else typed values."""

    def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    record = {
        "merged": found.merged,
        "credible": found.credible,
        "groups": records(found.table.reset_index()),
        "cutoffs": records(found.cutoffs),
    }
    record |= {"labels": found.labels, "settings": found.settings, "warnings": found.warnings}
    *parts, last = of_groups(data, found)
    if data.sample.width > 1:
        record |= {"profiles": records(found.profiles), "importance": records(found.importance)}
    if threshold is not None:
        record["threshold"] = records(accuracy := found.at_threshold(threshold))
        none = (
            "A threshold needs two neighbours to part, and there are none. To assume two, give --fixed-k 2."
        )
        parts += [threshold_table(found, accuracy), threshold_words(found)] if len(accuracy) else [none]
    if new is not None:
        typed = re.fullmatch(r"[-+<>≤≥=±/:eE\d.,;\s]+", re.sub(r"\bNA\b", "0", new))
        is_typed = typed or (data.sample.levels and ";" in new)
        placed = found.classify(typed_rows(new, data) if is_typed else new)
        record["classified"] = records(placed.reset_index(drop=not placed.index.name))
        record["warnings"] = [*found.warnings, *placed.attrs["warnings"]]
        parts += [classified_table(data, found, placed), *placed.attrs["warnings"]]
    if against is not None:
        crossed = cross_table(data, found, find(against, data.table.columns, "column"))
        record["against"] = crossed.to_dict("split", index=False)
        parts.append(crossed)
    return record, [*parts, last]


def of_robustness(found: Robustness) -> list[Part]:
    counts = (True,) if found.settings.known_k else (True, False)
    parts: list[Part] = [found.finding]
    for groups in counts:
        noun = "Distinct groups" if groups else "Components"
        parts += [f"{noun}, over the nearby priors:", range_table(found, groups)]
        parts += [f"{noun}, along one setting at a time:", settings_table(found, groups)]
    return [*parts, "The estimates, over the nearby priors:", estimates_table(found), found.verdict]


def _facts(facts: Iterable[tuple[str, str]]) -> Part:
    return pd.DataFrame(facts, columns=["", ""])


def of_reading(data: Reading) -> list[Part]:
    facts = {
        "column": data.label,
        "values": f"{data.sample.n:,}",
        "mean": written(np.ravel(data.summary()["mean"])[: data.sample.numbers], 8) or "none",
        "rounding": f"{data.rounding:g}" if data.rounding else "none seen",
        **data.detected,
        "columns": ", ".join(data.table.columns),
    }
    of_categories = [
        (name, ", ".join(words)) for name, words in zip(data.columns, data.categories, strict=True) if words
    ]
    left_out = dropped_table(data) if data.dropped else "No row was left out."
    return [_facts([*facts.items(), *of_categories]), left_out]


def of_suggestion(found: Suggestion) -> list[Part]:
    def chosen(name: str) -> tuple[str, str]:
        pairs = zip(*(np.ravel(getattr(found, name + end)) for end in ("", "_se")), strict=True)
        values = ", ".join(with_error(value, error, 20) for value, error in pairs)
        return name, f"{values}  (level from k = {getattr(found, f'{name}_from')})"

    facts = [("mu", written(found.mu, 6 if np.ndim(found.mu) else 15)), chosen("tau")]
    facts += [("gamma", f"{found.gamma:g}"), chosen("delta")] if found.gamma else []
    facts += [(name, str(value)) for name in ("covariance", "rounding") if (value := getattr(found, name))]
    return [_facts(facts)]


def quantiles_frame(found: Suggestion) -> pd.DataFrame:
    columns = {
        f"{name}_{share:g}": column
        for name, quantiles in found._first_quantiles.items()
        for share, column in zip(found.LEVELS, quantiles.T, strict=True)
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(found.tau_quantiles) + 1, name="k"))
