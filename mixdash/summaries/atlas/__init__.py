"""Sample once, answer every nearby prior: partitions drawn at anchor priors are pooled and reweighted."""
