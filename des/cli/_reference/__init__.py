"""Generates the manual's reference pages. Run `python -m des.cli._reference` to write them."""
