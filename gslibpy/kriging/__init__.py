"""Kriging: the engine that every estimator and simulator shares."""
