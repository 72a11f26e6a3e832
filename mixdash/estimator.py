"""`FiniteMixture`, for scikit-learn."""

import warnings
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixdash.api import keywords as kw
from mixdash.api.functions import fit
from mixdash.api.request import read_for, request
from mixdash.data.rows import MAX_VALUES, Rows
from mixdash.io import Reading, load
from mixdash.io.columns.categories import offered_categories
from mixdash.runtime.arrays import Floats, Ints
from mixdash.runtime.words import number
from mixdash.runtime.work import generator
from mixdash.summaries.mixture_draws import mixture_draws

try:
    from sklearn.base import BaseEstimator, DensityMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:  # `from mixdash import *` must work without it

    class DensityMixin: ...  # type: ignore[no-redef]

    class BaseEstimator:  # type: ignore[no-redef]
        def __new__(cls, *_: Any, **__: Any) -> Self:
            raise ImportError(
                'FiniteMixture needs scikit-learn 1.6 or later. In the clone, run: pip install ".[sklearn]"'
            )


PER_CHAIN = 64  # draws, over which the predictive density is averaged
SETTINGS = {name: kind for name, kind in kw.AllSettings.__annotations__.items() if name != "protocol"}
PARAMETERS = SETTINGS | {
    "period": kw.ReaderOptions.__annotations__["period"],
    "trials": Annotated[int | None, "The number of trials in every row, if X counts successes."],
    "categorical": Annotated[
        ArrayLike | None,
        "The columns that hold categories: their names, their positions from 0, a mask, or all or none. "
        "Default: in a table, those that hold text or only two values.",
    ],
    "merge": Annotated[
        bool | None,
        "Whether a label is a distinct group, or else a component. Default: so, unless k is known.",
    ],
    "random_state": Annotated[
        int | np.random.RandomState | None, "If it is set, it takes the place of seed."
    ],
}


class FiniteMixture(DensityMixin, BaseEstimator):
    """A Bayesian mixture that finds its own number of groups, as a scikit-learn estimator.

    It uses every column of X, and rows with empty cells too. Labels count from 0, in order of the groups'
    centres. An unreliable fit raises a ConvergenceWarning.

    Attributes
    ----------
    n_groups_ : int
        The most probable number of groups.
    labels_ : ndarray of shape (n_samples,)
        Each row's most probable group.
    weights_ : ndarray of shape (n_groups,)
        Each group's share.
    means_ : ndarray of shape (n_groups, n_features)
        Each group's centre, or NaN in a column of categories.
    groups_ : Groups
        All that is known of them. There they count from 1.
    result_ : Result
        The posterior of the counts, which leads on to `robustness`, `draws` and `report`.

    Examples
    --------
    >>> import mixdash
    >>> X = mixdash.read("example:galaxy").to_frame()
    >>> mixdash.FiniteMixture(precision=0.02).fit(X).n_groups_
    3
    """

    def __init__(
        self,
        *,
        alpha: float | None = None,
        mu: kw.Numbers | None = None,
        tau: float | None = None,
        gamma: float | None = None,
        delta: kw.Numbers | None = None,
        beta: float | None = None,
        covariance: str | None = None,
        family: str | None = None,
        prior: str | None = None,
        kmax: int | None = None,
        fixed_k: int | None = None,
        separation: float | None = None,
        rounding: float | str | None = kw.USUAL_ROUNDING,
        method: str | None = None,
        precision: float | None = None,
        max_seconds: float | None = None,
        seed: int | np.random.Generator | None = None,
        period: float | None = None,
        trials: int | None = None,
        categorical: ArrayLike | None = None,
        merge: bool | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.alpha, self.mu, self.tau, self.gamma, self.delta, self.beta = alpha, mu, tau, gamma, delta, beta
        self.covariance, self.family, self.rounding, self.period = covariance, family, rounding, period
        self.prior, self.kmax, self.fixed_k, self.separation = prior, kmax, fixed_k, separation
        self.method, self.precision, self.max_seconds, self.seed = method, precision, max_seconds, seed
        self.trials, self.categorical, self.merge, self.random_state = (
            trials,
            categorical,
            merge,
            random_state,
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.string = True
        return tags

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Find the groups in X, of shape (n_samples, n_features). y is ignored."""
        frame, settings = self._frame(X, reset=True), {name: getattr(self, name) for name in SETTINGS}
        if (state := self.random_state) is not None:
            settings["seed"] = state.randint(2**31) if isinstance(state, np.random.RandomState) else state
        if (constant := frame.nunique() < 2).any():
            raise ValueError(f"Column {constant.argmax()} of X is constant, and so has no groups. Drop it.")
        data = read_for(settings["family"], frame, self._reading(frame))
        self.result_ = result = fit(data, **settings)
        merge = not result.settings.known_k if self.merge is None else self.merge
        self.groups_ = groups = result.groups(merge=merge)
        with request(result, {}) as asked:
            study, work = asked.study(), asked.work
            draws = study.draws(study.sampled_fit(asked.held(study), work), work)
            self._drawn = mixture_draws(draws, work, PER_CHAIN)
        self._places = [data.table.columns.index(name) for name in data.columns]  # its numbers come first
        self._entries = {
            place: _entries(data, frame, at) for at, place in enumerate(self._places) if data.categories[at]
        }
        self.n_groups_ = len(groups.table)
        self.weights_: Floats = groups.table["share"].to_numpy(copy=True)
        centres = groups.table.filter(regex=r"^centre(_\d+)?$").to_numpy()
        self.means_ = np.full((self.n_groups_, frame.shape[1]), np.nan)
        self.means_[:, self._places[: data.sample.numbers]] = data.sample.as_recorded(centres)
        self.labels_ = self._probabilities(frame).argmax(axis=1)
        if not result.reliable:
            warnings.warn(" ".join(draws.doubts or result.warnings), ConvergenceWarning, stacklevel=2)
        return self

    def fit_predict(self, X: ArrayLike, y: None = None) -> Ints:
        """Fit, and return `labels_`."""
        return self.fit(X).labels_

    def predict(self, X: ArrayLike) -> Ints:
        """Each row's most probable group."""
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each row's probability of each group. For a row with no entries, that is `weights_`."""
        return self._probabilities(self._frame(X))

    def score_samples(self, X: ArrayLike) -> Floats:
        """The log of the posterior predictive density at each row, with its empty cells integrated out."""
        frame = self._frame(X)
        (rows, usable), scores = self._rows(frame), np.zeros(len(frame))
        if rows is not None:
            scores[usable] = self._drawn.log_predictive(rows, self.groups_._data.sample)
        return scores

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean of `score_samples`. y is ignored."""
        return float(self.score_samples(X).mean())

    def sample(self, n_samples: int = 1) -> tuple[np.ndarray, Ints]:
        """Draw rows from the posterior predictive distribution, and a group for each.

        With categories, the rows are an array of objects. A fitted estimator gives the same ones each time.
        """
        check_is_fitted(self)
        n, data = number("n_samples", n_samples, 1, MAX_VALUES, whole=True), self.groups_._data
        mixtures, sample, rng = self._drawn.mixtures, data.sample, generator(self.result_.settings.seed, 18)
        sizes = rng.multinomial(n, np.full(len(mixtures.chain), 1 / len(mixtures.chain)))
        values = [
            mixtures.simulate(sample, draw, np.full(sizes[draw], self.trials or 1.0), rng)
            for draw in np.flatnonzero(sizes).tolist()
        ]
        recorded = sample.as_recorded(rng.permutation(np.concatenate(values)))
        rows = Rows(
            recorded,
            trials=np.full(n, self.trials) if self.trials else None,
            period=sample.period,
            levels=sample.levels,
        )
        shares = self.groups_._classifier.of_rows(rows, self.groups_._reach)[0].cumsum(axis=1)
        X = np.empty((n, sample.width), object if sample.levels else float)
        for place, own in zip(self._places, recorded.reshape(n, -1).T, strict=True):
            X[:, place] = self._entries[place][own.astype(int) - 1] if place in self._entries else own
        return X, (shares < rng.random((n, 1)) * shares[:, -1:]).sum(axis=1)

    def _frame(self, X: ArrayLike, reset: bool = False) -> pd.DataFrame:
        """X as a table for the reader, whose columns have their names or else their positions."""
        if not reset:
            check_is_fitted(self)
        rules = {"dtype": None, "ensure_all_finite": "allow-nan", "ensure_min_samples": 2 if reset else 1}
        is_frame = isinstance(X, pd.DataFrame) and X.size > X.shape[1]
        cells = validate_data(self, X, reset=reset, **{"skip_check_array": True} if is_frame else rules)
        names = getattr(self, "feature_names_in_", [f"x{at}" for at in range(self.n_features_in_)])
        return pd.DataFrame(cells).infer_objects().reset_index(drop=True).set_axis(names, axis=1)

    def _reading(self, frame: pd.DataFrame) -> dict[str, Any]:
        """The reader's options that take every column and every row."""
        every, chosen = list(range(1, frame.shape[1] + 1)), self.categorical
        if chosen is None:
            table = load(frame)
            chosen = offered_categories(table, table.columns) if every[1:] else None
        elif not isinstance(chosen, str) and (kind := np.asarray(chosen).dtype.kind) in "biu":
            if kind == "b" and np.size(chosen) != len(every):
                raise ValueError(
                    f"categorical is a mask of {np.size(chosen)}, and X has {len(every)} columns."
                )
            places = np.flatnonzero(chosen) if kind == "b" else np.ravel(chosen)
            chosen = [
                number("A position in categorical", at, 0, len(every) - 1, whole=True) + 1 for at in places
            ]
        options = {"columns": every, "categorical": chosen, "incomplete": "keep"}
        return options | {"period": self.period, "trials": self.trials}

    def _rows(self, frame: pd.DataFrame) -> tuple[Rows | None, Ints]:
        """Those that have entries, and their positions. A row that no group could give is refused."""
        found = self.groups_._new_rows(frame, {"trials": self.trials} if self.trials else {})
        is_empty = frame.isna().all(axis=1).to_numpy()
        for row, reason in enumerate(found.account["reason"]):
            if reason and not is_empty[row]:
                raise ValueError(f"Row {row} of X cannot be used: {reason}. Correct it, or leave it out.")
        return found.rows, found.usable

    def _probabilities(self, frame: pd.DataFrame) -> Floats:
        (rows, usable), shares = self._rows(frame), np.tile(self.weights_, (len(frame), 1))
        if rows is not None:
            shares[usable] = self.groups_._classifier.of_rows(rows, self.groups_._reach)[0]
        return shares / shares.sum(axis=1, keepdims=True)


def _entries(data: Reading, frame: pd.DataFrame, column: int) -> np.ndarray:
    """For each category in one of the columns that were read, a cell of the frame that holds it."""
    first = np.unique(data.sample.recorded[:, column], return_index=True)[1]
    return frame.iloc[data.rows[first], data.table.columns.index(data.columns[column])].to_numpy(object)


FiniteMixture.__doc__ = kw.with_parameters(FiniteMixture.__doc__, PARAMETERS)
