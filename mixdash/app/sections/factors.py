"""A fit for each level of a factor, as the By a factor page asks for it."""

from dataclasses import replace
from typing import Any

from mixdash.app.visitor.state import Visitor
from mixdash.data.sample import Sample
from mixdash.io import Reading
from mixdash.io.columns.choosing import measurements
from mixdash.io.levels import MOST_LEVELS, labels_in, levels_of
from mixdash.io.tables.table import GLANCE_ROWS
from mixdash.plots import columns, profiles, theme
from mixdash.plots import data as data_charts
from mixdash.runtime.words import warned
from mixdash.runtime.work import Work
from mixdash.study import Bells, Densities, Profiles, Shown, Study, span_of

HEIGHT = 230


def candidates(data: Reading) -> tuple[list[str], dict[str, int]]:
    """The columns with a few levels, labels before numbers; and of those with too many, how many each has."""
    table, used = data.table, {*data.roles.measured[: data.sample.numbers], *data.roles.parts.values()}
    rows = data.rows[:: len(data) // GLANCE_ROWS + 1]
    some = replace(table, frame=table.frame.iloc[rows], lines=table.lines[rows])
    counts = {
        name: len(labels_in(some, at).categories)
        for at, name in enumerate(table.columns[:200])
        if at not in used
    }
    repeating = {name: count for name, count in counts.items() if 1 < count <= len(rows) / 2}
    few = [name for name, count in repeating.items() if count <= MOST_LEVELS]
    measured = {*few, *measurements(table)}
    many = {name: count for name, count in repeating.items() if name not in (measured if few else few)}
    return sorted(few, key=lambda name: name in table.numeric_columns), many


def levels(current: Visitor, by: str) -> tuple[dict[str, Reading], list[str]]:
    memory = current.memory
    if not memory.levels or memory.levels[0] != (current.data, by):
        memory.levels = (current.data, by), *levels_of(current.data, by)
    return memory.levels[1:]


def fit_each(
    samples: tuple[Sample, ...], given: tuple[tuple[str, Any], ...], work: Work
) -> list[Shown | str]:
    """Each one's answer, or why it has none. The partial answer is those so far."""
    found: list[Shown | str] = []
    for done, sample in enumerate(samples):
        share = work.part(done / len(samples), (done + 1) / len(samples))
        try:
            study, warnings = Study.of(sample, given, share)
            shown = study.shown(share)
            found.append(Shown(warned(shown.result, warnings), shown.fitted))
        except ValueError as error:
            found.append(str(error))
        work.report(len(found) / len(samples), list(found))
    return found


def chart(whole: Reading, level: Reading, found: Shown, pair: columns.Pair) -> theme.Chart:
    """On the axes of the `whole`, so that levels can be compared."""
    study, fitted = Study(level.sample, found.result.settings), found.fitted
    if isinstance(fitted, Profiles):
        shown = profiles.shown_features(level.sample)
        return profiles.chart(level, shown, profiles.of_groups(level.sample, shown, *fitted, "group"), HEIGHT)
    if isinstance(fitted, Bells):
        traces = columns.points(level.sample, pair, fitted) + columns.ellipses(level.sample, fitted, pair)
        return columns.scatter(whole, pair, traces, HEIGHT)
    assert isinstance(fitted, Densities)
    line = data_charts.fitted_line(study.grid_points, fitted.total, study.family.DISCRETE)
    drawn = data_charts.over_data(level, [line], 1.15 * fitted.total.max(), HEIGHT, study.family.DISCRETE)
    if not whole.sample.period:  # each level's circle has its own cut
        drawn["layout"]["xaxis"]["range"] = list(span_of(whole.sample))
    return drawn
