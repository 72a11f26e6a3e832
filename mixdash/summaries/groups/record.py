"""The groups in one data set."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from mixdash.data.sample import Sample
from mixdash.families import Family, family_for
from mixdash.inference.estimate import Estimate
from mixdash.io import Reading
from mixdash.io.new_rows import NewRows, new_rows_of
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.words import number
from mixdash.settings import Settings
from mixdash.summaries.groups.classifier import Classifier
from mixdash.summaries.groups.cutoffs import ENDS, Axis, accuracy_at, cutoffs_of
from mixdash.summaries.groups.weighted import CREDIBLE, Parts

NO_PROFILES = pd.DataFrame(columns=["group", "column", "category", *(f"value{end}" for end in ENDS)])
NO_IMPORTANCE = pd.DataFrame(columns=["column", *(f"explained{end}" for end in ENDS)])


class Summary(NamedTuple):
    """The numbers of `Groups`, as either route finds them. The groups are in order of their centres."""

    columns: dict[str, Floats]
    labels: Ints
    grid: pd.Index
    density: Floats  # [(mean, error, low, high), grid point]; no rows for several columns
    membership: Floats  # [(probability, error), grid point, group]
    representatives: pd.Index
    co_clustering: Floats  # [(probability, error), representative, representative]
    modes: pd.DataFrame
    classifier: Classifier
    shares: Floats
    positions: Floats
    profiles: pd.DataFrame = NO_PROFILES
    importance: pd.DataFrame = NO_IMPORTANCE
    covariances: Floats | None = None


class Source(NamedTuple):
    """What is known of the data's file."""

    options: dict[str, Any] | None = None  # that read them
    rows: pd.Index | None = None
    columns: tuple[str, ...] = ()
    categories: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Groups:
    """The distinct groups if `merged`, and otherwise the components of one summary partition.

    They are numbered from 1 by centre. All but the cut-offs is in the units of the values that the model saw.

    Each `_se` is a Monte Carlo standard error, and `_low` to `_high` holds `credible` of the posterior.

    - `table`: by group, its `size`, `share`, `centre` and `spread`, and the probability that it is
      `distinct`, that is, has a deep enough dip on either side or, unmerged, a component of its own.
    - `labels`: each observation's group, in the order of the rows. `observations()` says how surely.
    - `cutoffs`: the values that part neighbouring groups. `classify` places new values, and
      `at_threshold` says how well any other value parts the groups.
    - `density`: by `x` on an uneven grid, the predictive `density`, its error and a pointwise band.
    - `membership`: by `x` on the same grid, the probability of each group.
    - `co_clustering`: by two representative values, the probability that they go together.
    - `modes`: by number of peaks that a dip of `separation` parts, its `probability`. These are the distinct
      groups, so unless a number of them was given it is the `posterior_groups` of a fit.

    For counts, a centre is a rate, and `x` is what a row of typical size can show. With several columns, each
    has its own centre, spread and value, numbered from 1; there is no `x`, and `co_clustering`
    is by row.
    """

    CREDIBLE: ClassVar[float] = CREDIBLE

    settings: Settings
    merged: bool = False
    credible: float = CREDIBLE
    table: pd.DataFrame
    labels: Ints
    density: pd.DataFrame
    membership: pd.DataFrame
    membership_se: pd.DataFrame
    co_clustering: pd.DataFrame
    co_clustering_se: pd.DataFrame
    modes: pd.DataFrame
    warnings: list[str]
    _classifier: Classifier
    _shares: Floats  # [(probability, error), point, group]
    _positions: Floats  # of each observation, counted in those points
    _profiles: pd.DataFrame  # with columns and categories by number
    _importance: pd.DataFrame
    _covariances: Floats | None = None  # [group, column, column]
    _estimate: Estimate | None = None  # of the fit whose draws these are
    _source: Source = field(default_factory=Source)  # never in a shared record

    def of_file(self, data: Reading) -> Self:
        """With the names that these data have there."""
        return replace(
            self, _source=Source(data.options, data.table.index[data.rows], data.columns, data.categories)
        )

    def _named(self, frame: pd.DataFrame) -> pd.DataFrame:
        _, _, columns, categories = self._source
        if "category" in frame and columns:
            pairs = zip(frame["column"], frame["category"], strict=True)
            frame = frame.assign(
                category=[categories[c - 1][code - 1] if code else None for c, code in pairs]
            )
        return frame.assign(column=[columns[c - 1] for c in frame["column"]]) if columns else frame.copy()

    @property
    def profiles(self) -> pd.DataFrame:
        """In a table, by `group`, `column` and any `category`: the `value` of its centre or chance."""
        return self._named(self._profiles)

    @property
    def importance(self) -> pd.DataFrame:
        """Each `column`, with the share of its variance that is `explained` by the groups; most first."""
        return self._named(self._importance)

    @property
    def classification(self) -> pd.DataFrame:
        """By the group that rows are put in, their average probability of each group."""
        return self._by_label(0)

    @property
    def classification_se(self) -> pd.DataFrame:
        return self._by_label(1)

    def _by_label(self, which: int) -> pd.DataFrame:
        each = pd.DataFrame(along(self._shares[which], self._positions), columns=self.table.index)
        return each.groupby(self.labels).mean().reindex(self.table.index)

    def observations(self, rows: slice = slice(None)) -> pd.DataFrame:
        """For all rows or a slice of them: the `value`, its `group`, the `probability` of that group with
        its error, and `p_1`, `p_2`, ..., the probability of each group.

        The index is that of the data, or for text and workbooks the line of the file.
        """
        if np.isscalar(rows):
            raise ValueError(f"rows is {rows!r}. Give a slice, such as slice(10).")
        shares = [along(curves, self._positions[rows]) for curves in self._shares]
        frame = _placed(self._classifier.sample.values[rows], self.labels[rows], *shares)
        index = pd.RangeIndex(len(self.labels)) if self._source.rows is None else self._source.rows
        return self._worded(frame).set_axis(index[rows])

    def _worded(self, frame: pd.DataFrame) -> pd.DataFrame:
        for c, words in enumerate(self._source.categories, 1):
            if words:
                codes = frame[f"value_{c}"].fillna(0).to_numpy(int) - 1
                frame[f"value_{c}"] = pd.Categorical.from_codes(codes, pd.Index(words))
        return frame

    @property
    def _family(self) -> type[Family]:
        return family_for(self._classifier.sample, self.settings.family)

    @cached_property
    def _reach(self) -> Floats:
        return self._classifier.reach(self.table.filter(regex=r"^centre(_\d+)?$").to_numpy())

    @cached_property
    def cutoffs(self) -> pd.DataFrame:
        """For each two neighbours, `below` and `above`: the `cutoff` at which they are equally probable.

        It is in the units of the file, with any logs undone. `error_below` is the share of the lower group
        that lies above it, and `error_above` that of the upper group below it. A spike of equal values has no
        cut-off, and nor have several columns. On a circle, the last group and the first are neighbours too.
        """
        return cutoffs_of(self._axis, self.membership, self.membership_se)

    def at_threshold(self, threshold: float) -> pd.DataFrame:
        """For each two neighbours, `below` and `above`, a test that calls values over `threshold` positive.

        Its `sensitivity` is the share of the upper group that it calls so, and its `specificity` the share of
        the lower group that it does not. The threshold is in the units of the file.
        """
        return accuracy_at(self._axis, checked_threshold(self._classifier.sample, threshold))

    @property
    def _axis(self) -> Axis:
        sample, table = self._classifier.sample, self.table
        return Axis(
            self._classifier,
            self.membership.index.to_numpy(),
            table["centre"][table["spread"] > 0] if sample.width == 1 else pd.Series(),
            self._reach[:, 0],
            1 / sample.typical_size if self._family.DISCRETE else None,
            Parts(credible=self.credible).levels,
        )

    def _new_rows(self, new: Any, options: dict[str, Any]) -> NewRows:
        sample, source = self._classifier.sample, self._source
        return new_rows_of(new, sample, self._family.faults, source.options or {}, options, source.categories)

    def classify(self, new: Any, **options: Any) -> pd.DataFrame:
        """As `observations`, for new values in the units of the file, which change no group.

        `new` is a number, or anything that `read` takes. `options` may name its sheet and its column or
        columns, and give its exposure, trials, errors or upper; by default they have the names that they had
        in the data. `outside` marks a value beyond all the data, which is placed as one at their nearest edge
        would be. Every row comes back, with its cells as `recorded`, and with a group or else a `reason`.
        """
        classifier, (rows, usable, account, warnings) = self._classifier, self._new_rows(new, options)
        if rows is None:
            frame = self.observations(slice(0)).assign(outside=False)
        else:
            p, se = classifier.of_rows(rows, self._reach)
            shown = rows.recorded if rows.upper is None else classifier.sample.as_recorded(rows.middles)
            frame = self._worded(_placed(shown, 1 + p.argmax(axis=1), p, se))
            frame["outside"] = classifier.outside(rows, self._reach)
        if len(usable) < len(account):
            frame = frame.astype({"group": "Int64", "outside": "boolean"})
        frame = frame.set_axis(usable).reindex(range(len(account))).set_axis(account.index)
        frame = frame.assign(**{name: column.array for name, column in account.items()})
        frame.attrs["warnings"] = warnings
        return frame


def checked_threshold(sample: Sample, threshold: Any) -> float:
    if sample.width > 1:
        raise ValueError("A threshold needs one column, and these data have several. Leave it out.")
    return number("threshold", threshold, 1e-300 if sample.log else -1e300, 1e300)


def _placed(values: Floats, labels: Ints, each: Floats, se: Floats) -> pd.DataFrame:
    likeliest = np.arange(len(labels)), labels - 1
    columns = (
        {"value": values} if values.ndim == 1 else {f"value_{c}": one for c, one in enumerate(values.T, 1)}
    )
    columns |= {"group": labels, "probability": each[likeliest], "probability_se": se[likeliest]}
    return pd.DataFrame(columns | {f"p_{g}": column for g, column in enumerate(each.T, 1)})


def along(curves: Floats, positions: Floats) -> Floats:
    """[position, curve]: the columns of `curves`, read between their rows by linear interpolation."""
    result = np.empty((curves.shape[1], len(positions)))
    below = np.minimum(positions.astype(np.int64), len(curves) - 2)
    beyond = positions - below
    for row, curve in zip(result, curves.T, strict=True):
        row[:] = curve[below] * (1 - beyond) + curve[below + 1] * beyond
    return result.T
