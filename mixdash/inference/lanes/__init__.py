"""Sixteen chains in SIMD lanes, for exact values from normal components with a full covariance."""
