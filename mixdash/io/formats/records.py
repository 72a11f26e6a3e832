"""JSON and JSON lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from mixdash.io.formats.objects import of_columns, of_records
from mixdash.io.limits import check_spread
from mixdash.io.tables.header import column_names

# A flat list of numbers is left to be read as pasted text, which knows its lines.
OPENING = re.compile(r'\s*(?:(\{\s*"|\[\s*\{)|\[\s*[\["]|\[[^\n]*\]\s*\n\[|\[[^\]]*\bnull\b)')
DEEPEST = 4
WHOLE = "data"  # the name of a table that has no key


def tables_in(text: str) -> dict[str, pd.DataFrame] | None:
    """By their keys. None if the text is not JSON."""
    if not (opening := OPENING.match(text[:10_000])):
        return None
    try:
        content = _parsed(text)
        if isinstance(content, dict) and str(content.get("format", "")).startswith("mixdash"):
            raise ValueError(
                "The file is a saved analysis. Open it as one: on the Data page, or with mixdash.load."
            )
        return dict(_tables(content, "", DEEPEST))
    except (json.JSONDecodeError, RecursionError, OverflowError) as error:
        if not opening[1]:
            return None
        line = f" on line {error.lineno:,}" if isinstance(error, json.JSONDecodeError) else ""
        raise ValueError(
            f"The file begins as JSON, but is broken{line}. Correct it, or save it as CSV."
        ) from None


def _parsed(text: str) -> Any:
    """Several values, one after another, are a list."""
    decoder = json.JSONDecoder(parse_int=lambda digits: int(digits) if len(digits) < 19 else float(digits))
    space = re.compile(r"[^\s,]")
    values, at = [], len(text) - len(text.lstrip())
    while at < len(text):
        value, at = decoder.raw_decode(text, at)
        values.append(value)
        at = following.start() if (following := space.search(text, at)) else len(text)
    return values if values[1:] else values[0]


def _of_rows(rows: list[Any], names: list[Any] | None = None) -> pd.DataFrame:
    rows = [row for row in rows if isinstance(row, list)]
    if (
        names is None
        and rows[1:]
        and all(isinstance(cell, str) for cell in rows[0])
        and not _is_number(rows[0][-1:])
    ):
        names, rows = rows[0], rows[1:]
    width = max(map(len, rows), default=0)
    check_spread(len(rows), width, sum(map(len, rows)))
    return pd.DataFrame(rows).set_axis(column_names(list(map(str, names or [])), width), axis=1)


def _is_number(cells: list[str]) -> bool:
    return bool(cells and re.fullmatch(r"[-+.,0-9]+", cells[0]))


def _is_flat(content: Any) -> bool:
    cells = content.values() if isinstance(content, dict) else content
    return isinstance(content, list | dict) and not any(isinstance(cell, list | dict) for cell in cells)


def _tables(content: Any, key: str, depth: int) -> Iterator[tuple[str, pd.DataFrame]]:
    name = key or WHOLE
    if isinstance(content, list) and content:
        first = next((item for item in content if item is not None), None)
        if isinstance(first, dict | list):
            yield name, of_records(content) if isinstance(first, dict) else _of_rows(content)
        else:
            yield name, of_columns({key.rpartition(".")[2] or "x": content})
    elif (
        isinstance(content, dict)
        and isinstance(content.get("columns"), list)
        and isinstance(rows := content.get("data", content.get("rows")), list)
    ):
        yield (
            name,
            of_records(rows) if rows and isinstance(rows[0], dict) else _of_rows(rows, content["columns"]),
        )
    elif isinstance(content, dict) and content and depth:
        lists = {
            name: inner for name, inner in content.items() if isinstance(inner, list) and _is_flat(inner)
        }
        if all(isinstance(inner, dict) and _is_flat(inner) for inner in content.values()) or (
            not key and _is_flat(content)
        ):
            yield name, of_columns(content)
            return
        if lists:
            yield name, of_columns(lists)
        for child in (name for name in content if name not in lists):
            yield from _tables(content[child], f"{key}.{child}" if key else child, depth - 1)
