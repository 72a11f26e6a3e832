"""An analysis as versioned JSON. `docs/reference.md` describes the format.

Every later release must open every earlier version: raise VERSION, convert the older form as `_from_1` does,
and keep a file of each version in the tests. Versions 4 to 6 only add keys.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixdash.data.rows import PARTS
from mixdash.data.sample import Sample
from mixdash.inference.estimate import OF_GROUPS, Estimate
from mixdash.io import Reading, read
from mixdash.io.tables.table import Provenance
from mixdash.reporting.wording import filter_words
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import plain
from mixdash.settings import DEFAULTS, NAMES, Settings, UnknownFamily
from mixdash.version import __version__

FORMAT, VERSION = "mixdash-analysis", 6
LARGEST_FILE = 50 * 2**20


class Saved(NamedTuple):
    data: Reading
    result: Estimate
    pins: dict[str, Estimate]  # answers under other priors, by name


def dumps(data: Reading, result: Estimate, pins: Mapping[str, Estimate] | None = None) -> str:
    """Of a Result, only what cannot be worked out again from its data and settings."""
    records = {name: Estimate.to_dict(pin) for name, pin in (pins or {}).items()}
    content = {
        "format": FORMAT,
        "version": VERSION,
        "mixdash": __version__,
        "result": Estimate.to_dict(result),
        "pinned": next(iter(records.values()), None),
        "pins": records,
        "data": {
            "name": data.column,
            "log": data.sample.log,
            "warnings": data.warnings,
            "values": _listed(data.sample.recorded),
        }
        | {part: _listed(numbers) for part, numbers in data.sample.parts.items()}
        | ({"columns": data.columns} if data.sample.width > 1 else {})
        | ({"categories": data.categories[data.sample.numbers :]} if data.sample.levels else {})
        | _source(data),
    }
    text = json.dumps(content, allow_nan=False)
    if len(text) > LARGEST_FILE:
        raise ValueError(
            "These data would make a saved analysis of over 50 MB. Save the result's to_dict() instead."
        )
    return text


def _source(data: Reading) -> dict[str, Any]:
    """Only what there is to say."""
    names = {
        part: data.table.columns[at] for part, at in data.roles.parts.items() if part in data.sample.parts
    }
    known = {
        "file": data.file_name,
        "filter": filter_words(data),
        "decimal": "comma" if data.mark == "," else None,
        "missing": data.options.get("missing"),
        "names": {part: name for part, name in names.items() if name != part},
    }
    return {key: value for key, value in known.items() if value}


def _listed(numbers: Floats) -> list[Any]:
    """An open end is null, as is an empty cell."""
    return numbers.tolist() if np.isfinite(numbers).all() else plain(numbers)


def as_table(sample: Sample, names: Sequence[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A sample as plain columns, and the reader's options that give it back."""
    numbers = np.column_stack([sample.recorded, *sample.parts.values()])
    places = {part: place for place, part in enumerate(sample.parts, sample.width + 1)}
    if sample.width > 1:
        places["columns"] = list(range(1, sample.width + 1))  # type: ignore[assignment]
    elif places:
        places = {"column": 1} | places
    others = {name: value for name in ("log", "period") if (value := getattr(sample, name))}
    others |= {"categorical": list(range(sample.numbers + 1, sample.width + 1))} if sample.levels else {}
    others |= {"incomplete": "keep"} if sample.empty.any() else {}
    return pd.DataFrame(numbers, columns=[*names, *sample.parts]), places | others


def _reading(data: dict[str, Any], period: float | None) -> Reading:
    parts = {part: np.array(data[part], float) for part in PARTS if part in data}
    values = np.array(data["values"], float)
    if "upper" in parts:
        values = np.where(np.isnan(values), -np.inf, values)
        parts["upper"] = np.where(np.isnan(parts["upper"]), np.inf, parts["upper"])
    categories = [[*map(str, words)] for words in _typed({"categories": []} | data, "categories", list)]
    sample = Sample(
        values, _typed(data, "log", bool), **parts, period=period, levels=(*map(len, categories),)
    )
    names = (
        tuple(map(str, _typed(data, "columns", list))) if sample.width > 1 else (_typed(data, "name", str),)
    )
    frame, options = as_table(sample, names)
    data = {"file": "", "filter": "", "decimal": "point", "missing": [], "names": {}} | data
    frame.columns = [*names, *(str(_typed(data, "names", dict).get(part, part)) for part in sample.parts)]
    for at, words in enumerate(categories, sample.numbers):
        codes = np.nan_to_num(sample.recorded[:, at]).astype(int) - 1
        frame.isetitem(at, pd.Categorical.from_codes(codes, pd.Index(words)))
    found = read(frame, **options)
    origin = Provenance(
        _typed(data, "file", str) or None, _typed(data, "filter", str), _typed(data, "decimal", str)
    )
    codes = [*map(str, _typed(data, "missing", list))]  # for new values, as these have none
    return replace(
        found,
        table=replace(found.table, saved_from=origin),
        columns=names,
        warnings=tuple(_texts(data)),
        options=found.options | ({"missing": codes} if codes else {}),
    )


def loads(content: bytes) -> Saved:
    if len(content) > LARGEST_FILE:
        raise ValueError(
            "This file is over 50 MB, which no saved analysis is. Choose a file that mixdash saved."
        )
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError):
        raise ValueError(
            "This file is not whole JSON: it is damaged, or not a saved analysis. Save it again."
        ) from None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise ValueError("This is not a saved mixdash analysis. To analyse its numbers, read it as data.")
    version = saved.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"This analysis is in format {version}, from a newer mixdash; this one reads up to {VERSION}. "
            "Upgrade mixdash."
        )
    try:
        if version not in range(1, VERSION + 1):
            raise KeyError("version")
        for migrate in (_from_1, _from_2)[int(saved["version"]) - 1 :]:
            for result in filter(None, (saved["result"], saved["pinned"])):
                migrate(result)
        if saved["version"] < 6:  # one pin, without a name
            saved["pins"] = {} if saved["pinned"] is None else {"Pinned": saved["pinned"]}
        reading = _reading(saved["data"], saved["result"]["settings"].get("period"))
        pins = {name: _result(pin, reading.sample) for name, pin in _typed(saved, "pins", dict).items()}
        return Saved(reading, _result(saved["result"], reading.sample), pins)
    except KeyError as error:
        raise ValueError(f"This analysis is damaged: {error} is missing or wrong. Save it again.") from None
    except UnknownFamily as error:
        raise ValueError(f"This analysis is of a family that is not installed. {error}") from None
    except (AttributeError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(
            f"This analysis is damaged ({str(error)[:200].rstrip('.')}). Save it again."
        ) from None


def _from_1(result: dict[str, Any]) -> None:
    """Version 1 had no separation, and did not count the distinct groups: they stay unknown."""
    result["settings"]["separation"] = DEFAULTS["separation"]
    result |= {name: [None] * len(result["posterior_k"]) for name in OF_GROUPS}


def _from_2(result: dict[str, Any]) -> None:
    """Version 2 had one family, and did not record the protocol."""
    result["settings"]["family"] = "normal"


def _typed(record: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(record[key], kind):
        raise KeyError(key)
    return record[key]


def _texts(record: dict[str, Any]) -> list[str]:
    return [str(warning) for warning in _typed(record, "warnings", list)]


def _result(saved: dict[str, Any], sample: Sample) -> Estimate:
    settings = Settings(
        **{name: value for name, value in _typed(saved, "settings", dict).items() if name in NAMES}
    )
    if missing := settings.keys() - saved["settings"].keys():
        raise KeyError(min(missing))
    names = [each.name for each in fields(Estimate) if each.name.startswith(("posterior", "log_marginal"))]
    arrays = {name: np.array(saved[name], dtype=float) for name in names}
    uncounted = OF_GROUPS if all(np.isnan(arrays[name]).all() for name in OF_GROUPS) else ()
    for name, array in arrays.items():
        impossible = name.startswith("posterior") and name not in uncounted and not (array >= 0).all()
        if array.shape != (settings.kmax,) or impossible:
            raise KeyError(name)
    for name in ("posterior_k", "posterior_nonempty", "posterior_groups"):
        if abs(arrays[name].sum() - 1) > 1e-6:
            raise KeyError(name)
    if saved["n"] != sample.n:
        raise KeyError("n")
    reliable = _typed(saved, "reliable", bool)
    return Estimate(n=sample.n, settings=settings, reliable=reliable, warnings=_texts(saved), **arrays)
