import pytest


def slow_among(cases, *slow):
    """The cases of a test, of which some are left to `make test-all`."""
    return [pytest.param(case, marks=[pytest.mark.slow] if case in slow else []) for case in cases]
