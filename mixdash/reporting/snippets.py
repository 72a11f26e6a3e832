"""The Python and the command that repeat an analysis."""

import shlex
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mixdash.io import Reading
from mixdash.reporting.saved import as_table
from mixdash.settings import DEFAULTS, Settings, usual_separation

VALUES_FILE = "values.csv"


def _stated(settings: Settings) -> dict[str, Any]:
    """The whole prior, and whatever else is not at its default."""
    always = (*settings.hyperparameters, "prior")
    usual = DEFAULTS | {"separation": usual_separation(settings.is_of_table)}
    return {
        name: value for name, value in settings.stated().items() if name in always or value != usual[name]
    }


def values_table(data: Reading) -> tuple[pd.DataFrame, dict[str, Any]]:
    """What VALUES_FILE holds, and how it is read."""
    width = data.sample.width
    return as_table(data.sample, [f"value_{c + 1}" for c in range(width)] if width > 1 else ["value"])


def _source(data: Reading) -> tuple[str, dict[str, Any]]:
    """The arguments of `read`. Data that came from no file are taken to be in VALUES_FILE."""
    if data.table.name:
        return data.table.name, data.options
    return VALUES_FILE, values_table(data)[1]


def as_python(data: Reading, settings: Settings) -> str:
    file, options = _source(data)

    def arguments(first: str, keywords: Mapping[str, Any]) -> str:
        return ", ".join([first, *(f"{name}={value!r}" for name, value in keywords.items())])

    return (
        "import mixdash\n\n"
        f"data = mixdash.read({arguments(repr(file), options)})\n"
        f"result = mixdash.fit({arguments('data', _stated(settings))})\n"
        "print(result)\n"
    )


def as_command(data: Reading, settings: Settings) -> str:
    """For a POSIX shell."""
    file, options = _source(data)
    words = ["mixdash", "fit", f"./{file}" if file.startswith("-") else file]
    for name, value in {**options, **_stated(settings)}.items():
        flag = "--" + name.replace("_", "-")
        values = (
            value
            if name in ("missing", "where") and isinstance(value, list)
            else [",".join(map(str, value)) or "none" if isinstance(value, list | tuple) else value]
        )
        words += [flag if item is True else f"{flag}={item}" for item in values if item is not False]
    return shlex.join(words)
