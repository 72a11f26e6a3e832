"""The user's corrections to what would be detected, checked and in one spelling."""

import operator
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

from mixdash.io.cells.marks import MARK_NAMES
from mixdash.io.cells.splitting import ALIGNED, LIST, NAMES, NONE, SPACES
from mixdash.io.tables.table import LEFT, TOP
from mixdash.io.words import fold, quote

DELIMITERS = (*NAMES.values(), SPACES, ALIGNED, NONE, LIST)
DECIMALS = tuple(MARK_NAMES.values())


@dataclass(frozen=True)
class Overrides:
    """None leaves a choice to be detected."""

    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: int | str | None

    def options(self) -> dict[str, Any]:
        options = {key: value for key, value in asdict(self).items() if value is not None}
        if self.delimiter:
            options["delimiter"] = NAMES.get(self.delimiter, self.delimiter)
        if self.decimal:
            options["decimal"] = MARK_NAMES[self.decimal]
        return options

    def allow(self, names: Collection[str], source: str) -> None:
        if others := [name for name in self.options() if name not in (*names, "decimal")]:
            raise ValueError(f"The option {others[0]} applies only to {source}. Leave it unset.")


def checked_delimiter(given: str | None) -> str | None:
    if given is None:
        return None
    spellings = {name: mark for mark, name in NAMES.items()} | {r"\t": "\t", "pipe": "|", "space": SPACES}
    word = SPACES if given == " " else spellings.get(fold(given), fold(given))
    if word in (*NAMES, SPACES, ALIGNED, NONE, LIST):
        return word
    if isinstance(given, str) and len(given) == 1 and not given.isalnum() and given not in '"\r\n':
        return given
    raise ValueError(
        f"The delimiter {quote(given)} is unknown. Give one character, or one of: {', '.join(DELIMITERS)}."
    )


def checked_decimal(given: str | None) -> str | None:
    if given is None:
        return None
    for mark, name in MARK_NAMES.items():
        if fold(given) in (mark, name):
            return mark
    raise ValueError(f'The decimal mark {quote(given)} is unknown. Give "point" or "comma".')


def checked_header(given: int | str | None) -> int | str | None:
    if given is None:
        return None
    if fold(given) in (TOP, LEFT):
        return fold(given)
    try:
        line = int(given) if isinstance(given, str) else int(operator.index(given))
    except (TypeError, ValueError):
        line = -1
    if line < 0:
        raise ValueError(
            f"The header {quote(given)} is not a line number. Count from 1, or give 0, top or left."
        )
    return line
