"""Ways to compute a quantity. Each module here registers its own, and is found by itself."""
