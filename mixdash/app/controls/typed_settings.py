"""From the text in one of the controls' fields to a setting."""

import re
from typing import Any

from mixdash.app.visitor.state import Visitor
from mixdash.io.columns.typed import typed_number, typed_numbers
from mixdash.io.words import quote
from mixdash.partition_prior.priors import NAMED_PRIORS, WEIGHTS, limit_of, parsed, spelt
from mixdash.settings import is_by_column

FIXED = "fixed"  # in the browser, fixed_k is one more kind of prior on k


def settings_from(current: Visitor, name: str, change: Any) -> dict[str, Any]:
    """What one control's change sets."""
    if name != "prior":
        return {name: understood(current, name, change)}
    kind, _, k = str(change["prior"] if isinstance(change, dict) else change).partition(":")
    if kind == FIXED:
        k = typed_number(str(change["typed"]), whole=True) if isinstance(change, dict) else k
        return {"fixed_k": k, "prior": None}
    return {"prior": understood(current, name, change), "fixed_k": None}


def understood(current: Visitor, name: str, change: Any) -> Any:
    """A slider's value as it is. Typed text comes as `typed`; for the prior on k, with the `prior` in the
    menu and the `place` of the parameter."""
    if not isinstance(change, dict):
        return change
    text, mark = str(change["typed"]), current.data.mark
    if name == "prior":
        return _prior(text, mark, *parsed(change["prior"]), change.get("place", 0))
    if name == "rounding" and not re.search(r"\d", text):
        return text
    if is_by_column(name, current.family) and current.sample.numbers > 1:
        return ",".join(typed_numbers(text, mark))
    return typed_number(text, mark, whole=name in ("kmax", "seed"))


def _prior(text: str, mark: str, family: str, numbers: list[float], place: int) -> str:
    if family == WEIGHTS:
        weights = [*map(float, typed_numbers(text, mark))]
        if len(weights) == 1 and "," in text:
            raise ValueError(
                f"{quote(text)} is one weight, which would allow only k = 1. Put spaces between weights."
            )
        if not any(weights) or min(weights) < 0:
            raise ValueError(
                f"The weights are {quote(text)}. None may be negative, and one must be above 0, as in 1 2 1."
            )
        return spelt(family, weights)
    named, numbers[place] = NAMED_PRIORS[family], float(typed_number(text, mark))
    limit = limit_of(named.parameters[place])
    if not 0 < numbers[place] < limit:
        raise ValueError(
            f"The {named.meanings[place].lower()} is {quote(text)}. It must lie between 0 and {limit:,.0f}."
        )
    return spelt(family, numbers)
