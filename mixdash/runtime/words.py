"""Wording that messages in every layer share."""

import math
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

Found = TypeVar("Found", bound=Any)
NOISE = (
    "± is simulation noise (one Monte Carlo standard error): how much a number would change in another run. "
    "It is not the uncertainty of the finding."
)
PLAIN_SIGNS = {
    "≠": "!=",
    "±": "+/-",
    "×": "x",
    "≥": ">=",
    "≤": "<=",
    "−": "-",
    "†": "-dagger",
    "…": "...",
    **dict(zip("αμτγδβ", ("alpha", "mu", "tau", "gamma", "delta", "beta"), strict=True)),
    "“": '"',
    "”": '"',
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def rounded(value: float, digits: int = 3) -> str:
    """To so many digits, as 190 and not 1.9e+02. Only what would need many zeros has an exponent."""
    text = f"{value:.{digits}g}"
    return format(Decimal(text), "f") if 1e-6 <= abs(value) < 1e15 else re.sub(r"e\+?(-?)0*", r"e\1", text)


def decimals(error: float, most: int = 4) -> int:
    """The decimal places that an estimate deserves: up to the first digit of its error."""
    return min(most, max(0, -math.floor(math.log10(error)))) if 0 < error < math.inf else most


def with_error(value: float, error: float, most: int = 4) -> str:
    """ "0.345 ± 0.005". The error is rounded up, and an exact value stands alone."""
    if not math.isfinite(value):
        return "unknown"
    places = decimals(error, most)
    if not 0 < error < math.inf:
        return f"{value:.{places}f}" if most <= 4 else rounded(value, 10)
    return f"{value:.{places}f} ± {math.ceil(error * 10**places - 1e-9) / 10**places:.{places}f}"


def to_error(value: float, error: float) -> str:
    """To the first digit of its error, and at least two digits."""
    if not (value and 0 < error < math.inf and math.isfinite(value)):
        return rounded(value, 6)
    return rounded(
        value, min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1, 2), 15)
    )


def percent(share: float) -> str:
    return f"{rounded(100 * share, 2 if share >= 0.095 else 1)}%"


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


def warned(found: Found, warnings: Iterable[str]) -> Found:
    """A record with more `warnings`, each only once."""
    return replace(found, warnings=list(dict.fromkeys([*found.warnings, *warnings])))


def printable(text: str) -> str:
    """Text that any console can show, and in which a file's control characters are no commands."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text).replace("π(", "P(")
    for sign, plain in PLAIN_SIGNS.items():
        text = text if sign.encode(encoding, "ignore") else text.replace(sign, plain)
    return text.encode(encoding, "replace").decode(encoding)


def number(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> Any:
    """`value`, which may be text, as a number in [low, high]; else a ValueError that says so."""
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
        if whole:
            parsed = (
                int(value) if str(value).strip().isdigit() else int(parsed) if parsed % 1 == 0 else math.nan
            )
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if low <= parsed <= high:
        return parsed
    span = f"whole number from {low:,} to {high:,}" if whole else f"number from {low:g} to {high:g}"
    raise ValueError(f"{name} is {str(value)[:40]!r}. It must be a {span}.")
