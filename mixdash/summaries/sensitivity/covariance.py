"""Whether the count depends on the choice between a full covariance and a diagonal one."""

from typing import Any, NamedTuple

from mixdash.data.sample import Sample
from mixdash.inference.hyperprior.covariance import DECISIVE, Lead, lead_of
from mixdash.inference.hyperprior.defaults import with_other_covariance
from mixdash.partition_prior.jackknife import Count
from mixdash.runtime.cache import remembered
from mixdash.runtime.words import counted, with_error
from mixdash.runtime.work import Work
from mixdash.settings import Settings
from mixdash.summaries.draws import briefly

PRECISION = 0.05
SECONDS, RIVAL_SECONDS = 1.0, 5.0  # as reckoned: if the evidence rules the other covariance out, and if not


class OtherCovariance(NamedTuple):
    name: str
    groups: Count
    reliable: bool
    lag: Lead  # of the covariance in use over this one

    @property
    def is_rival(self) -> bool:
        return self.lag.value < DECISIVE

    @property
    def sentence(self) -> str:
        best, size = self.groups.mode, with_error(abs(self.lag.value), max(self.lag.se, 0.1), 1)
        p = with_error(self.groups.p[best - 1], self.groups.se[best - 1], 2)
        return (
            f"With a {self.name} covariance and its own default tau and delta: "
            f"{'' if self.reliable else 'roughly '}{counted(best, 'distinct group')} (probability {p}); its "
            f"log evidence is about {size} {'lower' if self.lag.value > 0 else 'higher'}."
        )

    def record(self) -> dict[str, Any]:
        best = self.groups.mode
        return {
            "covariance": self.name,
            "groups": best,
            "probability": float(self.groups.p[best - 1]),
            "probability_se": float(self.groups.se[best - 1]),
            "log_evidence": -self.lag.value,
            "log_evidence_se": self.lag.se,
            "reliable": self.reliable,
        }


def other_covariance(sample: Sample, settings: Settings, work: Work) -> OtherCovariance | None:
    if settings.known_k or not (other := with_other_covariance(sample, settings, work)):
        return None
    lag = lead_of(sample, settings, other)
    rough = other.replace(precision=max(other.precision, PRECISION))
    seconds = RIVAL_SECONDS if lag.value < DECISIVE else SECONDS
    key = "other covariance", sample.digest, rough, seconds
    draws = remembered(key, lambda: briefly(sample, rough, seconds, work), work.clock)
    return OtherCovariance(str(other.covariance), draws.groups, not draws.doubts, lag)
