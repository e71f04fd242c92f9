"""Saving a project in one verified file, and restoring it."""
