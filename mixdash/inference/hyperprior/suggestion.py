"""What the paper's rule suggests, and how that is read from its draws."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from mixdash.data.recording import Rounding
from mixdash.runtime.arrays import Floats
from mixdash.runtime.words import number
from mixdash.runtime.work import generator

STEEP = 0.22  # a fall in the log median, from one k to the next, that is not yet level
REBOUND = 3.0  # a rise in the median, by this factor, that is no longer level
KEPT = 64  # quantiles kept of each chain
RESAMPLES = 64


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Suggestion:
    """Hyperparameters by the paper's rule, in the data's units.

    `tau` is the median of its draws from k = `tau_from` for as long as they stay level, and `delta` likewise.
    Each `_se` is a Monte Carlo standard error. `tau_quantiles` and `delta_quantiles` are the paper's Figure
    5: one row for each k from 1, and one column for each of `LEVELS`. They hold under `rounding` and
    `covariance`, so pass those on with them.
    With several columns, `mu` and `delta` have an entry for each, as has the last axis of `delta_quantiles`.
    Counts have no gamma and no delta.
    """

    LEVELS: ClassVar[tuple[float, ...]] = (0.005, 0.25, 0.5, 0.75, 0.995)

    mu: Any
    tau: float
    gamma: float | None = None
    delta: Any = None
    tau_se: float
    delta_se: Any = None
    tau_from: int
    delta_from: int | None = None
    rounding: Rounding = None
    covariance: str | None = None
    warnings: list[str]
    tau_quantiles: Floats
    delta_quantiles: Floats | None = None
    _log_draws: Floats  # [tau and each delta, k, chain, quantile]
    _units: Floats  # of each; its three digits are counted in them
    _data_warnings: tuple[str, ...] = ()

    @staticmethod
    def of(log_draws: Floats, units: Floats, **given: Any) -> "Suggestion":
        """From draws as [tau and each delta, k, chain, sweep]."""
        log_draws = np.sort(log_draws)
        quantiles = np.exp(
            np.quantile(log_draws.reshape(*log_draws.shape[:2], -1), Suggestion.LEVELS, axis=2).T
        )
        tau, *deltas = np.moveaxis(quantiles * units[:, None], 1, 0)
        kept = log_draws[..., ((np.arange(KEPT) + 0.5) * log_draws.shape[-1] / KEPT).astype(int)]
        reading, largest = _read_both(kept, units), kept.shape[1]
        falling = [name for name in ("tau", "delta") if reading.get(f"{name}_from") == largest]
        unlevel = (
            f"The {'medians' if falling[1:] else 'median'} of {' and '.join(falling)} did not level off by "
            f"k = {largest}, so the suggestion rests on that k alone. Try smaller values too."
        )
        return Suggestion(
            **given | reading,
            warnings=[unlevel] if falling else [],
            tau_quantiles=tau,
            delta_quantiles=np.dstack(deltas) if deltas[1:] else next(iter(deltas), None),
            _log_draws=kept,
            _units=units,
        )

    def cautioned(self, warnings: list[str]) -> "Suggestion":
        """With warnings about the data, which hold from whatever k it is read."""
        return replace(self, warnings=warnings + self.warnings, _data_warnings=tuple(warnings))

    @property
    def _first_quantiles(self) -> dict[str, Floats]:
        """Those of tau and, if there is one, of the first column's delta."""
        both = {"tau": self.tau_quantiles, "delta": self.delta_quantiles}
        return {name: np.atleast_3d(each)[..., 0] for name, each in both.items() if each is not None}

    def from_k(self, tau_from: int, delta_from: int | None = None) -> Self:
        """The same draws, read with level-off points of your own."""
        largest = len(self.tau_quantiles)
        tau_from = number("tau_from", tau_from, 1, largest, whole=True)
        delta_from = self.delta_from and number("delta_from", delta_from, 1, largest, whole=True)
        if (tau_from, delta_from) == (self.tau_from, self.delta_from):
            return self
        reading = _read_both(self._log_draws, self._units, tau_from, delta_from)
        return replace(self, **reading, warnings=list(self._data_warnings))


def level_off(log_medians: Floats) -> int:
    """The first k from which the log medians fall by no more than STEEP a step, on average, to any later k.

    That k minimises log median + STEEP k. Looking at every later k, and not just the next, passes over
    the false plateau where k is still too small to fit the far groups, and over one noisy step.
    """
    return int(np.argmin(log_medians + STEEP * np.arange(len(log_medians)))) + 1


def level_end(log_medians: Floats, first: int) -> int:
    """The last k before the medians rise again to REBOUND times that at the `first`.

    They do where spare components crowd into a large group, and their centres outvote a small, far one's.
    """
    risen = log_medians[first:] > log_medians[first - 1] + np.log(REBOUND)
    return first + int(np.argmax(np.append(risen, True)))


def _read_both(
    log_draws: Floats, units: Floats, tau_from: int | None = None, delta_from: int | None = None
) -> dict[str, Any]:
    deltas = _read("delta", log_draws[1:], units[1:], delta_from) if len(units) > 1 else {}
    return _read("tau", log_draws[:1], units[:1], tau_from) | deltas


def _read(name: str, log_draws: Floats, units: Floats, first: int | None) -> dict[str, Any]:
    """The fields of a Suggestion for one hyperparameter, from its draws as [column, k, chain, quantile].

    The error is that of a bootstrap over each k's chains. Unless `first` is given, each resample finds
    its own level-off, so the error covers a step that is close to STEEP. Columns level off together.
    """
    _, largest, chains, _ = log_draws.shape
    # Drawing one chain fewer than there are makes the bootstrap's variance unbiased.
    picks = generator(0).integers(chains, size=(RESAMPLES, largest, chains - 1))

    def rule(draws: Floats) -> tuple[int, Floats]:
        log_medians = np.median(draws, axis=(2, 3)).mean(axis=0)
        k = first or level_off(log_medians)
        return k, np.median(draws[:, k - 1 : level_end(log_medians, k)], axis=(1, 2, 3))

    def rounded(values: Floats, digits: int) -> Any:
        each = [
            float(f"{value:.{digits}g}") * unit for value, unit in zip(values, units.tolist(), strict=True)
        ]
        return tuple(each) if each[1:] else float(f"{each[0]:.12g}")

    k, log_median = rule(log_draws)
    spread = np.std(
        [rule(log_draws[:, np.arange(largest)[:, None], picked])[1] for picked in picks], axis=0, ddof=1
    )
    return {
        name: rounded(np.exp(log_median), 3),
        f"{name}_se": rounded(np.exp(log_median) * spread, 2),
        f"{name}_from": k,
    }
