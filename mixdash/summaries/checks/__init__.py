"""Whether the sampling can be trusted, the model fits, and the question was well put."""
