"""Use the name of a wanted column to correct a guess: of the header, delimiter, sheet or encoding."""

from collections.abc import Iterator
from typing import Any

from mixdash.io.raw.encoding import LEGACY
from mixdash.io.tables.table import LEFT, Table
from mixdash.io.words import fold, position

MOST_HEADERS = 3
MOST_SHEETS = 40
TOP_ROWS = 500
TOP_COLUMNS = 50


def second_guesses(table: Table, column: str) -> Iterator[dict[str, Any]]:
    """Overrides under which the source might have this column."""
    if "header" in table.detected and fold(column) in map(fold, table.cells(0).iloc[:TOP_ROWS]):
        yield {"header": LEFT}
    for line in _lines_with(table, column)[: MOST_HEADERS * ("header" in table.detected)]:
        yield {"header": line}
    if table.detected.get("delimiter") == "none":
        yield {"delimiter": "comma"}
    for sheet in table.sheets[:MOST_SHEETS]:
        if sheet != table.sheet:
            yield {"sheet": sheet}
    if (used := table.detected.get("encoding")) in LEGACY and not column.isascii():
        for encoding in LEGACY:
            misread = column.encode(encoding, errors="replace").decode(used, errors="replace")
            if position(misread, table.columns) is not None:
                yield {"encoding": encoding}


def _lines_with(table: Table, column: str) -> list[int]:
    """The lines near the table that mention the name, the last first."""
    wanted = fold(column)
    # The text of a dropped row is cut short, so the rows next to the header are tried regardless.
    lines = {
        line
        for group in table.dropped
        for line, text in zip(group.lines, group.texts, strict=True)
        if wanted in fold(text) or group.reason == "units or second header"
    }
    top = table.frame.iloc[:TOP_ROWS, :TOP_COLUMNS].to_numpy()
    lines |= {int(line) for line, row in zip(table.lines, top, strict=False) if wanted in map(fold, row)}
    return sorted(lines, reverse=True)
