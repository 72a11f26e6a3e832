import numpy as np
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import mixdash

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
threadpool_limits(1, "blas")


def pytest_collection_modifyitems(items):
    """The dashboard's files take longest, so they start first and no worker is left alone with one."""
    items.sort(key=lambda item: item.path.parent.name != "app")


@pytest.fixture(scope="session")
def galaxy():
    return np.asarray(mixdash.read("example:galaxy"))


@pytest.fixture(scope="session")
def tiny(galaxy):
    """Fourteen values, for which every partition can be summed."""
    return galaxy[::6]


@pytest.fixture
def small_atlases(monkeypatch):
    """For tests of what is done with an atlas, and not of how good it is."""
    for name, value in [("ANCHORS", {"delta": (1, 1 / 3)}), ("CHECKED", {"delta": (1,)}), ("PRIORS", ())]:
        monkeypatch.setattr(f"mixdash.summaries.atlas.growth.{name}", value)
    for module in ("api.request", "app.jobs.atlases"):
        monkeypatch.setattr(f"mixdash.{module}.PRECISION", 0.04)
    monkeypatch.setattr("mixdash.summaries.sensitivity.robustness.STRIDE", 12)
