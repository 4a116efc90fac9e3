"""Figures, drawn with matplotlib. Every program and report draws with these panels."""
