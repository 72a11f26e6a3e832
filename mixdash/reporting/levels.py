"""The answers for the levels of a factor, side by side."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from mixdash.inference.estimate import Estimate
from mixdash.reporting.headline import in_brief
from mixdash.runtime.words import printable


class Levels(dict[str, Any]):
    """By level of the column `by`, what the function returns for that level's rows alone.

    `warnings` tells of rows that are in no level. Each answer has its own besides.
    """

    def __init__(self, answers: Mapping[str, Any], by: str, warnings: Iterable[str]) -> None:
        super().__init__(answers)
        self.by, self.warnings = by, list(warnings)

    def __repr__(self) -> str:
        if all(isinstance(answer, Estimate) for answer in self.values()):
            parts = [levels_table(self, self.by).to_string(index=False)]
            parts += [f"Warning: {warning}" for warning in all_warnings(self)]
        else:
            parts = [f"{self.by} = {level}\n{answer!r}" for level, answer in self.items()]
            parts += [f"Warning: {warning}" for warning in self.warnings]
        return printable("\n\n".join(parts))


def levels_table(results: Mapping[str, Estimate], by: str) -> pd.DataFrame:
    rows = [(level, f"{result.n:,}", *in_brief(result)) for level, result in results.items()]
    return pd.DataFrame(rows, columns=[by, "Values", "Distinct groups", "Components"])


def all_warnings(found: Levels) -> list[str]:
    """One that not every level has names those that do."""
    levels: dict[str, list[str]] = {}
    for level, answer in found.items():
        for warning in answer.warnings:
            levels.setdefault(warning, []).append(level)
    return found.warnings + [
        (f"For {', '.join(named)}: " if len(named) < len(found) else "") + warning
        for warning, named in levels.items()
    ]
