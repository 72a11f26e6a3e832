"""The public forms of the records that other layers make. Each knows its file, and shows itself."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mixdash import io, study
from mixdash.plots.settings import level_off
from mixdash.plots.stack import stacked
from mixdash.reporting import findings
from mixdash.reporting.display import Displayed, Part
from mixdash.reporting.figures import data_chart, range_chart
from mixdash.reporting.groups import density_chart
from mixdash.reporting.profiles import profile_chart
from mixdash.settings import level


def attributes(record: Any) -> dict[str, Any]:
    """A dataclass's fields as they are, from which to make one of a subclass."""
    return {each.name: getattr(record, each.name) for each in fields(record)}


@dataclass(frozen=True, eq=False, repr=False)
class Reading(io.Reading, Displayed):
    """The values that were read, with the account of where they came from.

    Every function takes it in place of the data, and `numpy.asarray` gives its values.

    Attributes
    ----------
    columns : tuple of str
        The names of the columns that were read.
    rows : ndarray
        The position in the source of each value.
    dropped : tuple
        What was left out, and why.
    detected, options : dict
        What was found out about the file; and the options with which `read` repeats this.
    warnings : tuple of str
        What there is to say of the reading.
    """

    def to_frame(self) -> pd.DataFrame:
        """The rows in use, before any logs, under their index or their lines in the file."""
        sample, values = self.sample, self.sample.recorded.reshape(len(self), -1)
        columns = [
            pd.Categorical.from_codes(np.nan_to_num(own).astype(int) - 1, pd.Index(words)) if words else own
            for own, words in zip(values.T, self.categories, strict=True)
        ]
        parts = [
            self.table.columns[self.roles.parts[p]] if p in self.roles.parts else p for p in sample.parts
        ]
        frame = pd.DataFrame(dict(enumerate([*columns, *sample.parts.values()])), self.table.index[self.rows])
        return frame.set_axis([*self.columns, *parts], axis=1)

    def figure(self) -> go.Figure:
        """A histogram; or of several columns, the first two against each other or the profile of all."""
        return go.Figure(data_chart(self))

    def _parts(self) -> list[Part]:
        return findings.of_reading(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Groups(study.Groups, Displayed):
    __doc__ = study.Groups.__doc__

    _data: io.Reading = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each group: a copy of `table`. For one row for each value, see `observations`."""
        return self.table.copy()

    def figure(self) -> go.Figure:
        """The data with their groups and cut-offs; or of a whole table, each group's profile."""
        chart = density_chart if self._data.sample.is_plain else profile_chart
        return go.Figure(chart(self._data, self))

    def _parts(self) -> list[Part]:
        return findings.of_groups(self._data, self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Robustness(study.Robustness, Displayed):
    __doc__ = study.Robustness.__doc__

    def figure(self) -> go.Figure:
        """The range of each probability over the nearby priors: of the distinct groups, and of k."""
        charts = {"Distinct groups": range_chart(self, groups=True)}
        return go.Figure(
            stacked(charts | ({} if self.settings.known_k else {"Components": range_chart(self)}))
        )

    def _parts(self) -> list[Part]:
        return findings.of_robustness(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Suggestion(study.Suggestion, Displayed):
    __doc__ = study.Suggestion.__doc__

    def to_frame(self) -> pd.DataFrame:
        """The paper's Figure 5: by k, the quantiles of tau and of delta, which is the first column's."""
        return findings.quantiles_frame(self)

    def figure(self) -> go.Figure:
        """The paper's Figure 5."""
        charts = {
            name: level_off(name, quantiles, getattr(self, f"{name}_from"), level(getattr(self, name)))
            for name, quantiles in self._first_quantiles.items()
        }
        return go.Figure(stacked(charts))

    def _parts(self) -> list[Part]:
        return findings.of_suggestion(self)
