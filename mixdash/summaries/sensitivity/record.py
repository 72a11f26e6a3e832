"""What a sensitivity analysis found, and its tables."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from mixdash.io import Reading
from mixdash.runtime.arrays import Floats
from mixdash.runtime.numbers import WORTH_SHOWING, plain
from mixdash.runtime.words import counted, with_error
from mixdash.settings import Settings, written

ENDS = ("value", "lower", "upper")
QUANTITIES = {
    "cutoff": "Cut-off to the next {noun}",
    "error_below": "Share of it wrongly above that",
    "error_above": "Share of the next wrongly below that",
}
RANGES = {"own": "Your prior", "lower": "Lowest", "upper": "Highest", "averaged": "Averaged"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Robustness:
    """How both counts respond as alpha, tau and delta each move by up to `factor`. Arrays start at 1.

    - `lower`, `upper`: the extremes of π(k | x) over that box; `posterior_k` is at the centre.
    - `averaged`: under a hyperprior that is uniform in the logs of the three, within the box.
    - `modes`: the smallest and the largest k that is anywhere in it clearly the most probable.
    - `tipping`: for each hyperparameter alone, the nearest `value` at which another `k` becomes the most
      probable, and the `factor` of that change; None if there is none in reach. mu moves by up to one
      standard deviation of the data.
    - `influence`: by hyperparameter, most influential first, the probability that it alone has `moved`.
    - `posterior_groups`, and each of the above after `groups_`: the same for the distinct groups. Their
      `tipping` and `influence` cover separation too, whose odds move by up to `factor`.
    - `estimates`: each `quantity` of each `group`, as `Groups` has it, with its `lower` and `upper` extremes
      at the corners and faces of the box. At a known k the groups are those components.
    - `reassigned`: the largest share of rows whose group changes there.
    - `other_covariance`: the most probable number of `groups` under the other one, if there can be another.
    - `finding`, `verdict`: whether the answer survives, in a sentence; and all that was tried.
    - `curves`, `priors`: tidy tables of both posteriors along each setting, and under several priors on k.
    """

    settings: Settings
    factor: float
    posterior_k: Floats
    posterior_k_se: Floats
    lower: Floats
    lower_se: Floats
    upper: Floats
    upper_se: Floats
    averaged: Floats
    averaged_se: Floats
    modes: tuple[int, int]
    tipping: dict[str, dict[str, Any] | None]
    influence: dict[str, dict[str, Any]]
    estimates: pd.DataFrame
    reassigned: float
    reassigned_se: float
    other_covariance: dict[str, Any] | None
    finding: str
    verdict: str
    reliable: bool
    warnings: list[str]
    curves: pd.DataFrame
    priors: pd.DataFrame
    posterior_groups: Floats
    posterior_groups_se: Floats
    groups_lower: Floats
    groups_lower_se: Floats
    groups_upper: Floats
    groups_upper_se: Floats
    groups_averaged: Floats
    groups_averaged_se: Floats
    groups_modes: tuple[int, int]
    groups_tipping: dict[str, dict[str, Any] | None]
    groups_influence: dict[str, dict[str, Any]]
    _columns: tuple[str, ...] = ()  # these are never in a shared record
    _categories: tuple[tuple[str, ...], ...] = ()

    def of_file(self, data: Reading) -> "Robustness":
        """With the names that these data have there."""
        return replace(self, _columns=data.columns, _categories=data.categories)

    def to_dict(self) -> dict[str, Any]:
        """All but `curves` and `priors`, as JSON's types: what `mixdash robustness --json` prints."""
        record = vars(self) | {"estimates": self.estimates.to_dict("records")}
        unlisted = "curves", "priors", "_columns", "_categories"
        return {name: plain(value) for name, value in record.items() if name not in unlisted}

    def to_frame(self) -> pd.DataFrame:
        """The arrays, with one row for each k, which for the groups is their number."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self) if field.type is Floats}
        return pd.DataFrame(arrays, index=pd.RangeIndex(1, self.settings.kmax + 1, name="k"))


def attribute(part: str, groups: bool) -> str:
    """The name under which a Robustness has some part for k, or for the groups."""
    if part.startswith("own"):
        return part.replace("own", "posterior_groups" if groups else "posterior_k")
    return ("groups_" if groups else "") + part


def ranges_of(found: Robustness, groups: bool) -> pd.DataFrame:
    """One count's arrays, in the order of RANGES, each followed by its error."""
    parts = [name + suffix for name in RANGES for suffix in ("", "_se")]
    return found.to_frame()[[attribute(part, groups) for part in parts]].set_axis(parts, axis=1)


def range_table(found: Robustness, groups: bool = False) -> pd.DataFrame:
    """The ranges as text, with no digits beyond the errors."""
    frame = ranges_of(found, groups)
    frame = frame[frame["upper"] >= 10 * WORTH_SHOWING]
    columns = {
        title: list(map(with_error, frame[name], frame[f"{name}_se"])) for name, title in RANGES.items()
    }
    return pd.DataFrame({"Groups" if groups else "k": frame.index} | columns)


def settings_table(found: Robustness, groups: bool = False) -> pd.DataFrame:
    """The ranking and the tipping points, as text."""

    def tips(tip: dict[str, Any] | None) -> str:
        if not tip:
            return "not within reach"
        count = counted(tip["groups"], "group") if groups else f"k = {tip['k']}"
        change = f" (×{tip['factor']:.2f})" if tip["factor"] else ""
        return f"to {count} at {with_error(tip['value'], tip['value_se'], 15)}{change}"

    def moves(entry: dict[str, Any]) -> str:
        return with_error(entry["moved"], entry["moved_se"]) if entry["clear"] else "within noise"

    influence, tipping = (getattr(found, attribute(part, groups)) for part in ("influence", "tipping"))
    rows = [
        (
            name,
            written(found.settings[name], 4 if np.ndim(found.settings[name]) else 6),
            moves(entry),
            tips(tipping[name]),
        )
        for name, entry in influence.items()
    ]
    last = f"Most probable {'number of groups' if groups else 'k'} tips"
    return pd.DataFrame(rows, columns=["Setting", "Yours", "Probability moved", last])


def estimates_table(found: Robustness) -> pd.DataFrame:
    """The ranges of the estimates, as text."""
    columns, categories = found._columns, found._categories
    noun, rows = "component" if found.settings.known_k else "group", []
    for row in found.estimates.to_dict("records"):
        name, *places = row["quantity"].split("_")
        at, of = [int(place) - 1 for place in places if place.isdigit()], ""
        if at:
            of = f" of {columns[at[0]][:40] if columns else f'column {at[0] + 1}'}"
        if at[1:]:
            of += f" = {categories[at[0]][at[1]][:40] if categories else at[1] + 1}"
        title = QUANTITIES.get(row["quantity"], name.capitalize() + of)
        cells = (
            with_error(row[end], row[f"{end}_se"], 4 if name in ("share", "error", "chance") else 15)
            for end in ENDS
        )
        rows.append((title.format(noun=noun), row["group"], *cells))
    return pd.DataFrame(rows, columns=["Quantity", noun.capitalize(), "Your prior", "Lowest", "Highest"])
