"""Compare the user's words, and quote them in messages."""

import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from numbers import Integral


def fold(text: object) -> str:
    """A spelling in which letter case, padding and Unicode composition make no difference."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def quote(text: object) -> str:
    shown = " ".join(str(text)[:200].split())
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:59]}…"'


def listing(texts: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(quote(text) for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def position(wanted: str | int, names: Sequence[str]) -> int | None:
    """Where `wanted` is among `names`. A name comes before a number from 1, as a column may be "2020"."""
    text = str(wanted).strip()
    folded = [fold(name) for name in names]
    if isinstance(wanted, Integral) and 1 <= int(text) <= len(names):
        return int(text) - 1
    if text in names:
        return names.index(text)
    if fold(text) in folded:
        return folded.index(fold(text))
    if fold(text).lstrip("# ") in folded:  # a header that is written as a comment loses its mark
        return folded.index(fold(text).lstrip("# "))
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return int(text) - 1
    return None


def find(wanted: str | int, names: Sequence[str], noun: str) -> int:
    """As `position`, but an unknown name is an error that lists the choices."""
    found = position(wanted, names)
    if found is None:
        close = get_close_matches(str(wanted), names, n=1)
        hint = f" Did you mean {quote(close[0])}?" if close else ""
        raise ValueError(
            f"There is no {noun} {quote(wanted)}.{hint} "
            f"Choose one of {listing(names)}, or a number from 1 to {len(names)}."
        )
    return found
