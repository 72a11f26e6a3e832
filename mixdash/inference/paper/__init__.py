"""The paper's own methods: three estimators from empty components, and the allocation sampler."""
