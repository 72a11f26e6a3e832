"""The groups as charts and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixdash.data.reader import Reading
from mixdash.data.reader.cells.numbers import parse
from mixdash.data.reader.levels import labels_in
from mixdash.posterior.fitted import Bells
from mixdash.posterior.groups.record import Groups
from mixdash.present.charts import columns, data, theme
from mixdash.present.charts.theme import Chart
from mixdash.runtime.words import decimals, rounded, with_error

MOST_LEVELS = 12  # of a column of numbers, beyond which it is cut into quarters
MOST_ROWS = 40


def noun_of(groups: Groups) -> str:
    return "group" if groups.merged else "component"


def density_chart(reading: Reading, groups: Groups, pair: columns.Pair = (0, 1)) -> Chart:
    """The data with what was fitted to them. Of several columns, a `pair` is shown."""
    sample, discrete = reading.sample, "delta" not in groups.settings.hyperparameters
    if sample.width > 1 and groups._covariances is not None:
        centres = groups.table.filter(regex=r"^centre_\d+$").to_numpy()
        bells = Bells(groups.table["share"].to_numpy(), centres, groups._covariances, np.arange(len(centres)))
        dots = columns.points(sample, pair, groups.labels - 1, noun_of(groups))
        return columns.scatter(reading, pair, dots + columns.ellipses(sample, bells, pair), 420)
    x, curves = groups.density.index.to_numpy(), groups.density
    band = theme.band(
        x,
        curves["density_low"],
        curves["density_high"],
        f"{groups.CREDIBLE:.0%} credible band",
        theme.POSTERIOR,
    )
    own = [
        theme.line(
            x,
            curves["density"] * share,
            f"{noun_of(groups).capitalize()} {number}",
            theme.kind(number - 1),
            fill="tozeroy",
            mode="none",
            fillcolor=theme.faded(theme.kind(number - 1), 0.6),
            hoverinfo="skip",
        )
        for number, share in groups.membership.items()
    ]
    whole = data.fitted_line(x, curves["density"].to_numpy(), discrete)
    chart = data.over_data(reading, [band, *own, whole], 1.15 * curves["density"].max(), 360, discrete)
    return _with_cutoffs(chart, reading, groups)


def membership_chart(reading: Reading, groups: Groups) -> Chart:
    curves = groups.membership.index.to_numpy(), groups.membership.to_numpy()
    return _with_cutoffs(data.membership(reading, *curves, noun_of(groups)), reading, groups)


def _with_cutoffs(chart: Chart, reading: Reading, groups: Groups) -> Chart:
    sample, cuts = reading.sample, groups.cutoffs["cutoff"].to_numpy()
    chart["layout"]["shapes"] = [
        theme.mark(float(cut)) for cut in sample.on_scale(np.log(cuts) if sample.log else cuts)
    ]
    return chart


def _interval(row: pd.Series, name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if not np.isfinite([row[name], low, high]).all():
        return "unknown"
    if high - low <= 1e-14 * abs(high):  # a spike, or the share of the only group
        return rounded(round(row[name], 12), 10)
    places = decimals(max(row[f"{name}_se"], (high - low) / 30), 15)
    return _with_range(row[name], row[f"{name}_se"], low, high, places)


def _with_range(value: float, se: float, low: float, high: float, places: int, unit: str = "") -> str:
    """The credible interval comes first, so that nobody takes the noise for it."""
    text, _, noise = with_error(value, se, places).partition(" ± ")
    return f"{text}{unit} ({low:.{places}f} to {high:.{places}f}{unit})" + f"\nnoise ± {noise}" * bool(noise)


def groups_table(groups: Groups, names: Sequence[str] = ()) -> pd.DataFrame:
    """Several columns have a centre under each of their `names`."""
    titles = {"share": "Share", "centre": "Centre", "spread": "Spread"}
    if len(names) > 1:
        titles = {"share": "Share"} | {
            f"centre_{c}": f"Centre of {name[:40]}" for c, name in enumerate(names, 1)
        }
    elif "delta" not in groups.settings.hyperparameters:
        titles = {"share": "Share", "centre": "Rate"}

    return pd.DataFrame(
        {noun_of(groups).capitalize(): number, "Size": int(row["size"])}
        | {title: _interval(row, name) for name, title in titles.items()}
        | {"Distinct": with_error(row["distinct"], row["distinct_se"], 2)}
        for number, row in groups.table.iterrows()
    )


def cutoffs_table(groups: Groups) -> pd.DataFrame:
    def rate(row: pd.Series, name: str) -> str:
        mean, low, high, se = (100 * row[name + end] for end in ("", "_low", "_high", "_se"))
        if np.isnan(mean) or high < 0.05:
            return "unknown" if np.isnan(mean) else "under 0.1%"
        return _with_range(mean, se, low, high, 1, "%")

    titles = ["Between", "Cut-off", "Of the lower, wrongly above it", "Of the upper, wrongly below it"]
    rows = [
        (
            f"{noun_of(groups).capitalize()}s {row['below']:.0f} and {row['above']:.0f}",
            _interval(row, "cutoff"),
            rate(row, "error_below"),
            rate(row, "error_above"),
        )
        for _, row in groups.cutoffs.iterrows()
    ]
    return pd.DataFrame(rows, columns=titles)


def classified_table(groups: Groups, placed: pd.DataFrame) -> pd.DataFrame:
    """From what `Groups.classify` returns."""
    placed = placed.dropna(subset="group")
    values = placed.filter(regex="^value").map(lambda value: rounded(value, 10)).agg(", ".join, axis=1)
    return pd.DataFrame(
        {
            "Value": values,
            noun_of(groups).capitalize(): placed["group"].astype(int),
            "Probability": [
                with_error(p, se, 2) for p, se in placed[["probability", "probability_se"]].to_numpy()
            ],
            "Note": ["beyond the data, so less sure than it looks" * bool(own) for own in placed["outside"]],
        }
    )


def cross_table(reading: Reading, groups: Groups, column: int) -> pd.DataFrame:
    """How many values of each level of a column fall in each group."""
    table = reading.table
    labels = labels_in(table, column)[reading.rows].remove_unused_categories()
    values = parse(table.cells(column), table.notation).values[reading.rows]
    finite = np.isfinite(values)
    if len(labels.categories) > MOST_LEVELS and finite.sum() > labels.notna().sum() / 2:
        edges = np.unique(np.quantile(values[finite], np.linspace(0, 1, 5), method="higher"))
        quarter = np.searchsorted(edges[1:-1], values)
        names = [
            f"{'over ' * bool(at)}{rounded(edges[at], 10)} to {rounded(edges[at + 1], 10)}"
            for at in range(len(edges) - 1)
        ]
        labels = pd.Categorical.from_codes(np.where(finite, quarter, -1), names)
    numbers = groups.table.index
    counts = np.zeros((len(labels.categories) + 1, len(numbers)), int)
    np.add.at(counts, (labels.codes, groups.labels - 1), 1)
    frame = pd.DataFrame(
        counts, [*labels.categories, "(missing)"], [f"{noun_of(groups).capitalize()} {g}" for g in numbers]
    )
    frame = frame[counts.any(axis=1)]
    if len(frame) > MOST_ROWS:
        frame = frame.iloc[np.argsort(-frame.sum(axis=1).to_numpy(), kind="stable")]
        frame = pd.concat([frame.head(MOST_ROWS), frame.iloc[MOST_ROWS:].sum().to_frame("(all others)").T])
    return frame.assign(All=frame.sum(axis=1)).reset_index(names=table.columns[column], allow_duplicates=True)
