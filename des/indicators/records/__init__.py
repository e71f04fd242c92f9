"""Builders of DES tables. Every module here is imported automatically."""
