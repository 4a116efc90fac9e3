"""Grids, anisotropy, variogram models, searches, random streams and the dense solver."""
