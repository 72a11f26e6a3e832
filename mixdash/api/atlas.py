"""Answers under nearby priors, without sampling."""

from collections.abc import Sequence
from functools import cached_property
from typing import Unpack

import pandas as pd
import plotly.graph_objects as go

from mixdash.api.keywords import AllSettings, documented
from mixdash.api.request import stated
from mixdash.api.results import Origin, Result
from mixdash.reporting.display import Displayed, Part
from mixdash.runtime.words import warned
from mixdash.settings import HYPERPARAMETERS, Settings
from mixdash.study import Pool, validated

REWEIGHTED = (*HYPERPARAMETERS, "prior", "kmax", "fixed_k", "precision", "separation")


class Atlas(Displayed):
    """Draws around one prior, from which `at` answers nearby priors. `explore` makes one."""

    def __init__(self, pool: Pool, origin: Origin, warnings: list[str]) -> None:
        self._pool, self._origin, self._of_data = pool, origin, warnings

    @property
    def settings(self) -> Settings:
        """Those at the centre."""
        return self._pool.settings

    @documented
    def at(self, **settings: Unpack[AllSettings]) -> Result:
        """Answer under other hyperparameters, prior, kmax, fixed_k, separation or precision.

        Nothing is sampled, and the settings that are left out stay as at the centre.

        Returns
        -------
        Result
            Where the draws do not support an answer, it is not `reliable`.
        """
        given = {name: value for name, value in stated(settings).items() if value is not None}
        changes = validated(self._pool.sample, {"family": self.settings.family} | given)
        if unused := changes.keys() & set(HYPERPARAMETERS) - set(self.settings.hyperparameters):
            raise ValueError(f"The {self.settings.family} family has no {min(unused)}. Leave it out.")
        for name, value in changes.items():
            if name not in REWEIGHTED and value != self.settings[name]:
                raise ValueError(
                    f"An atlas cannot change {name} without sampling. Give it to explore or to fit."
                )
        estimate = self._pool.result(self._pool.answer(self.settings.replace(**changes)))
        left_open = tuple(name for name in self._origin.left_open if name not in changes)
        return warned(Result._of(estimate, self._origin._replace(left_open=left_open)), self._of_data)

    @cached_property
    def _centre(self) -> Result:
        return self.at()

    def to_frame(self) -> pd.DataFrame:
        """That of the result at the centre."""
        return self._centre.to_frame()

    def figure(self) -> go.Figure:
        """That of the result at the centre."""
        return self._centre.figure()

    def _parts(self) -> list[Part]:
        opening = f"An atlas of {len(self._pool.log_base):,} draws, whose at() answers nearby priors."
        return [f"{opening} At its centre:", *self._centre._parts()]

    def _warnings(self) -> Sequence[str]:
        return self._centre.warnings
