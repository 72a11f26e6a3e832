"""Closed forms: priors, identities, bounds and exact sums."""
