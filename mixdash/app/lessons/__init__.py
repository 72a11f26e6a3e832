"""The lessons of the Learn page, by the name that their address has."""

from mixdash.app.lessons import before_data, from_data, galaxy

LESSONS = {
    "two-bumps": from_data.TWO_BUMPS,
    "components-and-groups": from_data.SKEW,
    "nested-models": before_data.NESTED,
    "nine-groups": before_data.NINE_GROUPS,
    "why-poisson": before_data.POISSON,
    "ceilings": before_data.CEILINGS,
    "empty-components": galaxy.EMPTIES,
    "tau-and-delta": galaxy.TAU_AND_DELTA,
    "cut-off": from_data.CUTOFF,
}
