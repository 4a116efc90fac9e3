"""Declustering, and transforms to and from normal scores."""
