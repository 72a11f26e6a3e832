"""The numba kernels and their thin drivers."""
