"""alpha and the prior on k: identities, bounds and exact sums. None of it knows of families."""
