"""The paper's Tables 1-5. `web/tables.js` computes them as a slider moves, and these are the downloads."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from mixdash.api.bounds import bounds
from mixdash.app.controls import panel
from mixdash.app.visitor.memory import PAPER_GROUPS
from mixdash.app.visitor.state import Visitor
from mixdash.app.widgets import table_downloads
from mixdash.data.rows import MAX_VALUES
from mixdash.io.columns.typed import typed_number
from mixdash.partition_prior.priors import prior_name
from mixdash.plots import posterior, theme
from mixdash.plots.tables import ratios
from mixdash.runtime.words import number
from mixdash.settings import Settings

PAPER_SIZES = (20, 50, 100, 500)
RATIOS = {
    1: ("marginal_ratio", "f(x | k) / f(x | H)"),
    3: ("rescaling_ratio", "a(k, H)"),
    5: ("posterior_ratio", "π(k | x) / π(H | x)"),
}
DRAWN, HEIGHT = 12, 215


def _size(current: Visitor, free: bool) -> tuple[int, int]:
    """(n, H). Only on a page where they are `free` may n differ from the data's."""
    n = (free and current.memory.tables_n) or current.sample.n
    return n, min(current.memory.tables_groups, n, current.settings.kmax)


def _charts(settings: Settings, n: int) -> dict[str, theme.Chart]:
    """The browser supplies the heights of the first two."""
    tables = bounds(n, alpha=settings.alpha, prior=settings.prior_in_use, kmax=settings.kmax)
    blank = dict.fromkeys(("Your prior on k", "Uniform"), np.zeros(DRAWN))
    ceilings = ratios(blank, 1, "Upper bound", HEIGHT, 1.03)
    plain = ratios(blank, 0, "Posterior", HEIGHT, 1.03)
    plain["layout"]["xaxis"]["title"]["text"] = "Components beyond H"
    ceilings["layout"]["xaxis"]["title"]["text"] = "Components, k"
    pair = [
        posterior.prior_points(tables.prior_k[:DRAWN], "Prior on k"),
        posterior.induced_bars(tables.prior_nonempty[:DRAWN]),
    ]
    return {
        "ceilings": ceilings,
        "plain": plain,
        "induced": posterior.against_k(pair, DRAWN, "Number", HEIGHT),
    }


def resize(current: Visitor, sizes: dict[str, Any]) -> list[str]:
    """Take `n` or `groups` from a slider, a field or a link. Returns why any was refused."""
    refusals = []
    for name, size in sizes.items():
        try:
            text = typed_number(size["typed"], whole=True) if isinstance(size, dict) else size
            if name == "n":
                n = number("n", text, 1, MAX_VALUES, whole=True)
                current.memory.tables_n = None if n == current.sample.n else n
            else:
                current.memory.tables_groups = number("H", text, 1, 500, whole=True)
        except ValueError as error:
            refusals.append(str(error))
    return refusals


def take_edits(current: Visitor) -> None:
    if wish := panel.wish(current, "size"):
        current.memory.tables_refusal = " ".join(resize(current, wish["sizes"]))


def asked(current: Visitor, free: bool = False) -> dict[str, Any]:
    """What the browser needs besides the prior."""
    n = _size(current, free)[0]
    return {
        "n": n,
        "sampleSize": current.sample.n,
        "groups": current.memory.tables_groups,
        "usualGroups": PAPER_GROUPS,
        "refusal": current.memory.tables_refusal,
        "sizes": PAPER_SIZES,
        "charts": _charts(current.settings, n) if free else None,
    }


def table(which: int, settings: Settings, n: int, groups: int) -> pd.DataFrame:
    """Table 1 to 5, or as 6 the induced prior, with all that it depends on."""
    prior = "uniform" if which == 2 else settings.prior_in_use
    at = partial(bounds, alpha=settings.alpha, prior=prior, kmax=settings.kmax)
    if which in RATIOS:
        name, title = RATIOS[which]
        columns = {title: getattr(at(n, groups=groups), name)}
    elif which == 6:
        columns = {"Prior on k": at(n).prior_k, "Non-empty": at(n).prior_nonempty}
    else:
        columns = {f"n = {size}": at(size).bounds for size in sorted({n, *PAPER_SIZES})}
    given = {"n": n} if which in (*RATIOS, 6) else {}
    given |= {"H": groups} if which in RATIOS else {}
    of_prior = {} if which in (1, 3) else {"prior": prior_name(prior)}
    ks = {"k": range(groups if which in RATIOS else 1, settings.kmax + 1)}
    return pd.DataFrame(ks | columns | given | {"alpha": settings.alpha} | of_prior)


def offer_downloads(current: Visitor, free: bool = False) -> None:
    """The buttons are made only while they show, as they would take a third of each run's time."""
    menu = st.popover(
        "Download the tables", icon=":material/download:", type="tertiary", key="tables", on_change="rerun"
    )
    with menu:
        for which in range(1, 7) if menu.open else ():
            title = f"Table {which}" if which < 6 else "Induced prior"
            with st.container(horizontal=True, vertical_alignment="center"):
                st.write(title)
                frame = partial(table, which, current.settings, *_size(current, free))
                table_downloads(title.lower().replace(" ", "-"), frame)
