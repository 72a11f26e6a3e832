"""What pages keep for a visitor from one run to the next."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mixdash.app.jobs.queue import Call
from mixdash.app.server.downloads import Offer
from mixdash.io import Reading
from mixdash.settings import Settings
from mixdash.study import Comparison, Estimate, Fitted, GrowingAtlas, Pool, Shown, Study

PAPER_GROUPS = 9  # H in the paper's Tables 1, 3 and 5


class Pin(NamedTuple):
    settings: Settings
    result: Estimate
    fitted: Fitted | None
    is_final: bool  # whether the result is a fit's, and not the atlas's


@dataclass
class Sweep:
    """Of the frames for one slider. Its `basis` names all that they hold fixed."""

    basis: str
    pool: Pool  # the state of the atlas that is being swept, or was last
    done: bool = False
    sent: tuple[str, object] | None = None


@dataclass
class Memory:
    """What pages keep for as long as the data stay."""

    atlases: list[GrowingAtlas] = field(default_factory=list)  # the last two used
    quick: tuple[tuple[Pool, Study, bool], Shown] | None = (
        None  # the atlas's last answer, and what it was for
    )
    sweep: Sweep | None = None
    nearby: tuple[Study, Any] | None = None  # what is known so far of the priors near these settings
    count: str = "k"  # which components the home page counts
    pair: tuple[int, int] = (0, 1)  # of several columns, those that charts show
    ceiling: float = 0.0  # of the density's axis
    tops: dict[str, int] = field(default_factory=dict)  # the last count drawn, of k and of the groups
    ceilings: dict[str, float] = field(default_factory=dict)  # of their probabilities
    threshold: float | None = None  # at which the sensitivity and the specificity are given
    k_sliders: dict[tuple[str, int], tuple[int, tuple[int, int]]] = field(default_factory=dict)  # by prior
    ranges: dict[tuple[str, float], tuple[float, float]] = field(default_factory=dict)  # by slider and middle
    tables_n: int | None = None  # on the Bounds page, in place of the data's
    tables_groups: int = PAPER_GROUPS
    tables_refusal: str = ""  # of the last n or H that was typed
    last: dict[str, Any] = field(default_factory=dict)  # what each part of a page last showed
    downloads: dict[str, Offer] = field(default_factory=dict)  # by file
    by: str | None = None  # the factor
    levels: tuple[tuple[Reading, str], dict[str, Reading], list[str]] | None = None  # and what they are of
    started: Call | None = None  # the job that a button asked for
    compared: tuple[Call, Comparison | None] | None = None  # as far as it came
    prior_draws: int = 0  # how often others were asked for

    def start(self, call: Call | None) -> None:
        self.started = call
