"""What programs have in common: their frame, and the blocks of their parameter files."""
