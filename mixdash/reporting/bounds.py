"""The paper's tables as plain text. It does without pandas, whose start would take most of the time."""

from collections.abc import Iterable, Mapping
from typing import Any

from mixdash.partition_prior.tables import Bounds
from mixdash.runtime.numbers import last_shown
from mixdash.runtime.words import rounded


def _aligned(first: int, rows: int, columns: Mapping[str, Any]) -> str:
    def padded(title: str, values: Iterable[float]) -> list[str]:
        cells = [title, *("NaN" if value != value else rounded(value, 5) for value in values)]
        return [cell.rjust(max(map(len, cells))) for cell in cells]

    texts = [padded(title, values[:rows]) for title, values in columns.items()]
    ks = padded("k", range(first, first + len(texts[0]) - 1))
    return "\n".join("  ".join(row) for row in zip(ks, *texts, strict=True))


def bounds_words(tables: Bounds) -> str:
    always = {
        "bound on π(k | x)": tables.bounds,
        "prior": tables.prior_k,
        "prior on non-empty": tables.prior_nonempty,
    }
    parts = [_aligned(1, last_shown(tables.prior_k, least=10), always)]
    if tables.groups:
        ratios = {
            "f_k / f_H (Table 1)": tables.marginal_ratio,
            "a_kH (Table 3)": tables.rescaling_ratio,
            "π(k | x) / π(H | x) (Table 5)": tables.posterior_ratio,
        }
        parts += [f"For data in H = {tables.groups} plain groups:", _aligned(tables.groups, 7, ratios)]
    return "\n\n".join(parts)
