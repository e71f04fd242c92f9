"""Spawner-recruit analysis, after Yuen and Sharma (2005)."""
