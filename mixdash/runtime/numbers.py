"""Numbers on their way out."""

import math
from typing import Any

import numpy as np

from mixdash.runtime.arrays import Floats

WORTH_SHOWING = 0.0005


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for what is not finite. Settings are as `stated`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "stated"):
        value = value.stated()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def last_shown(probabilities: Floats, least: int = 1) -> int:
    """The largest k whose probability shows in three decimals, but at least `least` if kmax allows."""
    last = int(np.flatnonzero(probabilities >= WORTH_SHOWING).max(initial=0)) + 1
    return min(max(last, least), len(probabilities))
