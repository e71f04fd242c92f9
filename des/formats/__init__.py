"""Bytes to cells and back: readers, spreadsheets, HTML and number formatting."""
