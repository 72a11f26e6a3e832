"""The atlas of each data set in use. Visitors with the same values share one."""

import threading
from collections.abc import Hashable
from dataclasses import replace
from weakref import WeakValueDictionary

from cachetools import LRUCache

from mixdash.app import background
from mixdash.app.jobs import FIRST_ANSWER, ORDINARY, News
from mixdash.app.state import Visitor
from mixdash.data.examples import EXAMPLES, example_named
from mixdash.posterior.atlas.growth import Survey, coarser
from mixdash.posterior.fit import deadline_of
from mixdash.runtime.work import Work
from mixdash.settings import DEFAULTS, Settings

# An upload's atlas lives as long as a visitor holds it. The examples' stay for the next visitor.
_in_use: WeakValueDictionary[Hashable, Survey] = WeakValueDictionary()
_examples: LRUCache[Hashable, Survey] = LRUCache(len(EXAMPLES))
_lock = threading.Lock()


def question(settings: Settings) -> Settings:
    """The settings as an atlas is asked them: all that does not bear on the posterior is left out."""
    usual = {name: DEFAULTS[name] for name in ("precision", "max_seconds", "seed")}
    return coarser(settings.replace(**usual))


def atlas_of(current: Visitor) -> tuple[Survey | None, News]:
    """The atlas as far as it has come, and the job that is spreading it, which tells of each stage."""
    assert current.defaults is not None
    sample, centre = current.sample, question(current.defaults)
    key, is_example = (sample.digest, centre), example_named(current.data.table.name) is not None

    def build(work: Work) -> Survey:
        deadline = deadline_of(centre, work)
        # The reader's warnings quote one visitor's file, so they stay out of what others may share.
        survey = _in_use.get(key) or Survey(replace(sample, warnings=()), centre, work, deadline)
        with _lock:
            survey = _in_use.setdefault(key, survey)
            if is_example:
                _examples[key] = survey
        work.report(0.05, survey.pool.serial)
        survey.spread(work.carrying(lambda _: survey.pool.serial), deadline)
        return survey

    news = background.want("atlas", key, build, ORDINARY if key in _in_use else FIRST_ANSWER)
    current.memory["atlas"] = _in_use.get(key)
    return current.memory["atlas"], news
