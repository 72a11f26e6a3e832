"""Findings as plain text, for a terminal."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.recording import rounded_words
from mixdash.inference.estimate import Estimate
from mixdash.inference.hyperprior.suggestion import Suggestion
from mixdash.io import Reading
from mixdash.io.typed_rows import typed_rows
from mixdash.io.words import find
from mixdash.reporting import profiles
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
from mixdash.reporting.levels import Levels, all_warnings, levels_table
from mixdash.reporting.result import Result, readable_table
from mixdash.runtime.words import NOISE, rounded, with_error
from mixdash.settings import Settings, written
from mixdash.summaries.groups.record import Groups

Told = tuple[dict[str, Any], str]  # for JSON, and for people


def _paragraphs(*parts: str | pd.DataFrame) -> str:
    return "\n\n".join(
        part if isinstance(part, str) else part.to_string(index=False, float_format=lambda x: rounded(x, 5))
        for part in parts
    )


def prior_words(settings: Settings) -> str:
    numbers = ", ".join(
        f"{name} {written(settings[name], 4 if np.ndim(settings[name]) else 10)}"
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


def result_words(result: Result) -> str:
    prior = result.prior_groups, result.prior_groups_se
    return _paragraphs(
        headline(result),
        readable_table(result, prior),
        evidence_words(result, prior),
        NOISE,
        f"{result.n:,} values; {prior_words(result.settings)}.",
    )


def of_levels(found: Levels, told: Callable[[Any], Told]) -> tuple[dict[str, Any], str, list[str]]:
    """The record, the text and the warnings."""
    each, warnings = {level: told(answer) for level, answer in found.items()}, all_warnings(found)
    record = {
        "by": found.by,
        "levels": {level: of_level for level, (of_level, _) in each.items()},
        "warnings": warnings,
    }
    texts: list[str | pd.DataFrame] = [f"{found.by} = {level}\n{text}" for level, (_, text) in each.items()]
    if all(isinstance(answer, Estimate) for answer in found.values()):
        texts.insert(0, levels_table(found, found.by))
    return record, _paragraphs(*texts), warnings


def of_groups(
    data: Reading, found: Groups, new: str | None, against: str | None, threshold: Any = None
) -> Told:
    """`new` is a file's name, or else typed values."""

    def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    record = {
        "merged": found.merged,
        "credible": found.credible,
        "groups": records(found.table.reset_index()),
        "cutoffs": records(found.cutoffs),
    }
    record |= {"labels": found.labels, "settings": found.settings, "warnings": found.warnings}
    parts: list[str | pd.DataFrame] = [headline(found._estimate)] if found._estimate else []
    parts += [groups_table(found, data.columns), *filter(None, [units_words(found)])]
    parts += [cutoffs_table(found), cutoffs_words(found)] if len(found.cutoffs) else []
    if data.sample.width > 1:
        record |= {"profiles": records(found.profiles), "importance": records(found.importance)}
        parts += [profiles.chances_table(found)] * bool(data.sample.levels)
        parts += [profiles.importance_table(data, found), profiles.classification_table(found)]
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
    flat = (
        part if isinstance(part, str) else part.map(lambda cell: str(cell).replace("\n", " "))
        for part in parts
    )
    return record, _paragraphs(*flat, NOISE)


def reading_words(data: Reading) -> str:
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
    lines = "\n".join(f"{name:<10} {fact}" for name, fact in [*facts.items(), *of_categories])
    return _paragraphs(lines, dropped_table(data) if data.dropped else "No row was left out.")


def suggestion_words(found: Suggestion) -> str:
    def chosen(name: str) -> str:
        pairs = zip(*(np.ravel(getattr(found, name + end)) for end in ("", "_se")), strict=True)
        values = ", ".join(with_error(value, error, 20) for value, error in pairs)
        return f"{name:<6} {values}  (level from k = {getattr(found, f'{name}_from')})"

    lines = [f"mu     {written(found.mu, 15)}", chosen("tau")]
    lines += [f"gamma  {found.gamma:g}", chosen("delta")] if found.gamma else []
    lines += [f"with --covariance {found.covariance}"] if found.covariance else []
    return "\n".join(lines + ([f"with --rounding {found.rounding}"] if found.rounding else []))
