"""Experimental variograms and their models."""
