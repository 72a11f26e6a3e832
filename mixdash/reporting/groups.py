"""The groups as charts and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixdash.data.rows import MOST_PLAIN
from mixdash.io import Reading
from mixdash.io.cells.numbers import parse
from mixdash.io.levels import labels_in
from mixdash.io.typed_rows import needed_columns
from mixdash.plots import columns, data, theme
from mixdash.plots.theme import Chart
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import decimals, listed, rounded, to_error, with_error
from mixdash.summaries.fitted import Bells
from mixdash.summaries.groups.record import Groups

MOST_LEVELS = 12  # of a column of numbers, beyond which it is cut into quarters
MOST_ROWS = 40
MARGIN = 0.03  # of a circle, drawn past each end so that a cut-off there shows
IN_LOGS = (
    "The groups were found in logs, and are given here in the file's units. A centre is a geometric mean, "
    "and a spread is the factor that one standard deviation multiplies or divides by."
)
ON_A_CIRCLE = (
    "On a circle the last group borders on the first. Each group runs from one cut-off forwards to the next. "
    "Where no values lie between the two, the cut-off is the middle of that gap, and its brackets span it."
)


def noun_of(groups: Groups) -> str:
    return "group" if groups.merged else "component"


def density_chart(reading: Reading, groups: Groups, pair: columns.Pair = (0, 1)) -> Chart:
    """The data with what was fitted to them. Of several columns, a `pair` is shown."""
    sample, discrete = reading.sample, groups._family.DISCRETE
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
        f"{100 * groups.credible:g}% credible band",
        theme.POSTERIOR,
    )
    shaded = [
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
    chart = data.over_data(reading, [band, *shaded, whole], 1.15 * curves["density"].max(), 360, discrete)
    return _with_cutoffs(chart, reading, groups)


def membership_chart(reading: Reading, groups: Groups) -> Chart:
    x, p = groups.membership.index.to_numpy(), groups.membership.to_numpy()
    if cut := reading.sample.cut:  # all the way round, as `classify` has it
        (low,), (high,) = groups._reach
        around = np.hstack([cut.start, x[(low <= x) & (x <= high)], cut.start + cut.period])
        x, p = around, np.column_stack([np.interp(around.clip(low, high), x, curve) for curve in p.T])
    return _with_cutoffs(data.membership(reading, x, p, noun_of(groups)), reading, groups)


def cutoff_places(groups: Groups) -> Floats:
    """On the model's scale."""
    sample, cuts = groups._classifier.sample, groups.cutoffs["cutoff"].to_numpy()
    return sample.on_scale(np.log(cuts) if sample.log else cuts)


def cutoffs_in_brief(groups: Groups) -> str:
    """In the file's units, with no digit beyond the noise or a thirtieth of the interval."""
    cuts = groups.cutoffs
    errors = np.fmax(cuts["cutoff_se"], (cuts["cutoff_high"] - cuts["cutoff_low"]) / 30)
    places = list(map(to_error, cuts["cutoff"], errors))
    scale = ", before logs" if groups._classifier.sample.log else ""
    return f"Cut-off{'s' if places[1:] else ''} at {listed(places)}{scale}" if places else ""


def _with_cutoffs(chart: Chart, reading: Reading, groups: Groups) -> Chart:
    """The axis is labelled in the file's units, as the cut-offs are. A circle is shown whole."""
    sample, cuts = reading.sample, cutoff_places(groups)
    low, high = chart["layout"]["xaxis"]["range"]
    if (cut := sample.cut) and len(cuts):
        low, high = cut.start - MARGIN * cut.period, cut.start + (1 + MARGIN) * cut.period
        cuts = np.concatenate([cuts - cut.period, cuts, cuts + cut.period])
        cuts = cuts[(low < cuts) & (cuts < high)]
    chart["layout"]["xaxis"] |= data.recorded_ticks(sample, low, high) | {"range": [low, high]}
    if sample.log:
        title = chart["layout"]["xaxis"]["title"]
        name = theme.literal(f"{reading.column[:80]}, on a log scale")
        title["text"] = title["text"].replace(data.axis_title(reading), name)
    chart["layout"]["shapes"] = [theme.mark(float(place)) for place in cuts]
    return chart


def _interval(row: pd.Series, name: str, period: float | None = None) -> str:
    """On a circle an interval may run through 0, as in 23.8 to 0.1."""
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if not np.isfinite([row[name], low, high]).all():
        return "unknown"
    width = (high - low) % period if period else high - low
    if width <= (1e-9 if name == "share" else 1e-14 * abs(high)):  # a spike, or the share of the only group
        return rounded(round(row[name], 12), 10)
    places = decimals(max(row[f"{name}_se"], width / 30), 15)
    return _with_range(row[name], row[f"{name}_se"], low, high, places)


def _with_range(value: float, se: float, low: float, high: float, places: int, unit: str = "") -> str:
    """The credible interval comes first, so that nobody takes the noise for it."""
    text, _, noise = with_error(value, se, places).partition(" ± ")
    estimate = f"{text}{unit} ({low:.{places}f} to {high:.{places}f}{unit})"
    return f"{estimate}\nnoise ± {noise}" if noise else estimate


def in_file_units(groups: Groups) -> pd.DataFrame:
    """`Groups.table` with centres on the clock, or with logs undone, which makes a spread a factor.

    Medians and quantiles carry over through exp, and the error of exp(m) is exp(m) times that of m.
    """
    table, sample = groups.table.copy(), groups._classifier.sample
    for name in table.filter(regex=r"^(centre|spread)(_\d+)?$" if sample.log else "^centre$"):
        for column in (name, f"{name}_low", f"{name}_high"):
            table[column] = sample.as_recorded(table[column].to_numpy())
        if sample.log:
            table[f"{name}_se"] *= table[name]
    return table.rename(columns=lambda name: name.replace("spread", "spread_factor")) if sample.log else table


def units_words(groups: Groups) -> str:
    """What `groups_table` needs said beside it, if anything."""
    return IN_LOGS if groups._classifier.sample.log else ""


def cutoffs_words(groups: Groups) -> str:
    return (
        "At a cut-off the two neighbours are equally probable. The brackets hold "
        f"{100 * groups.credible:g}% of the posterior. The error rates are those of the fitted mixture: the "
        "share of each neighbour that falls on the wrong "
        f"side.{f' {ON_A_CIRCLE}' if groups.settings.period else ''}"
    )


def threshold_words(groups: Groups) -> str:
    return (
        "A value above the threshold is called positive. In the fitted mixture, the sensitivity is the "
        f"share of the upper {noun_of(groups)} that is called so, and the specificity the share of the "
        f"lower one that is not. The brackets hold {100 * groups.credible:g}% of the posterior."
    )


def groups_table(groups: Groups, names: Sequence[str] = ()) -> pd.DataFrame:
    """In the file's units. Several columns have a centre under each of their `names`."""
    titles = {"share": "Share", **groups._family.SUMMARIES}
    if len(names) > 1:
        numbers = groups._classifier.sample.numbers * (len(names) <= MOST_PLAIN)
        titles = {"share": "Share"} | {
            f"centre_{c}": f"Centre of {name[:40]}" for c, name in enumerate(names[:numbers], 1)
        }
    elif groups._classifier.sample.log:
        titles = {
            "share": "Share",
            "centre": "Centre (geometric mean)",
            "spread_factor": "Spread (as a factor)",
        }
    periods = {"centre": groups.settings.period}
    return pd.DataFrame(
        {noun_of(groups).capitalize(): number, "Size": int(row["size"])}
        | {title: _interval(row, name, periods.get(name)) for name, title in titles.items()}
        | {"Distinct": with_error(row["distinct"], row["distinct_se"], 2)}
        for number, row in in_file_units(groups).iterrows()
    )


def _rate(row: pd.Series, name: str) -> str:
    mean, low, high, se = (100 * row[name + end] for end in ("", "_low", "_high", "_se"))
    if np.isnan(mean):
        return "unknown"
    if high < 0.05 or low > 99.95:
        return "under 0.1%" if high < 0.05 else "over 99.9%"
    return _with_range(mean, se, low, high, 1, "%")


def _between(groups: Groups, row: pd.Series) -> str:
    return f"{noun_of(groups).capitalize()}s {row['below']:.0f} and {row['above']:.0f}"


def cutoffs_table(groups: Groups) -> pd.DataFrame:
    titles = ["Between", "Cut-off", "Of the lower, wrongly above it", "Of the upper, wrongly below it"]
    rows = [
        (
            _between(groups, row),
            _interval(row, "cutoff", groups.settings.period),
            _rate(row, "error_below"),
            _rate(row, "error_above"),
        )
        for _, row in groups.cutoffs.iterrows()
    ]
    return pd.DataFrame(rows, columns=titles)


def threshold_table(groups: Groups, accuracy: pd.DataFrame) -> pd.DataFrame:
    """From what `Groups.at_threshold` returns."""
    rows = [
        (
            _between(groups, row),
            rounded(row["threshold"], 12),
            _rate(row, "sensitivity"),
            _rate(row, "specificity"),
        )
        for _, row in accuracy.iterrows()
    ]
    return pd.DataFrame(rows, columns=["Between", "Threshold", "Sensitivity", "Specificity"])


def classified_table(
    reading: Reading, groups: Groups, placed: pd.DataFrame, names: list[str] | None = None
) -> pd.DataFrame:
    """From what `Groups.classify` returns for the columns of those `names`. A file's rows have their line."""

    def verdict(group: int, p: float, se: float, outside: bool, reason: str) -> tuple[object, str, str]:
        if reason:
            return "none", "", reason
        return (
            group,
            with_error(p, se, 2),
            "beyond the data: placed as at their nearest edge" if outside else "",
        )

    found = placed[["group", "probability", "probability_se", "outside", "reason"]].itertuples(index=False)
    frame = pd.DataFrame(
        [verdict(*row) for row in found], columns=[noun_of(groups).capitalize(), "Probability", "Note"]
    )
    title = ("; " if reading.sample.sizes is None else " / ").join(
        name[:40] for name in names or needed_columns(reading)
    )
    frame.insert(0, title, placed["recorded"].str[:200].to_numpy(), allow_duplicates=True)
    if placed.index.name:
        frame.insert(0, str(placed.index.name).capitalize(), placed.index, allow_duplicates=True)
    return frame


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
            f"{'over ' if at else ''}{rounded(edges[at], 10)} to {rounded(edges[at + 1], 10)}"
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
