"""The answers for the levels of a factor, side by side."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mixdash.inference.estimate import Estimate
from mixdash.reporting.headline import in_brief


def levels_table(results: Mapping[str, Estimate], by: str) -> pd.DataFrame:
    rows = [(level, f"{result.n:,}", *in_brief(result)) for level, result in results.items()]
    return pd.DataFrame(rows, columns=[by, "Values", "Distinct groups", "Components"])


def all_warnings(found: Mapping[str, Any]) -> list[str]:
    """One that not every level has names those that do."""
    levels: dict[str, list[str]] = {}
    for level, answer in found.items():
        for warning in answer.warnings:
            levels.setdefault(warning, []).append(level)
    return [
        (f"For {', '.join(named)}: " if len(named) < len(found) else "") + warning
        for warning, named in levels.items()
    ]
