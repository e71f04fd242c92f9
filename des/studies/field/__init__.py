"""Interprets field rows in the same way for `des estimate` and for the build."""
