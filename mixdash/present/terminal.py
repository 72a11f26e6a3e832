"""Findings as plain text, for a terminal."""

import numpy as np
import pandas as pd

from mixdash.data.reader import Reading
from mixdash.data.recording import rounded_words
from mixdash.mixing.tables import Bounds
from mixdash.posterior.prior.suggestion import Suggestion
from mixdash.present.figures import dropped_table
from mixdash.present.headline import headline
from mixdash.present.result import last_shown, readable_table
from mixdash.runtime.words import with_error
from mixdash.samplers.estimate import Estimate
from mixdash.settings import Settings, written


def _paragraphs(*parts: str | pd.DataFrame) -> str:
    return "\n\n".join(
        part if isinstance(part, str) else part.to_string(index=False, float_format="{:.5g}".format)
        for part in parts
    )


def prior_words(settings: Settings) -> str:
    numbers = ", ".join(
        f"{name} {written(settings[name], 4 if np.ndim(settings[name]) else 10)}"
        for name in settings.hyperparameters
    )
    rounding = f", {rounded_words(settings.rounding)}" if settings.rounding else ""
    rounding += f", period {settings.period:g}" if settings.period else ""
    prior = f"prior {settings.prior} up to k = {settings.kmax}"
    return f"{numbers}, {prior}, separation {settings.separation:g}{rounding}"


def result_words(result: Estimate) -> str:
    return _paragraphs(
        headline(result), readable_table(result), f"{result.n:,} values; {prior_words(result.settings)}."
    )


def bounds_words(tables: Bounds) -> str:
    always = {
        "bound on π(k | x)": tables.bounds,
        "prior": tables.prior_k,
        "prior on non-empty": tables.prior_nonempty,
    }
    rows = last_shown(tables.prior_k, least=10)
    parts: list[str | pd.DataFrame] = [
        pd.DataFrame({"k": range(1, len(tables.bounds) + 1)} | always).head(rows)
    ]
    if tables.groups:
        ratios = {
            "k": range(tables.groups, len(tables.bounds) + 1),
            "f_k / f_H (Table 1)": tables.marginal_ratio,
            "a_kH (Table 3)": tables.rescaling_ratio,
            "π(k | x) / π(H | x) (Table 5)": tables.posterior_ratio,
        }
        parts += [f"For data in H = {tables.groups} plain groups:", pd.DataFrame(ratios).head(7)]
    return _paragraphs(*parts)


def reading_words(data: Reading) -> str:
    facts = {
        "column": data.label,
        "values": f"{data.sample.n:,}",
        "mean": written(data.summary()["mean"], 8),
        "rounding": f"{data.rounding:g}" if data.rounding else "none seen",
        **data.detected,
        "columns": ", ".join(data.table.columns),
    }
    lines = "\n".join(f"{name:<10} {fact}" for name, fact in facts.items())
    return _paragraphs(lines, dropped_table(data) if data.dropped else "No row was left out.")


def suggestion_words(found: Suggestion) -> str:
    def chosen(name: str) -> str:
        pairs = zip(*(np.ravel(getattr(found, name + end)) for end in ("", "_se")), strict=True)
        values = ", ".join(with_error(value, error, 20) for value, error in pairs)
        return f"{name:<6} {values}  (level from k = {getattr(found, f'{name}_from')})"

    lines = [f"mu     {written(found.mu, 15)}", chosen("tau")]
    lines += [f"gamma  {found.gamma:g}", chosen("delta")] if found.gamma else []
    return "\n".join(lines + [f"with --rounding {found.rounding}"] * bool(found.rounding))
