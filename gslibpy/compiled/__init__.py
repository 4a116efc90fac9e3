"""Numba kernels that start fast: compiled once, then loaded without importing numba."""
