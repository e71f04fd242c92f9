"""The inputs of a run reconstruction, read from its tables."""
