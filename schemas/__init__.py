"""The standard and the measurement tables as data, and the checks derived from them."""
