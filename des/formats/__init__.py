"""File formats: readers, spreadsheet writers, HTML pages and number formatting."""
