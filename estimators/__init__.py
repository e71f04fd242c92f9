"""Statistics: arrays and frames in, estimates out. No files, database or DES names."""
