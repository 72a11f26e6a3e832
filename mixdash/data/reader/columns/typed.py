"""A few numbers typed into a field, where 0,5 is a half."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.rows import Rows


def typed_cells(text: str) -> list[str]:
    """A comma parts two numbers if a space follows it, or if it can be no decimal mark."""
    text = re.sub(r"(?<=[<>≤≥=])\s+", "", re.sub(r"\s*(±|\+/-)\s*", r"\1", text))
    words = filter(None, re.split(r"[;\s]+|,(?=\s|$)", text))
    return [cell for word in words for cell in _at_commas(word) if cell]


def _at_commas(word: str) -> list[str]:
    one = all(side.count(",") + side.count(".") <= 1 for side in re.split(r"±|\+/-", word))
    return [word] if one else word.split(",")


def typed_numbers(text: str) -> list[str]:
    """With decimal points. One that may be thousands, such as 1,250, is left to be refused."""
    return [
        cell if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) else cell.replace(",", ".")
        for cell in typed_cells(text)
    ]


def typed_rows(text: str, like: Rows) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table of rows with as many numbers as those of `like`, and the options that read it."""
    cells, sizes = typed_numbers(text), [part for part in ("exposure", "trials") if part in like.parts]
    names = [f"value {at + 1}" for at in range(like.width)] + sizes
    if not cells or len(cells) % len(names):
        need = (
            f"a count and its {sizes[0]}" if sizes else f"{len(names)} numbers" if names[1:] else "a number"
        )
        raise ValueError(f"Each new row needs {need}, but there are {len(cells)} in all.")
    frame = pd.DataFrame(np.reshape(cells, (-1, len(names))), columns=names)
    return frame, {"columns": names[: like.width]} | {part: part for part in sizes}
