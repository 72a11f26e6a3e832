"""What is shown of a table's groups: their profiles, the columns that part them, and how surely."""

import numpy as np
import pandas as pd

from mixdash.io import Reading
from mixdash.plots import profiles
from mixdash.plots.theme import Chart, Trace
from mixdash.reporting.groups import noun_of
from mixdash.runtime.arrays import Ints
from mixdash.runtime.words import with_error
from mixdash.summaries.checks.dependence import Dependence
from mixdash.summaries.groups.record import Groups

MOST_RANKED = 30
IMPORTANCE = (
    "The share of each column's variance that lies between the {noun}s: 0 if it does not tell them apart, "
    "and 1 if it settles which a row is in. Brackets are credible intervals."
)
CLASSIFICATION = (
    "The rows that are put in each {noun}, and their average probability of being in each. The nearer the "
    "diagonal is to 1, the more surely rows are classified."
)


def profile_words(groups: Groups) -> str:
    sample = groups._classifier.sample
    parts = ["mean in each column of numbers, in standard deviations from that of all rows"] * (
        sample.numbers > 0
    )
    parts += ["chance of each category"] * bool(sample.levels)
    some = f" Of the {sample.width} columns, those that part the {noun_of(groups)}s best are shown."
    is_cut = len(np.unique(groups._profiles["column"].iloc[profiles.shown_features(sample)])) < sample.width
    return (
        f"Each {noun_of(groups)}'s {', and its '.join(parts)}, with {100 * groups.credible:g}% credible "
        f"intervals.{some * is_cut}"
    )


def profile_traces(groups: Groups, shown: Ints, intervals: bool = True) -> list[Trace]:
    ends = groups._profiles[["value", "value_low", "value_high"][: 3 if intervals else 1]].to_numpy()
    values = ends.reshape(len(groups.table), -1, ends.shape[1]).swapaxes(1, 2)
    return profiles.of_groups(
        groups._classifier.sample, shown, groups.table["share"].to_numpy(), values, noun_of(groups)
    )


def profile_chart(data: Reading, groups: Groups) -> Chart:
    shown = profiles.shown_features(data.sample, groups._importance["column"].to_numpy() - 1)
    return profiles.chart(data, shown, profiles.of_all(data.sample, shown) + profile_traces(groups, shown))


def chances_table(groups: Groups) -> pd.DataFrame:
    """Of `Groups.of_file`."""
    rows = groups.profiles[groups._profiles["category"] > 0]
    cells = {
        f"{noun_of(groups).capitalize()} {group}": [
            f"{with_error(value, se, 2)} ({low:.2f} to {high:.2f})"
            for value, low, high, se in own.filter(like="value").to_numpy()
        ]
        for group, own in rows.groupby("group")
    }
    first = rows[rows["group"] == 1]
    return pd.DataFrame({"Column": [*first["column"]], "Category": [*first["category"]]} | cells)


def importance_table(data: Reading, groups: Groups) -> pd.DataFrame:
    rows = [
        (data.columns[int(column) - 1][:60], f"{with_error(share, se, 2)} ({low:.2f} to {high:.2f})")
        for column, share, low, high, se in groups._importance.head(MOST_RANKED).to_numpy()
    ]
    return pd.DataFrame(rows, columns=["Column", "Variance explained"])


def classification_table(groups: Groups) -> pd.DataFrame:
    noun, (p, se) = noun_of(groups), (groups.classification, groups.classification_se)
    cells = {f"P({noun} {g})": [with_error(*pair, 2) for pair in zip(p[g], se[g], strict=True)] for g in p}
    return pd.DataFrame({f"Put in {noun}": p.index, "Rows": groups.table["size"].to_numpy()} | cells)


def pairs_table(data: Reading, found: Dependence | None) -> pd.DataFrame:
    rows = [
        (data.columns[first][:40], data.columns[second][:40], with_error(correlation, se, 2))
        for first, second, correlation, se in (found.pairs[:MOST_RANKED] if found else ())
    ]
    return pd.DataFrame(rows, columns=["Column", "Goes with", "Correlation within the classes"])
