"""The paper's tables. They need neither numba nor pandas, whose start would take most of the time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np

from mixdash.api.keywords import AllSettings, descriptions, documented
from mixdash.partition_prior import tables
from mixdash.reporting.display import Displayed, Part
from mixdash.runtime.numbers import last_shown

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

SETTINGS = descriptions(AllSettings)
RATIOS = {
    "marginal_ratio": "f_k / f_H (Table 1)",
    "rescaling_ratio": "a_kH (Table 3)",
    "posterior_ratio": "π(k | x) / π(H | x) (Table 5)",
}
PlainGroups = Annotated[int | None, "Add Tables 1, 3 and 5, for data in this many plain groups."]


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(tables.Bounds, Displayed):
    """The paper's tables for one n, alpha and prior.

    Attributes
    ----------
    bounds, prior_k, prior_nonempty : ndarray
        From k = 1: the largest π(k | x) that any data can give, the prior, and the prior that it induces on
        the number of non-empty components.
    groups : int or None
        As it was given.
    marginal_ratio, rescaling_ratio, posterior_ratio : ndarray or None
        From k = `groups`: Tables 1, 3 and 5. A ratio beyond the range of a float is inf, and one that the
        prior leaves undefined is NaN.
    """

    def to_frame(self) -> "pd.DataFrame":
        """One row for each k."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("bounds", "prior_k", "prior_nonempty")}
        if self.groups:
            before = np.full(self.groups - 1, np.nan)
            columns |= {name: np.append(before, getattr(self, name)) for name in RATIOS}
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.bounds) + 1, name="k"))

    def figure(self) -> "go.Figure":
        """The bound on π(k | x), with the prior on k and on the non-empty components."""
        import plotly.graph_objects as go

        from mixdash.plots.posterior import against_k, bound_points, induced_bars, prior_points

        top = last_shown(self.prior_k, least=10)
        traces = [
            induced_bars(self.prior_nonempty[:top]),
            prior_points(self.prior_k[:top], "Prior on k"),
            bound_points(self.bounds[:top]),
        ]
        return go.Figure(against_k(traces, top))

    def _parts(self) -> list[Part]:
        top = last_shown(self.prior_k, least=10)
        always = {
            "k": range(1, top + 1),
            "bound on π(k | x)": self.bounds[:top],
            "prior": self.prior_k[:top],
            "prior on non-empty": self.prior_nonempty[:top],
        }
        if not self.groups:
            return [always]
        ratios = {"k": range(self.groups, len(self.bounds) + 1)[:7]}
        ratios |= {title: getattr(self, name)[:7] for name, title in RATIOS.items()}
        return [always, f"For data in H = {self.groups} plain groups:", ratios]


@documented
def bounds(
    n: Annotated[int, "The number of values."],
    *,
    alpha: Annotated[float, SETTINGS["alpha"]] = 1.0,
    prior: Annotated[str, SETTINGS["prior"]] = "poisson:1",
    kmax: Annotated[int, SETTINGS["kmax"]] = 50,
    groups: PlainGroups = None,
    fixed_k: Annotated[int | None, SETTINGS["fixed_k"]] = None,
) -> Bounds:
    """Work out the paper's Tables 1-5, which hold before any data are seen.

    Returns
    -------
    Bounds
        The tables.

    Examples
    --------
    Under a uniform prior, no 80 values can make nine components likelier than this:

    >>> import mixdash
    >>> print(mixdash.bounds(80, prior="uniform").bounds[8].round(2))
    0.33
    """
    return Bounds(**vars(tables.bounds(n, alpha, prior, kmax, groups, fixed_k)))
