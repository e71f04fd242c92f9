"""Builders of DES tables. Each module here registers its own, and is found by itself."""
