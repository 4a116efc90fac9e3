"""Parameter files, data files and safe writing."""
