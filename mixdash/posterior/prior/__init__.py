"""Default hyperparameters by the paper's rule, and what a prior implies."""
