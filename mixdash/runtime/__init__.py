"""Compiling, executors, progress and the cache."""
