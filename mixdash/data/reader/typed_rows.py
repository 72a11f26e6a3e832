"""New rows that a user types, as a table."""

from typing import Any

import numpy as np
import pandas as pd

from mixdash.data.reader.columns.reading import Reading
from mixdash.data.reader.columns.typed import typed_cells


def typed_rows(text: str, like: Reading) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table of rows with as many numbers as those of `like`, and the options that read it."""
    cells, sample = typed_cells(text, like.mark), like.sample
    sizes = [part for part in ("exposure", "trials") if part in sample.parts]
    names = [f"value {at + 1}" for at in range(sample.width)] + sizes
    if not cells or len(cells) % len(names):
        need = (
            f"a count and its {sizes[0]}" if sizes else f"{len(names)} numbers" if names[1:] else "a number"
        )
        raise ValueError(f"Each new row needs {need}, but there are {len(cells)} in all.")
    frame = pd.DataFrame(np.reshape(cells, (-1, len(names))), columns=names)
    return frame, {"columns": names[: sample.width]} | {part: part for part in sizes}
